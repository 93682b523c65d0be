# More digits for an eigenvalue of a block with positive products, by Sturm counts in double-double.

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport fabs

from ..numbers.double_double cimport DoubleDouble, dd_add, dd_divide, dd_multiply, negated
from .balanced cimport Balanced

cdef enum:
    HALVINGS = 24  # from a few rounding errors to the tolerance of the general solver's roots


cdef inline Py_ssize_t count_below(Balanced matrix, DoubleDouble shift) noexcept nogil:
    cdef DoubleDouble pivot, taken = DoubleDouble(0, 0)
    cdef Py_ssize_t i, count = 0
    cdef double least
    for i in range(matrix.n - 1):
        pivot = dd_add(dd_add(DoubleDouble(matrix.a[i], 0), negated(shift)), negated(taken))
        least = max(2.0 ** -700 * fabs(matrix.b[i]), DBL_MIN)
        if fabs(pivot.hi) < least:
            pivot = DoubleDouble(least, 0)
        count += pivot.hi < 0
        taken = dd_multiply(dd_divide(DoubleDouble(matrix.b[i], 0), pivot),
                            DoubleDouble(matrix.c[i], 0))
    pivot = dd_add(dd_add(DoubleDouble(matrix.a[matrix.n - 1], 0), negated(shift)), negated(taken))
    return count + (pivot.hi < 0)


cdef inline double rest_of_root(Balanced matrix, Py_ssize_t index, double w) noexcept nogil:
    """What the eigenvalue of that index exceeds its rounded value w by."""
    cdef double rest = 0, step = DBL_EPSILON * fabs(w)
    cdef int _halving
    for _halving in range(HALVINGS):
        rest += step if count_below(matrix, DoubleDouble(w, rest)) <= index else -step
        step /= 2
    return rest
