"""A bracket's shifts go at its estimates, at its guess, or evenly over the interval of that."""

from libc.math cimport fabs

from ..numbers.quad_double cimport quad_add, quad_truncate
from ..numbers.ranks cimport from_scale, next_double, to_scale
from ..planner.costs cimport costs
from ..planner.tolerances cimport ROUNDING_TOLERANCE, SHIFT_TOLERANCE, TINY
from .rows cimport NOT_COUNTED

# Beyond two limbs the estimates are right to a few places. A shift this many doubles above each has
# its eigenvalue alone between itself and the shift before.
cdef enum:
    ABOVE_TO_ROUND = 12        # It is near enough for its count to tell the nearest double.
    ABOVE_TO_NARROW = 1 << 16  # Its step dwarfs the next, which starts from a double too.


cdef inline double distance_to_resolve(const Sweep *sweep, const Bracket *bracket) noexcept nogil:
    """Give the scale on which the next counts work, or 0 if they are likely to be the last ones,
    which need all their digits."""
    cdef double width = bracket.high - bracket.low
    cdef double guess = min(bracket.guess_high, bracket.high) - max(bracket.guess_low, bracket.low)
    if guess > 0:
        return guess
    if (bracket.last_step > width / 128
            or is_provisional(sweep.target, first_wanted(sweep, bracket))):
        return min(bracket.last_step, width)
    return 0


cdef inline void aim_halfway(const Sweep *sweep, const Bracket *bracket, double x,
                             SturmCount *count) noexcept nogil:
    """A count within some hundred doubles of an eigenvalue decides its rounding."""
    count.at = quad_from(x)
    count.at.limb[1] = (next_double(x, 1) - x) / 2
    count.tolerance = ROUNDING_TOLERANCE * fabs(x)
    count.widest_group = costs.group_in_distances * max(distance_to_resolve(sweep, bracket),
                                                        128 * count.at.limb[1])


cdef inline void aim_at_offset(const Sweep *sweep, const Bracket *bracket, double x,
                               SturmCount *count) noexcept nogil:
    """Only an eigenvalue that is alone in its bracket is known to have a gap."""
    count.at = quad_truncate(quad_add(bracket.origin, x), sweep.target.limbs)
    count.tolerance = 0
    if length_of(bracket.indices) == 1:
        count.tolerance = SHIFT_TOLERANCE * min(x - bracket.low, bracket.high - x)
    count.widest_group = costs.group_in_distances * distance_to_resolve(sweep, bracket)


cdef inline void add_shift(Sweep *sweep, const Bracket *bracket, double x,
                           double *previous) noexcept nogil:
    """Shifts must ascend strictly inside their bracket, so any other x is passed over."""
    if not previous[0] < x < bracket.high:
        return
    cdef SturmCount *count = sweep.counts + sweep.shifts
    if sweep.target.limbs == 1:
        count.at.limb[0] = x
    elif sweep.target.round_to_nearest:
        aim_halfway(sweep, bracket, x, count)
    else:
        aim_at_offset(sweep, bracket, x, count)
    count.below = NOT_COUNTED
    count.offset = previous[0] = x
    sweep.shifts += 1


cdef inline double floor_of_scale(const Sweep *sweep, const Bracket *bracket, double low,
                                  double high) noexcept nogil:
    """An interval that spans orders of magnitude is divided geometrically, down to this floor, and
    any other has a floor of zero. Below the least row, each sweep doubles the number of orders."""
    cdef double large = max(-low, high)
    cdef double floor = max(min(large * large, sweep.subset.matrix.least_row), TINY)
    cdef bint spans_orders = 16 * floor < large and 16 * max(low, -high) < large
    return floor if spans_orders and bracket.origin.limb[0] == 0 else 0


