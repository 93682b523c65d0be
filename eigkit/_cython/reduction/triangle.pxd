# Reading the caller's Hermitian matrix, whether it is stored whole or as a band.

from libc.math cimport INFINITY, fabs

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


# Add the places of the entries to `found`, and tell whether all are finite.
cdef bint survey_triangle(Triangle a, Survey *found) noexcept nogil

# Copy `a` into the band, perhaps with its rows and columns reversed.
cdef void copy_to_band(Triangle a, bint reverses, Band band) noexcept nogil
