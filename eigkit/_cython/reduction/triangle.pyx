"""Each pass reads the caller's triangle once, with whatever strides it has."""

from libc.math cimport INFINITY

cdef enum:
    GRADED_RATIO = 16  # Rows whose sizes differ by less may be reduced in any order.


cdef bint shows_no_structure(Triangle a) noexcept nogil:
    """Three entries in the corner are enough to show that of nearly every full matrix."""
    return (a.reach == a.n - 1 > 2 and size_at(a, a.n - 1, 0) != 0 and size_at(a, a.n - 2, 0) != 0
            and size_at(a, a.n - 1, 1) != 0)


cdef bint is_finite(Triangle a, bint by_rows) noexcept nogil:
    cdef Py_ssize_t line, k, step = a.across if by_rows else a.down
    cdef const char *entry
    cdef bint finite = True
    for line in range(a.n):
        finite &= size_at(a, line, line) < INFINITY
        entry = <const char *>(entry_at(a, line, 0) if by_rows else entry_at(a, line + 1, line))
        for k in range(line if by_rows else a.n - 1 - line):
            finite &= ((fabs((<const double *>(entry + k * step))[0]) < INFINITY)
                       & (fabs((<const double *>(entry + k * step))[a.parts - 1]) < INFINITY))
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


cdef bint measure_rows(Triangle a, double *sizes, double *largest) noexcept nogil:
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


cdef bint sort_rows(Triangle a, Py_ssize_t *order, double *work) noexcept nogil:
    """Reflections keep the small eigenvalues of a graded matrix only when they start from its large
    end. A tridiagonal needs none, and is left as it is.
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


cdef void copy_in_order(Triangle a, const Py_ssize_t *order, Band band) noexcept nogil:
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
