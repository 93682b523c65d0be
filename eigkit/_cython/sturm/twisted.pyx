# distutils: sources = eigkit/_cython/sturm/twisted_kernel.c
"""Deal the eigenvalues into vector lanes, factor, and test each vector's residual."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.quadruple cimport moved
from ..numbers.row_span cimport overlap_of, union_of
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, run_tasks, team_status, workers_for,
)
from .clusters cimport gap_of
from .probes cimport all_rows
from .rows cimport Rows
from .run cimport TINY
from .twisted_kernel cimport TWIST_SCRATCH, Twist, twisted_kernels, twisted_table

cdef const twisted_table *kernels = twisted_kernels(kernel_set())

cdef enum:
    MOST_LANES = 16
    MOST_CORRECTIONS = 6

# A thread gives up half its lanes to keep its scratch under the first, and for a huge matrix,
# threads are given up to keep all of it under the second.
cdef double CACHE_BYTES = (600e3 if kernels.width == 8 else 60e6), SCRATCH_BYTES = 300e6
# A residual of this fraction of the gap leaves a vector's digits as they are.
cdef double GAP_FRACTION = 2.0 ** -56
# Relative to the gap, how far a shift is kept from its eigenvalue. At an exact eigenvalue every
# gamma vanishes, and they no longer tell where the vector is large.
cdef double NUDGE = GAP_FRACTION / 32

cdef struct Job:
    Team *team
    const Run *run
    const Support *windows
    double **columns
    double *heads
    Py_ssize_t *order   # the eigenvalues as they are dealt out
    Py_ssize_t *starts  # of each group in that order, and of the one after the last
    Py_ssize_t lanes    # the most in a group
    double *scratch
    bint stalled

# The eigenvalues of one call to the kernel.
cdef struct Group:
    Py_ssize_t count
    const Py_ssize_t *member
    Support window
    Twist twist[MOST_LANES]
    double gap[MOST_LANES]


cdef inline Support widened(const Job *job, Support window, Py_ssize_t margin) noexcept nogil:
    return overlap_of(Support(window.first - margin, window.stop + margin),
                      Support(0, job.run.matrix.n))


cdef void form_group(const Job *job, Py_ssize_t task, Group *group) noexcept nogil:
    cdef Py_ssize_t k, j, start = job.starts[task]
    group.count = job.starts[task + 1] - start
    group.member, group.window = job.order + start, Support(0, job.run.matrix.n)
    for k in range(group.count):
        j = group.member[k]
        group.gap[k] = max(gap_of(job.run.of + j), TINY)
        group.twist[k].shift = moved(job.run.of[j].at, NUDGE * group.gap[k])
        group.twist[k].least_pivot = NUDGE * NUDGE * group.gap[k]
        group.twist[k].column = job.columns[j] if job.columns != NULL else NULL
        if job.windows != NULL:
            group.window = union_of(group.window, job.windows[j]) if k else job.windows[j]
    group.window = widened(job, group.window, 32 + (group.window.stop - group.window.first) // 8)


cdef void factor_group(const Job *job, Group *group, int worker) noexcept nogil:
    cdef const Run *run = job.run
    cdef Rows rows = all_rows(job.team, run.matrix, run.of[group.member[0]].limbs, run.jitter)
    rows.first, rows.stop = group.window.first, group.window.stop
    kernels.twist(&rows, group.count, group.twist, SIGN_THRESHOLD,
                  job.scratch + worker * job.lanes * TWIST_SCRATCH * run.matrix.n)


cdef bint correct_shifts(Group *group) noexcept nogil:
    """Move the shifts whose vectors have not converged, and tell whether there were any."""
    cdef double tolerance, spread = sqrt(group.window.stop - group.window.first)
    cdef Py_ssize_t k
    cdef Twist *twist
    cdef bint corrected = False
    for k in range(group.count):
        twist = &group.twist[k]
        tolerance = DBL_EPSILON / 2 * group.gap[k]
        if not (fabs(twist.correction) <= tolerance and twist.residual <= spread * tolerance):
            twist.shift = moved(twist.shift, 3 * NUDGE * group.gap[k])
            if fabs(twist.correction) < group.gap[k] / 4:
                twist.shift = moved(twist.shift, twist.correction)
            corrected = True
    return corrected


cdef bint misses(const Group *group) noexcept nogil:
    """Whether a vector leaks out of the window, or the window has only some other eigenvalue."""
    cdef Py_ssize_t k
    for k in range(group.count):
        if not (group.twist[k].leak <= GAP_FRACTION * group.gap[k]
                and fabs(group.twist[k].correction) < group.gap[k] / 4):
            return True
    return False


cdef int solve_group(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef Job *job = <Job *>context
    cdef Py_ssize_t k, length, corrections = 0
    cdef Group group
    form_group(job, task, &group)
    while corrections <= MOST_CORRECTIONS:
        factor_group(job, &group, worker)
        if team_status(job.team) != SUCCESS:
            break
        length = group.window.stop - group.window.first
        if length < job.run.matrix.n and misses(&group):
            group.window = widened(job, group.window, length)
        elif correct_shifts(&group):
            corrections += 1
        else:
            for k in range(group.count if job.heads != NULL else 0):
                job.heads[2 * group.member[k]] = group.twist[k].head
                job.heads[2 * group.member[k] + 1] = group.twist[k].log_head
            return SUCCESS
    job.stalled = True
    return SUCCESS


cdef Py_ssize_t deal(Job *job, double *key) noexcept nogil:
    """Give the number of groups. Lanes share a precision and a window, so like is put with like."""
    cdef Py_ssize_t j, groups = 0, count = job.run.count
    cdef int limbs = 0
    for j in range(count):
        job.order[j], key[j] = j, 4.0 * job.run.matrix.n * job.run.of[j].limbs
        if job.windows != NULL:
            key[j] += job.windows[j].first + job.windows[j].stop
    sort_indices(key, count, job.order, job.starts)
    for j in range(count):
        if (job.run.of[job.order[j]].limbs != limbs
                or j - job.starts[groups - 1] == (job.lanes if limbs == 2 else kernels.width)):
            job.starts[groups], limbs = j, job.run.of[job.order[j]].limbs
            groups += 1
    job.starts[groups] = count
    return groups


cdef int solve_groups(Arena *arena, Job *job) noexcept nogil:
    cdef Py_ssize_t j, loose = 0, n = job.run.matrix.n, count = job.run.count
    cdef double *key = take_doubles(arena, count)
    job.order = take_indices(arena, 2 * count + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(count):
        loose += job.run.of[j].limbs == 2
    cdef int workers = workers_for(job.team, 5.0 * n * (count + 4 * (count - loose)))
    cdef double lane_bytes = TWIST_SCRATCH * sizeof(double) * n
    job.starts, job.lanes = job.order + count, 2 * kernels.width
    if loose <= 2 * kernels.width or job.lanes * lane_bytes > CACHE_BYTES:
        job.lanes = kernels.width
    cdef Py_ssize_t groups = deal(job, key)
    cdef double allowed = max(SCRATCH_BYTES, lane_bytes * count / TWIST_SCRATCH)
    workers = <int>max(1.0, min(<double>min(workers, groups), allowed / (job.lanes * lane_bytes)))
    job.scratch = take_doubles(arena, workers * job.lanes * TWIST_SCRATCH * n)
    return OUT_OF_MEMORY if arena.failed else run_tasks(job.team, solve_group, job, groups, workers)


cdef int twisted_vectors(Team *team, const Run *run, const Support *windows, double **columns,
                         double *heads) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job = Job(team, run, windows, columns, heads, NULL, NULL, 0, NULL, False)
    cdef int status = solve_groups(&arena, &job)
    release(&arena)
    return status or (NO_CONVERGENCE if job.stalled else SUCCESS)
