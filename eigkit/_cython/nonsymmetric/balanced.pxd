# What the stages of the nonsymmetric solver share.

from libc.math cimport fabs, ldexp

from ..numbers.scaling cimport exponent_of
from ..runtime.arena cimport Arena, take_doubles
from .aberth_kernel cimport Numbers

# A tridiagonal with the diagonal a and the off-diagonals b and c, where b[i] and c[i] are within a
# factor of 4 in magnitude. It comes from the input by powers of two, so with no rounding. Its
# eigenvalues depend only on a and on the products b c, which might underflow if they were formed.
ctypedef struct Balanced:
    Py_ssize_t n
    double *a
    double *b
    double *c


cdef inline Balanced rows_of(Balanced matrix, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Balanced(stop - start, matrix.a + start, matrix.b + start, matrix.c + start)


cdef inline Balanced take_balanced(Arena *arena, Py_ssize_t n) noexcept nogil:
    return Balanced(n, take_doubles(arena, n), take_doubles(arena, n), take_doubles(arena, n))


cdef inline Numbers take_numbers(Arena *arena, Py_ssize_t n) noexcept nogil:
    return Numbers(take_doubles(arena, n), take_doubles(arena, n), take_doubles(arena, n),
                   take_doubles(arena, n))


cdef inline double coupling_size(double dl, double du) noexcept nogil:
    """A power of two near sqrt|dl du|, and at least half of either entry once balanced."""
    if dl == 0 or du == 0:
        return 0
    return ldexp(0.5, (exponent_of(dl) + exponent_of(du) + 1) >> 1)


cdef inline int balanced_exponent(Py_ssize_t n, const double *dl, const double *d,
                                  const double *du) noexcept nogil:
    """The least k with every balanced entry below 2^k."""
    cdef double largest = fabs(d[n - 1])
    cdef Py_ssize_t i
    for i in range(n - 1):
        largest = max(largest, fabs(d[i]), coupling_size(dl[i], du[i]))
    return exponent_of(largest)


cdef inline void balance(const double *dl, const double *d, const double *du, int exponent,
                         Balanced result) noexcept nogil:
    """Fill `result` with a matrix that has the eigenvalues of the input times 2^exponent."""
    cdef Py_ssize_t i
    cdef int tilt
    for i in range(result.n):
        result.a[i] = ldexp(d[i], exponent)
    for i in range(result.n - 1):
        if dl[i] == 0 or du[i] == 0:
            result.b[i] = result.c[i] = 0
        else:
            tilt = (exponent_of(dl[i]) - exponent_of(du[i])) >> 1
            result.b[i] = ldexp(dl[i], exponent - tilt)
            result.c[i] = ldexp(du[i], exponent + tilt)


cdef inline bint has_symmetric_form(Balanced matrix) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(matrix.n - 1):
        if (matrix.b[i] < 0) != (matrix.c[i] < 0):
            return False
    return True


cdef inline double complex complex_of(double re, double im) noexcept nogil:
    cdef double complex z = 0
    z.real, z.imag = re, im
    return z


cdef inline double size_of(double complex z) noexcept nogil:
    """|z| within a factor of sqrt(2), with no overflow; NaN if either part is."""
    return fabs(z.real) + fabs(z.imag)
