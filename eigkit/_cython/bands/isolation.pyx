"""Multisection on counts that are proved, first in double and then, where needed, in double-double.

Each count narrows the enclosure of every eigenvalue that it says something about. A shift within
the rounding errors of an eigenvalue says nothing about that one, so an enclosure is left as it is
after several sweeps that miss.
"""

from libc.math cimport fabs, ldexp

from ..numbers.ranks cimport from_scale, next_double, to_scale
from ..numbers.scaling cimport exponent_of
from ..numbers.slices cimport length_of, overlap_of
from ..planner.costs cimport costs
from ..planner.tolerances cimport WIDEST_CLUSTER
from ..runtime.arena cimport take, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_finding, report_method, start_clock
from .ldl_kernel cimport Inertia
from .pencil cimport by_factors, count_at, farthest_shift, widest_gap

cdef enum:
    MOST_MISSES = 4
    DISTANCES = 8
    MOST_SWEEPS = 5000

cdef struct Search:
    const Scaled *pencil
    Enclosures *enclosures
    int limbs
    double fraction       # An enclosure is narrow enough at this fraction of its gaps.
    Py_ssize_t active
    Py_ssize_t *indices   # These eigenvalues have the `active` different enclosures of the sweep,
    double *lengths       # which had these lengths, on their own scales, when it began.
    Inertia *counts


cdef Slice overlapping_from(const Enclosures *enclosures, Py_ssize_t first) noexcept nogil:
    cdef Slice cluster = Slice(first, first + 1)
    while cluster.stop < enclosures.tracked.stop and gap_below(enclosures, cluster.stop) < 0:
        cluster.stop += 1
    return cluster


cdef bint is_resolved(const Search *search, Slice cluster) noexcept nogil:
    cdef const Enclosures *enclosures = search.enclosures
    cdef double low = enclosures.of[cluster.first].low, high = enclosures.of[cluster.stop - 1].high
    cdef double gap = min(gap_below(enclosures, cluster.first), gap_below(enclosures, cluster.stop),
                          widest_gap(search.pencil, low))
    if search.pencil.real.b and high - low > farthest_shift(search.pencil, low, high, gap):
        return False
    return high - low <= search.fraction * gap and (
        length_of(cluster) == 1 or high - low <= WIDEST_CLUSTER * min(fabs(low), fabs(high)))


cdef inline bint is_stuck(const Enclosure *this) noexcept nogil:
    return (this.misses >= MOST_MISSES or next_double(this.low, 1) >= this.high
            or 1024 * width_of(this) < this.floor)


cdef inline double scaled_length(const Enclosure *this) noexcept nogil:
    return to_scale(this.high, floor_of(this)) - to_scale(this.low, floor_of(this))


cdef inline double floor_of(const Enclosure *this) noexcept nogil:
    """Give zero unless the enclosure spans orders of magnitude."""
    cdef double large = max(-this.low, this.high)
    return this.floor if 8 * max(this.low, -this.high, this.floor) < large else 0


cdef void spread_need(Enclosures *enclosures, int limbs) noexcept nogil:
    """In the end, an eigenvalue that cannot be narrowed any further joins its near neighbours."""
    cdef Enclosure *of = enclosures.of
    cdef Py_ssize_t j
    for j in range(enclosures.wanted.stop, enclosures.tracked.stop):
        if of[j - 1].is_needed and limbs == 2 and is_stuck(of + j - 1):
            of[j].is_needed |= not is_parted_from(enclosures, j - 1, 1)
    for j in range(enclosures.wanted.first - 1, enclosures.tracked.first - 1, -1):
        if of[j + 1].is_needed and limbs == 2 and is_stuck(of + j + 1):
            of[j].is_needed |= not is_parted_from(enclosures, j + 1, -1)


