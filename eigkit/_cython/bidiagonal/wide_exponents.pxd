# Double-double numbers that carry their own exponents, and so neither overflow nor underflow.

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int64_t

from ..numbers.double_double cimport DoubleDouble, dd_divide, dd_multiply, dd_sqrt
from ..numbers.quad_double cimport two_sum
from ..numbers.ranks cimport rank_of, with_rank

ctypedef struct Wide:  # (high + low) 2^exponent, with |high| in [1/2, 1) or zero
    double high
    double low
    Py_ssize_t exponent


cdef inline double times_power(double x, Py_ssize_t exponent) noexcept nogil:
    """x 2^exponent, for an exponent that need not fit an int."""
    if -1022 <= exponent <= 1023:
        return x * with_rank(<int64_t>(exponent + 1023) << 52)
    return ldexp(x, <int>max(-4000, min(exponent, 4000)))


cdef inline Wide wide(double high, double low, Py_ssize_t exponent) noexcept nogil:
    cdef int change = 0
    low = two_sum(&high, low)
    high = frexp(high, &change)
    return Wide(high, ldexp(low, -change), exponent + change if high != 0 else 0)


cdef inline Wide renormalized(double high, double low, Py_ssize_t exponent) noexcept nogil:
    """The same, faster, for a sum that is zero or between 1/8 and 4 in magnitude."""
    low = two_sum(&high, low)
    if high == 0:
        return Wide(0, 0, 0)
    cdef int64_t change = (rank_of(fabs(high)) >> 52) - 1022
    cdef double factor = with_rank((1023 - change) << 52)
    return Wide(high * factor, low * factor, exponent + change)


cdef inline bint is_one(Wide x) noexcept nogil:
    return x.exponent == 1 and x.high == 0.5 and x.low == 0


cdef inline Wide product(Wide x, Wide y) noexcept nogil:
    cdef DoubleDouble result = dd_multiply(DoubleDouble(x.high, x.low), DoubleDouble(y.high, y.low))
    return renormalized(result.hi, result.lo, x.exponent + y.exponent)


cdef inline Wide quotient(Wide x, Wide y) noexcept nogil:
    cdef DoubleDouble result = dd_divide(DoubleDouble(x.high, x.low), DoubleDouble(y.high, y.low))
    return renormalized(result.hi, result.lo, x.exponent - y.exponent)


cdef inline Wide positive_sum(Wide x, Wide y) noexcept nogil:
    """For x > 0 and y >= 0."""
    if y.high == 0:
        return x
    if y.exponent > x.exponent:
        x, y = y, x
    cdef double factor = times_power(1, y.exponent - x.exponent)
    cdef double low = two_sum(&x.high, y.high * factor)
    return renormalized(x.high, low + (x.low + y.low * factor), x.exponent)


cdef inline double root_of_pair(double high, double low, double *rest) noexcept nogil:
    """The square root of high + low >= 0, rounded, and what the rounding left."""
    cdef DoubleDouble root = dd_sqrt(DoubleDouble(high, low))
    rest[0] = two_sum(&root.hi, root.lo) if root.hi > 0 else 0
    return root.hi


cdef inline Wide square_root(Wide x) noexcept nogil:
    cdef double rest = 0, factor = 1 + (x.exponent & 1)
    cdef double root = root_of_pair(x.high * factor, x.low * factor, &rest)
    return renormalized(root, rest, x.exponent >> 1)
