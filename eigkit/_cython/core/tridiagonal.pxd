# A symmetric tridiagonal as the algorithms want it: scaled, and with a zero at each end of e.

from libc.math cimport INFINITY, fabs

from .arena cimport Arena, take_doubles
from .scaling cimport copy_scaled, exponent_of, largest_magnitude
from .threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS

cdef struct Tridiagonal:
    Py_ssize_t n
    const double *d
    const double *e  # e[i] couples rows i and i + 1, and e[-1] = e[n - 1] = 0
    double norm      # the infinity norm, written |T| throughout; between 1/2 and 3
    int exponent     # the caller's matrix is this one times 2^exponent


cdef inline double row_size(const Tridiagonal *matrix, Py_ssize_t i) noexcept nogil:
    return fabs(matrix.e[i - 1]) + fabs(matrix.d[i]) + fabs(matrix.e[i])


cdef inline int scale_matrix(Arena *arena, Py_ssize_t n, const double *d, const double *e,
                             Tridiagonal *matrix) noexcept nogil:
    cdef double largest = max(largest_magnitude(n, d), largest_magnitude(n - 1, e))
    if largest == INFINITY:
        return NOT_FINITE
    cdef double *copy = take_doubles(arena, 2 * n + 1)
    if copy == NULL:
        return OUT_OF_MEMORY
    matrix[0] = Tridiagonal(n, copy, copy + n + 1, 0.5, exponent_of(largest))
    copy_scaled(n, d, -matrix.exponent, copy)
    copy_scaled(n - 1, e, -matrix.exponent, copy + n + 1)
    copy[n] = copy[2 * n] = 0
    cdef Py_ssize_t i
    for i in range(n):
        matrix.norm = max(matrix.norm, row_size(matrix, i))
    return SUCCESS
