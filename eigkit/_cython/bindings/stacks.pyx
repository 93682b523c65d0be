# distutils: sources = eigkit/_cython/stacks/stack_kernel.c
"""Share a stack of small Hermitian matrices among the threads.

The matrices are one array of shape (n, n) or (count, n, n), with any strides. It is aligned, and
holds native float32, float64, complex64 or complex128.
"""

from ..runtime.trace import report

cimport numpy as cnp

from ..numbers.signs cimport SIGN_THRESHOLD
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport (
    NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, begin_call, end_call,
    raise_for_status, run_tasks, workers_for,
)
from ..runtime.trace cimport report_method, start_clock
from ..stacks.stack_kernel cimport (
    STACK_BLOCK, STACK_LARGEST_ORDER, Outcome, Stack, stack_kernels, stack_table,
)
from .arrays cimport MOST_PLAIN_ENTRIES, data_of, parts_of

cnp.import_array()

cdef const stack_table *kernels = stack_kernels(kernel_set())

LARGEST_ORDER = STACK_LARGEST_ORDER

cdef enum:
    # Tasks are long, so that two threads seldom wait for the same fresh huge page of the result,
    # yet short enough to balance the load and to notice Ctrl-C.
    TASKS_PER_WORKER = 8
    LONGEST_TASK_NS = 4000000
    CACHE_LINE = 64

cdef struct Job:
    Team team
    Stack stack
    Py_ssize_t count, per_task
    char *scratch
    size_t scratch_size  # for each worker


cdef Stack stack_of(cnp.ndarray a, bint lower) noexcept:
    cdef int last = a.ndim - 1, parts = parts_of(a)
    return Stack(n=a.shape[last], parts=parts, single=cnp.PyArray_ITEMSIZE(a) == 4 * parts,
                 corner=cnp.PyArray_BYTES(a), step=a.strides[0], down=a.strides[last - lower],
                 across=a.strides[last - (not lower)], conjugated=not lower, values=NULL,
                 vectors=NULL, component_stride=a.shape[last], vector_stride=1,
                 sign_threshold=SIGN_THRESHOLD)


cdef inline Py_ssize_t count_of(cnp.ndarray a) noexcept:
    return a.shape[0] if a.ndim == 3 else 1


cdef inline bint is_zero(const Stack *stack, const char *entry) noexcept nogil:
    if stack.single:
        return (<const float *>entry)[0] == 0 and (<const float *>entry)[stack.parts - 1] == 0
    return (<const double *>entry)[0] == 0 and (<const double *>entry)[stack.parts - 1] == 0


cdef bint have_structure(const Stack *stack, Py_ssize_t count) noexcept nogil:
    """The survey ends at the first column that rules out every pattern."""
    cdef bint tridiagonal = True, ring = stack.n > 3, tip_first = True, tip_last = True
    cdef Py_ssize_t n = stack.n, k, i, j
    if n <= 2:
        return False
    for k in range(count):
        for j in range(n - 1):
            for i in range(j + 1, n):
                if not is_zero(stack, stack.corner + k * stack.step + i * stack.down
                               + j * stack.across):
                    tridiagonal &= i - j == 1
                    ring &= i - j == 1 or i - j == n - 1
                    tip_first &= j == 0
                    tip_last &= i == n - 1
            if not (tridiagonal or ring or tip_first or tip_last):
                return False
    return True


cpdef bint share_structure(cnp.ndarray a, bint lower) noexcept:
    """Whether all are tridiagonal, or all rings, or all arrowheads with the same tip.

    A pattern that every matrix of the order fits does not count, except that one matrix of order 1
    or 2, outside a stack, is tridiagonal.
    """
    cdef Stack stack = stack_of(a, lower)
    cdef Py_ssize_t count = count_of(a)
    cdef bint found
    if a.ndim == 2:
        return stack.n <= 2 or have_structure(&stack, 1)
    with nogil:
        found = have_structure(&stack, count)
    return found


