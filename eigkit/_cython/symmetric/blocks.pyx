"""Splitting, and putting the blocks' results back together."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt

from ..numbers.sorting cimport sort_and_trace
from ..numbers.tridiagonal cimport largest_entry
from ..runtime.arena cimport new_arena, release, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, nested_for


cdef inline bint splits_at(const double *d, const double *e, Py_ssize_t i) noexcept nogil:
    cdef double least = DBL_EPSILON * DBL_EPSILON
    return (fabs(e[i]) <= least * max(fabs(d[i]), fabs(d[i + 1]))
            and fabs(e[i]) <= least * sqrt(fabs(d[i])) * sqrt(fabs(d[i + 1])))


cdef int split(Arena *arena, Entries entries, Blocks *blocks) noexcept nogil:
    cdef Py_ssize_t i, n = entries.n
    if largest_entry(entries) == INFINITY:
        return NOT_FINITE
    blocks[0] = Blocks(entries, 0, take_indices(arena, n + 1))
    if blocks.start == NULL:
        return OUT_OF_MEMORY
    blocks.start[0] = 0
    for i in range(n):
        if i == n - 1 or splits_at(entries.d, entries.e, i):
            blocks.count += 1
            blocks.start[blocks.count] = i + 1
    return SUCCESS


cdef struct Loop:
    Task task
    void *context
    Py_ssize_t count, per_task


cdef int run_some(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef const Loop *loop = <Loop *>context
    cdef Py_ssize_t b
    cdef int status = SUCCESS
    for b in range(index * loop.per_task, min((index + 1) * loop.per_task, loop.count)):
        status = status or loop.task(loop.context, b, worker)
    return status


cdef int for_each_block(Team *team, const Blocks *blocks, Task task, void *context, double linear,
                        double quadratic) noexcept nogil:
    """Tiny blocks go several to a task, and one that is much of the work gets all the threads."""
    cdef Py_ssize_t b
    cdef double size, cost, total = 0, largest = 1
    if blocks.count == 1:
        return task(context, 0, 0)
    for b in range(blocks.count):
        size = blocks.start[b + 1] - blocks.start[b]
        cost = max(size - 1.9, 0.0) * (linear + quadratic * size)  # two rows have a closed form
        total, largest = total + cost, max(largest, cost)
    cdef Loop loop = Loop(task, context, blocks.count, 1 + <Py_ssize_t>(1e4 / largest))
    return nested_for(team, run_some, &loop, (loop.count - 1) // loop.per_task + 1,
                      total if largest < total / 4 else 0)


cdef int assign_columns(Team *team, const Blocks *blocks, const Py_ssize_t *offset, double *w,
                        double *v, Py_ssize_t ldv, double **columns) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t b, j, count = offset[blocks.count]
    cdef Py_ssize_t *places = take_indices(&arena, count)
    cdef int status = OUT_OF_MEMORY if places == NULL else sort_and_trace(team, count, w, places)
    for b in range(blocks.count if status == SUCCESS else 0):
        for j in range(offset[b], offset[b + 1]):
            columns[j] = v + places[j] * ldv + blocks.start[b]
    release(&arena)
    return status
