# Double-double arithmetic on one number at a time. double_double.h has it in vector lanes.

from libc.math cimport fma, sqrt

from .quad_double cimport two_sum

cdef struct DoubleDouble:
    double hi, lo


cdef inline DoubleDouble negated(DoubleDouble x) noexcept nogil:
    return DoubleDouble(-x.hi, -x.lo)


cdef inline DoubleDouble dd_add(DoubleDouble x, DoubleDouble y) noexcept nogil:
    """Its first part is the nearest double. The error is about eps^2 (|x| + |y|)."""
    x.lo += y.lo + two_sum(&x.hi, y.hi)
    x.lo = two_sum(&x.hi, x.lo)
    return x


cdef inline DoubleDouble dd_multiply(DoubleDouble x, DoubleDouble y) noexcept nogil:
    cdef double hi = x.hi * y.hi
    return DoubleDouble(hi, fma(x.hi, y.hi, -hi) + (x.hi * y.lo + x.lo * y.hi))


cdef inline DoubleDouble dd_divide(DoubleDouble x, DoubleDouble y) noexcept nogil:
    cdef double hi = x.hi / y.hi
    return DoubleDouble(hi, (fma(-hi, y.hi, x.hi) + (x.lo - hi * y.lo)) / y.hi)


cdef inline DoubleDouble dd_sqrt(DoubleDouble x) noexcept nogil:
    """Of a positive x."""
    cdef double hi = sqrt(x.hi)
    return DoubleDouble(hi, (fma(-hi, hi, x.hi) + x.lo) / (2 * hi))


cdef inline DoubleDouble dd_rounded_sqrt(DoubleDouble x) noexcept nogil:
    """Give the root of x >= 0, such that its first part is the nearest double."""
    cdef DoubleDouble root = dd_sqrt(x)
    root.lo = two_sum(&root.hi, root.lo) if root.hi > 0 else 0
    return root


cdef inline bint rounds_surely(DoubleDouble x, double error) noexcept nogil:
    """Whether all numbers so near x have the same nearest double."""
    return x.hi + (x.lo - error) == x.hi + (x.lo + error)