cdef void list_active(Search *search) noexcept nogil:
    cdef Enclosure *of = search.enclosures.of
    cdef Slice cluster = Slice(0, search.enclosures.tracked.first)
    cdef Py_ssize_t j, last = -1
    cdef bint is_needed
    spread_need(search.enclosures, search.limbs)
    search.active = 0
    while cluster.stop < search.enclosures.tracked.stop:
        cluster, is_needed = overlapping_from(search.enclosures, cluster.stop), False
        for j in range(cluster.first, cluster.stop):
            is_needed |= of[j].is_needed
        if not is_needed or is_resolved(search, cluster):
            continue
        for j in range(cluster.first, cluster.stop):
            if not of[j].is_needed and has_active_member(search.enclosures, cluster):
                continue
            if last >= 0 and of[j].low == of[last].low and of[j].high == of[last].high:
                of[j].misses, of[j].floor = of[last].misses, of[last].floor
                continue
            last = j
            if not is_stuck(of + j):
                search.indices[search.active] = j
                search.lengths[search.active] = scaled_length(of + j)
                search.active += 1


cdef bint has_active_member(const Enclosures *enclosures, Slice cluster) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(cluster.first, cluster.stop):
        if enclosures.of[j].is_needed and not is_stuck(enclosures.of + j):
            return True
    return False


