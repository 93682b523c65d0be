# Numbers that carry their own exponents, so that long products neither overflow nor underflow.

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .double_double cimport DoubleDouble, dd_divide, dd_multiply, dd_rounded_sqrt
from .quad_double cimport two_sum

# This stands for (hi + lo) 2^exponent, where |hi| is in [1/2, 1) or is zero.
cdef struct Wide:
    double hi, lo
    int64_t exponent

# This stands for mantissa 2^exponent.
cdef struct WideComplex:
    double complex mantissa
    int64_t exponent


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """This is far cheaper than ldexp. It gives zero below the normal range and infinity above."""
    cdef int64_t bits = (min(max(exponent, -1023), 1024) + 1023) << 52
    cdef double power = 0
    memcpy(&power, &bits, sizeof(double))
    return power


cdef inline int64_t binade(double size) noexcept nogil:
    """Give floor(log2(size)) for a positive normal number, and -1023 for a smaller one."""
    cdef int64_t bits = 0
    memcpy(&bits, &size, sizeof(double))
    return (bits >> 52) - 1023


cdef inline double times_power(double x, int64_t exponent) noexcept nogil:
    """Give x 2^exponent, for an exponent that need not fit an int."""
    if -1022 <= exponent <= 1023:
        return x * power_of_two(exponent)
    return ldexp(x, <int>max(-4000, min(exponent, 4000)))


cdef inline Wide wide(double hi, double lo, Py_ssize_t exponent) noexcept nogil:
    cdef int change = 0
    lo = two_sum(&hi, lo)
    hi = frexp(hi, &change)
    return Wide(hi, ldexp(lo, -change), exponent + change if hi != 0 else 0)


cdef inline Wide renormalized(double hi, double lo, Py_ssize_t exponent) noexcept nogil:
    """Do as `wide` does, but faster, for a sum that is zero or has a magnitude from 1/8 to 4."""
    lo = two_sum(&hi, lo)
    if hi == 0:
        return Wide(0, 0, 0)
    cdef int64_t change = binade(fabs(hi)) + 1
    cdef double factor = power_of_two(-change)
    return Wide(hi * factor, lo * factor, exponent + change)


cdef inline bint is_one(Wide x) noexcept nogil:
    return x.exponent == 1 and x.hi == 0.5 and x.lo == 0


cdef inline Wide wide_multiply(Wide x, Wide y) noexcept nogil:
    cdef DoubleDouble result = dd_multiply(DoubleDouble(x.hi, x.lo), DoubleDouble(y.hi, y.lo))
    return renormalized(result.hi, result.lo, x.exponent + y.exponent)


cdef inline Wide wide_divide(Wide x, Wide y) noexcept nogil:
    cdef DoubleDouble result = dd_divide(DoubleDouble(x.hi, x.lo), DoubleDouble(y.hi, y.lo))
    return renormalized(result.hi, result.lo, x.exponent - y.exponent)


cdef inline Wide wide_add_positive(Wide x, Wide y) noexcept nogil:
    """Add x > 0 and y >= 0."""
    if y.hi == 0:
        return x
    if y.exponent > x.exponent:
        x, y = y, x
    cdef double factor = times_power(1, y.exponent - x.exponent)
    cdef double lo = two_sum(&x.hi, y.hi * factor)
    return renormalized(x.hi, lo + (x.lo + y.lo * factor), x.exponent)


cdef inline Wide wide_sqrt(Wide x) noexcept nogil:
    cdef double factor = 1 + (x.exponent & 1)
    cdef DoubleDouble root = dd_rounded_sqrt(DoubleDouble(x.hi * factor, x.lo * factor))
    return renormalized(root.hi, root.lo, x.exponent >> 1)
