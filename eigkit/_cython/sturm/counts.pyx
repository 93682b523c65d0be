# distutils: sources = eigkit/_cython/sturm/minors_kernel.c eigkit/_cython/sturm/pivots_kernel.c
"""Deal the shifts out to lanes and threads."""

from ..planner.tolerances cimport THREE_LIMBS_BELOW
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from ..runtime.trace cimport report_method
from .minors_kernel cimport minors_kernels
from .pivots_kernel cimport pivots_kernels, pivots_table
from .rows cimport NOT_COUNTED
from .stationary cimport count_by_stationary_qd

by_minors = minors_kernels(kernel_set())
cdef const pivots_table *by_pivots = pivots_kernels(kernel_set())

cdef enum:
    BOUNDS_PER_TASK = 32

cdef struct Counting:
    Rows rows
    Py_ssize_t shifts, per_task
    SturmCount **counts

cdef struct Bounding:
    const Minors *minors
    Py_ssize_t shifts
    CountBounds *bounds


cdef int prepare_minors(Arena *arena, const Tridiagonal *matrix, Minors *minors) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef double *storage = take_doubles(arena, 2 * n + n // sizeof(double) + 1)
    if storage == NULL:
        return OUT_OF_MEMORY
    minors[0] = Minors(n=n, d=matrix.d, square=storage, square_rest=storage + n,
                       stretch=<unsigned char *>(storage + 2 * n))
    by_minors.prepare(minors, matrix.e, matrix.e_rest)
    return SUCCESS


cdef int has_failed(void *team) noexcept nogil:
    return team_status(<Team *>team)


cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *perturbation) noexcept nogil:
    return Rows(first=0, stop=matrix.n, d=matrix.d, e=matrix.e, e_rest=matrix.e_rest,
                perturbation=perturbation, limbs=limbs, has_zero_diagonal=matrix.largest_d == 0,
                halted=has_failed, context=team)


cdef Py_ssize_t counts_at_once(Py_ssize_t n, int limbs) noexcept nogil:
    """Two vectors fit in the latency of two limbs, but over a few rows, placing a shift costs as
    much as its count. In more limbs, a long sweep gives the second vector to another thread."""
    return by_pivots.width * (1 if limbs == 1 or n < (64 if limbs == 2 else 2048) else 2)


cdef int count_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Counting *job = <Counting *>context
    cdef Py_ssize_t first = task * job.per_task
    by_pivots.count(&job.rows, min(job.per_task, job.shifts - first), job.counts + first)
    return SUCCESS


cdef int count_by_pivots(Team *team, Rows rows, Py_ssize_t shifts,
                         SturmCount *counts) noexcept nogil:
    """Take the counts that are still left, each by a factorization of its own."""
    cdef Arena arena = new_arena()
    cdef Counting job = Counting(rows=rows, shifts=0, per_task=by_pivots.width,
                                 counts=<SturmCount **>take(&arena, shifts, sizeof(void *)))
    cdef Py_ssize_t k
    if arena.failed:
        return OUT_OF_MEMORY
    for k in range(shifts):
        job.counts[job.shifts] = counts + k
        job.shifts += counts[k].below == NOT_COUNTED
    report_method(team, "stationary qd transforms", shifts - job.shifts, "shifts", 0)
    if rows.limbs == 2 or job.shifts > 2 * by_pivots.width:
        job.per_task <<= 4 - rows.limbs
    cdef int status = parallel_for(
        team, count_some, &job, (job.shifts + job.per_task - 1) // job.per_task,
        2.5 * rows.limbs * rows.limbs * job.shifts * rows.stop / by_pivots.width)
    release(&arena)
    return status


cdef int take_counts(Team *team, const Subset *subset, int limbs, Py_ssize_t shifts,
                     SturmCount *counts) noexcept nogil:
    """Counts in one limb stay on this thread, since their callers divide the work themselves."""
    if limbs == 1:
        by_minors.count(&subset.minors, shifts, counts)
        return team_status(team)
    cdef Rows rows = all_rows(team, subset.matrix, limbs, subset.perturbation)
    return (count_by_stationary_qd(team, &rows, shifts, counts)
            or count_by_pivots(team, rows, shifts, counts))


cdef int bound_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Bounding *job = <Bounding *>context
    cdef Py_ssize_t first = task * BOUNDS_PER_TASK
    by_minors.bound(job.minors, min(<Py_ssize_t>BOUNDS_PER_TASK, job.shifts - first),
                    job.bounds + first)
    return SUCCESS


cdef int bound_counts(Team *team, const Minors *minors, Py_ssize_t shifts,
                      CountBounds *bounds) noexcept nogil:
    cdef Bounding job = Bounding(minors, shifts, bounds)
    return parallel_for(team, bound_some, &job, (shifts + BOUNDS_PER_TASK - 1) // BOUNDS_PER_TASK,
                        3.0 * shifts * minors.n / by_minors.width)


cdef int count_up_to(Team *team, const Tridiagonal *matrix, QuadDouble at,
                     Py_ssize_t *count) noexcept nogil:
    cdef int limbs = 4 if abs(at.limb[0]) < THREE_LIMBS_BELOW * matrix.largest_d else 2
    cdef Rows rows = all_rows(team, matrix, limbs, NULL)
    cdef SturmCount result
    cdef SturmCount *address = &result
    result.at, result.tolerance = at, 0
    by_pivots.count(&rows, 1, &address)
    count[0] = result.below
    return team_status(team)
