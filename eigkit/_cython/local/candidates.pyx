# distutils: sources = eigkit/_cython/local/window_kernel.c
"""Start each row from its diagonal entry, and try again round it where that leads nowhere new."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..numbers.signs cimport fix_sign
from ..runtime.arena cimport take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for
from .window_kernel cimport MOST_WIDTH, PADDING, window_kernels, window_table

cdef const window_table *kernels = window_kernels(kernel_set())

cdef enum:
    ROWS_PER_TASK = 32
    SAMPLES = 16
    SAMPLED_REACH = 8
    RIVALS = 4          # rows on either side that may have found the same pair
    LEAST_RETRIED = 400  # in a smaller matrix, it is faster to count the missing eigenvalues

# Leaks relative to the eigenvalue. A value feels their square, and a vector each over its gap.
cdef double VALUE_LEAK = 2.0 ** -56, VECTOR_LEAK = 2.0 ** -74
# Other starts, as multiples of the diagonal entry.
cdef double[10] RETRIES = [0.9, 1.1, 0.97, 1.03, 0.75, 1.3, 0.5, 1.7, 0.2, -0.3]

cdef struct Job:
    const Candidates *candidates
    double tolerance
    double **columns
    bint failed


cdef double decay_from(const Tridiagonal *matrix, Py_ssize_t row, Py_ssize_t step) noexcept nogil:
    """To first order in the couplings."""
    cdef double coupling, decay = 1, distance
    cdef Py_ssize_t i = row, _k
    for _k in range(SAMPLED_REACH):
        i += step
        if not 0 <= i < matrix.n:
            return 0
        coupling, distance = fabs(matrix.e[i - (step > 0)]), fabs(matrix.d[i] - matrix.d[row])
        if coupling < distance:
            decay *= coupling / distance
    return decay


cdef bint seems_local(const Tridiagonal *matrix, double decay) noexcept nogil:
    cdef Py_ssize_t k, row, long_vectors = 0
    for k in range(SAMPLES):
        row = (2 * k + 1) * matrix.n // (2 * SAMPLES)
        long_vectors += decay_from(matrix, row, -1) > decay or decay_from(matrix, row, 1) > decay
        if long_vectors > SAMPLES // 8:
            return False
    return True


cdef double *pad(double *room, Py_ssize_t n, const double *x, double beyond) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(PADDING):
        room[i] = room[PADDING + n + i] = beyond
    return <double *>memcpy(room + PADDING, x, n * sizeof(double))


cdef int settle_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef const Candidates *candidates = job.candidates
    cdef Py_ssize_t row = task * ROWS_PER_TASK, stop = min(row + ROWS_PER_TASK, candidates.n)
    while row < stop:
        kernels.settle(&candidates.matrix, row, candidates.matrix.d + row, job.tolerance,
                       candidates.of + row)
        row += kernels.width
    return SUCCESS


cdef bint is_new(const Candidates *candidates, Py_ssize_t row, const Local *local,
                 double spill) noexcept nogil:
    """Whether it has converged, and no row nearby holds the same pair with at most this spill."""
    cdef const Local *rival
    cdef Py_ssize_t i
    for i in range(max(row - RIVALS, 0), min(row + RIVALS + 1, candidates.n)):
        rival = candidates.of + i
        if (fabs(rival.value - local.value) <= 2.0 ** -40 * fabs(local.value) and i != row
                and rival.spill <= spill and has_converged(rival)):
            return False
    return has_converged(local)


cdef void retry(const Job *job, Py_ssize_t row) noexcept nogil:
    cdef const Candidates *candidates = job.candidates
    cdef double[MOST_WIDTH] starts
    cdef Local[MOST_WIDTH] found
    cdef int attempt, k
    for attempt in range(<int>(sizeof(RETRIES) // sizeof(double))):
        for k in range(kernels.width):
            starts[k] = RETRIES[attempt] * candidates.matrix.d[row + k]
        kernels.settle(&candidates.matrix, row, starts, job.tolerance, found)
        if is_new(candidates, row, found, INFINITY):
            candidates.of[row] = found[0]
            return


cdef void retry_failures(const Job *job) noexcept nogil:
    """Until they prove to be too common for bad luck."""
    cdef Py_ssize_t row, budget = job.candidates.n // 64
    cdef const Local *locals = job.candidates.of
    for row in range(job.candidates.n):
        if budget > 0 and not is_new(job.candidates, row, locals + row, locals[row].spill):
            retry(job, row)
            budget -= 1


cdef int find_candidates(Team *team, Arena *arena, const Tridiagonal *matrix, bint for_vectors,
                         Candidates *candidates) noexcept nogil:
    cdef Py_ssize_t n = matrix.n, length = n + 2 * PADDING
    cdef double *room = take_doubles(arena, 3 * length + n)
    candidates.of = <Local *>take(arena, n + MOST_WIDTH, sizeof(Local))
    candidates.n, candidates.index = n, take_indices(arena, n)
    if arena.failed:
        return OUT_OF_MEMORY
    candidates.matrix = Padded(pad(room, n, matrix.d, 4), pad(room + length, n, matrix.e, 0),
                               pad(room + 2 * length, n, matrix.e_rest, 0))
    candidates.clearance = room + 3 * length
    cdef Job job = Job(candidates, VECTOR_LEAK if for_vectors else VALUE_LEAK, NULL, False)
    cdef int status = parallel_for(team, settle_some, &job, (n - 1) // ROWS_PER_TASK + 1, 200.0 * n)
    if status == SUCCESS and n >= LEAST_RETRIED:
        retry_failures(&job)
    return status


cdef bint write_lanes(const Job *job, Py_ssize_t row) noexcept nogil:
    cdef const Candidates *candidates = job.candidates
    cdef const Local *locals = candidates.of + row
    cdef double *columns[MOST_WIDTH]
    cdef double[MOST_WIDTH] residuals
    cdef Py_ssize_t k
    for k in range(kernels.width):
        columns[k] = NULL
        if row + k < candidates.n and candidates.index[row + k] >= 0:
            columns[k] = job.columns[candidates.index[row + k]]
    kernels.write(&candidates.matrix, row, locals, columns, residuals)
    for k in range(kernels.width):
        if columns[k] != NULL:
            if not residuals[k] <= 2 * DBL_EPSILON * candidates.clearance[row + k]:
                return False
            fix_sign(locals[k].above + 1 + locals[k].below, columns[k] + row + k - locals[k].above)
    return True


cdef int write_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef Job *job = <Job *>context
    cdef Py_ssize_t row = task * ROWS_PER_TASK, stop = min(row + ROWS_PER_TASK, job.candidates.n)
    while row < stop:
        if not write_lanes(job, row):
            job.failed = True
        row += kernels.width
    return SUCCESS


cdef int write_candidates(Team *team, const Candidates *candidates,
                          double **columns) noexcept nogil:
    """The first touch of each page is most of the time of a large matrix."""
    cdef Py_ssize_t n = candidates.n
    cdef Job job = Job(candidates, 0, columns, False)
    return (parallel_for(team, write_some, &job, (n - 1) // ROWS_PER_TASK + 1, n * (100 + 0.25 * n))
            or (NO_CONVERGENCE if job.failed else SUCCESS))
