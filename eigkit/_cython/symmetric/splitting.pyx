"""Where a matrix splits, and how its blocks are dealt out to the threads."""

from libc.math cimport INFINITY, fabs, sqrt

from ..numbers.tridiagonal cimport largest_entry
from ..planner.tolerances cimport NEGLIGIBLE_COUPLING, WALL_RATIO
from ..runtime.arena cimport take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, nested_for


cdef inline double coupling_past(Entries entries, Py_ssize_t row, Py_ssize_t side) noexcept nogil:
    """Give the magnitude of the coupling between a row and its neighbour on that side, or 0."""
    return fabs(entries.e[row - (side < 0)]) if 0 <= row + side < entries.n else 0


cdef double wall_height(Entries entries, Py_ssize_t row, Py_ssize_t side) noexcept nogil:
    """Give the diagonal entry, or the coupling if it dominates a 2x2 block with the row behind."""
    cdef double pair = coupling_past(entries, row, side)
    if (2 * fabs(entries.d[row]) < pair and 2 * fabs(entries.d[row + side]) < pair
            and coupling_past(entries, row + side, side) <= WALL_RATIO * pair):
        return pair
    return fabs(entries.d[row])


cdef inline bint is_walled_off(Entries entries, Py_ssize_t row, Py_ssize_t side) noexcept nogil:
    """A wall on that side changes the row by coupling^2 / height. The row's diagonal entry may be
    zero, so the change is measured against its other coupling too."""
    cdef double coupling = coupling_past(entries, row, side)
    cdef double height = wall_height(entries, row + side, side)
    cdef double own = max(fabs(entries.d[row]), coupling_past(entries, row, -side))
    return (coupling < WALL_RATIO * height
            and coupling * (coupling / height) <= NEGLIGIBLE_COUPLING * own)


cdef inline bint splits_at(Entries entries, Py_ssize_t i, double largest) noexcept nogil:
    cdef double coupling = fabs(entries.e[i])
    if coupling > NEGLIGIBLE_COUPLING * largest:
        return False
    if coupling == 0:
        return True
    cdef double mean = sqrt(fabs(entries.d[i])) * sqrt(fabs(entries.d[i + 1]))
    return (coupling <= NEGLIGIBLE_COUPLING * mean
            or is_walled_off(entries, i, 1) or is_walled_off(entries, i + 1, -1))


cdef int split(Arena *arena, Entries entries, Blocks *blocks) noexcept nogil:
    cdef Py_ssize_t i, n = entries.n
    cdef double largest = largest_entry(entries)
    if largest == INFINITY:
        return NOT_FINITE
    blocks[0] = Blocks(entries, 0, take_indices(arena, n + 1))
    if blocks.start == NULL:
        return OUT_OF_MEMORY
    blocks.start[0] = 0
    for i in range(n):
        if i == n - 1 or splits_at(entries, i, largest):
            blocks.count += 1
            blocks.start[blocks.count] = i + 1
    return SUCCESS


cdef struct Loop:
    Task task
    void *context
    const Py_ssize_t *chosen
    Py_ssize_t count, per_task


cdef inline Py_ssize_t member_of(const Py_ssize_t *chosen, Py_ssize_t k) noexcept nogil:
    return k if chosen == NULL else chosen[k]


cdef int run_some(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef const Loop *loop = <Loop *>context
    cdef Py_ssize_t k
    cdef int status = SUCCESS
    for k in range(index * loop.per_task, min((index + 1) * loop.per_task, loop.count)):
        status = status or loop.task(loop.context, member_of(loop.chosen, k), worker)
    return status


cdef int for_blocks(Team *team, const Blocks *blocks, Py_ssize_t count, const Py_ssize_t *chosen,
                    Task task, void *context, double linear, double quadratic) noexcept nogil:
    """Tiny blocks go several to a task, and one that is much of the work gets all the threads."""
    cdef Py_ssize_t k
    cdef double size, cost, total = 0, largest = 1
    if count == 1:
        return task(context, member_of(chosen, 0), 0)
    for k in range(count):
        size = block_at(blocks, member_of(chosen, k)).n
        cost = max(size - 1.9, 0.0) * (linear + quadratic * size)  # Two rows cost little.
        total, largest = total + cost, max(largest, cost)
    cdef Loop loop = Loop(task=task, context=context, chosen=chosen, count=count,
                          per_task=1 + <Py_ssize_t>(1e4 / largest))
    return nested_for(team, run_some, &loop, (loop.count - 1) // loop.per_task + 1,
                      total if largest < total / 4 else 0)
