# Complex numbers in double-double.

from libc.math cimport fma

from .aberth_kernel cimport Numbers
from .balanced cimport complex_of, size_of

ctypedef struct Point:
    double complex high
    double complex low


cdef inline Point point_at(Numbers numbers, Py_ssize_t i) noexcept nogil:
    return Point(complex_of(numbers.re[i], numbers.im[i]),
                 complex_of(numbers.re_low[i], numbers.im_low[i]))


cdef inline void set_point(Numbers numbers, Py_ssize_t i, Point z) noexcept nogil:
    numbers.re[i], numbers.im[i] = z.high.real, z.high.imag
    numbers.re_low[i], numbers.im_low[i] = z.low.real, z.low.imag


cdef inline Point conjugate(Point z) noexcept nogil:
    return Point(z.high.conjugate(), z.low.conjugate())


cdef inline Point exact_sum(double complex x, double complex y) noexcept nogil:
    cdef double complex total = x + y, from_y = total - x
    return Point(total, (x - (total - from_y)) + (y - from_y))


cdef inline Point moved(Point z, double complex step) noexcept nogil:
    cdef Point total = exact_sum(z.high, step)
    return exact_sum(total.high, total.low + z.low)


cdef inline double distance(Point x, Point y) noexcept nogil:
    return size_of((x.high - y.high) + (x.low - y.low))


cdef inline Point minus(Point x, Point y) noexcept nogil:
    cdef Point total = exact_sum(x.high, -y.high)
    return exact_sum(total.high, total.low + (x.low - y.low))


cdef inline Point scaled(Point z, double factor) noexcept nogil:
    cdef double re = z.high.real * factor, im = z.high.imag * factor
    return Point(complex_of(re, im),
                 complex_of(fma(z.high.real, factor, -re) + z.low.real * factor,
                            fma(z.high.imag, factor, -im) + z.low.imag * factor))


cdef inline Point reciprocal(Point z, double complex estimate) noexcept nogil:
    """1 / z, by one Newton step from an estimate in double."""
    cdef Point turned = Point(z.high * 1j, z.low * 1j)
    cdef Point product = minus(scaled(z, estimate.real), scaled(turned, -estimate.imag))
    return Point(estimate, estimate * ((1 - product.high) - product.low))
