# How to multiply by a Cauchy matrix 1 / (pole[i] - root[j]) in O(n log n) operations for each row.
#
# Over a range of neighbouring roots, the sum over the distant poles is smooth in the root. So it is
# sampled at a few nodes, and interpolated. Each part of the range inherits those samples, and adds
# the poles that are distant from itself, until the ranges are so short that the rest are summed
# directly. Every such step is a small dense product.

from libc.math cimport M_PI, sin, sqrt

from ..secular.cauchy_kernel cimport NODES
from ..secular.roots cimport Secular
from .product_kernel cimport TILE, WIDEST_STEP

cdef enum:
    RULES = 4
    MOST_LEVELS = 12  # of samples within samples

# Rational interpolation on [-1, 1], which is exact to rounding for poles beyond +-reach. It needs
# far fewer nodes than polynomials do. Spare nodes lie outside the interval and have no weight.
cdef struct Rule:
    int count
    double reach
    double node[NODES]
    double weight[NODES]

cdef struct Span:
    Py_ssize_t start, stop

# From origin + offset, over twice the radius.
cdef struct Interval:
    double origin, offset, radius

# The samples of `parent`, if there is one, and the poles in `left` and `right` give the samples of
# a rule on an interval or, where the rule is NULL, the results for some roots.
cdef struct Step:
    const Step *parent
    Span left, right
    const Rule *rule
    Interval interval
    int level       # the number of its ancestors
    Span roots
    double *factor  # the matrix from its inputs to its outputs, by rows

cdef struct Plan:
    const Secular *secular
    const Rule *rules  # by ascending reach
    Py_ssize_t poles
    const double *pole
    Py_ssize_t count   # of steps, of which each follows its parent
    int levels
    Step *steps


cdef inline long double elliptic_sine(double fraction, double modulus) noexcept nogil:
    """Jacobi's sn at a fraction of the quarter period, by Landen's transformation."""
    if modulus < 1e-10:
        return sin(M_PI / 2 * fraction)
    cdef double smaller = (modulus / (1 + sqrt(1 - modulus * modulus))) ** 2
    cdef long double sine = elliptic_sine(fraction, smaller)
    return (1 + smaller) * sine / (1 + smaller * sine * sine)


cdef inline void tabulate_rule(Rule *rule, int count, double reach) noexcept nogil:
    """The nodes are the zeros of Zolotarev's rational function, and the poles those of the one of
    the next lower degree."""
    cdef long double[NODES] inverse_pole
    cdef long double weight
    cdef int m, k
    rule.count, rule.reach = count, reach
    for m in range(NODES):
        rule.node[m] = elliptic_sine((2.0 * m + 1) / count - 1, 1 / reach) if m < count else 4
        inverse_pole[m] = elliptic_sine((2.0 * m + 1) / (count - 1) - 1, 1 / reach) / reach
    for m in range(NODES):
        weight = m < count
        for k in range(count if m < count else 0):
            if k < count - 1:
                weight *= 1 - rule.node[m] * inverse_pole[k]
            if k != m:
                weight /= <long double>rule.node[m] - rule.node[k]
        rule.weight[m] = weight


cdef inline void tabulate_rules(Rule *rules) noexcept nogil:
    tabulate_rule(rules + 0, 24, 1.5)
    tabulate_rule(rules + 1, 18, 2.4)
    tabulate_rule(rules + 2, 12, 7)
    tabulate_rule(rules + 3, 6, 200)


cdef inline Py_ssize_t length_of(Span span) noexcept nogil:
    return span.stop - span.start


cdef inline Py_ssize_t inherited_by(const Step *parent) noexcept nogil:
    return 0 if parent == NULL else parent.rule.count


cdef inline Py_ssize_t inputs_of(const Step *step) noexcept nogil:
    return inherited_by(step.parent) + length_of(step.left) + length_of(step.right)


cdef inline Py_ssize_t outputs_of(const Step *step) noexcept nogil:
    return length_of(step.roots) if step.rule == NULL else step.rule.count


cdef inline double distance_into(Interval interval, double origin, double offset) noexcept nogil:
    return (origin - interval.origin) + (offset - interval.offset)


cdef inline double root_in(const Plan *plan, Interval interval, Py_ssize_t j) noexcept nogil:
    return distance_into(interval, plan.secular.origin[j], plan.secular.offset[j])


