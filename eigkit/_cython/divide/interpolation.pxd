# How to multiply by a Cauchy matrix 1 / (pole[i] - root[j]) in O(n log n) operations for each row.
#
# Over a range of neighbouring roots, the sum over the distant poles is smooth in the root. So it is
# sampled at a few nodes, and interpolated. Each part of the range inherits those samples, and adds
# the poles that are distant from itself, until the ranges are so short that the rest are summed
# directly. Every such step is a small dense product.

from ..numbers.slices cimport Slice, length_of
from ..secular.cauchy_kernel cimport NODES
from ..secular.roots cimport Secular
from .product_kernel cimport TILE, WIDEST_STEP

# This is a rational interpolant on [-1, 1], exact to rounding for poles beyond +-reach. It needs
# far fewer nodes than a polynomial does. Spare nodes lie outside the interval and have no weight.
cdef struct Rule:
    int count
    double reach
    double node[NODES]
    double weight[NODES]

# It starts at origin + offset, and is twice the radius long.
cdef struct Interval:
    double origin, offset, radius

# The samples of `parent`, if there is one, and the poles in `left` and `right` give the samples of
# a rule on an interval or, where the rule is NULL, the results for some roots.
cdef struct Step:
    const Step *parent
    Slice left, right
    const Rule *rule
    Interval interval
    int level       # It has this many ancestors.
    Slice roots
    double *factor  # This matrix, stored by rows, takes its inputs to its outputs.

cdef struct Schedule:
    const Secular *secular
    Py_ssize_t poles
    const double *pole
    Py_ssize_t count  # There are this many steps, and each comes after its parent.
    int levels
    Step *steps

# Fill in the steps, for which there must be `most_steps` places, and the number of levels.
cdef void schedule_steps(Schedule *schedule) noexcept nogil


cdef inline Py_ssize_t most_steps(Py_ssize_t roots) noexcept nogil:
    """No part has fewer than TILE roots, and each range of the tree has at most one rule."""
    return 2 if roots <= WIDEST_STEP else 3 * (roots // TILE)


cdef inline Py_ssize_t inherited_by(const Step *parent) noexcept nogil:
    return 0 if parent == NULL else parent.rule.count


cdef inline Py_ssize_t inputs_of(const Step *step) noexcept nogil:
    return inherited_by(step.parent) + length_of(step.left) + length_of(step.right)


cdef inline Py_ssize_t outputs_of(const Step *step) noexcept nogil:
    return length_of(step.roots) if step.rule == NULL else step.rule.count


cdef inline double distance_into(Interval interval, double origin, double offset) noexcept nogil:
    return (origin - interval.origin) + (offset - interval.offset)
