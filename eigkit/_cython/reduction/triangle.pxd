# Reading the caller's Hermitian matrix, whether it is stored whole or as a band.

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..numbers.scaling cimport copy_scaled, exponent_of
from .band cimport Band

cdef enum:
    GRADED_RATIO = 16  # rows whose sizes differ by less may be reduced in any order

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


cdef inline bint measure_rows(Triangle a, double *sizes, double *largest) noexcept nogil:
    """Estimate the diagonal of D^2 in a = D H D, and say whether a is wider than a tridiagonal.

    A size is the diagonal entry of a definite matrix. In an indefinite one that may be small by
    chance, so a coupling counts too, as its square over the `largest` entry of the other row.
    """
    cdef Py_ssize_t i, j
    cdef double size
    cdef bint wide = False
    for i in range(a.n):
        sizes[i] = largest[i] = size_at(a, i, i)
        for j in range(i):
            size = size_at(a, i, j)
            largest[i], largest[j] = max(largest[i], size), max(largest[j], size)
            wide |= size != 0 and i - j > 1
    for i in range(a.n):
        for j in range(i):
            size = size_at(a, i, j)
            if size > sizes[i]:
                sizes[i] = max(sizes[i], size / largest[j] * size)
            if size > sizes[j]:
                sizes[j] = max(sizes[j], size / largest[i] * size)
    return wide


cdef inline bint sort_rows(Triangle a, Py_ssize_t *order, double *work) noexcept nogil:
    """List the rows of a full triangle by descending size if it is graded, and say whether it is.

    Reflections keep the small eigenvalues of a graded matrix only when they start from its large
    end. A tridiagonal needs none, and is left as it is. `work` has 2 n doubles.
    """
    cdef Py_ssize_t i, place
    cdef double least = INFINITY, greatest = 0
    cdef bint wide = measure_rows(a, work, work + a.n)
    for i in range(a.n):
        order[i], least, greatest = i, min(least, work[i]), max(greatest, work[i])
    if not wide or least >= greatest / GRADED_RATIO:
        return False
    for i in range(1, a.n):
        place = i
        while place > 0 and work[order[place - 1]] < work[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
    return True


cdef inline void copy_in_order(Triangle a, const Py_ssize_t *order, Band band) noexcept nogil:
    """Make row order[i] of `a` row i of the band. The order must keep entries within reach."""
    cdef Py_ssize_t i, j
    cdef const double *entry
    cdef double *copy
    for j in range(a.n):
        for i in range(j, min(a.n, j + a.reach + 1)):
            entry = entry_at(a, max(order[i], order[j]), min(order[i], order[j]))
            copy = band.entry + (i - j + j * band.depth) * a.parts
            copy[0] = entry[0]
            if a.parts == 2 and i > j:
                copy[1] = entry[1] if (order[i] < order[j]) == a.conjugated else -entry[1]


cdef inline bint load_band(Triangle a, Band band, int *exponent, Py_ssize_t *order,
                           double *work) noexcept nogil:
    """Copy a / 2^exponent at a safe scale, large rows first, and say whether their order changed.

    A full matrix is sorted, but a narrower band can only be reversed. `work` has 2 n doubles.
    """
    cdef double[2] largest = [0, 0]  # in each half
    cdef Py_ssize_t i, j, n = a.n
    for j in range(n):
        for i in range(j, min(n, j + a.reach + 1)):
            largest[i + j >= n] = max(largest[i + j >= n], size_at(a, i, j))
    cdef bint moved = 1 < a.reach == n - 1 and sort_rows(a, order, work)
    if not moved:
        moved = a.reach > 1 and largest[1] > 4 * largest[0]
        for i in range(n):
            order[i] = n - 1 - i if moved else i
    copy_in_order(a, order, band)
    largest[0] = max(largest[0], largest[1])
    if a.reach > 1:
        exponent[0] = 0 if is_safe(largest[0]) else exponent_of(largest[0])
    else:  # its solver scales each block, but the moduli must not overflow before that
        exponent[0] = a.parts == 2 and largest[0] > 2.0**1023
    if exponent[0]:
        copy_scaled(n * band.depth * a.parts, band.entry, -exponent[0], band.entry)
    return moved


cdef inline void restore_order(Py_ssize_t n, int parts, const Py_ssize_t *order, double *v,
                               double *work) noexcept nogil:
    """Make an eigenvector of the reordered matrix that of the caller's. `work` can hold one."""
    cdef Py_ssize_t i, part
    memcpy(work, v, n * parts * sizeof(double))
    for i in range(n):
        for part in range(parts):
            v[order[i] * parts + part] = work[i * parts + part]
