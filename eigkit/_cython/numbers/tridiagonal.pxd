# A symmetric tridiagonal as callers give it, and as the algorithms want it.

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ..runtime.arena cimport Arena, take_doubles
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from .scaling cimport copy_scaled, exponent_of, largest_magnitude

# n >= 1 diagonal entries of any scale, and n - 1 couplings e + e_rest. The second part is NULL
# unless the couplings are not doubles, as the moduli of a Hermitian matrix are not.
cdef struct Entries:
    Py_ssize_t n
    const double *d
    const double *e
    const double *e_rest

# Scaled so that the largest entry is just below 1.
cdef struct Tridiagonal:
    Py_ssize_t n
    const double *d
    const double *e       # e[i] couples rows i and i + 1, and e[-1] = e[n - 1] = 0
    const double *e_rest  # likewise
    double norm           # the infinity norm, written |T| throughout; between 1/2 and 3
    double least_row      # the least sum of a row's magnitudes
    double least_d        # the least magnitude on the diagonal,
    double largest_d      # and the largest
    double low, high      # Gershgorin's bounds on the eigenvalues
    int exponent          # the caller's matrix is this one times 2^exponent


cdef inline Entries rows_of(Entries entries, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    entries.n, entries.d, entries.e = stop - start, entries.d + start, entries.e + start
    if entries.e_rest != NULL:
        entries.e_rest += start
    return entries


cdef inline Entries entries_of(const Tridiagonal *matrix) noexcept nogil:
    return Entries(matrix.n, matrix.d, matrix.e, matrix.e_rest)


cdef inline double largest_entry(Entries entries) noexcept nogil:
    """Infinite if any entry is NaN."""
    return max(largest_magnitude(entries.n, entries.d), largest_magnitude(entries.n - 1, entries.e))


cdef inline void measure_rows(Tridiagonal *matrix) noexcept nogil:
    cdef double d, radius, low = INFINITY, high = -INFINITY, least_row = INFINITY, least_d = 1
    cdef double largest_d = 0
    cdef Py_ssize_t i
    for i in range(matrix.n):
        d, radius = matrix.d[i], fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
        low, high = min(low, d - radius), max(high, d + radius)
        least_row, least_d = min(least_row, fabs(d) + radius), min(least_d, fabs(d))
        largest_d = max(largest_d, fabs(d))
    matrix.norm, matrix.low, matrix.high = max(0.5, -low, high), low, high
    matrix.least_row, matrix.least_d, matrix.largest_d = least_row, least_d, largest_d


cdef inline int scale_matrix(Arena *arena, Entries entries, Tridiagonal *matrix) noexcept nogil:
    cdef Py_ssize_t n = entries.n
    cdef double largest = largest_entry(entries)
    if largest == INFINITY:
        return NOT_FINITE
    cdef double *d = take_doubles(arena, 3 * n + 1)
    if d == NULL:
        return OUT_OF_MEMORY
    matrix.n, matrix.exponent = n, exponent_of(largest)
    matrix.d, matrix.e, matrix.e_rest = d, d + n + 1, d + 2 * n + 1
    memset(d + n, 0, (2 * n + 1) * sizeof(double))
    copy_scaled(n, entries.d, -matrix.exponent, d)
    copy_scaled(n - 1, entries.e, -matrix.exponent, d + n + 1)
    if entries.e_rest != NULL:
        copy_scaled(n - 1, entries.e_rest, -matrix.exponent, d + 2 * n + 1)
    measure_rows(matrix)
    return SUCCESS
