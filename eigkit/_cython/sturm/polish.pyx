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
from ..runtime.threads cimport SUCCESS, parallel_for
from .counts cimport newton_steps
from .minors_kernel cimport LEAST_COUPLING
from .subset cimport ESTIMATE_ERROR, Eigenvalue, end_of, is_tight, lowest_of

cdef enum:
    PER_TASK = 32

cdef double ROUNDING = 4 * DBL_EPSILON  # relative to a pair's size
cdef double WORST_FACTOR = 1.0 / 16     # beyond this the bound is not to be trusted

cdef struct Candidate:
    Eigenvalue *eigenvalue
    double noise     # how far rounding moves it
    double crowding  # a bound on the sum of 1 / distance over the other eigenvalues
    double factor    # a bound on the relative error of the derivative


cdef double crowding_on_side(const Subset *subset, Py_ssize_t j, Py_ssize_t side,
                             double clearance) noexcept nogil:
    """The k neighbours from the k-th on are no nearer than that one, or than the guard."""
    cdef Py_ssize_t k = 1, known = end_of(subset) - 1 - j if side > 0 else j - lowest_of(subset)
    cdef Py_ssize_t others = subset.matrix.n - 1 - subset.first - j if side > 0 else subset.first + j
    cdef double gap, total = 0, blur = 2 * ESTIMATE_ERROR * subset.matrix.norm
    while k <= others:
        gap = fabs(subset.of[j + side * min(k, known)].value - subset.of[j].value)
        total += min(k, others - k + 1) / max(gap - blur, clearance)
        k *= 2
    return total


cdef inline Candidate assess(const Subset *subset, Py_ssize_t j) noexcept nogil:
    cdef Eigenvalue *this = subset.of + j
    cdef double below = this.value - this.separator, above = this[1].separator - this.value
    cdef double n = subset.matrix.n, most = ROUNDING * subset.matrix.norm
    cdef double noise = ROUNDING * this.size
    cdef double crowding = n / min(below, above)
    cdef double graded_factor = n * ROUNDING / min(this.relative_gap, this[1].relative_gap)
    if noise * min(most * crowding, graded_factor) > DBL_EPSILON / 1024 * fabs(this.value):
        crowding = crowding_on_side(subset, j, -1, below) + crowding_on_side(subset, j, 1, above)
    return Candidate(this, noise, crowding, min(most * crowding, graded_factor) + n * ROUNDING)


cdef inline void take_step(const Subset *subset, const Candidate *candidate, double step) noexcept nogil:
    cdef Eigenvalue *this = candidate.eigenvalue
    cdef double factor = candidate.factor + 2 * fabs(step) * candidate.crowding
    if not factor < WORST_FACTOR:
        return
    cdef double value = this.value, rest = two_sum(&value, step)
    this.error = (factor * (fabs(step) + candidate.noise) + ROUNDING * fabs(rest)
                  + 4 * LEAST_COUPLING)
    this.at.limb[0], this.at.limb[1] = value, rest
    this.is_open = (not rounds_surely(DoubleDouble(value, rest), this.error)
                    and this.error > subset.tolerance * fabs(value))


cdef int polish_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    cdef const Subset *subset = <Subset *>context
    cdef Candidate[PER_TASK] candidates
    cdef double[PER_TASK] x, step
    cdef Py_ssize_t j, k, count = 0
    for j in range(task * PER_TASK, min((task + 1) * PER_TASK, subset.count)):
        subset.of[j].is_open, subset.of[j].error = True, INFINITY
        if not is_tight(subset.of + j):
            candidates[count], x[count] = assess(subset, j), subset.of[j].value
            count += candidates[count].factor < WORST_FACTOR
    if count > 0:
        newton_steps(&subset.minors, count, x, step)
    for k in range(count):
        take_step(subset, &candidates[k], step[k])
    return SUCCESS


cdef int polish(Team *team, Subset *subset) noexcept nogil:
    """The values change only when all tasks have read them."""
    cdef Py_ssize_t j
    cdef int status = parallel_for(team, polish_some, subset, (subset.count + PER_TASK - 1) // PER_TASK,
                                   subset.count * (30.0 + subset.matrix.n))
    for j in range(subset.count):
        subset.of[j].value = subset.of[j].at.limb[0]
    return status
