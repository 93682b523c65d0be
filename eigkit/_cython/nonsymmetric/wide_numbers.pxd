# Numbers that carry their own exponents, for products that span any range.

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .balanced cimport complex_of

# These two stand for mantissa 2^exponent.
ctypedef struct Entry:
    double mantissa
    int64_t exponent

ctypedef struct Component:
    double complex mantissa
    int64_t exponent


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """Zero below the normal range, infinity above. Far cheaper than ldexp."""
    cdef int64_t bits = (min(max(exponent, -1023), 1024) + 1023) << 52
    cdef double power = 0
    memcpy(&power, &bits, sizeof(double))
    return power


cdef inline int64_t binade(double size) noexcept nogil:
    cdef int64_t bits = 0
    memcpy(&bits, &size, sizeof(double))
    return (bits >> 52) - 1023


cdef inline double complex times(double complex z, double factor) noexcept nogil:
    return complex_of(z.real * factor, z.imag * factor)


cdef inline double squared(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag
