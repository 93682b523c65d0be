# The balanced matrix and the arrays of eigenvalues, which all stages of the solver share.

from libc.math cimport fabs, ldexp

from ..numbers.complex_numbers cimport ComplexDD, complex_of
from ..numbers.scaling cimport exponent_of
from ..runtime.arena cimport Arena, take_doubles
from .aberth_kernel cimport ComplexArrays

# This tridiagonal has the diagonal a and the off-diagonals b and c, where b[i] and c[i] are within
# a factor of 4 in magnitude. It comes from the input by powers of two, so with no rounding. Its
# eigenvalues depend only on a and on the products b c, which might underflow if they were formed.
ctypedef struct Balanced:
    Py_ssize_t n
    double *a
    double *b
    double *c


cdef inline Balanced rows_of(Balanced matrix, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Balanced(n=stop - start, a=matrix.a + start, b=matrix.b + start, c=matrix.c + start)


cdef inline Balanced take_balanced(Arena *arena, Py_ssize_t n) noexcept nogil:
    return Balanced(n=n, a=take_doubles(arena, n), b=take_doubles(arena, n),
                    c=take_doubles(arena, n))


cdef inline ComplexArrays take_complex_arrays(Arena *arena, Py_ssize_t n) noexcept nogil:
    return ComplexArrays(re=take_doubles(arena, n), im=take_doubles(arena, n),
                         re_low=take_doubles(arena, n), im_low=take_doubles(arena, n))


cdef inline ComplexDD value_at(ComplexArrays arrays, Py_ssize_t i) noexcept nogil:
    return ComplexDD(complex_of(arrays.re[i], arrays.im[i]),
                     complex_of(arrays.re_low[i], arrays.im_low[i]))


cdef inline void set_value(ComplexArrays arrays, Py_ssize_t i, ComplexDD z) noexcept nogil:
    arrays.re[i], arrays.im[i] = z.hi.real, z.hi.imag
    arrays.re_low[i], arrays.im_low[i] = z.lo.real, z.lo.imag


cdef inline double coupling_size(double dl, double du) noexcept nogil:
    """Give a power of two near sqrt|dl du|, at least half of either entry once balanced."""
    if dl == 0 or du == 0:
        return 0
    return ldexp(0.5, (exponent_of(dl) + exponent_of(du) + 1) >> 1)


cdef inline int balanced_exponent(Py_ssize_t n, const double *dl, const double *d,
                                  const double *du) noexcept nogil:
    """Give the least k with every balanced entry below 2^k."""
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
