# Reading the caller's Hermitian matrix, whether it is stored whole or as a band.

from libc.math cimport INFINITY, fabs

from ..numbers.scaling cimport copy_scaled, exponent_of
from .band cimport Band

# For 0 <= i - j <= reach, entry (i, j), or its conjugate, is i * down + j * across bytes on from
# the corner. The imaginary parts of the diagonal are not read.
cdef struct Triangle:
    const char *corner
    Py_ssize_t n, reach, down, across
    int parts
    bint conjugated

# The width of the narrowest band, and the other patterns, that hold every entry seen so far.
cdef struct Survey:
    Py_ssize_t width
    bint ring, tip_first, tip_last


cdef inline const double *entry_at(Triangle a, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return <const double *>(a.corner + i * a.down + j * a.across)


cdef inline double size_at(Triangle a, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The larger part of an entry, and infinity for NaN."""
    cdef const double *entry = entry_at(a, i, j)
    cdef double first = fabs(entry[0]), last = fabs(entry[0 if i == j else a.parts - 1])
    return max(first, last) if first == first and last == last else INFINITY


cdef inline bint is_safe(double largest) noexcept nogil:
    """Whether a matrix with this largest entry can be reduced without scaling."""
    return largest == 0 or 2.0**-200 <= largest <= 2.0**200


cdef inline double survey_triangle(Triangle a, Survey *found) noexcept nogil:
    """Note where the entries lie, going in the order of memory, and give the largest size."""
    cdef Survey seen = found[0]
    cdef bint by_rows = max(a.across, -a.across) <= max(a.down, -a.down)
    cdef double size, largest = 0
    cdef Py_ssize_t line, k, i, j
    for line in range(a.n):
        largest = max(largest, size_at(a, line, line))
        for k in range(1, min(a.reach, line if by_rows else a.n - 1 - line) + 1):
            i = line if by_rows else line + k
            j = i - k
            size = size_at(a, i, j)
            if size != 0:
                largest, seen.width = max(largest, size), max(seen.width, k)
                seen.ring &= k == 1 or k == a.n - 1
                seen.tip_first &= j == 0
                seen.tip_last &= i == a.n - 1
    found[0] = seen
    return largest


cdef inline bint load_band(Triangle a, Band band, int *exponent) noexcept nogil:
    """Copy a / 2^exponent at a safe scale, and say whether its rows and columns were reversed.

    They are if the larger entries come last, because reflections keep the small eigenvalues of a
    graded matrix only when they start from its large end.
    """
    cdef double[2] largest = [0, 0]  # in each half
    cdef Py_ssize_t i, j, n = a.n
    cdef const double *entry
    cdef double *copy
    for j in range(n):
        for i in range(j, min(n, j + a.reach + 1)):
            largest[i + j >= n] = max(largest[i + j >= n], size_at(a, i, j))
    cdef bint turned = a.reach > 1 and largest[1] > 4 * largest[0]
    for j in range(n):
        for i in range(j, min(n, j + a.reach + 1)):
            entry = entry_at(a, n - 1 - j, n - 1 - i) if turned else entry_at(a, i, j)
            copy = band.entry + (i - j + j * band.depth) * a.parts
            copy[0] = entry[0]
            if a.parts == 2 and i > j:
                copy[1] = entry[1] if turned == a.conjugated else -entry[1]
    largest[0] = max(largest[0], largest[1])
    if a.reach > 1:
        exponent[0] = 0 if is_safe(largest[0]) else exponent_of(largest[0])
    else:  # its solver scales each block, but the moduli must not overflow before that
        exponent[0] = a.parts == 2 and largest[0] > 2.0**1023
    if exponent[0]:
        copy_scaled(n * band.depth * a.parts, band.entry, -exponent[0], band.entry)
    return turned


cdef inline void reverse(Py_ssize_t n, int parts, double *v) noexcept nogil:
    """Make an eigenvector of the reversed matrix that of the caller's."""
    cdef Py_ssize_t i, j, part
    for i in range(n // 2):
        for part in range(parts):
            j = (n - 1 - i) * parts + part
            v[i * parts + part], v[j] = v[j], v[i * parts + part]
