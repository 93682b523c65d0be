# One round of multisection, and where its probes go.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from ..numbers.quad_double cimport quad_add, quad_from, quad_truncate
from ..numbers.ranks cimport next_double, rank_of, with_rank
from .brackets cimport AT_ESTIMATES, BisectionTarget, Bracket
from .rows cimport SturmCount
from .subset cimport TINY, Eigenvalue, Subset, is_tight

cdef extern from *:
    # How much wider a pack may be than the distances that its probes have to tell apart.
    const double REACH "0x1p19"

cdef struct Sweep:
    Subset *subset
    BisectionTarget target
    Py_ssize_t lanes
    Py_ssize_t count  # of the probes
    SturmCount *probes
    double *points    # of the probes, as offsets
    Py_ssize_t kept   # the brackets of the next round
    Bracket *next


cdef inline Py_ssize_t wanted(const Sweep *sweep, Py_ssize_t under, Py_ssize_t over) noexcept nogil:
    return min(over, sweep.target.stop) - max(under, sweep.target.first)


cdef inline Eigenvalue *first_wanted(const Sweep *sweep, const Bracket *bracket) noexcept nogil:
    return sweep.subset.of + (max(bracket.under, sweep.target.first) - sweep.subset.first)


cdef inline double scale_of(const Bracket *bracket) noexcept nogil:
    """The distances that its next probes have to tell apart."""
    cdef double focus = min(bracket.stop, bracket.high) - max(bracket.start, bracket.low)
    return focus if focus > 0 else min(fabs(bracket.stride), bracket.high - bracket.low)


cdef inline bint may_be_rough(const Sweep *sweep, const Bracket *bracket) noexcept nogil:
    """For an eigenvalue that is not tight, one sharp probe is as a rule the last."""
    return sweep.target.limbs > 1 and not sweep.target.sharp and (
        bracket.over - bracket.under > 1 or is_tight(first_wanted(sweep, bracket)))


cdef inline void add_probe(Sweep *sweep, const Bracket *bracket, double x,
                           double *previous) noexcept nogil:
    """Probes ascend strictly, inside their bracket."""
    if not previous[0] < x < bracket.high:
        return
    cdef SturmCount *probe = sweep.probes + sweep.count
    probe.rough = False
    if sweep.target.limbs == 1:
        probe.at.limb[0] = x
    elif sweep.target.rounded:
        probe.at = quad_from(x)
        probe.at.limb[1] = (next_double(x, 1) - x) / 2
        probe.reach = 128 * REACH * probe.at.limb[1]
    else:
        probe.at = quad_truncate(quad_add(bracket.origin, x), sweep.target.limbs)
        probe.reach = REACH * scale_of(bracket) if may_be_rough(sweep, bracket) else 0
    sweep.points[sweep.count] = previous[0] = x
    sweep.count += 1


cdef inline double stretched(double x, double floor) noexcept nogil:
    """About sign(x) log(1 + |x| / floor)."""
    cdef double size = rank_of(fabs(x) + floor) - rank_of(floor)
    return size if x > 0 else -size


cdef inline double unstretched(double y, double floor) noexcept nogil:
    cdef double size = with_rank(rank_of(floor) + <int64_t>fabs(y)) - floor
    return size if y > 0 else -size


cdef inline double logarithmic_floor(const Sweep *sweep, double start, double stop) noexcept nogil:
    """Down to where an interval that spans orders of magnitude is divided geometrically, or 0.
    Below the least row, each round doubles the number of orders."""
    cdef double large = max(-start, stop)
    cdef double floor = max(min(large * large, sweep.subset.matrix.least_row), TINY)
    return floor if 16 * floor < large and 16 * max(start, -stop) < large else 0


cdef inline void spread_probes(Sweep *sweep, const Bracket *bracket, Py_ssize_t count,
                               double *previous) noexcept nogil:
    """Over the focus, and at those of its ends that are not the bracket's."""
    cdef double start = max(bracket.start, bracket.low), stop = min(bracket.stop, bracket.high)
    cdef Py_ssize_t k, inner = count - (start > bracket.low) - (stop < bracket.high)
    cdef double floor = logarithmic_floor(sweep, start, stop) if bracket.origin.limb[0] == 0 else 0
    cdef double base = stretched(start, floor) if floor else start
    cdef double spacing = ((stretched(stop, floor) if floor else stop) - base) / max(inner + 1, 1)
    add_probe(sweep, bracket, start, previous)
    for k in range(1, inner + 1):
        add_probe(sweep, bracket,
                  unstretched(base + k * spacing, floor) if floor else base + k * spacing, previous)
    add_probe(sweep, bracket, stop, previous)


cdef inline void add_zero_probes(Sweep *sweep, const Bracket *bracket,
                                 double *previous) noexcept nogil:
    add_probe(sweep, bracket, -TINY, previous)
    add_probe(sweep, bracket, TINY, previous)


cdef inline void probe_estimates(Sweep *sweep, const Bracket *bracket, Py_ssize_t spare, bint zero,
                                 double *previous) noexcept nogil:
    """Spare probes go to the doubles next to them."""
    cdef const Eigenvalue *first = first_wanted(sweep, bracket)
    cdef Py_ssize_t k, place, members = wanted(sweep, bracket.under, bracket.over)
    cdef Py_ssize_t reach = max(spare - 2 * zero, 0) // members
    for k in range(members):
        if zero and first[k].value > -TINY:
            add_zero_probes(sweep, bracket, previous)
        for place in range(-((reach + 1) // 2), reach // 2 + 1):
            add_probe(sweep, bracket, next_double(first[k].value, place), previous)
    if zero:
        add_zero_probes(sweep, bracket, previous)


cdef inline void place_probes(Sweep *sweep, Bracket *bracket, Py_ssize_t spare) noexcept nogil:
    """Leave their number in the bracket. To be rounded, an eigenvalue must first be told from 0."""
    cdef Py_ssize_t before = sweep.count
    cdef double previous = bracket.low
    cdef bint zero = (sweep.target.rounded and max(bracket.start, bracket.low) < TINY
                      and -TINY < min(bracket.stop, bracket.high))
    if bracket.probes == AT_ESTIMATES:
        probe_estimates(sweep, bracket, spare, zero, &previous)
    elif zero:
        add_zero_probes(sweep, bracket, &previous)
    elif bracket.start == bracket.stop:
        add_probe(sweep, bracket, bracket.start, &previous)
    else:
        spread_probes(sweep, bracket, bracket.probes + spare, &previous)
    if sweep.count == before:
        bracket.start, bracket.stop = bracket.low, bracket.high
        add_probe(sweep, bracket, bracket.low + (bracket.high - bracket.low) / 2, &previous)
    bracket.probes = sweep.count - before


cdef inline void place_round(Sweep *sweep, Py_ssize_t count, Bracket *brackets) noexcept nogil:
    """Lanes that would be idle go to the brackets that can use them."""
    cdef Py_ssize_t i, demand = 0, flexible = 0, spare = 0
    for i in range(count):
        demand += brackets[i].probes or wanted(sweep, brackets[i].under, brackets[i].over)
        flexible += brackets[i].start < brackets[i].stop or brackets[i].probes == AT_ESTIMATES
    if flexible:
        spare = <unsigned>(-demand & (sweep.lanes - 1)) // <unsigned>min(flexible, sweep.lanes)
    sweep.count = 0
    for i in range(count):
        place_probes(sweep, brackets + i, spare)
