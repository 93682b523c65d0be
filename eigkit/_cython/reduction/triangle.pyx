"""Each pass reads the caller's triangle once, with whatever strides it has."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef bint shows_no_structure(Triangle a) noexcept nogil:
    """Three entries in the corner are enough to show that of nearly every full matrix."""
    return (a.reach == a.n - 1 > 2 and size_at(a, a.n - 1, 0) != 0 and size_at(a, a.n - 2, 0) != 0
            and size_at(a, a.n - 1, 1) != 0)


cdef inline bint are_finite(const double *x, Py_ssize_t count) noexcept nogil:
    """Adding one to an exponent carries out of it only if it is all ones. Compilers vectorize this,
    as they do not a comparison."""
    cdef uint64_t bits = 0, carries = 0
    cdef Py_ssize_t k
    for k in range(count):
        memcpy(&bits, x + k, sizeof(double))
        carries |= (bits & 0x7ff0000000000000ULL) + 0x0010000000000000ULL
    return not carries >> 63


cdef bint is_finite(Triangle a, bint by_rows) noexcept nogil:
    cdef Py_ssize_t line, k, count, step = a.across if by_rows else a.down
    cdef const char *entry
    cdef bint finite = True
    for line in range(a.n):
        finite &= size_at(a, line, line) < INFINITY
        entry = <const char *>(entry_at(a, line, 0) if by_rows else entry_at(a, line + 1, line))
        count = line if by_rows else a.n - 1 - line
        if step == a.parts * <Py_ssize_t>sizeof(double):
            finite &= are_finite(<const double *>entry, count * a.parts)
            continue
        for k in range(count):
            finite &= are_finite(<const double *>(entry + k * step), a.parts)
    return finite


cdef bint survey_triangle(Triangle a, Survey *found) noexcept nogil:
    """The entries are visited in the order of memory."""
    cdef Survey seen = found[0]
    cdef bint by_rows = max(a.across, -a.across) <= max(a.down, -a.down)
    if shows_no_structure(a):
        found[0] = Survey(width=a.n - 1, ring=False, tip_first=False, tip_last=False)
        return is_finite(a, by_rows)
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
    return largest < INFINITY


cdef void copy_to_band(Triangle a, bint reverses, Band band) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double *entry
    cdef double *copy
    for j in range(a.n):
        for i in range(j, min(a.n, j + a.reach + 1)):
            entry = entry_at(a, a.n - 1 - j, a.n - 1 - i) if reverses else entry_at(a, i, j)
            copy = band.entry + (i - j + j * band.depth) * a.parts
            copy[0] = entry[0]
            if a.parts == 2 and i > j:
                copy[1] = entry[1] if reverses == a.conjugated else -entry[1]
