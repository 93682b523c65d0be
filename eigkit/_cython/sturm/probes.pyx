# distutils: sources = eigkit/_cython/sturm/sturm_kernel.c
"""Deal the probes out to lanes and threads."""

from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport SUCCESS, parallel_for, team_status
from .sturm_kernel cimport sturm_kernels, sturm_table

cdef const sturm_table *kernels = sturm_kernels(kernel_set())

cdef struct Job:
    Rows rows
    Py_ssize_t count, per_task
    Probe *probes


cdef int has_failed(void *team) noexcept nogil:
    return team_status(<Team *>team)


cdef Rows all_rows(Team *team, const Tridiagonal *matrix, int limbs,
                   const double *jitter) noexcept nogil:
    return Rows(0, matrix.n, matrix.d, matrix.e, matrix.e_rest, jitter, limbs, has_failed, team)


cdef int sweep(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t start = task * job.per_task
    kernels.probe(&job.rows, min(job.per_task, job.count - start), job.probes + start)
    return SUCCESS


cdef int run_probes(Team *team, Rows rows, Py_ssize_t count, Probe *probes) noexcept nogil:
    cdef int vectors = 4 if rows.limbs < 4 else 2 if count > 4 * kernels.width else 1
    cdef Job job = Job(rows, count, vectors * kernels.width, probes)
    return parallel_for(team, sweep, &job, (count + job.per_task - 1) // job.per_task,
                        0.7 * rows.limbs * rows.limbs * count * rows.stop)


cdef int count_up_to(Team *team, const Tridiagonal *matrix, Shift at,
                     Py_ssize_t *count) noexcept nogil:
    cdef Probe probe = Probe(at, 0, 0, 0)
    cdef int status = run_probes(team, all_rows(team, matrix, 2, NULL), 1, &probe)
    count[0] = probe.below
    return status
