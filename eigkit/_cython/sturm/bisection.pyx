# distutils: sources = eigkit/_cython/sturm/bisection_kernel.c
"""Every eigenvalue starts from the same interval, so the estimates ascend whatever the rounding."""

from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport SUCCESS, parallel_for
from .bisection_kernel cimport bisection_kernels, bisection_table

cdef const bisection_table *kernels = bisection_kernels(kernel_set())

cdef extern from *:
    const double LEAST_SQUARE "0x1p-110"

cdef enum:
    STEPS = 46  # which leaves half of ESTIMATE_ERROR to rounding

cdef struct Job:
    const Tridiagonal *matrix
    Py_ssize_t first, stop
    double *w
    double squares[MOST_BISECTED]


cdef bint is_small(const Tridiagonal *matrix) noexcept nogil:
    return matrix.n <= min(<Py_ssize_t>MOST_BISECTED, 8 * kernels.lanes)


cdef int bisect_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t first = job.first + task * kernels.lanes
    kernels.bisect(job.matrix.n, job.matrix.d, job.squares, job.matrix.norm, STEPS, first,
                   min(kernels.lanes, job.stop - first), job.w + first)
    return SUCCESS


cdef int bisect(Team *team, const Tridiagonal *matrix, Py_ssize_t first, Py_ssize_t stop,
                double *w) noexcept nogil:
    cdef Job job
    cdef Py_ssize_t i, tasks = (stop - first - 1) // kernels.lanes + 1
    job.matrix, job.first, job.stop, job.w = matrix, first, stop, w
    for i in range(matrix.n):
        job.squares[i] = max(matrix.e[i - 1] * matrix.e[i - 1], LEAST_SQUARE)
    return parallel_for(team, bisect_some, &job, tasks, 3.0 * STEPS * matrix.n * tasks)
