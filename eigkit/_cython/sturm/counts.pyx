# distutils: sources = eigkit/_cython/sturm/minors_kernel.c eigkit/_cython/sturm/pivots_kernel.c
"""Deal the points out to lanes and threads."""

from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .minors_kernel cimport minors_kernels, minors_table
from .packs cimport probe_in_packs
from .pivots_kernel cimport pivots_kernels, pivots_table
from .subset cimport FOUR_LIMBS_BELOW

cdef const minors_table *by_minors = minors_kernels(kernel_set())
cdef const pivots_table *by_pivots = pivots_kernels(kernel_set())

cdef enum:
    PLAIN_PER_TASK = 32  # points in plain double

cdef struct Job:
    const Minors *minors
    Rows rows
    Py_ssize_t count, per_task
    void *points


cdef int prepare_minors(Arena *arena, const Tridiagonal *matrix, Minors *minors) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef double *room = take_doubles(arena, 2 * n + n // sizeof(double) + 1)
    if room == NULL:
        return OUT_OF_MEMORY
    minors[0] = Minors(n, matrix.d, room, room + n, <unsigned char *>(room + 2 * n))
    by_minors.prepare(minors, matrix.e, matrix.e_rest)
    return SUCCESS


cdef int has_failed(void *team) noexcept nogil:
    return team_status(<Team *>team)


cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *perturbation) noexcept nogil:
    return Rows(0, matrix.n, matrix.d, matrix.e, matrix.e_rest, perturbation, limbs, has_failed, team)


cdef Py_ssize_t counts_at_once(Py_ssize_t n, int limbs) noexcept nogil:
    """Two vectors fit in the latency of two limbs, but over a few rows, placing a probe costs as
    much as its sweep. In more limbs, a long sweep gives the second vector to another thread."""
    return by_pivots.width * (1 if limbs == 1 or n < (64 if limbs == 2 else 2048) else 2)


cdef int probe_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t start = task * job.per_task, count = min(job.per_task, job.count - start)
    by_pivots.probe(&job.rows, count, <SturmCount **>job.points + start)
    return SUCCESS


cdef int probe_singly(Team *team, Rows rows, Py_ssize_t count, SturmCount *probes) noexcept nogil:
    """Those that no pack has answered."""
    cdef Arena arena = new_arena()
    cdef SturmCount **left = <SturmCount **>take(&arena, count, sizeof(void *))
    if left == NULL:
        return OUT_OF_MEMORY
    cdef Job job = Job(NULL, rows, 0, by_pivots.width, left)
    cdef Py_ssize_t k
    for k in range(count):
        left[job.count] = probes + k
        job.count += not probes[k].rough
    if rows.limbs == 2 or job.count > 2 * by_pivots.width:
        job.per_task <<= 4 - rows.limbs
    cdef int status = parallel_for(
        team, probe_some, &job, (job.count + job.per_task - 1) // job.per_task,
        2.5 * rows.limbs * rows.limbs * job.count * (rows.stop - rows.first) / by_pivots.width)
    release(&arena)
    return status


cdef int take_counts(Team *team, const Subset *subset, int limbs, Py_ssize_t count,
                    SturmCount *probes) noexcept nogil:
    """Plain probes stay on this thread, since their callers divide the work themselves."""
    if limbs == 1:
        by_minors.probe(&subset.minors, count, probes)
        return team_status(team)
    cdef Rows rows = all_rows(team, subset.matrix, limbs, subset.perturbation)
    cdef bint many = count > 2 * by_pivots.width
    return ((probe_in_packs(team, &rows, count, probes) if many else SUCCESS)
            or probe_singly(team, rows, count, probes))


cdef int strain_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t start = task * PLAIN_PER_TASK
    by_minors.strain(job.minors, min(<Py_ssize_t>PLAIN_PER_TASK, job.count - start),
                     <CountBounds *>job.points + start)
    return SUCCESS


cdef int bound_counts(Team *team, const Minors *minors, Py_ssize_t count,
                      CountBounds *tests) noexcept nogil:
    cdef Job job
    job.minors, job.count, job.points = minors, count, tests
    return parallel_for(team, strain_some, &job, (count + PLAIN_PER_TASK - 1) // PLAIN_PER_TASK,
                        3.0 * count * minors.n / by_minors.width)


cdef void newton_steps(const Minors *minors, Py_ssize_t count, const double *x,
                       double *step) noexcept nogil:
    by_minors.newton(minors, count, x, step)


cdef bint estimate_in_lanes(const Subset *subset, double *w) noexcept nogil:
    return by_minors.estimate(&subset.minors, subset.matrix.low, subset.matrix.high, w)


cdef int count_up_to(Team *team, const Tridiagonal *matrix, QuadDouble at,
                     Py_ssize_t *count) noexcept nogil:
    cdef SturmCount probe = lone_probe(at)
    cdef SturmCount *address = &probe
    cdef int limbs = 4 if abs(at.limb[0]) < FOUR_LIMBS_BELOW * matrix.largest_d else 2
    cdef Rows rows = all_rows(team, matrix, limbs, NULL)
    by_pivots.probe(&rows, 1, &address)
    count[0] = probe.below
    return team_status(team)
