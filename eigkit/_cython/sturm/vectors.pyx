# distutils: sources = eigkit/_cython/sturm/twisted_kernel.c eigkit/_cython/sturm/recurrence_kernel.c
"""Crowds go first. The other eigenvalues are dealt into vector lanes, shot where that works and
factored where it does not, until each vector's residual is small."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.quad_double cimport quad_add
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.slices cimport union_of
from ..numbers.sorting cimport sort_indices
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, run_tasks, team_status, workers_for,
)
from .clusters cimport gap_of, sharpen_open
from .counts cimport all_rows
from .recurrence_kernel cimport (
    FEWEST_SHOT, LEAST_RECURRENCE_GAP, recurrence_kernels, recurrence_table,
)
from .representations cimport shoot_crowds
from .request cimport (
    GAP_FRACTION, MOST_LANES, VECTOR_SCRATCH, VectorRequest, keep_first_component, request_for,
    workers_within_memory,
)
from .rows cimport Rows
from .subset cimport TINY
from .supports cimport choose_windows, is_long, widened
from .twisted_kernel cimport twisted_kernels, twisted_table

cdef const twisted_table *kernels = twisted_kernels(kernel_set())
cdef const recurrence_table *shooting = recurrence_kernels(kernel_set())

cdef enum:
    MOST_CORRECTIONS = 6
    MOST_SHOTS = 3
    FEWEST_TRAINS = 16
    LONGEST_TRAIN = 8

# A thread gives up half its lanes to keep its scratch under this.
cdef double MOST_BYTES = 60e6
# Relative to the gap, how far a shift is kept from its eigenvalue. At an exact eigenvalue every
# gamma vanishes, and they no longer tell where the vector is large.
cdef double NUDGE = GAP_FRACTION / 32

cdef struct Job:
    Team *team
    const Subset *subset
    Slice *supports
    double **columns
    double *first_components
    Py_ssize_t *order   # the eigenvalues as they are dealt out
    Py_ssize_t *starts  # of each group in that order, and of the one after the last
    Py_ssize_t lanes    # the most in a group
    Py_ssize_t groups
    Py_ssize_t train    # the groups of one task, whatever the threads
    double *scratch
    bint stalled

# The eigenvalues of one call to the kernel.
cdef struct Group:
    Py_ssize_t count
    const Py_ssize_t *member
    Slice support
    bint shoots  # until shooting is given up for twisted factorizations
    int shots    # taken so far
    VectorRequest twist[MOST_LANES]
    double gap[MOST_LANES]


cdef void give_up_shooting(const Job *job, Group *group) noexcept nogil:
    cdef Py_ssize_t k
    group.shoots = False
    for k in range(group.count):
        group.twist[k].shift = quad_add(job.subset.of[group.member[k]].at, NUDGE * group.gap[k])


cdef void form_group(const Job *job, Py_ssize_t index, Group *group) noexcept nogil:
    cdef Py_ssize_t k, j, start = job.starts[index]
    group.count = job.starts[index + 1] - start
    group.member, group.support = job.order + start, job.supports[job.order[start]]
    group.shoots, group.shots = job.subset.of[group.member[0]].limbs == 2, 0
    for k in range(group.count):
        j = group.member[k]
        group.gap[k] = max(gap_of(job.subset.of + j), TINY)
        group.twist[k] = request_for(job.subset.of[j].at, group.gap[k], job.columns, j)
        group.shoots &= group.gap[k] >= LEAST_RECURRENCE_GAP
        group.support = union_of(group.support, job.supports[j])
    cdef Py_ssize_t margin = 32 + (group.support.stop - group.support.first) // 8
    group.support = widened(job.subset, group.support, margin)
    if not group.shoots or group.support.stop - group.support.first < FEWEST_SHOT:
        give_up_shooting(job, group)


cdef inline Rows rows_of(const Job *job, const Group *group) noexcept nogil:
    cdef const Subset *subset = job.subset
    cdef Rows rows = all_rows(job.team, subset.matrix, subset.of[group.member[0]].limbs, subset.perturbation)
    rows.first, rows.stop = group.support.first, group.support.stop
    return rows


cdef inline double *scratch_of(const Job *job, int worker) noexcept nogil:
    return job.scratch + worker * job.lanes * VECTOR_SCRATCH * job.subset.matrix.n


cdef bint shoot_group(const Job *job, Group *group, int worker) noexcept nogil:
    cdef Rows rows = rows_of(job, group)
    return shooting.shoot(&rows, NULL, group.count, group.twist, SIGN_THRESHOLD,
                          scratch_of(job, worker))


cdef void factor_group(const Job *job, Group *group, int worker) noexcept nogil:
    if group.shoots:
        group.shots += 1
        if group.shots <= MOST_SHOTS and shoot_group(job, group, worker):
            return
        give_up_shooting(job, group)
    cdef Rows rows = rows_of(job, group)
    kernels.twist(&rows, group.count, group.twist, SIGN_THRESHOLD, scratch_of(job, worker))


cdef bint correct_shifts(Group *group) noexcept nogil:
    """Move the shifts whose vectors have not converged, and tell whether there were any."""
    cdef double tolerance, spread = sqrt(group.support.stop - group.support.first)
    cdef Py_ssize_t k
    cdef VectorRequest *twist
    cdef bint corrected = False
    for k in range(group.count):
        twist = &group.twist[k]
        tolerance = DBL_EPSILON / 2 * group.gap[k]
        if not (twist.residual <= twist.most_residual if group.shoots else
                fabs(twist.correction) <= tolerance and twist.residual <= spread * tolerance):
            if not group.shoots:
                twist.shift = quad_add(twist.shift, 3 * NUDGE * group.gap[k])
            if fabs(twist.correction) < group.gap[k] / 4:
                twist.shift = quad_add(twist.shift, twist.correction)
            corrected = True
    return corrected


cdef bint misses(const Group *group) noexcept nogil:
    """Whether a vector leaks out of the window, or the window has only other eigenvalues. Those may
    lie on both sides of the shift, so the correction would not tell."""
    cdef Py_ssize_t k
    for k in range(group.count):
        if not (group.twist[k].truncation <= GAP_FRACTION * group.gap[k]
                and group.twist[k].residual < group.gap[k] / 4):
            return True
    return False


cdef bint converge(const Job *job, Group *group, int worker) noexcept nogil:
    cdef Py_ssize_t length, corrections = 0
    while corrections <= MOST_CORRECTIONS:
        factor_group(job, group, worker)
        if team_status(job.team) != SUCCESS:
            break
        length = group.support.stop - group.support.first
        if length < job.subset.matrix.n and misses(group):
            group.support, group.twist[0].twist = widened(job.subset, group.support, length), 0
        elif correct_shifts(group):
            corrections += not group.shoots
        else:
            return True
    return False


cdef bint converges_at(const Job *job, Group *group, Py_ssize_t twist, int worker) noexcept nogil:
    """At once, with no search for joins. A small residual proves a vector, wherever its join."""
    cdef Py_ssize_t k
    for k in range(group.count):
        group.twist[k].twist = twist
    cdef bint converged = shoot_group(job, group, worker)
    for k in range(group.count):
        converged &= group.twist[k].residual <= group.twist[k].most_residual
    if converged and not misses(group):
        return True
    group.twist[0].twist = 0
    return False


cdef Py_ssize_t common_join(const Group *group) noexcept nogil:
    """Or 0 if there is none."""
    cdef Py_ssize_t k
    for k in range(group.count):
        if not group.shoots or group.shots > 1 or group.twist[k].twist != group.twist[0].twist:
            return 0
    return group.twist[0].twist


cdef int solve_train(void *context, Py_ssize_t task, int worker) noexcept nogil:
    """A row in which one group's vectors are all large is likely to serve the next group too."""
    cdef Job *job = <Job *>context
    cdef Py_ssize_t k, index, twist = 0
    cdef Group group
    for index in range(task * job.train, min((task + 1) * job.train, job.groups)):
        form_group(job, index, &group)
        if not (twist and group.shoots and converges_at(job, &group, twist, worker)
                or converge(job, &group, worker)):
            job.stalled = True
            break
        for k in range(group.count):
            keep_first_component(&group.twist[k], job.first_components, group.member[k])
        twist = common_join(&group)
    return SUCCESS