cdef int solve_share(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t first = task * job.per_task, count = min(job.per_task, job.count - first)
    cdef double started = start_clock(&job.team)
    cdef Outcome outcome = kernels.solve(&job.stack, first, first + count,
                                         job.scratch + worker * job.scratch_size)
    if outcome.not_finite:
        return NOT_FINITE
    if job.stack.n == 2:
        report_method(&job.team, "one rotation in vector lanes", count, "matrices", started)
    else:
        report_method(&job.team, "Householder and QR in vector lanes", count, "matrices", started)
    report_method(&job.team, "Jacobi's method for graded matrices", outcome.graded, "matrices", 0)
    return NO_CONVERGENCE if outcome.not_converged else SUCCESS


cdef int solve_job(Job *job) noexcept nogil:
    cdef double n = job.stack.n
    cdef double each = job.stack.parts * n * n * (2 + n / 8 if job.stack.vectors != NULL else 2)
    cdef int workers = workers_for(&job.team, each * job.count) if job.count > STACK_BLOCK else 1
    cdef double share = min(<double>job.count / (TASKS_PER_WORKER * workers),
                            LONGEST_TASK_NS / each)
    job.per_task = STACK_BLOCK * (1 + <Py_ssize_t>share // STACK_BLOCK)
    job.scratch_size = CACHE_LINE * (1 + kernels.scratch_size(&job.stack, job.count) // CACHE_LINE)
    cdef Arena arena = new_arena()
    cdef int status = OUT_OF_MEMORY
    job.scratch = <char *>take(&arena, workers, job.scratch_size)
    if job.scratch != NULL:
        status = run_tasks(&job.team, solve_share, job,
                           (job.count + job.per_task - 1) // job.per_task, workers)
    release(&arena)
    return status


cpdef bint solve(cnp.ndarray a, bint lower, cnp.ndarray w, cnp.ndarray v, bint as_rows) except -1:
    """Fill w and any v, which are contiguous and as precise as a. Say whether a is finite."""
    cdef Job job
    cdef int status
    job.stack, job.count = stack_of(a, lower), count_of(a)
    job.stack.values, job.stack.vectors = data_of(w), data_of(v)
    if as_rows:
        job.stack.component_stride, job.stack.vector_stride = 1, job.stack.n
    with nogil:
        begin_call(&job.team, True)
        status = end_call(&job.team, solve_job(&job))
    if status == NOT_FINITE:
        return False
    raise_for_status(status)
    return True


def solve_plain(cnp.ndarray a, bint lower, bint vectors):
    """What `eigh` gives for matrices that belong here as they are, or else None.

    For a few matrices the general steps in Python would take longer than the solution.
    """
    cdef int kind = cnp.PyArray_TYPE(a), last = a.ndim - 1
    cdef bint single = kind == cnp.NPY_FLOAT or kind == cnp.NPY_CFLOAT
    if not (2 <= a.ndim <= 3 and a.shape[last - 1] == a.shape[last] <= STACK_LARGEST_ORDER
            and (single or kind == cnp.NPY_DOUBLE or kind == cnp.NPY_CDOUBLE)
            and (a.shape[last] != 3 or parts_of(a) == 2)
            and 0 < cnp.PyArray_SIZE(a) <= MOST_PLAIN_ENTRIES and cnp.PyArray_ISBEHAVED_RO(a)
            and not share_structure(a, lower)):
        return None
    w = cnp.PyArray_EMPTY(last, cnp.PyArray_DIMS(a), cnp.NPY_FLOAT if single else cnp.NPY_DOUBLE, 0)
    v = cnp.PyArray_EMPTY(a.ndim, cnp.PyArray_DIMS(a), kind, 0) if vectors else None
    report("finding", "full", count_of(a), "matrices")
    return [w, v] if solve(a, lower, w, v, False) else None
