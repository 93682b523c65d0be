# More digits for an eigenvalue of a block with positive products, by Sturm counts in double-double.

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport fabs

from ..numbers.pairs cimport Pair, negated, pair_product, pair_quotient, pair_sum
from .balanced cimport Balanced

cdef enum:
    HALVINGS = 24  # from a few rounding errors to the tolerance of the general solver's roots


cdef inline Py_ssize_t count_below(Balanced matrix, Pair shift) noexcept nogil:
    cdef Pair pivot, taken = Pair(0, 0)
    cdef Py_ssize_t i, count = 0
    cdef double least
    for i in range(matrix.n - 1):
        pivot = pair_sum(pair_sum(Pair(matrix.a[i], 0), negated(shift)), negated(taken))
        least = max(2.0 ** -700 * fabs(matrix.b[i]), DBL_MIN)
        if fabs(pivot.hi) < least:
            pivot = Pair(least, 0)
        count += pivot.hi < 0
        taken = pair_product(pair_quotient(Pair(matrix.b[i], 0), pivot), Pair(matrix.c[i], 0))
    pivot = pair_sum(pair_sum(Pair(matrix.a[matrix.n - 1], 0), negated(shift)), negated(taken))
    return count + (pivot.hi < 0)


cdef inline double rest_of_root(Balanced matrix, Py_ssize_t index, double w) noexcept nogil:
    """What the eigenvalue of that index exceeds its rounded value w by."""
    cdef double rest = 0, step = DBL_EPSILON * fabs(w)
    cdef int _halving
    for _halving in range(HALVINGS):
        rest += step if count_below(matrix, Pair(w, rest)) <= index else -step
        step /= 2
    return rest