cdef Py_ssize_t deal(Job *job, double *key) noexcept nogil:
    """Give the number of groups. Lanes share a precision and a window, so like is put with like."""
    cdef Py_ssize_t j, groups = 0, count = 0
    cdef int limbs = 0
    for j in range(job.subset.count):
        job.order[count], key[j] = j, 4.0 * job.subset.matrix.n * job.subset.of[j].limbs
        count += job.subset.of[j].is_open
        key[j] += job.supports[j].first + job.supports[j].stop
        key[j] += 2 * job.subset.matrix.n * is_long(job.subset, job.supports, j)
    sort_indices(key, count, job.order, job.starts)
    for j in range(count):
        if (job.subset.of[job.order[j]].limbs != limbs
                or j - job.starts[groups - 1] == (job.lanes if limbs == 2 else kernels.width)):
            job.starts[groups], limbs = j, job.subset.of[job.order[j]].limbs
            groups += 1
    job.starts[groups] = count
    return groups


cdef int solve_groups(Arena *arena, Job *job, const Slice *supports) noexcept nogil:
    cdef Py_ssize_t j, loose = 0, n = job.subset.matrix.n, count = job.subset.count
    cdef double *key = take_doubles(arena, count)
    job.order = take_indices(arena, 2 * count + 1)
    job.supports = <Slice *>take(arena, count, sizeof(Slice))
    if arena.failed:
        return OUT_OF_MEMORY
    choose_windows(job.subset, supports, job.columns != NULL, job.supports)
    for j in range(count):
        loose += job.subset.of[j].limbs == 2
    cdef int workers = workers_for(job.team, 5.0 * n * (count + 4 * (count - loose)))
    cdef double lane_bytes = VECTOR_SCRATCH * sizeof(double) * n
    job.starts, job.lanes = job.order + count, 2 * kernels.width
    if loose <= 2 * kernels.width or job.lanes * lane_bytes > MOST_BYTES:
        job.lanes = kernels.width
    job.groups = deal(job, key)
    job.train = min(max(job.groups // FEWEST_TRAINS, 1), <Py_ssize_t>LONGEST_TRAIN)
    workers = workers_within_memory(min(workers, job.groups), n, count, job.lanes)
    job.scratch = take_doubles(arena, workers * job.lanes * VECTOR_SCRATCH * n)
    return OUT_OF_MEMORY if arena.failed else run_tasks(
        job.team, solve_train, job, (job.groups + job.train - 1) // job.train, workers)


cdef int solve_crowds(Team *team, Subset *subset, const Slice *supports, double **columns,
                      double *first_components) noexcept nogil:
    """Leave the other eigenvalues open, with sharp shifts. A crowd takes all the rows, which is too
    many if its windows are short."""
    cdef Py_ssize_t j
    for j in range(subset.count):
        subset.of[j].is_open = subset.perturbation == NULL or is_long(subset, supports, j)
    if subset.perturbation == NULL:
        return SUCCESS
    cdef int status = shoot_crowds(team, subset, columns, first_components)
    for j in range(subset.count):
        subset.of[j].is_open |= not is_long(subset, supports, j)
    return status or sharpen_open(team, subset)


cdef int subset_vectors(Team *team, Subset *subset, const Slice *supports, double **columns,
                         double *first_components) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job = Job(team, subset, NULL, columns, first_components, NULL, NULL, 0, 0, 0, NULL, False)
    cdef int status = (solve_crowds(team, subset, supports, columns, first_components)
                       or solve_groups(&arena, &job, supports))
    release(&arena)
    return status or (NO_CONVERGENCE if job.stalled else SUCCESS)
