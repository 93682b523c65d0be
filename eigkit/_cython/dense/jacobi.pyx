"""Rotations from the right make the columns of L orthogonal, and leave L L^H as it is. Each rounds
a row relative to that row's own size, so the grading does no harm.

A task takes a pair of blocks of columns. The pairs whose numbers have the same sum share no column,
and taking the sums in turn is the cyclic order by rows, whatever the number of threads.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, hypot, sqrt

from ..runtime.arena cimport Arena, new_arena, release, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_finding
from .storage cimport by_columns, column_of

cdef enum:
    BLOCK = 16
    MOST_SWEEPS = 100
    SETTLED = 32  # The last sweep meets no inner product above this many times the negligible.

cdef struct Sweeping:
    Hermitian factor
    double tolerance
    double *squares           # These are the squared norms of the columns.
    Py_ssize_t blocks, total  # The numbers of the blocks in each current pair add up to `total`.
    Py_ssize_t now            # This counts the sums that have been taken, in all sweeps.
    Py_ssize_t *rotated_at    # Each block has the last time at which it changed,
    Py_ssize_t *unsettled_at  # and the last at which it was far from orthogonal to a later one.


cdef inline double squared_norm(Hermitian a, Py_ssize_t j) noexcept nogil:
    cdef double[2] product
    by_columns.project(a.layout, 0, column_of(a, j), 1, column_of(a, j), product)
    return product[0]


cdef inline void add_column(Hermitian a, Py_ssize_t target, double re, double im,
                            Py_ssize_t source) noexcept nogil:
    cdef double[2] factor = [re, im]
    by_columns.combine(a.layout, 0, column_of(a, source), 1, factor, column_of(a, target))


cdef double rotate(const Sweeping *job, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Make two columns orthogonal by three shears. Give their inner product over the negligible.

    To whiten the matrix, that product must be small beside the lesser eigenvalue too.
    """
    cdef Hermitian a = job.factor
    cdef double[2] product
    by_columns.project(a.layout, 0, column_of(a, i), 1, column_of(a, j), product)
    cdef double first = job.squares[i], second = job.squares[j]
    cdef double size = hypot(product[0], product[1]) if product[1] else fabs(product[0])
    cdef double negligible = min(DBL_EPSILON * sqrt(first) * sqrt(second),
                                 job.tolerance * min(first, second))
    if size <= negligible:
        return 0
    cdef double cotangent = (second - first) / (2 * size)  # It is that of twice the angle.
    cdef double tangent = copysign(1, cotangent) / (fabs(cotangent) + hypot(1, cotangent))
    cdef double secant = sqrt(1 + tangent * tangent)
    cdef double sine = tangent / secant, half_tangent = tangent / (1 + secant)
    cdef double re = product[0] / size, im = product[1] / size, change = tangent * size
    add_column(a, i, -half_tangent * re, half_tangent * im, j)
    add_column(a, j, sine * re, sine * im, i)
    add_column(a, i, -half_tangent * re, half_tangent * im, j)
    job.squares[i] = first - change if 2 * change < first else squared_norm(a, i)
    job.squares[j] = second + change if -2 * change < second else squared_norm(a, j)
    return size / negligible


cdef int rotate_blocks(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Sweeping *job = <Sweeping *>context
    cdef Py_ssize_t left = job.total // 2 - task, right = job.total - left
    cdef Py_ssize_t i, j, last_met = job.now - (2 * job.blocks - 1)
    cdef double largest = 0
    if max(job.rotated_at[left], job.rotated_at[right]) < last_met:
        return SUCCESS
    for i in range(left * BLOCK, min((left + 1) * BLOCK, job.factor.n)):
        for j in range(max(i + 1, right * BLOCK), min((right + 1) * BLOCK, job.factor.n)):
            largest = max(largest, rotate(job, i, j))
    if largest > 0:
        job.rotated_at[left] = job.rotated_at[right] = job.now
    if largest > SETTLED:
        job.unsettled_at[left] = job.now
    return SUCCESS


cdef int sweep(Team *team, Sweeping *job) noexcept nogil:
    """Give NO_CONVERGENCE if another sweep is needed."""
    cdef Py_ssize_t j, total, pairs, began = job.now
    cdef double nanoseconds = 0.5 * BLOCK * BLOCK * job.factor.layout.across
    cdef int status
    for total in range(2 * job.blocks - 1):
        job.total, pairs = total, total // 2 + 1 - max(0, total + 1 - job.blocks)
        status = parallel_for(team, rotate_blocks, job, pairs, pairs * nanoseconds)
        if status != SUCCESS:
            return status
        job.now += 1
    for j in range(job.factor.n):
        job.squares[j] = squared_norm(job.factor, j)
    for j in range(job.blocks):
        if job.unsettled_at[j] >= began:
            return NO_CONVERGENCE
    return SUCCESS


cdef void normalize(Hermitian a, const double *squares) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double norm
    for j in range(a.n):
        norm = sqrt(squares[j])
        for i in range(a.n):
            column_of(a, j)[i] /= norm
            if a.layout.imaginary:
                column_of(a, j)[i + a.layout.imaginary] /= norm


cdef int diagonalize_factor(Team *team, Hermitian factor, double tolerance,
                            double *w) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t j, sweeps = 0, blocks = (factor.n - 1) // BLOCK + 1
    cdef Py_ssize_t *times = take_indices(&arena, 2 * blocks)
    if times == NULL:
        return OUT_OF_MEMORY
    cdef Sweeping job = Sweeping(factor=factor, tolerance=tolerance, squares=w, blocks=blocks,
                                 total=0, now=0, rotated_at=times, unsettled_at=times + blocks)
    for j in range(2 * blocks):
        times[j] = -1
    for j in range(factor.n):
        w[j] = squared_norm(factor, j)
    cdef int status = NO_CONVERGENCE
    while status == NO_CONVERGENCE and sweeps < MOST_SWEEPS:
        status = sweep(team, &job)
        sweeps += 1
    report_finding(team, "Jacobi sweeps", sweeps, "sweeps")
    normalize(factor, w)
    release(&arena)
    return status
