# distutils: sources = eigkit/_cython/sturm/twisted_kernel.c
"""Rayleigh quotient iteration, with one eigenvalue in each vector lane.

A vector comes from the three-term recurrence where that is stable, and otherwise from a twisted
factorization. Large tight clusters go first, to representations of their own.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.quad_double cimport quad_add
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.slices cimport length_of, overlap_of, union_of
from ..numbers.sorting cimport sort_indices
from ..numbers.tridiagonal cimport Tridiagonal
from ..planner.costs cimport costs
from ..planner.tolerances cimport GAP_FRACTION, LEAST_RECURRENCE_GAP, TINY
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport (
    NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, run_tasks, team_status, workers_for,
)
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from .clusters cimport gap_of
from .counts cimport all_rows
from .recurrence_kernel cimport LEAST_RECURRENCE_ROWS
from .representations cimport recurrence, vectors_by_representations
from .request cimport (
    MOST_LANES, VECTOR_SCRATCH, VectorRequest, keep_results, request_for, workers_within_memory,
)
from .rows cimport Rows
from .subset cimport Eigenvalue
from .twisted_kernel cimport twisted_kernels, twisted_table

cdef const twisted_table *twisted = twisted_kernels(kernel_set())

cdef enum:
    MOST_RECURRENCES = 3

# A thread gives up half its lanes to keep its scratch under this.
cdef double MOST_BYTES = 60e6
# A twisted factorization keeps its shift this fraction of the gap from the eigenvalue. At an exact
# eigenvalue every gamma vanishes, and they no longer tell where the vector is large.
cdef double NUDGE = GAP_FRACTION / 32

cdef struct Job:
    Team *team
    const Subset *subset
    const Slice *supports
    Slice common_support  # It serves all vectors if they have none of their own.
    double **columns
    double *first_components
    Py_ssize_t *order     # The eigenvalues are dealt out in this order,
    Py_ssize_t *starts    # and group g has those from starts[g] up to starts[g + 1].
    Py_ssize_t lanes      # No group has more members.
    double *scratch
    bint stalled

# One call of a kernel takes these eigenvalues.
cdef struct Group:
    Py_ssize_t count
    const Py_ssize_t *member
    Slice support
    int recurrences_left  # At zero, the group has turned to twisted factorizations.
    VectorRequest request[MOST_LANES]
    double gap[MOST_LANES]


cdef inline Slice support_of(const Job *job, Py_ssize_t j) noexcept nogil:
    return job.supports[j] if job.supports != NULL else job.common_support


cdef inline bint is_long(const Job *job, Py_ssize_t j) noexcept nogil:
    return 4 * length_of(support_of(job, j)) > job.subset.matrix.n


cdef inline void widen_support(const Job *job, Group *group, Py_ssize_t margin) noexcept nogil:
    group.support = overlap_of(Slice(group.support.first - margin, group.support.stop + margin),
                               Slice(0, job.subset.matrix.n))
    group.request[0].twist = 0


cdef void turn_to_factorizations(const Job *job, Group *group) noexcept nogil:
    cdef Py_ssize_t k
    group.recurrences_left = 0
    for k in range(group.count):
        group.request[k].shift = quad_add(job.subset.of[group.member[k]].at, NUDGE * group.gap[k])


cdef void form_group(const Job *job, Py_ssize_t index, Group *group) noexcept nogil:
    cdef Py_ssize_t k, j, start = job.starts[index]
    group.count, group.member = job.starts[index + 1] - start, job.order + start
    group.support, group.recurrences_left = support_of(job, group.member[0]), MOST_RECURRENCES + 1
    cdef bint suits_recurrence = job.subset.of[group.member[0]].limbs == 2
    for k in range(group.count):
        j = group.member[k]
        group.gap[k] = max(gap_of(job.subset.of + j), TINY)
        group.request[k] = request_for(job.subset.of[j].at, group.gap[k], job.columns, j)
        suits_recurrence &= group.gap[k] >= LEAST_RECURRENCE_GAP
        group.support = union_of(group.support, support_of(job, j))
    widen_support(job, group, 32 + length_of(group.support) // 8)
    cdef double least_rows = max(costs.least_recurrence_rows, <double>LEAST_RECURRENCE_ROWS)
    if not suits_recurrence or length_of(group.support) < least_rows:
        turn_to_factorizations(job, group)


cdef void solve_at_shifts(const Job *job, Group *group, int worker) noexcept nogil:
    cdef const Subset *subset = job.subset
    cdef double *scratch = job.scratch + worker * job.lanes * VECTOR_SCRATCH * subset.matrix.n
    cdef Rows rows = all_rows(job.team, subset.matrix, subset.of[group.member[0]].limbs,
                              subset.perturbation)
    rows.first, rows.stop = group.support.first, group.support.stop
    if group.recurrences_left > 0:
        group.recurrences_left -= 1
        if group.recurrences_left > 0 and recurrence.solve(&rows, NULL, group.count, group.request,
                                                           SIGN_THRESHOLD, scratch):
            return
        report_fallback(job.team, "too steep for the three-term recurrence", group.count, "vectors")
        turn_to_factorizations(job, group)
    twisted.solve(&rows, group.count, group.request, SIGN_THRESHOLD, scratch)


cdef bint has_converged(const Group *group, Py_ssize_t k) noexcept nogil:
    """At the best twist index, the residual is at most sqrt(rows) times the error of the shift."""
    cdef const VectorRequest *request = &group.request[k]
    cdef double tolerance = DBL_EPSILON / 2 * group.gap[k]
    if group.recurrences_left > 0:
        return request.residual <= request.most_residual
    return (fabs(request.correction) <= tolerance
            and request.residual <= sqrt(length_of(group.support)) * tolerance)


cdef bint correct_shifts(Group *group) noexcept nogil:
    """Move the shifts whose vectors have not converged, and tell whether there were any."""
    cdef Py_ssize_t k
    cdef VectorRequest *request
    cdef bint corrected = False
    for k in range(group.count):
        request = &group.request[k]
        if not has_converged(group, k):
            if group.recurrences_left == 0:
                request.shift = quad_add(request.shift, 3 * NUDGE * group.gap[k])
            if fabs(request.correction) < group.gap[k] / 4:
                request.shift = quad_add(request.shift, request.correction)
            corrected = True
    return corrected


cdef bint support_is_too_short(const Group *group) noexcept nogil:
    """Either a vector is cut off, or the rows have only other eigenvalues. Those may lie on both
    sides of the shift, so the correction would not tell."""
    cdef Py_ssize_t k
    for k in range(group.count):
        if not (group.request[k].truncation <= GAP_FRACTION * group.gap[k]
                and group.request[k].residual < group.gap[k] / 4):
            return True
    return False


cdef bint rayleigh_iterate(const Job *job, Group *group, int worker) noexcept nogil:
    cdef Py_ssize_t steps = 0
    while steps <= costs.most_rayleigh_steps and team_status(job.team) == SUCCESS:
        solve_at_shifts(job, group, worker)
        if length_of(group.support) < job.subset.matrix.n and support_is_too_short(group):
            widen_support(job, group, length_of(group.support))
        elif correct_shifts(group):
            steps += group.recurrences_left == 0
        else:
            return True
    return False


cdef int solve_group(void *context, Py_ssize_t index, int worker) noexcept nogil:
    cdef Job *job = <Job *>context
    cdef double started = start_clock(job.team)
    cdef Py_ssize_t k
    cdef Group group
    form_group(job, index, &group)
    if not rayleigh_iterate(job, &group, worker):
        job.stalled = True
        return SUCCESS
    for k in range(group.count):
        keep_results(job.subset, group.member[k], &group.request[k], group.support, job.columns,
                     job.first_components)
    if group.recurrences_left > 0:
        report_method(job.team, "three-term recurrence", group.count, "vectors", started)
    else:
        report_method(job.team, "twisted factorization", group.count, "vectors", started)
    if length_of(group.support) < job.subset.matrix.n:
        report_finding(job.team, "short supports", group.count, "vectors")
    return SUCCESS


cdef Py_ssize_t deal(Job *job, double *key) noexcept nogil:
    """Give the number of groups. Lanes share a precision and a support, so the pending eigenvalues
    are sorted by their limbs, then into short and long vectors, and then by their centres."""
    cdef const Eigenvalue *of = job.subset.of
    cdef Py_ssize_t j, groups = 0, count = 0
    cdef int limbs = 0
    for j in range(job.subset.count):
        key[j] = 2.0 * job.subset.matrix.n * (2 * of[j].limbs + is_long(job, j))
        key[j] += support_of(job, j).first + support_of(job, j).stop
        job.order[count] = j
        count += of[j].is_pending
    sort_indices(key, count, job.order, job.starts)
    for j in range(count):
        if (of[job.order[j]].limbs != limbs
                or j - job.starts[groups - 1] == (job.lanes if limbs == 2 else twisted.width)):
            job.starts[groups], limbs = j, of[job.order[j]].limbs
            groups += 1
    job.starts[groups] = count
    return groups


cdef int solve_groups(Arena *arena, Job *job) noexcept nogil:
    cdef Py_ssize_t j, tight = 0, n = job.subset.matrix.n, count = job.subset.count
    cdef double *key = take_doubles(arena, count)
    job.order = take_indices(arena, 2 * count + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(count):
        tight += job.subset.of[j].limbs > 2
    job.starts, job.lanes = job.order + count, 2 * twisted.width
    if count - tight <= job.lanes or job.lanes * VECTOR_SCRATCH * sizeof(double) * n > MOST_BYTES:
        job.lanes = twisted.width
    cdef Py_ssize_t groups = deal(job, key)
    cdef int workers = workers_for(job.team, 5.0 * n * (count + 4 * tight))
    workers = workers_within_memory(min(workers, groups), n, count, job.lanes)
    job.scratch = take_doubles(arena, workers * job.lanes * VECTOR_SCRATCH * n)
    return OUT_OF_MEMORY if arena.failed else run_tasks(job.team, solve_group, job, groups, workers)


cdef inline bint disc_misses(const Subset *subset, Py_ssize_t i) noexcept nogil:
    """Where Gershgorin's disc of a row misses the subset, all its vectors decay."""
    cdef const Tridiagonal *matrix = subset.matrix
    cdef double radius = fabs(matrix.e[i - 1]) + fabs(matrix.e[i])
    return (matrix.d[i] + radius < subset.of[0].value
            or matrix.d[i] - radius > subset.of[subset.count - 1].value)


