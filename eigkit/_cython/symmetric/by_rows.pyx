"""A selection and a row's own vector are each accurate, and so orthogonal to each other."""

from libc.string cimport memset

from ..local.candidates cimport find_candidates, write_candidates
from ..local.proof cimport prove_candidates
from ..local.starts cimport SHORT, VERY_SHORT, diagonal_outweighs, entries_jump
from ..numbers.tridiagonal cimport entries_of
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from .range_of_block cimport some_eigenpairs

cdef enum:
    # A selection costs as much as this many eigenvalues of the whole spectrum.
    COST_OF_A_SELECTION = 10
    # The least orders for very short vectors, and for short ones in a block that is not graded.
    FEWEST = 24
    FEWEST_FOR_VALUES = 160
    FEWEST_FOR_VECTORS = 1200


cdef int select_missing(Team *team, const Tridiagonal *matrix, const char *found, double *w,
                        double **columns) noexcept nogil:
    cdef Py_ssize_t stop, start = 0
    cdef int status = SUCCESS
    while start < matrix.n and status == SUCCESS:
        stop = next_found(matrix.n, found, start)
        if stop > start:
            status = some_eigenpairs(team, entries_of(matrix), start, stop - start, w + start,
                                     columns + start if columns != NULL else NULL, NULL)
        start = stop + 1
    return status


cdef bint are_enough(Py_ssize_t n, const char *found) noexcept nogil:
    cdef Py_ssize_t j, cost = 0
    for j in range(n):
        if not found[j]:
            cost += 2 if j > 0 and not found[j - 1] else COST_OF_A_SELECTION
    return cost < n


cdef bint suits_rows(const Tridiagonal *matrix, bint graded, bint for_vectors) noexcept nogil:
    """Where vectors are merely short, some are left to selections. Those cost more than the merges
    of a medium block, but a graded block cannot be merged."""
    cdef Py_ssize_t large = FEWEST_FOR_VECTORS if for_vectors else FEWEST_FOR_VALUES
    cdef bint patient = graded or matrix.n >= large
    return matrix.n >= FEWEST and (diagonal_outweighs(matrix, SHORT if patient else VERY_SHORT)
                                   or (graded and entries_jump(matrix)))


cdef int values_by_rows(Team *team, Arena *arena, const Tridiagonal *matrix, bint for_vectors,
                        ByRows *rows, double *w) noexcept nogil:
    cdef Candidates *candidates = &rows.candidates
    cdef Py_ssize_t row, n = matrix.n
    rows.found = <char *>take(arena, n, 1)
    cdef int status = OUT_OF_MEMORY if rows.found == NULL else (
        find_candidates(team, arena, matrix, entries_jump(matrix), for_vectors, candidates)
        or prove_candidates(team, matrix, candidates, for_vectors))
    if status != SUCCESS:
        return SUCCESS if status == NO_CONVERGENCE else status
    memset(rows.found, 0, n)
    for row in range(n):
        if candidates.index[row] >= 0:
            w[candidates.index[row]] = candidates.of[row].value
            rows.found[candidates.index[row]] = True
    rows.solved = are_enough(n, rows.found)
    return select_missing(team, matrix, rows.found, w, NULL) if rows.solved else SUCCESS


cdef int select_vectors(Team *team, const Tridiagonal *matrix, const char *found,
                        double **columns) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double *w = take_doubles(&arena, matrix.n)
    cdef int status = OUT_OF_MEMORY if w == NULL else select_missing(team, matrix, found, w,
                                                                     columns)
    release(&arena)
    return status


cdef int vectors_by_rows(Team *team, const Tridiagonal *matrix, const ByRows *rows,
                         double **columns) noexcept nogil:
    return (write_candidates(team, &rows.candidates, columns)
            or select_vectors(team, matrix, rows.found, columns))
