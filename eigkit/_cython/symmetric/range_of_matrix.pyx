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
from .blocks cimport assign_columns, block_at, for_each_block, split
from .range_of_block cimport Range, count_at, range_values, range_vectors, some_eigenpairs

cdef struct Census:
    Team *team
    const Blocks *blocks
    int points
    const double *x
    Py_ssize_t *counts  # for each block, of each point

# Block b gives its eigenvalues from first[b] on to w[offset[b]:offset[b + 1]].
cdef struct Shares:
    Team *team
    const Blocks *blocks
    Py_ssize_t *first
    Py_ssize_t *offset
    double *w
    Range *solved  # kept only when vectors are wanted
    double **columns


cdef int count_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Census *census = <Census *>context
    cdef Entries entries = block_at(census.blocks, b)
    cdef Py_ssize_t *counts = census.counts + b * census.points
    cdef int k
    if entries.n > 1:
        return count_at(census.team, entries, census.points, census.x, counts)
    for k in range(census.points):
        counts[k] = entries.d[0] <= census.x[k]
    return SUCCESS


cdef int count_each(Team *team, const Blocks *blocks, int points, const double *x,
                    Py_ssize_t *counts, Py_ssize_t *totals) noexcept nogil:
    cdef Census census = Census(team, blocks, points, x, counts)
    cdef Py_ssize_t b, k
    cdef int status = for_each_block(team, blocks, count_block, &census, 20, 0)
    for k in range(points):
        totals[k] = 0
        for b in range(blocks.count if status == SUCCESS else 0):
            totals[k] += counts[b * points + k]
    return status


cdef int cut(Team *team, const Blocks *blocks, Py_ssize_t index, Py_ssize_t *below,
             Py_ssize_t *scratch) noexcept nogil:
    """Bisection finds the double at which the count passes `index`, and as a rule the unsplit
    matrix names it at once."""
    cdef Py_ssize_t b, share, total, missing = index, size = blocks.count * sizeof(Py_ssize_t)
    cdef Py_ssize_t *above = scratch + blocks.count
    cdef int64_t middle, low = rank_of(-INFINITY), high = rank_of(INFINITY)
    cdef double x, guess = 0
    cdef int status = SUCCESS
    for b in range(blocks.count):
        below[b], above[b] = 0, block_at(blocks, b).n
    if 0 < index < blocks.entries.n and blocks.count > 1:
        status = some_eigenpairs(team, blocks.entries, index, 1, &guess, NULL, NULL)
        while low + 1 < high and status == SUCCESS:
            middle = rank_of(guess) - (rank_of(guess) == high)
            if not low < middle < high:
                middle = middle_rank(low, high)
            x = with_rank(middle)
            status = count_each(team, blocks, 1, &x, scratch, &total)
            memcpy(above if total > index else below, scratch, size)
            if total > index:
                high = middle
            else:
                low, missing = middle, index - total
    for b in range(blocks.count if status == SUCCESS else 0):
        share = min(missing, max(above[b] - below[b], 0))
        below[b], missing = below[b] + share, missing - share
    return status


cdef int find_values(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Shares *shares = <Shares *>context
    cdef Entries entries = block_at(shares.blocks, b)
    cdef Py_ssize_t start = shares.offset[b], count = shares.offset[b + 1] - start
    if count == 0:
        return SUCCESS
    if entries.n == 1:
        shares.w[start] = entries.d[0]
        return SUCCESS
    if shares.solved == NULL:
        return some_eigenpairs(shares.team, entries, shares.first[b], count, shares.w + start, NULL,
                               NULL)
    return range_values(shares.team, shares.solved + start, entries, shares.first[b], count, True,
                        shares.w + start)


cdef int find_vectors(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Shares *shares = <Shares *>context
    cdef Py_ssize_t start = shares.offset[b]
    if start == shares.offset[b + 1]:
        return SUCCESS
    if block_at(shares.blocks, b).n == 1:
        shares.columns[start][0] = 1
        return SUCCESS
    return range_vectors(shares.team, shares.solved + start, shares.columns + start, NULL)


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
    """The values come first, since they decide the columns. A block's range is kept at the index
    of its first eigenvalue."""
    cdef const Blocks *blocks = shares.blocks
    cdef Py_ssize_t j, count = shares.offset[blocks.count]
    cdef double cost = 5.0 * count / blocks.entries.n
    if v == NULL:
        return (for_each_block(shares.team, blocks, find_values, shares, 100 * cost, cost)
                or sort_values(shares.team, count, shares.w))
    shares.solved = <Range *>take(arena, count, sizeof(Range))
    shares.columns = <double **>take(arena, count, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(count):
        shares.solved[j].arena = new_arena()
    cdef int status = (
        for_each_block(shares.team, blocks, find_values, shares, 100 * cost, cost)
        or assign_columns(shares.team, blocks, shares.offset, shares.w, v, ldv, shares.columns)
        or for_each_block(shares.team, blocks, find_vectors, shares, 100 * cost, cost)
    )
    for j in range(count):
        release(&shares.solved[j].arena)
    return status


cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           double *w, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Shares shares = Shares(team, &blocks, NULL, NULL, w, NULL, NULL)
    cdef int status = split(&arena, entries, &blocks)
    if status == SUCCESS and count > 0:
        status = share_out(&shares, &arena, first, count) or solve_shares(&shares, &arena, v, ldv)
    release(&arena)
    return status


cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Py_ssize_t *each
    cdef int status = split(&arena, entries, &blocks)
    if status == SUCCESS:
        each = take_indices(&arena, points * blocks.count)
        status = (OUT_OF_MEMORY if each == NULL
                  else count_each(team, &blocks, points, x, each, counts))
    release(&arena)
    return status
