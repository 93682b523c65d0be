"""The rows of X^H X differ widely by chance if X has few rows. A few steps of Cholesky's method
with pivoting tell that from a grading, because they leave nothing of any diagonal entry."""

from libc.math cimport fabs, sqrt

from ..planner.tolerances cimport GRADED_ROWS
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from .storage cimport by_columns, column_of, take_columns

cdef enum:
    MOST_RANK = 32  # Beyond it, rows that differ a thousandfold do not do so by chance.

# What is left of a diagonal entry is noise below this fraction of it.
cdef double NOISE = 2.0 ** -40


cdef void eliminate(Hermitian a, Py_ssize_t pivot, double *factor, Py_ssize_t rank,
                    double *remaining) noexcept nogil:
    """Add a column to the factor, and take its squares from the remaining diagonal."""
    cdef Py_ssize_t i, k, across = a.layout.across, imaginary = a.layout.imaginary
    cdef double *column = factor + rank * across
    cdef double[2 * MOST_RANK] coefficients
    cdef double root = sqrt(remaining[pivot])
    for i in range(a.n):
        column[i + imaginary] = (-column_of(a, i)[pivot + imaginary] if i < pivot
                                 else column_of(a, pivot)[i + imaginary])
        column[i] = column_of(a, min(i, pivot))[max(i, pivot)]
    for k in range(rank):
        coefficients[2 * k] = -factor[k * across + pivot]
        coefficients[2 * k + 1] = factor[k * across + pivot + imaginary]
    by_columns.combine(a.layout, 0, factor, rank, coefficients, column)
    for k in range(2 if imaginary else 1):
        for i in range(a.n):
            column[k * imaginary + i] /= root
            remaining[i] -= column[k * imaginary + i] * column[k * imaginary + i]


cdef bint leaves_noise(Hermitian a, Sizes sizes, double *factor, double *remaining) noexcept nogil:
    cdef Py_ssize_t i, rank, pivot
    for i in range(a.n):
        remaining[i] = column_of(a, i)[i]
        if 2 * remaining[i] < sizes.of_rows[i]:
            return False
    for rank in range(MOST_RANK):
        pivot = 0
        for i in range(a.n):
            pivot = i if remaining[i] > remaining[pivot] else pivot
        if remaining[pivot] <= GRADED_ROWS * sizes.largest:
            break
        eliminate(a, pivot, factor, rank, remaining)
    for i in range(a.n):
        if fabs(remaining[i]) > NOISE * column_of(a, i)[i]:
            return False
    return True


cdef bint has_low_rank(Hermitian a, Sizes sizes) noexcept nogil:
    """Without memory the answer is no, which costs only time."""
    cdef Arena arena = new_arena()
    cdef double *factor = take_columns(&arena, a.layout, MOST_RANK)
    cdef double *remaining = take_doubles(&arena, a.n)
    cdef bint found = not arena.failed and leaves_noise(a, sizes, factor, remaining)
    release(&arena)
    return found
