"""Share the wanted eigenvalues out among the blocks, solve each, and sort the results together."""

from ..numbers.slices cimport Slice
from ..numbers.sorting cimport sort_and_trace, sort_values
from ..numbers.tridiagonal cimport largest_entry
from ..planner.plan cimport (
    BEST_VECTORS, INDEPENDENT_VECTORS, MERGED_VECTORS, NO_VECTORS, Digits, Request,
)
from ..runtime.arena cimport Arena, new_arena, release, take, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_finding
from .block cimport Block, block_values, block_vectors, writes_every_row
from .locate cimport indices_in, share_indices, share_of, total_of
from .splitting cimport Blocks, block_at, for_each_block

cdef enum:
    COLUMNS_PER_TASK = 64

cdef struct Job:
    Team *team
    Request request     # Each block has its own indices.
    double *w
    double *v
    Py_ssize_t ldv
    bint cleared
    # Until they are sorted, the eigenvalues of block b stand in w from shares.offset[b] on.
    const Shares *shares
    Block *solved       # It is NULL unless vectors are wanted.
    double **columns    # Each unsorted eigenvalue has its block's first row in its column of v.


cdef inline Block *solved_block(const Job *job, Py_ssize_t b) noexcept nogil:
    """There is a place for each block or for each eigenvalue, whichever are fewer."""
    cdef const Shares *shares = job.shares
    return job.solved + (b if shares.blocks.count <= total_of(shares) else shares.offset[b])


cdef int find_values(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    if share_of(job.shares, b) == 0:
        return SUCCESS
    cdef Entries entries = block_at(&job.shares.blocks, b)
    cdef double *w = job.w + job.shares.offset[b]
    if entries.n == 1:
        w[0] = entries.d[0]
        return SUCCESS
    cdef Request request = job.request
    request.indices = indices_in(job.shares, b)
    if job.solved != NULL:
        return block_values(job.team, solved_block(job, b), entries, request, w)
    cdef Block block
    block.arena = new_arena()
    cdef int status = block_values(job.team, &block, entries, request, w)
    release(&block.arena)
    return status


cdef int find_vectors(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    if share_of(job.shares, b) == 0:
        return SUCCESS
    if block_at(&job.shares.blocks, b).n == 1:
        job.columns[job.shares.offset[b]][0] = 1
        return SUCCESS
    return block_vectors(job.team, solved_block(job, b), job.columns + job.shares.offset[b])


cdef int solve_each(Job *job, bint vectors) noexcept nogil:
    """The cost of each block is estimated from its order and the mean share. A block that gives
    any eigenvalue at all costs about as much as if it gave a few."""
    cdef const Blocks *blocks = &job.shares.blocks
    cdef double share = <double>total_of(job.shares) / blocks.entries.n
    cdef double linear = min(4 * share, 1.0)
    if vectors:
        return for_each_block(job.team, blocks, find_vectors, job, 100 * linear, 5 * share)
    return for_each_block(job.team, blocks, find_values, job, 500 * linear, 2 * share)


cdef int assign_columns(Job *job, Py_ssize_t *places) noexcept nogil:
    """Sort w, so that each vector can be computed in its final place."""
    cdef Py_ssize_t b, j
    cdef int status = sort_and_trace(job.team, total_of(job.shares), job.w, places)
    if status != SUCCESS:
        return status
    for b in range(job.shares.blocks.count):
        for j in range(job.shares.offset[b], job.shares.offset[b + 1]):
            job.columns[j] = job.v + places[j] * job.ldv + job.shares.blocks.start[b]
    return SUCCESS


cdef int clear_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    """The system clears a fresh page when it is first written. With small blocks that takes
    longest, and touching each column here shares it among the threads."""
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t j, first = task * COLUMNS_PER_TASK
    for j in range(first, min(first + COLUMNS_PER_TASK, total_of(job.shares))):
        if job.cleared:
            job.columns[j][0] = 0
        else:
            clear_columns(job.shares.blocks.entries.n, 1, job.v + j * job.ldv, job.ldv)
    return SUCCESS


cdef int clear_if_needed(Job *job) noexcept nogil:
    cdef Py_ssize_t n = job.shares.blocks.entries.n, count = total_of(job.shares)
    if job.shares.blocks.count == 1 and (job.cleared or n > 1 and writes_every_row(job.solved)):
        return SUCCESS
    return parallel_for(job.team, clear_some, job, (count - 1) // COLUMNS_PER_TASK + 1,
                        0.3 * n * count)


cdef int find_pairs(Job *job, Arena *arena) noexcept nogil:
    cdef Py_ssize_t k, count = total_of(job.shares)
    cdef Py_ssize_t kept = min(job.shares.blocks.count, count)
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


cdef int solve_shares(Team *team, Arena *arena, const Shares *shares, Request request, double *w,
                      double *v, Py_ssize_t ldv, bint cleared) noexcept nogil:
    cdef Job job = Job(team=team, request=request, w=w, v=v, ldv=ldv, cleared=cleared,
                       shares=shares, solved=NULL, columns=NULL)
    if total_of(shares) == 0:
        return SUCCESS
    report_finding(team, "unreduced blocks", shares.blocks.count, "blocks")
    if v != NULL:
        return find_pairs(&job, arena)
    return solve_each(&job, False) or sort_values(team, total_of(shares), w)


cdef int solve(Team *team, Entries entries, Request request, const double *ends, double *w,
               double *v, Py_ssize_t ldv, bint cleared) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Shares shares
    cdef int status = (share_indices(team, &arena, entries, request.indices, ends, &shares)
                       or solve_shares(team, &arena, &shares, request, w, v, ldv, cleared))
    release(&arena)
    return status


cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil:
    cdef Request request = Request(Slice(0, entries.n), <Digits>digits, NO_VECTORS)
    return solve(team, entries, request, NULL, w, NULL, 0, True)


cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil:
    cdef Request request = Request(Slice(0, entries.n), <Digits>digits,
                                   MERGED_VECTORS if merged else BEST_VECTORS)
    return solve(team, entries, request, NULL, w, v, ldv, cleared)


cdef inline Request selection_of(Slice indices, bint vectors) noexcept nogil:
    return Request(indices, LAST_DIGIT, INDEPENDENT_VECTORS if vectors else NO_VECTORS)


cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           const double *ends, double *w, double *v, Py_ssize_t ldv) noexcept nogil:
    if count <= 0:
        return NOT_FINITE if largest_entry(entries) == INFINITY else SUCCESS
    cdef Request request = selection_of(Slice(first, first + count), v != NULL)
    return solve(team, entries, request, ends, w, v, ldv, True)


cdef int select_shares(Team *team, const Shares *shares, double *w, double *v,
                       Py_ssize_t ldv) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Request request = selection_of(Slice(0, 0), v != NULL)
    cdef int status = solve_shares(team, &arena, shares, request, w, v, ldv, True)
    release(&arena)
    return status
