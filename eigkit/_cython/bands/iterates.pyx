"""The vectors of one task take the same number of steps."""

from libc.math cimport pow, sqrt

from ..numbers.scrambling cimport scrambled
from ..numbers.slices cimport Slice
from ..runtime.threads cimport SUCCESS, Task, run_tasks, team_status
from .ldl_kernel cimport MOST_LANES, Iterate
from .pencil cimport by_factors


cdef void start_afresh(const Job *job, Py_ssize_t j) noexcept nogil:
    """The start depends on the eigenvalue's index, and not on the selection. Its share of the
    wanted vector is seldom below 2^-7 of the mean."""
    cdef Py_ssize_t i, n = job.pencil.real.n
    cdef Py_ssize_t first = (j + job.of[j].setbacks * job.pencil.n) * n
    cdef double *x = job.of[j].iterate.x
    for i in range(n):
        x[i] = scrambled(first + i)
    job.of[j].impurity = 128 * sqrt(n)


cdef inline Py_ssize_t collect(const Job *job, Py_ssize_t task, Iterate *iterates) noexcept nogil:
    cdef Py_ssize_t k, first = task * by_factors.lanes
    cdef Py_ssize_t count = min(by_factors.lanes, job.count - first)
    for k in range(count):
        iterates[k] = job.listed[first + k].iterate
    return count


cdef inline double *scratch_of(const Job *job, int worker) noexcept nogil:
    return job.scratch + worker * by_factors.scratch_for(&job.pencil.real, True)


cdef int evaluate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef Py_ssize_t k, count = collect(job, task, iterates)
    by_factors.evaluate(&job.pencil.real, count, iterates, scratch_of(job, worker))
    for k in range(count):
        job.listed[task * by_factors.lanes + k].iterate = iterates[k]
    return SUCCESS


cdef int iterate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef Member **members = job.listed + task * by_factors.lanes
    cdef Py_ssize_t k, count = collect(job, task, iterates)
    cdef int steps = 0, most_steps = MOST_STEPS
    cdef bint corrects = True
    for k in range(count):
        corrects &= members[k].setbacks > 0 and members[k].impurity < 1
        steps, most_steps = max(steps, members[k].steps), min(most_steps, members[k].most_steps)
    steps = min(steps, most_steps)
    for k in range(count):
        members[k].impurity *= pow(members[k].rate, steps)
    if corrects:
        by_factors.correct(&job.pencil.real, steps, count, iterates, scratch_of(job, worker))
    else:
        by_factors.iterate(&job.pencil.real, steps, count, iterates, scratch_of(job, worker))
    return SUCCESS


cdef int for_pending(Job *job, Slice indices, Task task) noexcept nogil:
    cdef Py_ssize_t j
    job.count = 0
    for j in range(indices.first, indices.stop):
        job.listed[job.count] = job.of + j
        job.count += job.of[j].is_pending
    return (run_tasks(job.pencil.team, task, job,
                      (job.count + by_factors.lanes - 1) // by_factors.lanes, job.workers)
            or team_status(job.pencil.team))
