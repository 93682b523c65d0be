"""Send each block through the router: first for its values, then for its vectors."""

from ..numbers.sorting cimport sort_values
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .blocks cimport Blocks, assign_columns, block_at, for_each_block, split
from .router cimport (
    BEST_VECTORS, MERGED_VECTORS, NO_VECTORS, Block, Digits, Vectors, block_values, block_vectors,
    writes_every_row,
)

cdef struct Spectrum:
    Team *team
    const Blocks *blocks
    double *w
    Digits digits
    Vectors vectors
    Block *solved  # kept only when vectors are wanted
    double **columns

cdef struct Clearing:
    Py_ssize_t n, ldv
    double *v

cdef enum:
    CLEARED_PER_TASK = 64  # columns


cdef int find_values(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Spectrum *spectrum = <Spectrum *>context
    cdef Entries entries = block_at(spectrum.blocks, b)
    cdef double *w = spectrum.w + spectrum.blocks.start[b]
    if entries.n == 1:
        w[0] = entries.d[0]
        return SUCCESS
    cdef Block passing
    passing.arena = new_arena()
    cdef int status = block_values(
        spectrum.team, spectrum.solved + b if spectrum.solved != NULL else &passing, entries, w,
        spectrum.digits, spectrum.vectors)
    release(&passing.arena)
    return status


cdef int find_vectors(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Spectrum *spectrum = <Spectrum *>context
    cdef double **columns = spectrum.columns + spectrum.blocks.start[b]
    if block_at(spectrum.blocks, b).n == 1:
        columns[0][0] = 1
        return SUCCESS
    return block_vectors(spectrum.team, spectrum.solved + b, columns)


cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Spectrum spectrum = Spectrum(team, &blocks, w, <Digits>digits, NO_VECTORS, NULL, NULL)
    cdef int status = (split(&arena, entries, &blocks)
                       or for_each_block(team, &blocks, find_values, &spectrum, 500, 1))
    release(&arena)
    return status or sort_values(team, entries.n, w)


cdef int clear_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Clearing *clearing = <Clearing *>context
    cdef Py_ssize_t first = task * CLEARED_PER_TASK
    clear_columns(clearing.n, min(<Py_ssize_t>CLEARED_PER_TASK, clearing.n - first),
                  clearing.v + first * clearing.ldv, clearing.ldv)
    return SUCCESS


cdef int clear_if_needed(const Spectrum *spectrum, Clearing clearing) noexcept nogil:
    cdef Py_ssize_t n = clearing.n
    if spectrum.blocks.count == 1 and n > 1 and writes_every_row(spectrum.solved):
        return SUCCESS
    return parallel_for(spectrum.team, clear_some, &clearing, (n - 1) // CLEARED_PER_TASK + 1,
                        0.3 * n * n)


cdef int touch_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Spectrum *spectrum = <Spectrum *>context
    cdef Py_ssize_t j, n = spectrum.blocks.entries.n
    for j in range(task * CLEARED_PER_TASK, min((task + 1) * CLEARED_PER_TASK, n)):
        spectrum.columns[j][0] = 0
    return SUCCESS


cdef int touch_fresh_pages(Spectrum *spectrum) noexcept nogil:
    """The system clears a page when it is first written. With small blocks that takes longest,
    and this shares it among the threads."""
    cdef Py_ssize_t n = spectrum.blocks.entries.n
    if spectrum.blocks.count == 1:
        return SUCCESS
    return parallel_for(spectrum.team, touch_some, spectrum, (n - 1) // CLEARED_PER_TASK + 1,
                        0.3 * n * n)


cdef int solve_blocks(Spectrum *spectrum, Arena *arena, double *v, Py_ssize_t ldv,
                      bint cleared) noexcept nogil:
    cdef const Blocks *blocks = spectrum.blocks
    cdef Py_ssize_t b
    spectrum.solved = <Block *>take(arena, blocks.count, sizeof(Block))
    spectrum.columns = <double **>take(arena, blocks.entries.n, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    for b in range(blocks.count):
        spectrum.solved[b].arena = new_arena()
    cdef int status = (
        for_each_block(spectrum.team, blocks, find_values, spectrum, 500, 1)
        or assign_columns(spectrum.team, blocks, blocks.start, spectrum.w, v, ldv, spectrum.columns)
        or (touch_fresh_pages(spectrum) if cleared
            else clear_if_needed(spectrum, Clearing(blocks.entries.n, ldv, v)))
        or for_each_block(spectrum.team, blocks, find_vectors, spectrum, 100, 5)
    )
    for b in range(blocks.count):
        release(&spectrum.solved[b].arena)
    return status


cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Spectrum spectrum = Spectrum(team, &blocks, w, <Digits>digits,
                                      MERGED_VECTORS if merged else BEST_VECTORS, NULL, NULL)
    cdef int status = (split(&arena, entries, &blocks)
                       or solve_blocks(&spectrum, &arena, v, ldv, cleared))
    release(&arena)
    return status
