"""One Newton step on a compensated determinant, and a bound on what it leaves.

The derivative is in plain double, so it belongs to a matrix whose eigenvalues have each moved by a
few eps times their size. Its relative error is the sum of those moves over the distances to them.
Newton's own error is the same sum with the step in place of the moves. That factor multiplies the
step, and also the rounding errors that the compensation recovers.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from ..numbers.double_double cimport DoubleDouble, rounds_surely
from ..numbers.quad_double cimport two_sum
from ..planner.tolerances cimport (
    DOUBLE_ERROR, ESTIMATE_ERROR, LEAST_COUPLING, MOST_DERIVATIVE_ERROR,
)
from ..runtime.threads cimport SUCCESS, parallel_for
from ..runtime.trace cimport report_method, start_clock
from .counts cimport by_minors
from .subset cimport Eigenvalue, end_of, is_tight, lowest_of

cdef enum:
    PER_TASK = 32

cdef struct ErrorBounds:
    Eigenvalue *eigenvalue
    double rounding    # Rounding moves the eigenvalue by at most this much.
    double pole_sum    # This bounds the sum of 1 / distance over the other eigenvalues,
    double derivative  # and this the relative error of the derivative.


cdef double pole_sum_on_side(const Subset *subset, Py_ssize_t j, Py_ssize_t side,
                             double clearance) noexcept nogil:
    """The k neighbours from the k-th on are no nearer than that one, or than the last one known."""
    cdef Py_ssize_t k = 1, known = end_of(subset) - 1 - j if side > 0 else j - lowest_of(subset)
    cdef Py_ssize_t index = subset.first + j
    cdef Py_ssize_t others = subset.matrix.n - 1 - index if side > 0 else index
    cdef double gap, total = 0, blur = 2 * ESTIMATE_ERROR * subset.scale
    while k <= others:
        gap = fabs(subset.of[j + side * min(k, known)].value - subset.of[j].value)
        total += min(k, others - k + 1) / max(gap - blur, clearance)
        k *= 2
    return total


cdef inline ErrorBounds bound_errors(const Subset *subset, Py_ssize_t j) noexcept nogil:
    """The sum over the poles is first bounded by its nearest term, and worked out only if that
    could leave the last digit in doubt."""
    cdef Eigenvalue *this = subset.of + j
    cdef double below = this.value - this.separator, above = this[1].separator - this.value
    cdef double n = subset.matrix.n, largest_move = DOUBLE_ERROR * subset.scale
    cdef double rounding = DOUBLE_ERROR * this.size, pole_sum = n / min(below, above)
    cdef double by_sizes = n * DOUBLE_ERROR / min(this.relative_gap, this[1].relative_gap)
    if rounding * min(largest_move * pole_sum, by_sizes) > DBL_EPSILON / 1024 * fabs(this.value):
        pole_sum = pole_sum_on_side(subset, j, -1, below) + pole_sum_on_side(subset, j, 1, above)
    return ErrorBounds(eigenvalue=this, rounding=rounding, pole_sum=pole_sum,
                       derivative=min(largest_move * pole_sum, by_sizes) + n * DOUBLE_ERROR)


cdef inline void take_step(const ErrorBounds *bounds, double step, double tolerance) noexcept nogil:
    cdef Eigenvalue *this = bounds.eigenvalue
    cdef double factor = bounds.derivative + 2 * fabs(step) * bounds.pole_sum
    if not factor < MOST_DERIVATIVE_ERROR:
        return
    cdef double value = this.value, rest = two_sum(&value, step)
    this.error = (factor * (fabs(step) + bounds.rounding) + DOUBLE_ERROR * fabs(rest)
                  + 4 * LEAST_COUPLING)
    this.at.limb[0], this.at.limb[1] = value, rest
    this.is_pending = (not rounds_surely(DoubleDouble(value, rest), this.error)
                       and this.error > tolerance * fabs(value))


cdef int polish_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Subset *subset = <Subset *>context
    cdef ErrorBounds[PER_TASK] bounds
    cdef double[PER_TASK] x, step
    cdef Py_ssize_t j, k, count = 0
    for j in range(task * PER_TASK, min((task + 1) * PER_TASK, subset.count)):
        subset.of[j].is_pending, subset.of[j].error = True, INFINITY
        if not is_tight(subset.of + j):
            bounds[count], x[count] = bound_errors(subset, j), subset.of[j].value
            count += bounds[count].derivative < MOST_DERIVATIVE_ERROR
    if count > 0:
        by_minors.newton(&subset.minors, count, x, step)
    for k in range(count):
        take_step(&bounds[k], step[k], subset.tolerance)
    return SUCCESS


cdef int polish(Team *team, Subset *subset) noexcept nogil:
    """The values change only when all tasks have read them."""
    cdef Py_ssize_t j, polished = 0
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, polish_some, subset, (subset.count - 1) // PER_TASK + 1,
                                   subset.count * (30.0 + subset.matrix.n))
    for j in range(subset.count):
        subset.of[j].value = subset.of[j].at.limb[0]
        polished += subset.of[j].error < INFINITY
    report_method(team, "Newton's method on the determinant", polished, "eigenvalues", started)
    return status