cdef inline void spread_over_guess(Sweep *sweep, const Bracket *bracket, Py_ssize_t shifts,
                                   double *previous) noexcept nogil:
    """Each end of the guess takes a shift, unless it is an end of the bracket too. The other
    shifts divide the guess evenly, on a linear or a logarithmic scale."""
    cdef double low = max(bracket.guess_low, bracket.low)
    cdef double high = min(bracket.guess_high, bracket.high)
    cdef Py_ssize_t k, inner = shifts - (low > bracket.low) - (high < bracket.high)
    cdef double floor = floor_of_scale(sweep, bracket, low, high)
    cdef double base = to_scale(low, floor)
    cdef double spacing = (to_scale(high, floor) - base) / max(inner + 1, 1)
    add_shift(sweep, bracket, low, previous)
    for k in range(1, inner + 1):
        add_shift(sweep, bracket, from_scale(base + k * spacing, floor), previous)
    add_shift(sweep, bracket, high, previous)


cdef inline void enclose_zero(Sweep *sweep, const Bracket *bracket,
                              double *previous) noexcept nogil:
    add_shift(sweep, bracket, -TINY, previous)
    add_shift(sweep, bracket, TINY, previous)


cdef inline void place_at_estimates(Sweep *sweep, const Bracket *bracket, Py_ssize_t spare,
                                    bint may_be_zero, double *previous) noexcept nogil:
    """Spare shifts go to the doubles next to the estimates."""
    cdef const Eigenvalue *first = first_wanted(sweep, bracket)
    cdef Py_ssize_t k, place, members = wanted(sweep, bracket.indices)
    cdef Py_ssize_t extra = max(spare - 2 * may_be_zero, 0) // members
    cdef Py_ssize_t above = 0
    if sweep.target.limbs > 2 and not sweep.target.round_to_nearest:
        above, extra = ABOVE_TO_NARROW, 0
    elif sweep.target.limbs > 2 and extra == 0:
        above = ABOVE_TO_ROUND
    for k in range(members):
        if may_be_zero and first[k].value > -TINY:
            enclose_zero(sweep, bracket, previous)
        for place in range(-((extra + 1) // 2), extra // 2 + 1):
            add_shift(sweep, bracket, next_double(first[k].value, above + place), previous)
    if may_be_zero:
        enclose_zero(sweep, bracket, previous)


cdef inline void place_in_bracket(Sweep *sweep, Bracket *bracket, Py_ssize_t spare) noexcept nogil:
    """An eigenvalue that is to be rounded must first be told from zero. If no shift of the guess
    falls inside the bracket, the bracket is bisected."""
    cdef Py_ssize_t before = sweep.shifts
    cdef double previous = bracket.low
    cdef bint may_be_zero = (sweep.target.round_to_nearest
                             and max(bracket.guess_low, bracket.low) < TINY
                             and -TINY < min(bracket.guess_high, bracket.high))
    if bracket.shifts == AT_ESTIMATES:
        place_at_estimates(sweep, bracket, spare, may_be_zero, &previous)
    elif may_be_zero:
        enclose_zero(sweep, bracket, &previous)
    elif bracket.guess_low == bracket.guess_high:
        add_shift(sweep, bracket, bracket.guess_low, &previous)
    else:
        spread_over_guess(sweep, bracket, bracket.shifts + spare, &previous)
    if sweep.shifts == before:
        bracket.guess_low, bracket.guess_high = bracket.low, bracket.high
        add_shift(sweep, bracket, bracket.low + (bracket.high - bracket.low) / 2, &previous)
    bracket.shifts = sweep.shifts - before


cdef void place_shifts(Sweep *sweep, Py_ssize_t count, Bracket *brackets) noexcept nogil:
    """Lanes that would be idle go to the brackets that can use them."""
    cdef Py_ssize_t i, demand = 0, flexible = 0, spare = 0
    for i in range(count):
        demand += brackets[i].shifts or wanted(sweep, brackets[i].indices)
        flexible += (brackets[i].guess_low < brackets[i].guess_high
                     or brackets[i].shifts == AT_ESTIMATES)
    if flexible:
        spare = <unsigned>(-demand & (sweep.lanes - 1)) // <unsigned>min(flexible, sweep.lanes)
    sweep.shifts = 0
    for i in range(count):
        place_in_bracket(sweep, brackets + i, spare)
