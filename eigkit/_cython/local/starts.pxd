# Which matrices have short vectors, and where each row's eigenvalue is to be sought.
#
# If the diagonal outweighs the couplings, it is the diagonal entry. If instead the entries jump by
# orders of magnitude, it is the row's pivot when each large entry is eliminated before the smaller
# ones beside it, as in Bunch and Parlett's factorization.

from libc.math cimport copysign, fabs, sqrt

from ..numbers.ranks cimport rank_of
from ..numbers.tridiagonal cimport Tridiagonal

cdef extern from *:
    # A diagonal entry is a pivot if it is at least this fraction of its couplings.
    const double PIVOT_SHARE "0.64"
    # How much a vector decays within eight rows.
    const double SHORT "0x1p-14"
    const double VERY_SHORT "0x1p-56"

cdef enum:
    SAMPLES = 16
    SAMPLED_REACH = 8
    LEAST_JUMP = 3  # binary orders

# A row that has not been eliminated, and its coupling to the next such.
cdef struct Remaining:
    double d, e
    Py_ssize_t row


cdef inline Py_ssize_t sampled_row(const Tridiagonal *matrix, Py_ssize_t k) noexcept nogil:
    return (2 * k + 1) * matrix.n // (2 * SAMPLES)


cdef inline double decay_from(const Tridiagonal *matrix, Py_ssize_t row,
                              Py_ssize_t step) noexcept nogil:
    """To first order in the couplings."""
    cdef double coupling, decay = 1, distance
    cdef Py_ssize_t i = row, _k
    for _k in range(SAMPLED_REACH):
        i += step
        if not 0 <= i < matrix.n:
            return 0
        coupling, distance = fabs(matrix.e[i - (step > 0)]), fabs(matrix.d[i] - matrix.d[row])
        if coupling < distance:
            decay *= coupling / distance
    return decay


cdef inline bint diagonal_outweighs(const Tridiagonal *matrix, double decay) noexcept nogil:
    """Whether nearly all sampled rows promise vectors that decay so much within eight rows."""
    cdef Py_ssize_t k, row, long_vectors = 0
    for k in range(SAMPLES):
        row = sampled_row(matrix, k)
        long_vectors += decay_from(matrix, row, -1) > decay or decay_from(matrix, row, 1) > decay
        if long_vectors > SAMPLES // 8:
            return False
    return True


cdef inline double order_of_row(const Tridiagonal *matrix, Py_ssize_t i) noexcept nogil:
    return rank_of(fabs(matrix.d[i]) + fabs(matrix.e[i - 1]) + fabs(matrix.e[i])) * 2.0 ** -52


cdef inline bint entries_jump(const Tridiagonal *matrix) noexcept nogil:
    """Whether most sampled rows differ widely from the next but one."""
    cdef Py_ssize_t k, row, jumps = 0
    for k in range(SAMPLES):
        row = min(sampled_row(matrix, k), matrix.n - 3)
        jumps += fabs(order_of_row(matrix, row) - order_of_row(matrix, row + 2)) > LEAST_JUMP
    return 2 * jumps > SAMPLES


cdef inline void eliminate_one(Remaining *above, const Remaining *row, Remaining *below,
                               double *starts) noexcept nogil:
    cdef double pivot = row.d if row.d != 0 else 1, ratio = above.e / pivot
    starts[row.row] = row.d
    above.d -= ratio * above.e
    below.d -= row.e / pivot * row.e
    above.e = ratio * row.e


cdef inline void eliminate_two(Remaining *above, const Remaining *rows, Remaining *below,
                               double *starts) noexcept nogil:
    """All is measured in the coupling of the two, which is the largest entry here."""
    cdef double e = rows.e, a = rows.d / e, b = rows[1].d / e, inverse = 1 / (a * b - 1)
    cdef double left = above.e / e, right = rows[1].e / e
    cdef double radius = copysign(sqrt(1 + (a - b) * (a - b) / 4), a - b)
    starts[rows.row], starts[rows[1].row] = e * ((a + b) / 2 + radius), e * ((a + b) / 2 - radius)
    above.d -= above.e * left * b * inverse
    below.d -= rows[1].e * right * a * inverse
    above.e *= right * inverse


cdef inline int pivot_rows(const Remaining *above, const Remaining *rows) noexcept nogil:
    """How many rows can be eliminated here. Somewhere the largest coupling allows one or two."""
    cdef double e = fabs(rows.e)
    if not fabs(rows.d) < PIVOT_SHARE * max(e, fabs(above.e)):
        return 1
    return 2 * (e >= max(fabs(above.e), fabs(rows[1].e)) and fabs(rows[1].d) < PIVOT_SHARE * e)


cdef inline void find_pivots(const Tridiagonal *matrix, Remaining *rows,
                             double *starts) noexcept nogil:
    """`rows` has room for n + 2. Those passed over are rows[1:kept], and the rest rows[next:]. The
    first and the last stand for no row."""
    cdef Py_ssize_t i, _back, kept = 1, next = 1, n = matrix.n
    cdef int count
    rows[0] = rows[n + 1] = Remaining(0, 0, 0)
    for i in range(n):
        rows[i + 1] = Remaining(matrix.d[i], matrix.e[i], i)
    while next <= n:
        count = pivot_rows(rows + kept - 1, rows + next)
        if count == 0:
            rows[kept], kept, next = rows[next], kept + 1, next + 1
            continue
        if count == 1:
            eliminate_one(rows + kept - 1, rows + next, rows + next + 1, starts)
        else:
            eliminate_two(rows + kept - 1, rows + next, rows + next + 2, starts)
        next += count
        for _back in range(min(kept - 1, 2)):  # the two rows above may have become pivots
            kept, next = kept - 1, next - 1
            rows[next] = rows[kept]
