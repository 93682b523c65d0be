"""Tear the matrix into leaves, solve them, and merge them level by level."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, nested_for, parallel_for
from ..secular.roots cimport Secular
from .leaf cimport LEAF, solve_leaf
from .merge cimport Pairs, Rotation, merge_halves

# In units of eps |T|. Each level of merges can add this much to a residual.
cdef double DEFLATION_TOLERANCE = 1.0

cdef struct Division:
    Team *team
    Py_ssize_t n
    const double *d
    const double *e
    double tolerance
    Pairs pairs
    Record *record
    # The current level: its number of blocks, and n entries of each array of a Merge.
    Py_ssize_t blocks
    double *numbers
    Py_ssize_t *slots
    Rotation *rotations


cdef int tear_and_solve(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef Division *division = <Division *>context
    cdef Py_ssize_t start = part_start(division.n, division.blocks, leaf)
    cdef Py_ssize_t i, j, size = part_start(division.n, division.blocks, leaf + 1) - start
    cdef double[LEAF] d, e
    cdef double[LEAF * LEAF] scratch
    cdef Py_ssize_t[2 * LEAF] order
    cdef double *vectors = scratch
    if division.record != NULL:
        vectors = division.record.leaf_vectors + start * LEAF
    for i in range(size):
        d[i], order[i] = division.d[start + i], i
        e[i] = division.e[start + i]
    # T is the direct sum of the torn blocks, plus |e| u u^T with u = (1, sign e) at each tear.
    d[size - 1] -= fabs(e[size - 1])
    d[0] -= fabs(division.e[start - 1])

    cdef int status = solve_leaf(size, d, e, division.tolerance / 4, vectors)
    sort_indices(d, size, order, order + LEAF)
    for i in range(size):
        j = order[i]
        division.pairs.value[start + i], division.pairs.slot[start + i] = d[j], start + j
        division.pairs.first[start + i] = vectors[j * LEAF]
        division.pairs.last[start + i] = vectors[j * LEAF + size - 1]
    return status


cdef int merge_block(void *context, Py_ssize_t block, int _worker) noexcept nogil:
    cdef Division *division = <Division *>context
    cdef Py_ssize_t n = division.n
    cdef Merge merge
    merge.start = part_start(n, division.blocks, block)
    merge.middle = part_start(n, 2 * division.blocks, 2 * block + 1)
    merge.stop = part_start(n, division.blocks, block + 1)
    cdef double *x = division.numbers + merge.start
    merge.secular = Secular(0, 0, x, x + n, x + 2 * n, x + 3 * n, x + 4 * n)
    merge.slots = division.slots + merge.start
    merge.rotations = division.rotations + merge.start if division.record != NULL else NULL
    cdef int status = merge_halves(division.team, &merge, division.pairs,
                                   division.e[merge.middle - 1], division.tolerance)
    if division.record != NULL:
        division.record.merges[division.blocks + block] = merge
    return status


cdef int merge_levels(Division *division, Arena *arena) noexcept nogil:
    """Without a record, each level reuses the arrays of the one before."""
    cdef Py_ssize_t n = division.n
    cdef int status = SUCCESS
    division.numbers = NULL
    while division.blocks > 1 and status == SUCCESS:
        division.blocks //= 2
        if division.record != NULL or division.numbers == NULL:
            division.numbers, division.slots = take_doubles(arena, 5 * n), take_indices(arena, n)
        if division.record != NULL:
            division.rotations = <Rotation *>take(arena, n, sizeof(Rotation))
        if arena.failed:
            return OUT_OF_MEMORY
        status = nested_for(division.team, merge_block, division, division.blocks,
                            n * (250 + 3.0 * min(n // division.blocks, 200)))
    return status


cdef int divide_and_conquer(Team *team, const Tridiagonal *matrix, double *w, Record *record,
                            Arena *arena) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena scratch = new_arena()
    cdef Division division
    division.team, division.record = team, record
    division.n, division.d, division.e = n, matrix.d, matrix.e
    division.tolerance = DEFLATION_TOLERANCE * DBL_EPSILON * matrix.norm
    division.blocks = 1
    while division.blocks * LEAF < n:
        division.blocks *= 2
    if record == NULL:
        arena = &scratch
    division.pairs = Pairs(w, take_doubles(&scratch, n), take_doubles(&scratch, n),
                           take_indices(arena, n))
    if record != NULL:
        record[0] = Record(n, division.blocks, take_doubles(arena, n * LEAF),
                           <Merge *>take(arena, division.blocks, sizeof(Merge)),
                           division.pairs.slot)
    cdef int status = OUT_OF_MEMORY
    if not (arena.failed or scratch.failed):
        status = (parallel_for(team, tear_and_solve, &division, division.blocks, 250.0 * n)
                  or merge_levels(&division, arena))
    release(&scratch)
    return status
