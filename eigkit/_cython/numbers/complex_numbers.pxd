# Complex numbers in double and in double-double.

from libc.math cimport fabs, fma

cdef struct ComplexDD:
    double complex hi
    double complex lo


cdef inline double complex complex_of(double re, double im) noexcept nogil:
    cdef double complex z = 0
    z.real, z.imag = re, im
    return z


cdef inline double cabs1(double complex z) noexcept nogil:
    """Give |Re z| + |Im z|, which is within a factor of sqrt(2) of |z| and needs no squares."""
    return fabs(z.real) + fabs(z.imag)


cdef inline double squared_modulus(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double complex times(double complex z, double factor) noexcept nogil:
    return complex_of(z.real * factor, z.imag * factor)


cdef inline ComplexDD cdd_conjugate(ComplexDD z) noexcept nogil:
    return ComplexDD(z.hi.conjugate(), z.lo.conjugate())


cdef inline ComplexDD cdd_two_sum(double complex x, double complex y) noexcept nogil:
    cdef double complex total = x + y, from_y = total - x
    return ComplexDD(total, (x - (total - from_y)) + (y - from_y))


cdef inline ComplexDD cdd_plus(ComplexDD z, double complex step) noexcept nogil:
    cdef ComplexDD total = cdd_two_sum(z.hi, step)
    return cdd_two_sum(total.hi, total.lo + z.lo)


cdef inline double cdd_distance(ComplexDD x, ComplexDD y) noexcept nogil:
    return cabs1((x.hi - y.hi) + (x.lo - y.lo))


cdef inline ComplexDD cdd_subtract(ComplexDD x, ComplexDD y) noexcept nogil:
    cdef ComplexDD total = cdd_two_sum(x.hi, -y.hi)
    return cdd_two_sum(total.hi, total.lo + (x.lo - y.lo))


cdef inline ComplexDD cdd_scale(ComplexDD z, double factor) noexcept nogil:
    cdef double re = z.hi.real * factor, im = z.hi.imag * factor
    return ComplexDD(complex_of(re, im),
                     complex_of(fma(z.hi.real, factor, -re) + z.lo.real * factor,
                                fma(z.hi.imag, factor, -im) + z.lo.imag * factor))


cdef inline ComplexDD cdd_reciprocal(ComplexDD z, double complex estimate) noexcept nogil:
    """Give 1 / z, by one Newton step from an estimate in double."""
    cdef ComplexDD turned = ComplexDD(z.hi * 1j, z.lo * 1j)
    cdef ComplexDD product = cdd_subtract(cdd_scale(z, estimate.real),
                                          cdd_scale(turned, -estimate.imag))
    return ComplexDD(estimate, estimate * ((1 - product.hi) - product.lo))
