# The eigenvalue that belongs to one row of a nearly diagonal qd array, from the few rows round it.
#
# B B^T has q + e on its diagonal. Eliminating its other rows, outwards from row i, moves that
# row's entry by a series whose terms fall geometrically, unless a row nearby has almost the same
# entry. The sum is so small that plain double gives the eigenvalue to 2^-70. The vectors are close
# to distinct unit vectors, so distinct rows give distinct eigenvalues.

from libc.math cimport fabs

from .decoupling_kernel cimport Squares

cdef extern from *:
    # The square of the relative change that any one step may make in a value.
    const double TOLERANCE "0x1p-140"
    # The most that a squared component of the vector may be, relative to the one before.
    const double MOST_DECAY "0x1p-6"
    # The most that the terms may come to, relative to q.
    const double MOST_CHANGE "0x1p-18"

cdef enum:
    MOST_SUMS = 12

cdef struct Series:  # in units of q[i]
    double total
    double size    # of its terms
    double slope   # in the eigenvalue, roughly


cdef inline double entry_less(const Squares *row, const Squares *origin) noexcept nogil:
    """The row's diagonal entry of B B^T, less the q of `origin`."""
    return (row.q - origin.q) + ((row.q_rest - origin.q_rest) + row.e)


cdef inline double squared_coupling(const Squares *row, double unit) noexcept nogil:
    return (row.e * unit) * (row[1].q * unit)


cdef inline bint add_side(const Squares *home, Py_ssize_t step, Py_ssize_t room, double unit,
                          double offset, Series *series) noexcept nogil:
    """Go up or down through at most `room` rows, until the vector's residual is negligible."""
    cdef const Squares *row = home
    cdef double inverse = 0, coupling, squared_residual = 1, term
    cdef Py_ssize_t _k
    for _k in range(room):
        coupling = squared_coupling(row if step > 0 else row - 1, unit)
        squared_residual *= coupling
        if squared_residual <= TOLERANCE:
            break
        if not coupling * inverse * inverse <= MOST_DECAY:
            return False
        row += step
        inverse = 1 / (entry_less(row, home) * unit - offset - coupling * inverse)
        if not coupling * inverse * inverse <= MOST_DECAY:
            return False
        term = squared_residual * inverse
        squared_residual = term * inverse
        series.total -= term
        series.size += fabs(term)
        series.slope += squared_residual
    return True


cdef inline bint find_offset(Py_ssize_t n, const Squares *rows, Py_ssize_t i,
                             double *result) noexcept nogil:
    """Row i's eigenvalue less its q, if the series allows."""
    cdef double unit = 1 / rows[i].q, own = rows[i].e * unit, offset = own, error
    cdef Series series
    cdef int _sum
    for _sum in range(MOST_SUMS):
        series = Series(own, own, 0)
        if not (add_side(rows + i, -1, i, unit, offset, &series)
                and add_side(rows + i, 1, n - 1 - i, unit, offset, &series)
                and series.size <= MOST_CHANGE):
            return False
        error, offset = 2 * series.slope * (series.total - offset), series.total
        if error * error <= TOLERANCE:
            result[0] = offset * rows[i].q
            return True
    return False
