"""Eliminate each row, or pair of rows, as soon as it dominates its couplings."""

from libc.math cimport copysign, fabs, sqrt

from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS

# A diagonal entry is a pivot if it is at least this fraction of its couplings. It is Bunch and
# Parlett's (1 + sqrt 17) / 8, and only the quality of the starts depends on it.
cdef double PIVOT_SHARE = 0.64

# This row has not been eliminated, and e couples it to the next such row.
cdef struct Remaining:
    double d, e
    Py_ssize_t row


cdef inline void eliminate_one(Remaining *above, const Remaining *row, Remaining *below,
                               double *starts) noexcept nogil:
    cdef double pivot = row.d if row.d != 0 else 1, ratio = above.e / pivot
    starts[row.row] = row.d
    above.d -= ratio * above.e
    below.d -= row.e / pivot * row.e
    above.e = ratio * row.e


cdef inline void eliminate_two(Remaining *above, const Remaining *rows, Remaining *below,
                               double *starts) noexcept nogil:
    """Everything is measured in the coupling of the two, which is the largest entry here."""
    cdef double e = rows.e, a = rows.d / e, b = rows[1].d / e, inverse = 1 / (a * b - 1)
    cdef double left = above.e / e, right = rows[1].e / e
    cdef double radius = copysign(sqrt(1 + (a - b) * (a - b) / 4), a - b)
    starts[rows.row], starts[rows[1].row] = e * ((a + b) / 2 + radius), e * ((a + b) / 2 - radius)
    above.d -= above.e * left * b * inverse
    below.d -= rows[1].e * right * a * inverse
    above.e *= right * inverse


cdef inline int pivot_rows(const Remaining *above, const Remaining *rows) noexcept nogil:
    """Count the rows that can be eliminated here. The largest coupling always allows one or two."""
    cdef double e = fabs(rows.e)
    if not fabs(rows.d) < PIVOT_SHARE * max(e, fabs(above.e)):
        return 1
    return 2 * (e >= max(fabs(above.e), fabs(rows[1].e)) and fabs(rows[1].d) < PIVOT_SHARE * e)


cdef void eliminate_all(const Tridiagonal *matrix, Remaining *rows, double *starts) noexcept nogil:
    """The rows passed over are rows[1:kept], and those still to come are rows[next:]. The first and
    the last of the n + 2 entries stand for no row."""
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
        for _back in range(min(kept - 1, 2)):  # The two rows above may have become pivots.
            kept, next = kept - 1, next - 1
            rows[next] = rows[kept]


cdef int find_pivots(const Tridiagonal *matrix, double *starts) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Remaining *rows = <Remaining *>take(&arena, matrix.n + 2, sizeof(Remaining))
    if rows == NULL:
        return OUT_OF_MEMORY
    eliminate_all(matrix, rows, starts)
    release(&arena)
    return SUCCESS
