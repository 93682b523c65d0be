"""Cut the roots into ranges, and give each the interpolant that saves the most operations."""

from libc.math cimport M_PI, sin, sqrt

from ..numbers.double_double cimport DoubleDouble, dd_add, dd_divide, dd_multiply
from ..runtime.float_mode cimport FloatMode, enter_default_mode, restore_mode

cdef enum:
    RULES = 4
    MOST_LEVELS = 12  # Samples are taken from samples up to this many times.

cdef Rule rules[RULES]  # They ascend in reach.


cdef double elliptic_sine(double fraction, double modulus) noexcept nogil:
    """Give Jacobi's sn at a fraction of the quarter period, by Landen's transformation."""
    if modulus < 1e-10:
        return sin(M_PI / 2 * fraction)
    cdef double smaller = (modulus / (1 + sqrt(1 - modulus * modulus))) ** 2
    cdef double sine = elliptic_sine(fraction, smaller)
    return (1 + smaller) * sine / (1 + smaller * sine * sine)


cdef double weight_of(const Rule *rule, const double *inverse_pole, int m) noexcept nogil:
    """Give a node's barycentric weight, with one rounding."""
    cdef DoubleDouble one = DoubleDouble(1, 0), node = DoubleDouble(rule.node[m], 0), weight = one
    cdef DoubleDouble ratio
    cdef int k
    for k in range(rule.count - 1):
        ratio = dd_multiply(node, DoubleDouble(-inverse_pole[k], 0))
        weight = dd_multiply(weight, dd_add(one, ratio))
    for k in range(rule.count):
        if k != m:
            weight = dd_divide(weight, dd_add(node, DoubleDouble(-rule.node[k], 0)))
    return weight.hi + weight.lo


cdef void tabulate_rule(Rule *rule, int count, double reach) noexcept nogil:
    """The nodes are the zeros of Zolotarev's rational function, and the poles those of the one of
    the next lower degree. Neither need be exact, but the weights must fit them as they are."""
    cdef double[NODES] inverse_pole
    cdef int m
    rule.count, rule.reach = count, reach
    for m in range(NODES):
        rule.node[m] = elliptic_sine((2.0 * m + 1) / count - 1, 1 / reach) if m < count else 4
        inverse_pole[m] = elliptic_sine((2.0 * m + 1) / (count - 1) - 1, 1 / reach) / reach
        rule.weight[m] = 0
    for m in range(count):
        rule.weight[m] = weight_of(rule, inverse_pole, m)


cdef FloatMode importers_mode
enter_default_mode(&importers_mode)
tabulate_rule(&rules[0], 24, 1.5)
tabulate_rule(&rules[1], 18, 2.4)
tabulate_rule(&rules[2], 12, 7)
tabulate_rule(&rules[3], 6, 200)
restore_mode(&importers_mode)


cdef double root_in(const Schedule *schedule, Interval interval, Py_ssize_t j) noexcept nogil:
    return distance_into(interval, schedule.secular.origin[j], schedule.secular.offset[j])


cdef Py_ssize_t first_pole_beyond(const Schedule *schedule, Interval interval, double radii,
                                  Slice among) noexcept nogil:
    cdef Py_ssize_t middle
    while among.first < among.stop:
        middle = (among.first + among.stop) // 2
        if distance_into(interval, schedule.pole[middle], 0) > radii * interval.radius:
            among.stop = middle
        else:
            among.first = middle + 1
    return among.first


cdef const Rule *choose_rule(const Schedule *schedule, Interval interval, Py_ssize_t roots,
                             const Step *parent, Slice *near) noexcept nogil:
    """Give the rule that saves the most operations, if any does, and keep only its near poles."""
    cdef Slice given = near[0], kept
    cdef Slice around = Slice(max(given.first - 1, 0), min(given.stop + 1, schedule.poles))
    cdef const Rule *rule
    cdef const Rule *best = NULL
    # Further down, an input costs one product for each root, or two more sets of samples.
    cdef Py_ssize_t k, cost, each = min(roots, 2 * <Py_ssize_t>NODES)
    cdef Py_ssize_t inputs = length_of(given) + inherited_by(parent), least = inputs * each
    if inputs <= 2 * TILE:
        return NULL
    for k in range(RULES):
        rule = &rules[k]
        kept = Slice(first_pole_beyond(schedule, interval, 1 - rule.reach, around),
                     first_pole_beyond(schedule, interval, 1 + rule.reach, around))
        if kept.first < given.first or kept.stop > given.stop:
            break  # A pole that is in the inherited samples is within its reach.
        cost = rule.count * (inputs - length_of(kept)) + each * (length_of(kept) + rule.count)
        if cost < 0.9 * least if best == NULL else cost < least:
            best, least, near[0] = rule, cost, kept
    return best


cdef Py_ssize_t place_to_cut(const Schedule *schedule, Interval interval,
                             Slice roots) noexcept nogil:
    """Cut near the middle of the interval, which as a rule is between clusters if there are any."""
    cdef Py_ssize_t middle, low = roots.first + 1, high = roots.stop - 1
    while low < high:
        middle = (low + high) // 2
        if root_in(schedule, interval, middle) > interval.radius:
            high = middle
        else:
            low = middle + 1
    cdef double gap = root_in(schedule, interval, low) - root_in(schedule, interval, low - 1)
    if not gap > interval.radius / 4:
        low = roots.first + (low - roots.first + TILE // 2) // TILE * TILE
    return min(max(low, roots.first + TILE), roots.stop - TILE)


cdef void add_step(Schedule *schedule, const Step *parent, Slice left, Slice right,
                   const Rule *rule, Interval interval, Slice roots) noexcept nogil:
    cdef int level = 0 if parent == NULL else parent.level + 1
    schedule.steps[schedule.count] = Step(parent=parent, left=left, right=right, rule=rule,
                                          interval=interval, level=level, roots=roots, factor=NULL)
    schedule.count, schedule.levels = schedule.count + 1, max(schedule.levels, level)


cdef void schedule_roots(Schedule *schedule, Slice roots, const Step *parent,
                         Slice near) noexcept nogil:
    """Add the steps for some roots, which have the samples of `parent` and lack the near poles."""
    cdef Interval interval = Interval(schedule.secular.origin[roots.first],
                                      schedule.secular.offset[roots.first], 0)
    interval.radius = root_in(schedule, interval, roots.stop - 1) / 2
    cdef Slice given = near
    cdef const Rule *rule = NULL
    if (length_of(roots) > 2 * TILE and interval.radius > 0
            and (parent == NULL or parent.level + 1 < MOST_LEVELS)):
        rule = choose_rule(schedule, interval, length_of(roots), parent, &near)
    if rule != NULL:
        add_step(schedule, parent, Slice(given.first, near.first), Slice(near.stop, given.stop),
                 rule, interval, roots)
        parent = schedule.steps + schedule.count - 1
    if length_of(roots) <= WIDEST_STEP:
        add_step(schedule, parent, near, Slice(0, 0), NULL, interval, roots)
        return
    cdef Py_ssize_t cut = place_to_cut(schedule, interval, roots)
    schedule_roots(schedule, Slice(roots.first, cut), parent, near)
    schedule_roots(schedule, Slice(cut, roots.stop), parent, near)


cdef void schedule_steps(Schedule *schedule) noexcept nogil:
    schedule.count = schedule.levels = 0
    schedule_roots(schedule, Slice(0, schedule.secular.count), NULL, Slice(0, schedule.poles))
