"""Split the matrix into blocks, solve each at its own scale, and interleave the results."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from .arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from .router cimport (
    BEST_VECTORS, MERGED_VECTORS, NO_VECTORS, Block, Vectors, block_values, block_vectors,
)
from .sorting cimport sort_indices, sort_values
from .threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Task, nested_for
from .tridiagonal cimport Entries, largest_entry, rows_of

cdef struct Spectrum:
    Team *team
    Entries entries
    double *w
    bint refine
    Vectors vectors
    Py_ssize_t block_count
    Py_ssize_t *start  # block b has rows start[b]..start[b + 1]
    Block *blocks      # kept only when vectors are wanted
    double **columns   # for each eigenvalue of each block, its column from the block's first row


cdef inline bint splits_at(const double *d, const double *e, Py_ssize_t i) noexcept nogil:
    """Whether e[i] is too small for double-double to notice, however graded the matrix."""
    cdef double least = DBL_EPSILON * DBL_EPSILON
    return (fabs(e[i]) <= least * max(fabs(d[i]), fabs(d[i + 1]))
            and fabs(e[i]) <= least * sqrt(fabs(d[i])) * sqrt(fabs(d[i + 1])))


cdef int split(Spectrum *spectrum, Arena *arena) noexcept nogil:
    cdef Py_ssize_t i, n = spectrum.entries.n
    if largest_entry(spectrum.entries) == INFINITY:
        return NOT_FINITE
    spectrum.start = take_indices(arena, n + 1)
    if spectrum.start == NULL:
        return OUT_OF_MEMORY
    spectrum.start[0] = 0
    for i in range(n):
        if i == n - 1 or splits_at(spectrum.entries.d, spectrum.entries.e, i):
            spectrum.block_count += 1
            spectrum.start[spectrum.block_count] = i + 1
    return SUCCESS


cdef int for_each_block(Spectrum *spectrum, Task task) noexcept nogil:
    """A block that is much of the work must have all the threads."""
    cdef Py_ssize_t b
    cdef double size, cost, total = 0, largest = 0
    for b in range(spectrum.block_count):
        size = spectrum.start[b + 1] - spectrum.start[b]
        cost = (size - 1) * (500 + (size if spectrum.refine or spectrum.blocks != NULL else 0))
        total, largest = total + cost, max(largest, cost)
    return nested_for(spectrum.team, task, spectrum, spectrum.block_count,
                      total if largest < total / 4 else 0)


cdef int find_values(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Spectrum *spectrum = <Spectrum *>context
    cdef Py_ssize_t start = spectrum.start[b], size = spectrum.start[b + 1] - start
    if size == 1:
        spectrum.w[start] = spectrum.entries.d[start]
        return SUCCESS
    cdef Block passing
    passing.arena = new_arena()
    cdef int status = block_values(
        spectrum.team, spectrum.blocks + b if spectrum.blocks != NULL else &passing,
        rows_of(spectrum.entries, start, start + size), spectrum.w + start, spectrum.refine,
        spectrum.vectors)
    release(&passing.arena)
    return status


cdef int find_vectors(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Spectrum *spectrum = <Spectrum *>context
    cdef Py_ssize_t start = spectrum.start[b]
    if spectrum.start[b + 1] - start == 1:
        spectrum.columns[start][0] = 1
        return SUCCESS
    return block_vectors(spectrum.team, spectrum.blocks + b, spectrum.columns + start)


cdef int assign_columns(Spectrum *spectrum, Arena *arena, double *v, Py_ssize_t ldv) noexcept nogil:
    """Sort the eigenvalues first, so that each vector is computed in its final place."""
    cdef Py_ssize_t b, j, n = spectrum.entries.n
    cdef double *unsorted = take_doubles(arena, n)
    cdef Py_ssize_t *order = take_indices(arena, 2 * n)
    spectrum.columns = <double **>take(arena, n, sizeof(void *))
    if arena.failed:
        return OUT_OF_MEMORY
    memcpy(unsorted, spectrum.w, n * sizeof(double))
    for j in range(n):
        order[j] = j
    sort_indices(unsorted, n, order, order + n)
    for j in range(n):
        spectrum.w[j], spectrum.columns[order[j]] = unsorted[order[j]], v + j * ldv
    for b in range(spectrum.block_count):
        for j in range(spectrum.start[b], spectrum.start[b + 1]):
            spectrum.columns[j] += spectrum.start[b]
    return SUCCESS


cdef int all_eigenvalues(Team *team, Entries entries, double *w, bint refine) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Spectrum spectrum = Spectrum(team, entries, w, refine, NO_VECTORS, 0, NULL, NULL, NULL)
    cdef int status = split(&spectrum, &arena) or for_each_block(&spectrum, find_values)
    release(&arena)
    return status or sort_values(entries.n, w)


cdef int solve_blocks(Spectrum *spectrum, Arena *arena, double *v, Py_ssize_t ldv) noexcept nogil:
    cdef Py_ssize_t b
    spectrum.blocks = <Block *>take(arena, spectrum.block_count, sizeof(Block))
    if spectrum.blocks == NULL:
        return OUT_OF_MEMORY
    for b in range(spectrum.block_count):
        spectrum.blocks[b].arena = new_arena()
    cdef int status = (for_each_block(spectrum, find_values)
                       or assign_columns(spectrum, arena, v, ldv)
                       or for_each_block(spectrum, find_vectors))
    for b in range(spectrum.block_count):
        release(&spectrum.blocks[b].arena)
    return status


cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        bint refine, bint merged) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Spectrum spectrum = Spectrum(team, entries, w, refine,
                                      MERGED_VECTORS if merged else BEST_VECTORS, 0, NULL, NULL,
                                      NULL)
    cdef int status = split(&spectrum, &arena) or solve_blocks(&spectrum, &arena, v, ldv)
    release(&arena)
    return status
