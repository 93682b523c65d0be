# A full Hermitian matrix as Q T Q^H with T real and tridiagonal, by LAPACK's blocked reflectors.
# It goes a panel at a time, to heed Ctrl-C. Matrices are column-major, with entries of `parts`
# doubles, and load_blas must have been called.

from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.blas cimport apply_reflectors, reduce_panel, subtract_rank_2k
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, Team, team_status

cdef enum:
    REDUCED_TOGETHER = 32

# `a` holds the lower triangle, and then the reflectors, whose n factors are in `tau`.
cdef struct Full:
    Py_ssize_t n
    int parts
    double *a
    double *tau


cdef inline double *entry_of(Full matrix, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    return matrix.a + (row + column * matrix.n) * matrix.parts


cdef inline int reduce_full(Team *team, Full matrix, double *e) noexcept nogil:
    """Leave the diagonal of T on that of the matrix, and its n - 1 couplings in e."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = matrix.n, first = 0, count, stop
    cdef double *w = take_doubles(&arena, n * REDUCED_TOGETHER * matrix.parts)
    cdef int status = OUT_OF_MEMORY if w == NULL else SUCCESS
    while first < n and status == SUCCESS:
        stop = min(n, first + REDUCED_TOGETHER)
        count = stop - first
        reduce_panel(matrix.parts, n - first, count, entry_of(matrix, first, first), n, e + first,
                     matrix.tau + first * matrix.parts, w, n)
        if stop < n:
            subtract_rank_2k(matrix.parts, n - stop, count, entry_of(matrix, stop, first), n,
                             w + count * matrix.parts, n, entry_of(matrix, stop, stop), n)
        first, status = stop, team_status(team)
    release(&arena)
    return status


cdef inline int undo_full(Team *team, Full matrix, double *v) noexcept nogil:
    """Multiply the n by n matrix v by Q."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = matrix.n, stop = n - 1, first
    # Wider blocks run nearer the speed of a matrix product, but multiply more zeros.
    cdef Py_ssize_t block = min(max(32, n // 128 * 16), 192)
    cdef double *work = take_doubles(&arena, (n + block) * block * matrix.parts)
    cdef int status = OUT_OF_MEMORY if work == NULL else SUCCESS
    while stop > 0 and status == SUCCESS:
        first = max(0, stop - block)
        apply_reflectors(matrix.parts, n - 1 - first, n, stop - first,
                         entry_of(matrix, first + 1, first), n, matrix.tau + first * matrix.parts,
                         v + (first + 1) * matrix.parts, n, work)
        stop, status = first, team_status(team)
    release(&arena)
    return status
