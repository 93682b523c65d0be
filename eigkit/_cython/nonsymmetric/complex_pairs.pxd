# Complex numbers in double-double.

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
