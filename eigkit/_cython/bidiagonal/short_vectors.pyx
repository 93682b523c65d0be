"""Localized singular vectors, each found from the rows round its peak by the symmetric solver.

That solver accepts any orthonormal basis for a cluster. Singular vectors promise more, so only
those of well separated values are kept.
"""

from libc.string cimport memset

from ..local.candidates cimport Candidates, find_candidates, write_candidates
from ..local.proof cimport prove_candidates
from ..local.support_kernel cimport LocalPair
from ..numbers.slices cimport length_of
from ..planner.costs cimport costs
from ..planner.plan cimport are_enough, diagonal_outweighs, entries_jump
from ..planner.tolerances cimport CLUSTERED
from ..runtime.arena cimport take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_fallback, report_method


cdef bint seem_short(const Tridiagonal *golub_kahan, double *scratch) noexcept nogil:
    """The Golub-Kahan matrix has a zero diagonal, so test B^T B for diagonal dominance instead."""
    cdef Tridiagonal square
    cdef const double *e = golub_kahan.e
    cdef Py_ssize_t i, n = golub_kahan.n // 2
    square.n, square.d, square.e = n, scratch, scratch + n
    for i in range(n):
        scratch[i] = e[2 * i - 1] * e[2 * i - 1] + e[2 * i] * e[2 * i]
        scratch[n + i] = e[2 * i] * e[2 * i + 1]
    return entries_jump(golub_kahan) or diagonal_outweighs(&square, costs.short_decay)


cdef void keep_separated(Candidates *candidates, double *values, char *found) noexcept nogil:
    """Keep the candidates whose values are positive and well separated.

    The members of a cluster are accepted together or not at all, so no close neighbour can be
    missed.
    """
    cdef Py_ssize_t row, j, n = candidates.n // 2
    memset(values, 0, 2 * n * sizeof(double))
    for row in range(2 * n):
        j = candidates.index[row] = max(candidates.index[row] - n, -1)
        if j >= 0:
            values[j + 1] = candidates.of[row].value
    for j in range(n):
        found[j] = (min(abs(values[j + 1] - values[j]), abs(values[j + 2] - values[j + 1]))
                    > 4 * CLUSTERED * values[j + 1] > 0)
    for row in range(2 * n):
        if candidates.index[row] >= 0 and not found[candidates.index[row]]:
            candidates.index[row] = -1


cdef int allocate_vectors(Arena *arena, const Candidates *candidates, ShortVectors *vectors,
                          double **columns) noexcept nogil:
    """Allocate each vector's support, and point its column at where its row 0 would be."""
    cdef const LocalPair *local
    cdef Py_ssize_t row, j, total = 0
    for row in range(candidates.n):
        local, j = candidates.of + row, candidates.index[row]
        if j >= 0:
            vectors.rows[j] = Slice((row - local.above) & -2, (row + local.below + 2) & -2)
            total += length_of(vectors.rows[j])
    cdef double *storage = take_doubles(arena, candidates.n + total)
    if storage == NULL:
        return OUT_OF_MEMORY
    storage = <double *>memset(storage + candidates.n, 0, total * sizeof(double))
    for j in range(candidates.n // 2):
        if vectors.found[j]:
            vectors.entries[j], columns[j] = storage, storage - vectors.rows[j].first
            storage += length_of(vectors.rows[j])
    return SUCCESS


cdef int solve(Team *team, Arena *arena, const Tridiagonal *golub_kahan, double *scratch,
               ShortVectors *vectors) noexcept nogil:
    cdef Candidates candidates
    cdef Py_ssize_t n = golub_kahan.n // 2
    cdef double **columns = <double **>take(arena, n, sizeof(void *))
    vectors.found = <char *>take(arena, n, 1)
    vectors.rows = <Slice *>take(arena, n, sizeof(Slice))
    vectors.entries = <double **>take(arena, n, sizeof(void *))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        find_candidates(team, arena, golub_kahan, True, True, &candidates)
        or prove_candidates(team, golub_kahan, &candidates, True))
    if status != SUCCESS:
        return status
    keep_separated(&candidates, scratch, vectors.found)
    if not are_enough(n, vectors.found):
        return NO_CONVERGENCE
    return (allocate_vectors(arena, &candidates, vectors, columns)
            or write_candidates(team, &candidates, columns))


cdef Py_ssize_t count_found(const ShortVectors *vectors, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j, count = 0
    for j in range(n):
        count += vectors.found[j] != 0
    return count


cdef int find_short_vectors(Team *team, Arena *arena, const Tridiagonal *golub_kahan,
                            ShortVectors *vectors) noexcept nogil:
    vectors.solved = False
    if golub_kahan.n < 2 * costs.least_localized_singular:
        return SUCCESS
    cdef double *scratch = take_doubles(arena, golub_kahan.n)
    if scratch == NULL:
        return OUT_OF_MEMORY
    if not seem_short(golub_kahan, scratch):
        return SUCCESS
    cdef int status = solve(team, arena, golub_kahan, scratch, vectors)
    vectors.solved = status == SUCCESS
    if vectors.solved:
        report_method(team, "localized singular vectors", count_found(vectors, golub_kahan.n // 2),
                      "vectors", 0)
    elif status == NO_CONVERGENCE:
        report_fallback(team, "search for localized singular vectors", golub_kahan.n // 2, "rows")
        return SUCCESS
    return status
