"""Each row's own pair, as in the symmetric solver. Its proof lets any orthonormal vectors stand for
a cluster, and singular vectors promise more, so only those of separated values are kept."""

from libc.string cimport memset

from ..local.candidates cimport Candidates, find_candidates, write_candidates
from ..local.proof cimport CLUSTERED, prove_candidates
from ..local.starts cimport SHORT, diagonal_outweighs, entries_jump
from ..local.window_kernel cimport Local
from ..runtime.arena cimport take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from ..symmetric.by_rows cimport are_enough

cdef enum:
    FEWEST = 32  # singular values


cdef bint seem_short(const Tridiagonal *zigzag, double *scratch) noexcept nogil:
    """The zigzag has no diagonal to outweigh its couplings, but B^T B may."""
    cdef Tridiagonal square
    cdef const double *e = zigzag.e
    cdef Py_ssize_t i, n = zigzag.n // 2
    square.n, square.d, square.e = n, scratch, scratch + n
    for i in range(n):
        scratch[i] = e[2 * i - 1] * e[2 * i - 1] + e[2 * i] * e[2 * i]
        scratch[n + i] = e[2 * i] * e[2 * i + 1]
    return entries_jump(zigzag) or diagonal_outweighs(&square, SHORT)


cdef void keep_separated(Candidates *candidates, double *values, char *found) noexcept nogil:
    """And positive. The members of a cluster are believed together, so they see each other."""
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


cdef int make_room(Arena *arena, const Candidates *candidates, ShortVectors *vectors,
                   double **columns) noexcept nogil:
    """Point each column at where its row 0 would be."""
    cdef const Local *local
    cdef Py_ssize_t row, j, total = 0
    for row in range(candidates.n):
        local, j = candidates.of + row, candidates.index[row]
        if j >= 0:
            vectors.rows[j] = Slice((row - local.above) & -2, (row + local.below + 2) & -2)
            total += vectors.rows[j].stop - vectors.rows[j].first
    cdef double *room = take_doubles(arena, candidates.n + total)
    if room == NULL:
        return OUT_OF_MEMORY
    room = <double *>memset(room + candidates.n, 0, total * sizeof(double))
    for j in range(candidates.n // 2):
        if vectors.found[j]:
            vectors.entries[j], columns[j] = room, room - vectors.rows[j].first
            room += vectors.rows[j].stop - vectors.rows[j].first
    return SUCCESS


cdef int solve(Team *team, Arena *arena, const Tridiagonal *zigzag, double *scratch,
               ShortVectors *vectors) noexcept nogil:
    cdef Candidates candidates
    cdef Py_ssize_t n = zigzag.n // 2
    cdef double **columns = <double **>take(arena, n, sizeof(void *))
    vectors.found = <char *>take(arena, n, 1)
    vectors.rows = <Slice *>take(arena, n, sizeof(Slice))
    vectors.entries = <double **>take(arena, n, sizeof(void *))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        find_candidates(team, arena, zigzag, True, True, &candidates)
        or prove_candidates(team, zigzag, &candidates, True))
    if status != SUCCESS:
        return status
    keep_separated(&candidates, scratch, vectors.found)
    if not are_enough(n, vectors.found):
        return NO_CONVERGENCE
    return (make_room(arena, &candidates, vectors, columns)
            or write_candidates(team, &candidates, columns))


cdef int find_short_vectors(Team *team, Arena *arena, const Tridiagonal *zigzag,
                            ShortVectors *vectors) noexcept nogil:
    vectors.solved = False
    if zigzag.n < 2 * FEWEST:
        return SUCCESS
    cdef double *scratch = take_doubles(arena, zigzag.n)
    if scratch == NULL:
        return OUT_OF_MEMORY
    if not seem_short(zigzag, scratch):
        return SUCCESS
    cdef int status = solve(team, arena, zigzag, scratch, vectors)
    vectors.solved = status == SUCCESS
    return SUCCESS if status == NO_CONVERGENCE else status