cdef inline Py_ssize_t first_pole_beyond(const Plan *plan, Interval interval, double distance,
                                         Span among) noexcept nogil:
    cdef Py_ssize_t middle
    while among.start < among.stop:
        middle = (among.start + among.stop) // 2
        if distance_into(interval, plan.pole[middle], 0) > distance:
            among.stop = middle
        else:
            among.start = middle + 1
    return among.start


cdef inline const Rule *choose_rule(const Plan *plan, Interval interval, Py_ssize_t roots,
                                    const Step *parent, Span *near) noexcept nogil:
    """The rule that saves the most operations, if any does, and the poles that stay near."""
    cdef Span given = near[0], kept
    cdef Span around = Span(max(given.start - 1, 0), min(given.stop + 1, plan.poles))
    cdef const Rule *rule
    cdef const Rule *best = NULL
    # What an input costs further down: one product for each root, or two more sets of samples.
    cdef Py_ssize_t k, cost, each = min(roots, 2 * <Py_ssize_t>NODES)
    cdef Py_ssize_t inputs = length_of(given) + inherited_by(parent), least = inputs * each
    for k in range(RULES if inputs > 2 * TILE else 0):
        rule = plan.rules + k
        kept = Span(first_pole_beyond(plan, interval, (1 - rule.reach) * interval.radius, around),
                    first_pole_beyond(plan, interval, (1 + rule.reach) * interval.radius, around))
        if kept.start < given.start or kept.stop > given.stop:
            break  # a pole that is in the inherited samples is within its reach
        cost = rule.count * (inputs - length_of(kept)) + each * (length_of(kept) + rule.count)
        if cost < 0.9 * least if best == NULL else cost < least:
            best, least, near[0] = rule, cost, kept
    return best


cdef inline Py_ssize_t place_to_cut(const Plan *plan, Interval interval, Span roots) noexcept nogil:
    """Near the middle of the interval, which as a rule is between clusters if there are any."""
    cdef Py_ssize_t middle, low = roots.start + 1, high = roots.stop - 1
    while low < high:
        middle = (low + high) // 2
        if root_in(plan, interval, middle) > interval.radius:
            high = middle
        else:
            low = middle + 1
    if not root_in(plan, interval, low) - root_in(plan, interval, low - 1) > interval.radius / 4:
        low = roots.start + (low - roots.start + TILE // 2) // TILE * TILE
    return min(max(low, roots.start + TILE), roots.stop - TILE)


cdef inline void add_step(Plan *plan, const Step *parent, Span left, Span right, const Rule *rule,
                          Interval interval, Span roots) noexcept nogil:
    cdef int level = 0 if parent == NULL else parent.level + 1
    plan.steps[plan.count] = Step(parent, left, right, rule, interval, level, roots, NULL)
    plan.count, plan.levels = plan.count + 1, max(plan.levels, level)


cdef inline void plan_roots(Plan *plan, Span roots, const Step *parent, Span near) noexcept nogil:
    """Add the steps for some roots, which have the samples of `parent` and lack the near poles."""
    cdef Interval interval = Interval(plan.secular.origin[roots.start],
                                      plan.secular.offset[roots.start], 0)
    interval.radius = root_in(plan, interval, roots.stop - 1) / 2
    cdef Span given = near
    cdef const Rule *rule = NULL
    if (length_of(roots) > 2 * TILE and interval.radius > 0
            and (parent == NULL or parent.level + 1 < MOST_LEVELS)):
        rule = choose_rule(plan, interval, length_of(roots), parent, &near)
    if rule != NULL:
        add_step(plan, parent, Span(given.start, near.start), Span(near.stop, given.stop), rule,
                 interval, roots)
        parent = plan.steps + plan.count - 1
    if length_of(roots) <= WIDEST_STEP:
        add_step(plan, parent, near, Span(0, 0), NULL, interval, roots)
        return
    cdef Py_ssize_t cut = place_to_cut(plan, interval, roots)
    plan_roots(plan, Span(roots.start, cut), parent, near)
    plan_roots(plan, Span(cut, roots.stop), parent, near)


cdef inline Py_ssize_t most_steps(Py_ssize_t roots) noexcept nogil:
    """No part has fewer than TILE roots, and each range of the tree has at most one rule."""
    return 2 if roots <= WIDEST_STEP else 3 * (roots // TILE)