cdef Slice rows_within_reach(const Subset *subset) noexcept nogil:
    """Leave out the rows at both ends whose discs miss, if they are enough to gain from."""
    cdef Slice whole = Slice(0, subset.matrix.n), rows = whole
    while length_of(rows) > 0 and disc_misses(subset, rows.first):
        rows.first += 1
    while length_of(rows) > 0 and disc_misses(subset, rows.stop - 1):
        rows.stop -= 1
    return rows if 0 < length_of(rows) < costs.most_reached_share * whole.stop - 64 else whole


cdef int solve_tight_clusters(const Job *job, Subset *subset) noexcept nogil:
    """Leave the others pending. A representation takes all rows, so it is only for long vectors."""
    cdef Py_ssize_t j
    cdef int status = SUCCESS
    for j in range(subset.count):
        subset.of[j].is_pending = is_long(job, j)
    if subset.perturbation != NULL:
        status = vectors_by_representations(job.team, subset, job.columns, job.first_components)
    for j in range(subset.count):
        subset.of[j].is_pending |= not is_long(job, j)
    return status


cdef int subset_vectors(Team *team, Subset *subset, const Slice *supports, double **columns,
                        double *first_components) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job
    job.team, job.subset, job.supports, job.stalled = team, subset, supports, False
    job.columns, job.first_components = columns, first_components
    job.common_support = rows_within_reach(subset) if columns else Slice(0, subset.matrix.n)
    cdef int status = solve_tight_clusters(&job, subset) or solve_groups(&arena, &job)
    release(&arena)
    return status or (NO_CONVERGENCE if job.stalled else SUCCESS)
