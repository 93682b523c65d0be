# distutils: sources = eigkit/_cython/kernels/sturm.c
"""Deal the probes out to lanes and threads."""

from ..kernels.sturm cimport sturm_kernels, sturm_table
from .simd cimport kernel_set
from .threads cimport SUCCESS, parallel_for

cdef const sturm_table *kernels = sturm_kernels(kernel_set())

cdef struct Job:
    Rows rows
    Py_ssize_t count, per_task
    Probe *probes


cdef int sweep(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t start = task * job.per_task
    kernels.probe(&job.rows, min(job.per_task, job.count - start), job.probes + start)
    return SUCCESS


cdef int run_probes(Team *team, Rows rows, Py_ssize_t count, Probe *probes) noexcept nogil:
    cdef Job job = Job(rows, count, (2 if rows.limbs == 4 else 4) * kernels.width, probes)
    return parallel_for(team, sweep, &job, (count + job.per_task - 1) // job.per_task,
                        0.7 * rows.limbs * rows.limbs * count * rows.stop)


cdef Py_ssize_t count_up_to(const Tridiagonal *matrix, Shift at) noexcept nogil:
    cdef Rows rows = all_rows(matrix, 2, NULL)
    cdef Probe probe
    probe.at = at
    kernels.probe(&rows, 1, &probe)
    return probe.below
