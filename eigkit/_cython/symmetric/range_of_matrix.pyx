"""Turn a range of the matrix's indices into a range of each block's.

Eigenvalues are ordered by their nearest doubles, and ties go to the earlier block. That order does
not depend on the range, so neighbouring ranges neither share a vector nor miss one.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..numbers.ranks cimport middle_rank, rank_of, with_rank
from ..numbers.sorting cimport sort_values
from ..runtime.arena cimport Arena, new_arena, release, take, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .blocks cimport Blocks, assign_columns, block_at, for_each_block, split
from .range_of_block cimport count_eigenvalues, some_eigenpairs

cdef struct Census:
    Team *team
    const Blocks *blocks
    double x
    Py_ssize_t *counts

# Block b gives its eigenvalues from first[b] on to w[offset[b]:offset[b + 1]].
cdef struct Shares:
    Team *team
    const Blocks *blocks
    Py_ssize_t *first
    Py_ssize_t *offset
    double *w
    double **columns


cdef int count_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Census *census = <Census *>context
    cdef Entries entries = block_at(census.blocks, b)
    if entries.n == 1:
        census.counts[b] = entries.d[0] <= census.x
        return SUCCESS
    return count_eigenvalues(census.team, entries, census.x, census.counts + b)


cdef int count_each(Team *team, const Blocks *blocks, double x, Py_ssize_t *counts,
                    Py_ssize_t *total) noexcept nogil:
    cdef Census census = Census(team, blocks, x, counts)
    cdef Py_ssize_t b
    cdef int status = for_each_block(team, blocks, count_block, &census, 100, 0)
    total[0] = 0
    for b in range(blocks.count if status == SUCCESS else 0):
        total[0] += counts[b]
    return status


cdef int cut(Team *team, const Blocks *blocks, Py_ssize_t index, Py_ssize_t *below,
             Py_ssize_t *scratch) noexcept nogil:
    """How many of the lowest `index` eigenvalues each block has. Bisection finds the double at
    which the count passes `index`, and as a rule the unsplit matrix names it at once."""
    cdef Py_ssize_t b, share, total, missing = index, size = blocks.count * sizeof(Py_ssize_t)
    cdef Py_ssize_t *above = scratch + blocks.count
    cdef int64_t middle, low = rank_of(-INFINITY), high = rank_of(INFINITY)
    cdef double guess = 0
    cdef int status = SUCCESS
    for b in range(blocks.count):
        below[b], above[b] = 0, block_at(blocks, b).n
    if 0 < index < blocks.entries.n and blocks.count > 1:
        status = some_eigenpairs(team, blocks.entries, index, 1, &guess, NULL, NULL)
        while low + 1 < high and status == SUCCESS:
            middle = rank_of(guess) - (rank_of(guess) == high)
            if not low < middle < high:
                middle = middle_rank(low, high)
            status = count_each(team, blocks, with_rank(middle), scratch, &total)
            memcpy(above if total > index else below, scratch, size)
            if total > index:
                high = middle
            else:
                low, missing = middle, index - total
    for b in range(blocks.count if status == SUCCESS else 0):
        share = min(missing, max(above[b] - below[b], 0))
        below[b], missing = below[b] + share, missing - share
    return status


cdef int solve_share(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Shares *shares = <Shares *>context
    cdef Entries entries = block_at(shares.blocks, b)
    cdef Py_ssize_t start = shares.offset[b], count = shares.offset[b + 1] - start
    cdef double **columns = NULL
    if shares.columns != NULL:
        columns = shares.columns + start
    if count == 0:
        return SUCCESS
    if entries.n > 1:
        return some_eigenpairs(shares.team, entries, shares.first[b], count, shares.w + start,
                               columns, NULL)
    shares.w[start] = entries.d[0]
    if columns != NULL:
        columns[0][0] = 1
    return SUCCESS


cdef int share_out(Shares *shares, Arena *arena, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef const Blocks *blocks = shares.blocks
    cdef Py_ssize_t b
    cdef Py_ssize_t *scratch = take_indices(arena, 4 * blocks.count + 1)
    if scratch == NULL:
        return OUT_OF_MEMORY
    shares.first, shares.offset = scratch + 2 * blocks.count, scratch + 3 * blocks.count
    cdef int status = (cut(shares.team, blocks, first, shares.first, scratch)
                       or cut(shares.team, blocks, first + count, shares.offset + 1, scratch))
    shares.offset[0] = 0
    for b in range(blocks.count if status == SUCCESS else 0):
        # The limits matter only if rounding makes the two cuts cross.
        shares.offset[b + 1] = min(
            count, shares.offset[b] + max(shares.offset[b + 1] - shares.first[b], 0))
    return status


cdef int solve_shares(Shares *shares, Arena *arena, double *v, Py_ssize_t ldv) noexcept nogil:
    """With several blocks, a first pass finds the values, since they decide the columns."""
    cdef const Blocks *blocks = shares.blocks
    cdef Py_ssize_t j, count = shares.offset[blocks.count]
    cdef double *w = shares.w
    cdef double cost = 10.0 * count / blocks.entries.n
    cdef int status = SUCCESS
    if v == NULL or blocks.count > 1:
        status = for_each_block(shares.team, blocks, solve_share, shares, 100 * cost, cost)
    if v == NULL or status != SUCCESS:
        return status or sort_values(shares.team, count, w)
    shares.columns = <double **>take(arena, count, sizeof(void *))
    if blocks.count > 1:
        shares.w = <double *>take(arena, count, sizeof(double))
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(count):
        shares.columns[j] = v + j * ldv
    if blocks.count > 1:
        status = assign_columns(shares.team, blocks, shares.offset, w, v, ldv, shares.columns)
    return status or for_each_block(shares.team, blocks, solve_share, shares, 100 * cost, cost)


cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           double *w, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Shares shares = Shares(team, &blocks, NULL, NULL, w, NULL)
    cdef int status = (split(&arena, entries, &blocks) or share_out(&shares, &arena, first, count)
                       or solve_shares(&shares, &arena, v, ldv))
    release(&arena)
    return status


cdef int count_selected(Team *team, Entries entries, double x, Py_ssize_t *count) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Py_ssize_t *counts = take_indices(&arena, entries.n)
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        split(&arena, entries, &blocks) or count_each(team, &blocks, x, counts, count))
    release(&arena)
    return status
