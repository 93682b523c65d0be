# Exact scaling by powers of two, so that no tolerance depends on the units.

from libc.math cimport INFINITY, fabs, frexp, ldexp


cdef inline double largest_magnitude(Py_ssize_t n, const double *x) noexcept nogil:
    """max |x|, and infinity if any entry is NaN."""
    cdef double largest = 0
    cdef Py_ssize_t i
    for i in range(n):
        if not fabs(x[i]) <= largest:
            largest = fabs(x[i]) if x[i] == x[i] else INFINITY
    return largest


cdef inline int exponent_of(double x) noexcept nogil:
    """The k with |x| / 2^k in [1/2, 1), and 0 for zero."""
    cdef int exponent = 0
    frexp(x, &exponent)
    return exponent


cdef inline void copy_scaled(Py_ssize_t n, const double *x, int exponent,
                             double *result) noexcept nogil:
    """result = x 2^exponent, which may be in place."""
    cdef double factor = ldexp(1, exponent)
    cdef Py_ssize_t i
    if -1022 <= exponent <= 1023:
        for i in range(n):
            result[i] = x[i] * factor
    else:
        for i in range(n):
            result[i] = ldexp(x[i], exponent)
