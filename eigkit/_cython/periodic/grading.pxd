# Whether errors in proportion to the norm would swamp the eigenvalues of a ring's small rows.

from libc.math cimport fabs

cdef enum:
    # A ring is graded if one row in SHARE is MANY_BELOW times smaller than the largest, or if any
    # is ONE_BELOW times smaller. Random entries of one scale seldom do either, at any order.
    SHARE = 16
    MANY_BELOW = 1 << 6
    ONE_BELOW = 1 << 14


cdef inline double row_size(Py_ssize_t n, const double *d, const double *e, int parts,
                            Py_ssize_t i) noexcept nogil:
    """The largest real or imaginary part in row i."""
    cdef const double *before = e + (i - 1 if i else n - 1) * parts
    cdef const double *after = e + i * parts
    return max(fabs(d[i]), fabs(before[0]), fabs(before[parts - 1]), fabs(after[0]),
               fabs(after[parts - 1]))


cdef inline bint is_graded(Py_ssize_t n, const double *d, const double *e,
                           int parts) noexcept nogil:
    cdef Py_ssize_t i, small = 0
    cdef double size, largest = 0
    for i in range(n):
        largest = max(largest, row_size(n, d, e, parts, i))
    for i in range(n):
        size = row_size(n, d, e, parts, i)
        if size * ONE_BELOW < largest:
            return True
        small += size * MANY_BELOW < largest
    return small * SHARE >= n
