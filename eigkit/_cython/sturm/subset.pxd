# A run of consecutive eigenvalues of a scaled tridiagonal, and what is known of each so far.
#
# The size of a pair (w, v) is |w| + sum |d| v^2. Rounding errors of relative size u in a sweep move
# w by about u times that, which in a graded matrix can be far less than u |T|. So gaps, errors and
# the jitter are all measured against the size.

from ..numbers.quad_double cimport QuadDouble
from ..numbers.tridiagonal cimport Tridiagonal
from .minors_kernel cimport Minors

cdef extern from *:
    # Eigenvalues of the scaled matrix below this magnitude are returned as zero.
    const double TINY "0x1p-900"
    # In units of |T|: a bound on the error of any estimates, with a wide margin,
    const double ESTIMATE_ERROR "0x1p-45"
    # and the most that rounding in double-double moves an eigenvalue.
    const double DOUBLE_DOUBLE_ERROR "0x1p-100"
    # Below this fraction of its size, an eigenvalue's last digit is lost in those rounding errors.
    const double FOUR_LIMBS_BELOW "0x1p-40"

cdef struct Eigenvalue:
    double value   # the estimate, and in the end the nearest double
    QuadDouble at       # the best approximation yet,
    double error   # and a bound on its error, or infinity
    # The gap below. No eigenvalue crosses the fence when each diagonal entry changes by up to
    # room (|d| + |fence|). A tight gap has no room and no fence.
    double separator, relative_gap
    double size    # a bound on the pair's size
    double row     # as in a probe, once a tight one is sharp; NaN if that is unknown
    int limbs      # the precision that its vector needs
    bint is_open   # whether the stage in hand has to work on it

# Eigenvalues first..first + count are of[0:count]. The guards of[-1] and of[count] are their
# neighbours, or points far outside the spectrum, and serve to measure the gaps.
cdef struct Subset:
    const Tridiagonal *matrix
    Minors minors
    Py_ssize_t first, count
    Eigenvalue *of
    bint coarse           # whether the estimates are good only next to |T|
    double tolerance      # a relative error that will do in place of the nearest double
    const double *perturbation  # see rows.h; NULL if no gap is tight


cdef inline Py_ssize_t lowest_of(const Subset *subset) noexcept nogil:
    """The first of `of` that is an eigenvalue."""
    return -1 if subset.first > 0 else 0


cdef inline Py_ssize_t end_of(const Subset *subset) noexcept nogil:
    return subset.count + (subset.first + subset.count < subset.matrix.n)


cdef inline bint is_tight(const Eigenvalue *this) noexcept nogil:
    """Whether it is too near a neighbour for double-double to give its vector."""
    return this.relative_gap == 0 or this[1].relative_gap == 0


cdef inline bint any_is_tight(const Subset *subset) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(subset.count):
        if is_tight(subset.of + j):
            return True
    return False


cdef inline Py_ssize_t end_of_cluster(const Subset *subset, Py_ssize_t j) noexcept nogil:
    """The first above j that has a fence below it, or one past the upper guard."""
    j += 1
    while j <= subset.count and subset.of[j].relative_gap == 0:
        j += 1
    return j


cdef inline Subset part_of(const Subset *subset, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef Subset part = subset[0]
    part.first, part.count, part.of = subset.first + start, count, subset.of + start
    return part
