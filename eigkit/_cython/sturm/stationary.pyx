# distutils: sources = eigkit/_cython/sturm/stationary_kernel.c
"""Gather neighbouring shifts into groups, and deal groups of like size into the lanes."""

from ..numbers.quad_double cimport quad_add, quad_distance, quad_truncate
from ..planner.costs cimport costs
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .rows cimport OFF_CENTRE
from .stationary_kernel cimport (
    LARGEST_GROUP, LEAST_GROUP_WIDTH, ShiftGroup, stationary_kernels, stationary_table,
)

cdef const stationary_table *stationary = stationary_kernels(kernel_set())

cdef struct Job:
    const Rows *rows
    Py_ssize_t count
    const ShiftGroup **groups


cdef Py_ssize_t size_of_group(const SturmCount *first, Py_ssize_t most) noexcept nogil:
    """No group is wider than any of its members allows. None spans zero, since the shrinkage of
    the diagonal follows the sign of the shift."""
    cdef double widest = first.widest_group
    cdef Py_ssize_t k
    for k in range(1, most):
        widest = min(widest, first[k].widest_group)
        if (first.at.limb[0] < 0 <= first[k].at.limb[0]
                or not LEAST_GROUP_WIDTH <= quad_distance(&first.at, &first[k].at) <= widest):
            return k
    return most


cdef void form_group(ShiftGroup *group, int limbs, Py_ssize_t size,
                     SturmCount *counts) noexcept nogil:
    cdef Py_ssize_t k
    group.size, group.counts = size, counts
    group.width = quad_distance(&counts.at, &counts[size - 1].at)
    group.centre = quad_truncate(quad_add(counts.at, OFF_CENTRE * group.width), limbs)
    for k in range(size):
        group.offset[k] = quad_distance(&group.centre, &counts[k].at) / group.width


cdef Py_ssize_t form_groups(ShiftGroup *groups, int limbs, Py_ssize_t shifts,
                            SturmCount *counts) noexcept nogil:
    """Give their number. They shrink so as to fill the lanes of an even number of calls."""
    cdef Py_ssize_t calls = 2 * ((shifts - 1) // (2 * stationary.lanes * LARGEST_GROUP) + 1)
    cdef Py_ssize_t size, count = 0, most = max((shifts - 1) // (calls * stationary.lanes) + 1, 4)
    cdef double least = max(costs.least_group_in_limbs / limbs, 2.0)
    while shifts > 1:
        size = size_of_group(counts, min(most, shifts))
        if size >= least:
            form_group(groups + count, limbs, size, counts)
            count += 1
        counts, shifts = counts + size, shifts - size
    return count


cdef void order_by_size(Job *job, const ShiftGroup *groups) noexcept nogil:
    cdef Py_ssize_t i, size, placed = 0
    for size in range(LARGEST_GROUP, 1, -1):
        for i in range(job.count):
            if groups[i].size == size:
                job.groups[placed], placed = groups + i, placed + 1


cdef int count_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t first = task * stationary.lanes
    stationary.count(job.rows, min(stationary.lanes, job.count - first), job.groups + first)
    return SUCCESS


cdef int count_by_stationary_qd(Team *team, const Rows *rows, Py_ssize_t shifts,
                                SturmCount *counts) noexcept nogil:
    if shifts <= stationary.lanes or rows.stop - rows.first < costs.least_stationary_rows:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef ShiftGroup *groups = <ShiftGroup *>take(&arena, shifts // 2,
                                                 sizeof(ShiftGroup) + sizeof(void *))
    if groups == NULL:
        return OUT_OF_MEMORY
    cdef Job job = Job(rows=rows, count=form_groups(groups, rows.limbs, shifts, counts),
                       groups=<const ShiftGroup **>(groups + shifts // 2))
    order_by_size(&job, groups)
    cdef double row_ns = (6.0 * shifts + 5.0 * rows.limbs ** 2 * job.count) / stationary.lanes
    cdef int status = parallel_for(team, count_some, &job,
                                   (job.count + stationary.lanes - 1) // stationary.lanes,
                                   row_ns * (rows.stop - rows.first))
    release(&arena)
    return status
