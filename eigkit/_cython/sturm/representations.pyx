# distutils: sources = eigkit/_cython/sturm/recurrence_kernel.c
"""One factorization in three or four limbs, at an anchor among the eigenvalues, serves them all.
Its factors in double-double determine each offset from the anchor to about 30 digits of itself,
as in Dhillon and Parlett's MRRR. So the rest takes two limbs, and the vectors are still those of
the one jittered matrix.
"""

from ..numbers.quad_double cimport QuadDouble, quad_add, quad_distance, quad_from, quad_truncate
from ..numbers.signs cimport SIGN_THRESHOLD
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, run_tasks, workers_for
from .clusters cimport gap_of
from .counts cimport all_rows
from .packs cimport OFF_CENTRE
from .recurrence_kernel cimport (
    FEWEST_SHOT, LEAST_RECURRENCE_GAP, Factors, recurrence_kernels, recurrence_table,
)
from .request cimport (
    MOST_LANES, VECTOR_SCRATCH, VectorRequest, keep_first_component, request_for,
    workers_within_memory,
)
from .rows cimport Rows

cdef const recurrence_table *kernels = recurrence_kernels(kernel_set())

cdef enum:
    FEWEST = 6  # in a crowd
    MOST = 48   # or twice as many if there are crowds enough for the threads
    PLENTY = 1000
    MOST_SHOTS = 4

# In gaps. A sweep in plain double still tells the eigenvalues of such a crowd apart.
cdef double WIDEST = 2.0 ** 32

cdef struct Crowd:
    Py_ssize_t start, stop
    double least_gap
    int limbs

cdef struct Job:
    Team *team
    Subset *subset
    double **columns
    double *first_components
    Crowd *crowds
    Factors *factors  # n for each worker
    double *scratch


cdef Crowd crowd_from(const Subset *subset, Py_ssize_t start) noexcept nogil:
    """One that is cut short leaves enough for another."""
    cdef Crowd crowd = Crowd(start, start, 1, 3)
    cdef double gap
    cdef Py_ssize_t j, most = MOST if subset.count < PLENTY else 2 * MOST
    for j in range(start, min(start + most + FEWEST, subset.count)):
        gap = min(crowd.least_gap, gap_of(subset.of + j))
        if not (subset.of[j].is_open and subset.of[j].limbs > 2 and gap >= LEAST_RECURRENCE_GAP
                and quad_distance(&subset.of[start].at, &subset.of[j].at) <= WIDEST * gap):
            break
        crowd = Crowd(start, j + 1, gap, max(crowd.limbs, subset.of[j].limbs))
    if crowd.stop == start + most + FEWEST:
        crowd.stop -= FEWEST
    return crowd


cdef Py_ssize_t find_crowds(const Subset *subset, Crowd *crowds) noexcept nogil:
    cdef Py_ssize_t start = 0, count = 0
    cdef Crowd crowd
    while start + FEWEST <= subset.count:
        crowd = crowd_from(subset, start)
        if crowd.stop - start >= FEWEST:
            crowds[count], count, start = crowd, count + 1, crowd.stop
        else:
            start += 1
    return count


cdef inline QuadDouble offset_from(QuadDouble anchor, const QuadDouble *at) noexcept nogil:
    cdef QuadDouble offset = quad_from(quad_distance(&anchor, at)), near = quad_add(anchor, offset.limb[0])
    offset.limb[1] = quad_distance(&near, at)
    return offset


cdef bint converge(const Job *job, const Rows *rows, Py_ssize_t start, Py_ssize_t count,
                   VectorRequest *twists, int worker) noexcept nogil:
    """By Rayleigh quotients, unless one strays towards another eigenvalue."""
    cdef Py_ssize_t k, _shot, n = rows.stop
    cdef bint converged
    for _shot in range(MOST_SHOTS):
        if not kernels.shoot(rows, job.factors + worker * n, count, twists, SIGN_THRESHOLD,
                             job.scratch + worker * kernels.lanes * VECTOR_SCRATCH * n):
            return False
        converged = True
        for k in range(count):
            if not abs(twists[k].correction) < gap_of(job.subset.of + start + k) / 8:
                return False
            converged &= twists[k].residual <= twists[k].most_residual
            twists[k].shift = quad_add(twists[k].shift, twists[k].correction)
        if converged:
            return True
    return False


cdef void solve_group(const Job *job, const Rows *rows, QuadDouble anchor, Py_ssize_t start,
                      Py_ssize_t count, int worker) noexcept nogil:
    cdef VectorRequest[MOST_LANES] twists
    cdef Py_ssize_t k
    for k in range(count):
        twists[k] = request_for(offset_from(anchor, &job.subset.of[start + k].at),
                                gap_of(job.subset.of + start + k), job.columns, start + k)
    for k in range(count if converge(job, rows, start, count, twists, worker) else 0):
        keep_first_component(twists + k, job.first_components, start + k)
        job.subset.of[start + k].is_open = False


cdef int solve_crowd(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Crowd crowd = job.crowds[task]
    cdef Rows rows = all_rows(job.team, job.subset.matrix, crowd.limbs, job.subset.perturbation)
    cdef QuadDouble anchor = job.subset.of[crowd.start].at
    anchor = quad_truncate(
        quad_add(anchor, OFF_CENTRE * quad_distance(&anchor, &job.subset.of[crowd.stop - 1].at)), crowd.limbs)
    if not kernels.factor(&rows, request_for(anchor, crowd.least_gap, NULL, 0),
                          job.factors + worker * rows.stop):
        return SUCCESS
    while crowd.start < crowd.stop:
        solve_group(job, &rows, anchor, crowd.start, min(kernels.lanes, crowd.stop - crowd.start),
                    worker)
        crowd.start += kernels.lanes
    return SUCCESS


cdef int solve_crowds(Arena *arena, Job *job) noexcept nogil:
    cdef Py_ssize_t n = job.subset.matrix.n, count = find_crowds(job.subset, job.crowds)
    if count == 0:
        return SUCCESS
    cdef int workers = workers_within_memory(min(workers_for(job.team, 150.0 * n * count), count),
                                             n, job.subset.count, kernels.lanes + 2)
    job.factors = <Factors *>take(arena, workers * n, sizeof(Factors))
    job.scratch = take_doubles(arena, workers * kernels.lanes * VECTOR_SCRATCH * n)
    return OUT_OF_MEMORY if arena.failed else run_tasks(job.team, solve_crowd, job, count, workers)


cdef int shoot_crowds(Team *team, Subset *subset, double **columns, double *first_components) noexcept nogil:
    if subset.count < FEWEST or subset.matrix.n < FEWEST_SHOT:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Job job = Job(team, subset, columns, first_components,
                       <Crowd *>take(&arena, subset.count // FEWEST, sizeof(Crowd)), NULL, NULL)
    cdef int status = OUT_OF_MEMORY if arena.failed else solve_crowds(&arena, &job)
    release(&arena)
    return status
