# The entries of real or complex vectors, each `parts` doubles.

from libc.math cimport fabs, hypot

from .vector_kernel cimport Number


cdef inline Number entry(const double *x, Py_ssize_t i, int parts) noexcept nogil:
    return Number(x[i * parts], x[i * parts + 1] if parts == 2 else 0)


cdef inline void set_entry(double *x, Py_ssize_t i, int parts, Number value) noexcept nogil:
    x[i * parts] = value.real
    if parts == 2:
        x[i * parts + 1] = value.imag


cdef inline Number conjugate(Number a) noexcept nogil:
    return Number(a.real, -a.imag)


cdef inline Number times(Number a, double factor) noexcept nogil:
    return Number(a.real * factor, a.imag * factor)


cdef inline double modulus(Number a) noexcept nogil:
    return hypot(a.real, a.imag) if a.imag else fabs(a.real)
