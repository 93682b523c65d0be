# distutils: sources = eigkit/_cython/sturm/recurrence_kernel.c
"""One factorization T - shift = L D L^T in three or four limbs serves a whole cluster.

Its factors in double-double determine each eigenvalue's offset from the shift to about 30 digits,
as in Dhillon and Parlett's MRRR. So the rest takes two limbs, and the vectors are still those of
the one perturbed matrix.
"""

from ..numbers.quad_double cimport QuadDouble, quad_add, quad_distance, quad_from, quad_truncate
from ..numbers.signs cimport SIGN_THRESHOLD
from ..numbers.slices cimport Slice, length_of
from ..planner.costs cimport costs
from ..planner.tolerances cimport LEAST_RECURRENCE_GAP, WIDEST_REPRESENTATION
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, run_tasks, workers_for
from ..runtime.trace cimport report_fallback, report_method, start_clock
from .clusters cimport gap_of
from .counts cimport all_rows
from .recurrence_kernel cimport LEAST_RECURRENCE_ROWS, Factors, recurrence_kernels
from .request cimport (
    MOST_LANES, VECTOR_SCRATCH, VectorRequest, keep_results, request_for, workers_within_memory,
)
from .rows cimport OFF_CENTRE, Rows
from .subset cimport Eigenvalue

recurrence = recurrence_kernels(kernel_set())

cdef enum:
    MOST_MEMBERS = 48  # Longer clusters are cut, so that the threads can share them.
    MOST_STEPS = 4

cdef struct Cluster:
    Slice members
    double least_gap
    int limbs

cdef struct Job:
    Team *team
    Subset *subset
    double **columns
    double *first_components
    Cluster *clusters
    Factors *factors  # Each worker has n.
    double *scratch


cdef Cluster cluster_from(const Subset *subset, Py_ssize_t first) noexcept nogil:
    cdef Cluster cluster = Cluster(members=Slice(first, first), least_gap=1, limbs=3)
    cdef const Eigenvalue *this
    cdef double gap
    cdef Py_ssize_t j
    for j in range(first, min(first + MOST_MEMBERS, subset.count)):
        this, gap = subset.of + j, min(cluster.least_gap, gap_of(subset.of + j))
        if not (this.is_pending and this.limbs > 2 and gap >= LEAST_RECURRENCE_GAP
                and quad_distance(&subset.of[first].at, &this.at) <= WIDEST_REPRESENTATION * gap):
            break
        cluster = Cluster(members=Slice(first, j + 1), least_gap=gap,
                          limbs=max(cluster.limbs, this.limbs))
    return cluster


cdef Py_ssize_t find_clusters(const Subset *subset, Cluster *clusters) noexcept nogil:
    cdef Py_ssize_t first = 0, count = 0
    while first < subset.count:
        clusters[count] = cluster_from(subset, first)
        if length_of(clusters[count].members) >= max(costs.least_for_representation, 2.0):
            first, count = clusters[count].members.stop, count + 1
        else:
            first += 1
    return count


cdef inline QuadDouble offset_from(QuadDouble shift, const QuadDouble *at) noexcept nogil:
    cdef QuadDouble offset = quad_from(quad_distance(&shift, at))
    cdef QuadDouble near = quad_add(shift, offset.limb[0])
    offset.limb[1] = quad_distance(&near, at)
    return offset


cdef bint rayleigh_iterate(const Job *job, const Rows *rows, Slice group, VectorRequest *requests,
                           int worker) noexcept nogil:
    """Give up if a Rayleigh quotient strays towards another eigenvalue."""
    cdef Py_ssize_t k, _step, n = rows.stop
    cdef double *scratch = job.scratch + worker * recurrence.lanes * VECTOR_SCRATCH * n
    cdef bint converged
    for _step in range(MOST_STEPS):
        if not recurrence.solve(rows, job.factors + worker * n, length_of(group), requests,
                                SIGN_THRESHOLD, scratch):
            return False
        converged = True
        for k in range(length_of(group)):
            if not abs(requests[k].correction) < gap_of(job.subset.of + group.first + k) / 8:
                return False
            converged &= requests[k].residual <= requests[k].most_residual
            requests[k].shift = quad_add(requests[k].shift, requests[k].correction)
        if converged:
            return True
    return False


cdef Py_ssize_t solve_group(const Job *job, const Rows *rows, QuadDouble shift, Slice group,
                            int worker) noexcept nogil:
    """Give the number of vectors found, which is all or none."""
    cdef VectorRequest[MOST_LANES] requests
    cdef Eigenvalue *of = job.subset.of
    cdef Py_ssize_t j
    for j in range(group.first, group.stop):
        requests[j - group.first] = request_for(offset_from(shift, &of[j].at), gap_of(of + j),
                                                job.columns, j)
    if not rayleigh_iterate(job, rows, group, requests, worker):
        return 0
    for j in range(group.first, group.stop):
        keep_results(job.subset, j, &requests[j - group.first], Slice(0, rows.stop), job.columns,
                     job.first_components)
        of[j].is_pending = False
    return length_of(group)


cdef int solve_cluster(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Cluster cluster = job.clusters[task]
    cdef Py_ssize_t found = 0, first = cluster.members.first, stop = cluster.members.stop
    cdef Rows rows = all_rows(job.team, job.subset.matrix, cluster.limbs, job.subset.perturbation)
    cdef QuadDouble shift = job.subset.of[first].at
    cdef double width = quad_distance(&shift, &job.subset.of[stop - 1].at)
    cdef double started = start_clock(job.team)
    shift = quad_truncate(quad_add(shift, OFF_CENTRE * width), cluster.limbs)
    if recurrence.factor(&rows, request_for(shift, cluster.least_gap, NULL, 0), width,
                         job.factors + worker * rows.stop):
        while first < stop:
            found += solve_group(job, &rows, shift,
                                 Slice(first, min(first + recurrence.lanes, stop)), worker)
            first += recurrence.lanes
    report_method(job.team, "shifted representations", found, "vectors", started)
    report_fallback(job.team, "too steep for a shifted representation",
                    length_of(cluster.members) - found, "vectors")
    return SUCCESS


cdef int solve_clusters(Arena *arena, Job *job) noexcept nogil:
    cdef Py_ssize_t n = job.subset.matrix.n, count = find_clusters(job.subset, job.clusters)
    if count == 0:
        return SUCCESS
    cdef int workers = workers_within_memory(min(workers_for(job.team, 150.0 * n * count), count),
                                             n, job.subset.count, recurrence.lanes + 2)
    job.factors = <Factors *>take(arena, workers * n, sizeof(Factors))
    job.scratch = take_doubles(arena, workers * recurrence.lanes * VECTOR_SCRATCH * n)
    if arena.failed:
        return OUT_OF_MEMORY
    return run_tasks(job.team, solve_cluster, job, count, workers)


cdef int vectors_by_representations(Team *team, Subset *subset, double **columns,
                                    double *first_components) noexcept nogil:
    if subset.count < costs.least_for_representation or subset.matrix.n < LEAST_RECURRENCE_ROWS:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Job job = Job(team=team, subset=subset, columns=columns, first_components=first_components,
                       clusters=<Cluster *>take(&arena, subset.count // 2 + 1, sizeof(Cluster)),
                       factors=NULL, scratch=NULL)
    cdef int status = OUT_OF_MEMORY if arena.failed else solve_clusters(&arena, &job)
    release(&arena)
    return status
