# distutils: sources = eigkit/_cython/sturm/twisted_kernel.c
"""Deal the eigenvalues into vector lanes, factor, and test each vector's residual."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.quadruple cimport moved
from ..numbers.row_span cimport overlap_of, union_of
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, Task, run_tasks, team_status, workers_for,
)
from .enclosure cimport Enclosure, gap_of, lower_high, middle_of, raise_low, width_of
from .probes cimport all_rows
from .refine cimport GAP_FRACTION
from .rows cimport Rows, Shift
from .twisted_kernel cimport TWIST_SCRATCH, Twist, twisted_kernels, twisted_table

cdef const twisted_table *kernels = twisted_kernels(kernel_set())

cdef enum:
    MOST_LANES = 16
    MOST_CORRECTIONS = 4

# For a huge matrix, lanes and then threads are given up to keep the scratch under this.
cdef double SCRATCH_BYTES = 300e6
# Relative to the gap, how far a shift is kept from its eigenvalue. At an exact eigenvalue every
# gamma vanishes, and they no longer tell where the vector is large.
cdef double NUDGE = GAP_FRACTION / 32

cdef struct Job:
    Team *team
    const Run *run
    const Support *windows
    double **columns
    double *heads
    Py_ssize_t *order       # the eigenvalues as they are dealt out: the loose, then the tight
    Py_ssize_t loose, lanes
    double *scratch
    Twist *results          # by eigenvalue, for narrow_in_windows

# The eigenvalues of one call to the kernel.
cdef struct Group:
    Py_ssize_t count
    const Py_ssize_t *member
    Support window
    Twist twist[MOST_LANES]
    double gap[MOST_LANES]


cdef inline Py_ssize_t groups_of(Py_ssize_t count, Py_ssize_t lanes) noexcept nogil:
    return (count + lanes - 1) // lanes


cdef inline Support widened(const Job *job, Support window, Py_ssize_t margin) noexcept nogil:
    return overlap_of(Support(window.first - margin, window.stop + margin),
                      Support(0, job.run.matrix.n))


cdef void form_group(const Job *job, Py_ssize_t task, Group *group) noexcept nogil:
    cdef Py_ssize_t k, j, start = task * job.lanes
    group.count = min(job.lanes, job.loose - start)
    if start >= job.loose:
        start = job.loose + (task - groups_of(job.loose, job.lanes)) * kernels.width
        group.count = min(kernels.width, job.run.count - start)
    group.member, group.window = job.order + start, Support(0, job.run.matrix.n)
    for k in range(group.count):
        j = group.member[k]
        group.gap[k] = max(gap_of(job.run.of + j), width_of(job.run.of + j))
        group.twist[k].shift = moved(middle_of(job.run.of + j), NUDGE * group.gap[k])
        group.twist[k].least_pivot = NUDGE * NUDGE * group.gap[k]
        group.twist[k].column = job.columns[j] if job.columns != NULL else NULL
        if job.windows != NULL:
            group.window = union_of(group.window, job.windows[j]) if k else job.windows[j]
    group.window = widened(job, group.window, 32 + (group.window.stop - group.window.first) // 8)


cdef void factor_group(const Job *job, Group *group, int worker) noexcept nogil:
    cdef const Run *run = job.run
    cdef Rows rows = all_rows(job.team, run.matrix, 4 if run.of[group.member[0]].tight else 2,
                              run.jitter)
    rows.first, rows.stop = group.window.first, group.window.stop
    kernels.twist(&rows, group.count, group.twist, SIGN_THRESHOLD,
                  job.scratch + worker * job.lanes * TWIST_SCRATCH * run.matrix.n)


cdef bint correct_shifts(Group *group) noexcept nogil:
    """Move the shifts whose vectors have not converged, and tell whether there were any."""
    cdef double tolerance = DBL_EPSILON / 2 * sqrt(group.window.stop - group.window.first)
    cdef Py_ssize_t k
    cdef Twist *twist
    cdef bint corrected = False
    for k in range(group.count):
        twist = &group.twist[k]
        if not twist.residual <= tolerance * group.gap[k]:
            twist.shift = moved(twist.shift, 3 * NUDGE * group.gap[k])
            if fabs(twist.correction) < group.gap[k] / 4:
                twist.shift = moved(twist.shift, twist.correction)
            corrected = True
    return corrected


cdef bint leaks(const Group *group) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(group.count):
        if not group.twist[k].leak <= GAP_FRACTION * group.gap[k]:
            return True
    return False


cdef int solve_group(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t k, length, corrections = 0
    cdef Group group
    form_group(job, task, &group)
    while corrections <= MOST_CORRECTIONS:
        factor_group(job, &group, worker)
        if team_status(job.team) != SUCCESS:
            break
        length = group.window.stop - group.window.first
        if length < job.run.matrix.n and leaks(&group):
            group.window = widened(job, group.window, length)
        elif correct_shifts(&group):
            corrections += 1
        else:
            for k in range(group.count if job.heads != NULL else 0):
                job.heads[group.member[k]] = group.twist[k].head
            return SUCCESS
    return NO_CONVERGENCE


cdef int deal_and_run(Job *job, Task task) noexcept nogil:
    """Lanes share a precision and a window, so like is put with like."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, n = job.run.matrix.n, count = job.run.count
    cdef double *key = take_doubles(&arena, count)
    job.order, job.loose = take_indices(&arena, 2 * count), 0
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    for j in range(count):
        job.order[j], key[j] = j, 4.0 * n * job.run.of[j].tight
        job.loose += not job.run.of[j].tight
        if job.windows != NULL:
            key[j] += job.windows[j].first + job.windows[j].stop
    sort_indices(key, count, job.order, job.order + count)

    cdef int workers = workers_for(job.team, 5.0 * n * (count + 5 * (count - job.loose)))
    cdef double lane_bytes = TWIST_SCRATCH * sizeof(double) * n
    job.lanes = 2 * kernels.width
    if job.loose <= workers * kernels.width or workers * job.lanes * lane_bytes > SCRATCH_BYTES:
        job.lanes = kernels.width
    cdef Py_ssize_t groups = (groups_of(job.loose, job.lanes)
                              + groups_of(count - job.loose, kernels.width))
    cdef double allowed = max(SCRATCH_BYTES, lane_bytes * count / TWIST_SCRATCH)
    workers = <int>max(1.0, min(<double>min(workers, groups), allowed / (job.lanes * lane_bytes)))
    job.scratch = take_doubles(&arena, workers * job.lanes * TWIST_SCRATCH * n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        status = run_tasks(job.team, task, job, groups, workers)
    release(&arena)
    return status


cdef int twisted_vectors(Team *team, const Run *run, const Support *windows, double **columns,
                         double *heads) noexcept nogil:
    cdef Job job = Job(team, run, windows, columns, heads, NULL, 0, 0, NULL, NULL)
    return deal_and_run(&job, solve_group)


cdef int try_group(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t k
    cdef Group group
    form_group(job, task, &group)
    factor_group(job, &group, worker)
    for k in range(group.count):
        job.results[group.member[k]] = group.twist[k]
    return SUCCESS


cdef void apply_quotient(Enclosure *enclosure, const Twist *twist) noexcept nogil:
    """Kato and Temple: the Rayleigh quotient is within residual^2 / gap of the eigenvalue."""
    cdef double gap = gap_of(enclosure) / 2, residual = twist.residual + twist.leak
    if not residual < gap / 2:
        return
    cdef double error = residual * residual / gap + 8 * DBL_EPSILON * fabs(twist.correction)
    cdef Shift quotient = moved(twist.shift, twist.correction)
    raise_low(enclosure, moved(quotient, -error))
    lower_high(enclosure, moved(quotient, error))
    enclosure.guess = quotient


cdef int narrow_in_windows(Team *team, Run *run, const Support *windows) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job = Job(team, run, windows, NULL, NULL, NULL, 0, 0, NULL,
                       <Twist *>take(&arena, run.count, sizeof(Twist)))
    cdef int status = OUT_OF_MEMORY if arena.failed else deal_and_run(&job, try_group)
    cdef Py_ssize_t j
    for j in range(run.count if status == SUCCESS else 0):
        apply_quotient(run.of + j, job.results + j)
    release(&arena)
    return status