cdef Py_ssize_t place_shifts(const Search *search, int sweep) noexcept nogil:
    """Fill whole vectors of lanes, and at least two. The shifts avoid simple fractions of their
    enclosures, and other ones in each sweep, since structured matrices have eigenvalues there."""
    cdef Py_ssize_t lanes = by_factors.lanes, k, m, own, count = 0
    cdef Py_ssize_t total = max((search.active + lanes - 1) // lanes, 2) * lanes
    cdef double turns = 0.6180339887 * (sweep + 1), base, floor
    cdef double offset = 0.75 + 0.5 * (turns - <int>turns)
    cdef const Enclosure *this
    for k in range(search.active):
        this, own = search.enclosures.of + search.indices[k], (total - count) // (search.active - k)
        floor = floor_of(this)
        base = to_scale(this.low, floor)
        for m in range(own):
            search.counts[count].shift = from_scale(
                base + (m + offset) / (own + 1) * search.lengths[k], floor)
            count += 1
    return count


cdef void apply_count(Enclosures *enclosures, Inertia count) noexcept nogil:
    """Both ends ascend with the index. A shift that says nothing in an enclosure of zero shows that
    the rounding errors reach that far."""
    cdef Enclosure *of = enclosures.of
    cdef Slice tracked = enclosures.tracked
    cdef Slice unsure = overlap_of(Slice(count.fewest, count.most), tracked)
    cdef Py_ssize_t j = max(count.most, tracked.first)
    while j < tracked.stop and of[j].low < count.shift:
        of[j].low, j = count.shift, j + 1
    j = min(count.fewest, tracked.stop) - 1
    while j >= tracked.first and of[j].high > count.shift:
        of[j].high, j = count.shift, j - 1
    for j in range(unsure.first, unsure.stop):
        if of[j].low < 0 < of[j].high:
            of[j].floor = max(of[j].floor, fabs(count.shift))


cdef int sweep_once(Search *search, int sweep) noexcept nogil:
    cdef Py_ssize_t k, count = place_shifts(search, sweep)
    cdef Enclosure *this
    cdef int status = count_at(search.pencil, search.limbs, count, search.counts)
    if status != SUCCESS:
        return status
    for k in range(search.active):  # A geometric division cannot miss, since it raises the floor.
        this = search.enclosures.of + search.indices[k]
        search.lengths[k] = INFINITY if floor_of(this) and this.low < 0 < this.high else (
            0.9 * width_of(this))
    for k in range(count):
        apply_count(search.enclosures, search.counts[k])
    for k in range(search.active):
        this = search.enclosures.of + search.indices[k]
        this.misses = 0 if width_of(this) < search.lengths[k] else this.misses + 1
    return SUCCESS


cdef int narrow_in(Search *search, int limbs, double fraction) noexcept nogil:
    cdef Py_ssize_t j
    cdef int sweep, status
    search.limbs, search.fraction = limbs, fraction
    for j in range(search.enclosures.tracked.first, search.enclosures.tracked.stop):
        search.enclosures.of[j].misses = 0
        search.enclosures.of[j].floor = 2.0 ** (-52 * limbs) * search.pencil.least_row
    for sweep in range(MOST_SWEEPS):
        list_active(search)
        if search.active == 0:
            return SUCCESS
        if sweep == 0 and limbs == 2:
            report_finding(search.pencil.team, "too close for counts in double", search.active,
                           "enclosures")
        status = sweep_once(search, sweep)
        if status != SUCCESS:
            return status
    return NO_CONVERGENCE


cdef int look_beyond(const Scaled *pencil, Enclosures *enclosures, int side) noexcept nogil:
    """If a cluster goes on beyond the tracked eigenvalues, find how far the spectrum is empty
    beyond its last enclosure. Two counts that agree prove that, and the first is made where its
    rounding errors are as small as those at the enclosure's own end."""
    cdef Py_ssize_t k, j = enclosures.tracked.stop - 1 if side > 0 else enclosures.tracked.first
    cdef const Enclosure *last = enclosures.of + j
    if not last.is_needed or j == (pencil.n - 1 if side > 0 else 0):
        return SUCCESS
    cdef double end = last.high if side > 0 else last.low, width = width_of(last)
    cdef int bits = max(exponent_of(widest_gap(pencil, end)) - exponent_of(width), 0)
    cdef Inertia[DISTANCES] counts
    for k in range(DISTANCES):
        counts[k].shift = end + side * ldexp(width, k * bits // DISTANCES)
    cdef int status = count_at(pencil, 2, DISTANCES, counts)
    cdef double *clear = &enclosures.clear_above if side > 0 else &enclosures.clear_below
    for k in range(1, DISTANCES):
        if counts[k].most == counts[0].fewest if side > 0 else counts[k].fewest == counts[0].most:
            clear[0] = fabs(counts[k].shift - end)
    return status


cdef int isolate(const Scaled *pencil, Arena *arena, Slice wanted, Py_ssize_t neighbours,
                 Enclosures *enclosures) noexcept nogil:
    """A B that is proved definite in double-double has no eigenvalue below 2^-110."""
    cdef Slice tracked = overlap_of(Slice(wanted.first - neighbours, wanted.stop + neighbours),
                                    Slice(0, pencil.n))
    cdef Py_ssize_t j, count = length_of(tracked)
    cdef Enclosure *first = <Enclosure *>take(arena, count, sizeof(Enclosure))
    cdef Search search = Search(
        pencil=pencil, enclosures=enclosures, limbs=1, fraction=0, active=0,
        indices=take_indices(arena, count), lengths=take_doubles(arena, count),
        counts=<Inertia *>take(arena, count + 2 * by_factors.lanes, sizeof(Inertia)))
    if arena.failed:
        return OUT_OF_MEMORY
    cdef double bound = pencil.a_norm * (2.0 ** 110 if pencil.real.b else 1.01)
    enclosures[0] = Enclosures(n=pencil.n, wanted=wanted, tracked=tracked, of=first - tracked.first,
                               clear_below=0, clear_above=0)
    for j in range(tracked.first, tracked.stop):
        enclosures.of[j] = Enclosure(low=-bound, high=bound, floor=0, misses=0,
                                     is_needed=wanted.first <= j < wanted.stop)
    cdef double started = start_clock(pencil.team)
    cdef int status = (narrow_in(&search, 1, min(costs.band_isolation, ISOLATED))
                       or narrow_in(&search, 2, ISOLATED)
                       or look_beyond(pencil, enclosures, -1) or look_beyond(pencil, enclosures, 1))
    report_method(pencil.team, "multisection on band factorizations", length_of(wanted),
                  "eigenvalues", started)
    return status
