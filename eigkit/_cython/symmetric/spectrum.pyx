"""Share the wanted eigenvalues out among the blocks, solve each, and sort the results together."""

from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_and_trace, sort_values
from ..planner.plan cimport (
    BEST_VECTORS, INDEPENDENT_VECTORS, MERGED_VECTORS, NO_VECTORS, Digits, Request,
)
from ..runtime.arena cimport Arena, new_arena, release, take, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_finding
from .block cimport Block, block_values, block_vectors, writes_every_row
from .locate cimport share_out
from .splitting cimport Blocks, block_at, for_each_block, split

cdef enum:
    COLUMNS_PER_TASK = 64

cdef struct Job:
    Team *team
    Request request     # This is for the whole matrix.
    double *w
    double *v
    Py_ssize_t ldv
    bint cleared
    Blocks blocks
    # Block b gives its eigenvalues from first[b] on, or all of them if `first` is NULL. Until they
    # are sorted, they stand in w[offset[b]:offset[b + 1]].
    Py_ssize_t *first
    Py_ssize_t *offset
    Block *solved       # It is NULL unless vectors are wanted.
    double **columns    # Each unsorted eigenvalue has its block's first row in its column of v.


cdef inline Py_ssize_t share_of(const Job *job, Py_ssize_t b) noexcept nogil:
    return job.offset[b + 1] - job.offset[b]


cdef inline Block *solved_block(const Job *job, Py_ssize_t b) noexcept nogil:
    """There is a place for each block or for each eigenvalue, whichever are fewer."""
    return job.solved + (b if job.blocks.count <= job.offset[job.blocks.count] else job.offset[b])


cdef int find_values(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    if share_of(job, b) == 0:
        return SUCCESS
    cdef Entries entries = block_at(&job.blocks, b)
    cdef double *w = job.w + job.offset[b]
    if entries.n == 1:
        w[0] = entries.d[0]
        return SUCCESS
    cdef Request request = job.request
    request.indices.first = job.first[b] if job.first != NULL else 0
    request.indices.stop = request.indices.first + share_of(job, b)
    if job.solved != NULL:
        return block_values(job.team, solved_block(job, b), entries, request, w)
    cdef Block block
    block.arena = new_arena()
    cdef int status = block_values(job.team, &block, entries, request, w)
    release(&block.arena)
    return status


cdef int find_vectors(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    if share_of(job, b) == 0:
        return SUCCESS
    if block_at(&job.blocks, b).n == 1:
        job.columns[job.offset[b]][0] = 1
        return SUCCESS
    return block_vectors(job.team, solved_block(job, b), job.columns + job.offset[b])


cdef int solve_each(Job *job, bint vectors) noexcept nogil:
    """The cost of each block is estimated from its order and the mean share."""
    cdef double share = <double>length_of(job.request.indices) / job.blocks.entries.n
    if vectors:
        return for_each_block(job.team, &job.blocks, find_vectors, job, 100 * share, 5 * share)
    return for_each_block(job.team, &job.blocks, find_values, job, 500 * share, 2 * share)


cdef int assign_columns(Job *job, Py_ssize_t *places) noexcept nogil:
    """Sort w, so that each vector can be computed in its final place."""
    cdef Py_ssize_t b, j
    cdef int status = sort_and_trace(job.team, job.offset[job.blocks.count], job.w, places)
    if status != SUCCESS:
        return status
    for b in range(job.blocks.count):
        for j in range(job.offset[b], job.offset[b + 1]):
            job.columns[j] = job.v + places[j] * job.ldv + job.blocks.start[b]
    return SUCCESS


cdef int clear_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    """The system clears a fresh page when it is first written. With small blocks that takes
    longest, and touching each column here shares it among the threads."""
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t j, first = task * COLUMNS_PER_TASK
    for j in range(first, min(first + COLUMNS_PER_TASK, job.offset[job.blocks.count])):
        if job.cleared:
            job.columns[j][0] = 0
        else:
            clear_columns(job.blocks.entries.n, 1, job.v + j * job.ldv, job.ldv)
    return SUCCESS


cdef int clear_if_needed(Job *job) noexcept nogil:
    cdef Py_ssize_t n = job.blocks.entries.n, count = job.offset[job.blocks.count]
    if job.blocks.count == 1 and (job.cleared or n > 1 and writes_every_row(job.solved)):
        return SUCCESS
    return parallel_for(job.team, clear_some, job, (count - 1) // COLUMNS_PER_TASK + 1,
                        0.3 * n * count)


cdef int find_pairs(Job *job, Arena *arena) noexcept nogil:
    cdef Py_ssize_t k, count = job.offset[job.blocks.count], kept = min(job.blocks.count, count)
    cdef Py_ssize_t *places = take_indices(arena, count)
    job.solved = <Block *>take(arena, kept, sizeof(Block))
    job.columns = <double **>take(arena, count, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    for k in range(kept):
        job.solved[k].arena = new_arena()
    cdef int status = (solve_each(job, False) or assign_columns(job, places) or clear_if_needed(job)
                       or solve_each(job, True))
    for k in range(kept):
        release(&job.solved[k].arena)
    return status


cdef int solve_blocks(Job *job, Arena *arena) noexcept nogil:
    cdef Py_ssize_t count = length_of(job.request.indices)
    cdef int status = SUCCESS
    job.first, job.offset, job.solved = NULL, job.blocks.start, NULL
    if count < job.blocks.entries.n:
        job.first = take_indices(arena, 2 * job.blocks.count + 1)
        job.offset = job.first + job.blocks.count
        status = OUT_OF_MEMORY if arena.failed else share_out(
            job.team, &job.blocks, job.request.indices, job.first, job.offset)
    if job.v != NULL:
        return status or find_pairs(job, arena)
    return (status or solve_each(job, False)
            or sort_values(job.team, job.offset[job.blocks.count], job.w))


cdef int solve(Team *team, Entries entries, Request request, double *w, double *v, Py_ssize_t ldv,
               bint cleared) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job
    job.team, job.request, job.w, job.v, job.ldv, job.cleared = team, request, w, v, ldv, cleared
    cdef int status = split(&arena, entries, &job.blocks)
    if status == SUCCESS and length_of(request.indices) > 0:
        report_finding(team, "unreduced blocks", job.blocks.count, "blocks")
        status = solve_blocks(&job, &arena)
    release(&arena)
    return status


cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil:
    cdef Request request = Request(Slice(0, entries.n), <Digits>digits, NO_VECTORS)
    return solve(team, entries, request, w, NULL, 0, True)


cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil:
    cdef Request request = Request(Slice(0, entries.n), <Digits>digits,
                                   MERGED_VECTORS if merged else BEST_VECTORS)
    return solve(team, entries, request, w, v, ldv, cleared)


cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           double *w, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef Request request = Request(Slice(first, first + count), LAST_DIGIT,
                                   INDEPENDENT_VECTORS if v != NULL else NO_VECTORS)
    return solve(team, entries, request, w, v, ldv, True)
