# distutils: sources = eigkit/_cython/local/support_kernel.c
"""Start each row from a guess, and try again round that where that leads nowhere new."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs
from libc.string cimport memcpy

from ..numbers.signs cimport fix_sign
from ..planner.costs cimport costs
from ..planner.tolerances cimport VALUE_TRUNCATION, VECTOR_TRUNCATION
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method, start_clock
from .starts cimport find_pivots
from .support_kernel cimport MOST_WIDTH, PADDING, support_kernels, support_table

cdef const support_table *kernels = support_kernels(kernel_set())

cdef enum:
    ROWS_PER_TASK = 32

# A row that has failed starts again from these multiples of its first start.
cdef double[14] RESTARTS = [1.1, 0.9, 1.4, 0.7, 2.2, 0.45, -1, 4, 0.2, 1.03, 0.97, -3, -0.3, 10]

cdef struct Job:
    const Candidates *candidates
    const double *starts
    double tolerance
    double **columns
    bint failed


cdef double *pad(double *storage, Py_ssize_t n, const double *x, double beyond) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(PADDING):
        storage[i] = storage[PADDING + n + i] = beyond
    return <double *>memcpy(storage + PADDING, x, n * sizeof(double))


cdef inline int support_length(const LocalPair *pair) noexcept nogil:
    return pair.above + 1 + pair.below


cdef void iterate_on_rows(const Job *job, Py_ssize_t row, Py_ssize_t stop,
                          void *scratch) noexcept nogil:
    cdef const Candidates *candidates = job.candidates
    while row < min(stop, candidates.n):
        kernels.iterate(&candidates.matrix, row, job.starts + row, job.tolerance,
                        candidates.of + row, scratch)
        row += kernels.width


cdef inline Py_ssize_t tasks_for(const Job *job) noexcept nogil:
    return (job.candidates.n - 1) // ROWS_PER_TASK + 1


cdef inline Py_ssize_t tried_rows_of(const Job *job, Py_ssize_t task) noexcept nogil:
    """The trial takes the first few rows of up to four tasks, which are spread over the matrix."""
    cdef Py_ssize_t spacing = max((tasks_for(job) + 3) // 4, min(tasks_for(job), 6))
    return MOST_WIDTH if task % spacing == spacing // 2 else 0


cdef inline bint are_alike(const LocalPair *one, const LocalPair *other) noexcept nogil:
    return fabs(one.value - other.value) <= 2.0 ** -40 * fabs(other.value)


cdef bint repeats_another(const LocalPair *pairs, Py_ssize_t first, Py_ssize_t row) noexcept nogil:
    """Tell whether a row from `first` on, above this one, has found the same pair."""
    cdef Py_ssize_t i
    for i in range(max(first, row - pairs[row].above), row):
        if are_alike(pairs + i, pairs + row) and pairs[i].tail + pairs[row].tail > 0.99:
            return True
    return False


cdef bint passes_trial(const Job *job, void *scratch) noexcept nogil:
    """Rows that do not converge take longest, as in a chain of very unequal springs. And supports
    over much of the matrix are slower than sweeps through all of it."""
    cdef const LocalPair *pairs = job.candidates.of
    cdef Py_ssize_t task, row, start, stop, tried = 0, failures = 0, rows = 0
    for task in range(tasks_for(job)):
        start = task * ROWS_PER_TASK
        stop = min(start + tried_rows_of(job, task), job.candidates.n)
        iterate_on_rows(job, start, stop, scratch)
        for row in range(start, stop):
            tried += 1
            failures += not has_converged(pairs + row) or repeats_another(pairs, start, row)
            rows += support_length(pairs + row)
    return failures <= 1 + tried // 4 and rows <= tried * max(job.candidates.n // 4, 80)


cdef int iterate_on_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t row = task * ROWS_PER_TASK
    cdef Arena arena = new_arena()
    cdef void *scratch = take(&arena, 1, kernels.scratch_bytes)
    if arena.failed:
        return OUT_OF_MEMORY
    iterate_on_rows(job, row + tried_rows_of(job, task), row + ROWS_PER_TASK, scratch)
    release(&arena)
    return SUCCESS


cdef bint is_new(const Candidates *candidates, Py_ssize_t row, const LocalPair *pair,
                 double tail) noexcept nogil:
    """Tell whether it has converged, and no row nearby holds the same pair with at most this tail.
    Of two rows that share a vector, one holds at most half of it."""
    cdef const LocalPair *rival
    cdef Py_ssize_t i
    if not has_converged(pair) or tail < 0.99:
        return has_converged(pair)
    for i in range(max(row - pair.above, 0), min(row + pair.below + 1, candidates.n)):
        rival = candidates.of + i
        if are_alike(rival, pair) and i != row and rival.tail <= tail and has_converged(rival):
            return False
    return True


cdef void restart(const Job *job, Py_ssize_t row, void *scratch) noexcept nogil:
    """Go on for about as long as it would take to select the eigenvalue."""
    cdef const Candidates *candidates = job.candidates
    cdef double[MOST_WIDTH] starts
    cdef LocalPair[MOST_WIDTH] found
    cdef int attempt, k, spent = support_length(candidates.of + row)
    for attempt in range(<int>(sizeof(RESTARTS) // sizeof(double))):
        if spent > candidates.n:
            return
        for k in range(kernels.width):
            starts[k] = RESTARTS[attempt] * job.starts[row] if k == 0 else NAN  # NaN idles.
        kernels.iterate(&candidates.matrix, row, starts, job.tolerance, found, scratch)
        if is_new(candidates, row, found, INFINITY):
            candidates.of[row] = found[0]
            return
        spent += support_length(found) + 16


cdef void restart_failures(Team *team, const Job *job, void *scratch) noexcept nogil:
    """Stop when they prove to be too common for bad luck."""
    cdef Py_ssize_t row, count = 0
    cdef const LocalPair *pairs = job.candidates.of
    for row in range(job.candidates.n):
        if count < job.candidates.n // 32 and not is_new(job.candidates, row, pairs + row,
                                                         pairs[row].tail):
            restart(job, row, scratch)
            count += 1
    report_method(team, "restarts from other shifts", count, "rows", 0)


cdef int iterate_on_all(Team *team, Job *job, void *scratch) noexcept nogil:
    cdef Py_ssize_t n = job.candidates.n
    cdef double started = start_clock(team)
    if not passes_trial(job, scratch):
        return NO_CONVERGENCE
    cdef int status = parallel_for(team, iterate_on_some, job, tasks_for(job), 200.0 * n)
    if status == SUCCESS and n >= costs.least_restarted:
        restart_failures(team, job, scratch)
    report_method(team, "Rayleigh quotient iteration on each support", n, "rows", started)
    return status


cdef int find_candidates(Team *team, Arena *arena, const Tridiagonal *matrix, bint from_pivots,
                         bint for_vectors, Candidates *candidates) noexcept nogil:
    cdef Py_ssize_t n = matrix.n, length = n + 2 * PADDING
    cdef double *storage = take_doubles(arena, 4 * length + n + n // sizeof(double) + 1)
    cdef void *scratch = take(arena, 1, kernels.scratch_bytes)
    candidates.of = <LocalPair *>take(arena, n + MOST_WIDTH, sizeof(LocalPair))
    candidates.n, candidates.index = n, take_indices(arena, n)
    if arena.failed:
        return OUT_OF_MEMORY
    candidates.matrix = Padded(d=pad(storage, n, matrix.d, 4),
                               e=pad(storage + length, n, matrix.e, 0),
                               e_rest=pad(storage + 2 * length, n, matrix.e_rest, 0))
    candidates.clearance = storage + 4 * length
    candidates.found = <char *>(candidates.clearance + n)
    cdef double *starts = pad(storage + 3 * length, n, matrix.d, 4)
    cdef Job job = Job(candidates=candidates, starts=starts, columns=NULL, failed=False,
                       tolerance=VECTOR_TRUNCATION if for_vectors else VALUE_TRUNCATION)
    return ((find_pivots(matrix, starts) if from_pivots else SUCCESS)
            or iterate_on_all(team, &job, scratch))


cdef bint write_lanes(const Job *job, Py_ssize_t row, void *scratch) noexcept nogil:
    cdef const Candidates *candidates = job.candidates
    cdef const LocalPair *pairs = candidates.of + row
    cdef double *columns[MOST_WIDTH]
    cdef double[MOST_WIDTH] residuals
    cdef Py_ssize_t k
    for k in range(kernels.width):
        columns[k] = NULL
        if row + k < candidates.n and candidates.index[row + k] >= 0:
            columns[k] = job.columns[candidates.index[row + k]]
    kernels.write(&candidates.matrix, row, pairs, columns, residuals, scratch)
    for k in range(kernels.width):
        if columns[k] != NULL:
            if not residuals[k] <= 2 * DBL_EPSILON * candidates.clearance[row + k]:
                return False
            fix_sign(support_length(pairs + k), columns[k] + row + k - pairs[k].above)
    return True


cdef int write_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef Job *job = <Job *>context
    cdef Py_ssize_t row = task * ROWS_PER_TASK, stop = min(row + ROWS_PER_TASK, job.candidates.n)
    cdef Arena arena = new_arena()
    cdef void *scratch = take(&arena, 1, kernels.scratch_bytes)
    if arena.failed:
        return OUT_OF_MEMORY
    while row < stop:
        if not write_lanes(job, row, scratch):
            job.failed = True
        row += kernels.width
    release(&arena)
    return SUCCESS


cdef int write_candidates(Team *team, const Candidates *candidates,
                          double **columns) noexcept nogil:
    """The first touch of each page is most of the time of a large matrix."""
    cdef Py_ssize_t n = candidates.n
    cdef Job job = Job(candidates=candidates, starts=NULL, tolerance=0, columns=columns,
                       failed=False)
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, write_some, &job, tasks_for(&job), n * (100 + 0.25 * n))
    report_method(team, "twisted factorization on each support", n, "rows", started)
    return status or (NO_CONVERGENCE if job.failed else SUCCESS)
