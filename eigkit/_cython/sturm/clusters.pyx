"""Precision rises from two limbs to three and four, only for the eigenvalues that need it.

A vector is as accurate as its shift is, relative to the gap. In a cluster that gap can be any size,
down to zero. So beyond two limbs each diagonal entry gets a fixed pseudo-random perturbation, a
tiny multiple of |d| + |shift|. That moves each pair in proportion to its own size: far less than
its last digit, and enough for three limbs to resolve most gaps and four the rest. Each vector is
then an eigenvector of one and the same pencil, so the vectors are orthogonal with no Gram-Schmidt,
even when they come from separate calls.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, ldexp

from ..numbers.quad_double cimport QuadDouble, quad_from
from ..numbers.scrambling cimport scrambled
from ..numbers.slices cimport Slice, length_of
from ..planner.tolerances cimport (
    DOUBLE_DOUBLE_ERROR, ESTIMATE_ERROR, LEAST_MIRRORED, LEAST_PERTURBED, NEAR_ENOUGH, PERTURBATION,
    TINY, TRIPLE_GAP, TRIPLE_RESOLUTION,
)
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_finding, report_method, start_clock
from .multisection cimport multisect
from .shifts cimport (
    AT_ESTIMATES, BisectionTarget, Bracket, is_provisional, new_bracket, set_last_step,
)
from .subset cimport end_of, is_tight, lowest_of

# When a stage begins, each `at` may be off by these fractions of its eigenvalue and of its size.
cdef struct Uncertainty:
    double of_value, of_size


cdef inline Uncertainty uncertainty_before(int limbs) noexcept nogil:
    """The perturbation comes in with the third limb."""
    if limbs == 2:
        return Uncertainty(of_value=DBL_EPSILON, of_size=DOUBLE_DOUBLE_ERROR)
    return Uncertainty(of_value=0,
                       of_size=PERTURBATION if limbs == 3 else DOUBLE_DOUBLE_ERROR * 2.0 ** -48)


cdef inline double perturbed_size(const Subset *subset, const Eigenvalue *this) noexcept nogil:
    """Once the eigenvalue is known, the largest diagonal entry bounds its size too."""
    return min(this.size, fabs(this.value) + subset.matrix.largest_d) + LEAST_PERTURBED


cdef inline bint has_sure_gap(const Subset *subset, const Eigenvalue *this,
                              Uncertainty uncertainty) noexcept nogil:
    """Tell whether the gap below is sure to outlast the next stage."""
    return this.relative_gap or quad_distance(&(this - 1).at, &this.at) > (
        4 * uncertainty.of_value * fabs(this.value)
        + 8 * uncertainty.of_size * perturbed_size(subset, this))


cdef double point_below(const Eigenvalue *this, const QuadDouble *origin) noexcept nogil:
    """Give the offset of a point in the sure gap below."""
    cdef QuadDouble separator = quad_from(this.separator)
    if this.relative_gap:
        return quad_distance(origin, &separator)
    return (quad_distance(origin, &(this - 1).at) + quad_distance(origin, &this.at)) / 2


cdef Bracket enclose_group(const Subset *subset, Slice group) noexcept nogil:
    """The bracket ends in the gaps round the group, and its guess runs from the first member to the
    last. Offsets are from the first, or from zero if the group spans orders of magnitude."""
    cdef const QuadDouble *first = &subset.of[group.first].at
    cdef const QuadDouble *last = &subset.of[group.stop - 1].at
    cdef bint is_compact = quad_distance(first, last) < fabs(first.limb[0]) / 2
    cdef QuadDouble origin = first[0] if is_compact else quad_from(0)
    cdef double low = quad_distance(&origin, first), high = quad_distance(&origin, last)
    cdef double margin = ESTIMATE_ERROR * subset.matrix.norm
    cdef Bracket bracket = new_bracket(Slice(0, subset.matrix.n), low - margin, high + margin)
    bracket.origin, bracket.guess_low, bracket.guess_high = origin, min(low, high), max(low, high)
    if group.first >= 0:
        bracket.low = point_below(subset.of + group.first, &origin)
        bracket.indices.first = subset.first + group.first
    if group.stop <= subset.count:
        bracket.high = point_below(subset.of + group.stop, &origin)
        bracket.indices.stop = subset.first + group.stop
    return bracket


cdef void guess_for_one(Bracket *bracket, bint provisional) noexcept nogil:
    """Act as if a step had led here, so that the next one counts as converged below 2^-19 gaps."""
    cdef double gap = min(bracket.guess_low - bracket.low, bracket.high - bracket.guess_high)
    set_last_step(bracket, gap / 64, provisional)


cdef void guess_for_many(const Subset *subset, Slice group, Uncertainty uncertainty,
                         Bracket *bracket) noexcept nogil:
    """The guess grows by the uncertainty, and gets a shift for each gap. But members that are known
    only as a few doubles may fill a tiny part of those, so they get four shifts to a double."""
    cdef double magnitude = fabs(subset.of[group.first].at.limb[0])
    cdef double margin = uncertainty.of_size * (magnitude + subset.matrix.least_d + LEAST_PERTURBED)
    bracket.guess_low, bracket.guess_high = bracket.guess_low - margin, bracket.guess_high + margin
    bracket.shifts = length_of(group) + 1
    cdef double width = bracket.guess_high - bracket.guess_low
    cdef double spacing = uncertainty.of_value * magnitude / 4
    if width < spacing * bracket.shifts:
        bracket.shifts = 2 + <Py_ssize_t>(width / spacing)


cdef inline bint spans_orders(const Bracket *bracket) noexcept nogil:
    """As a rule the members of such a group are far smaller in size than their common bound, so
    the perturbation leaves them near their doubles."""
    return bracket.origin.limb[0] == 0 and bracket.guess_low < bracket.guess_high


cdef bint any_is_pending(const Subset *subset, Slice group) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(max(group.first, 0), min(group.stop, subset.count)):
        if subset.of[j].is_pending:
            return True
    return False


cdef Py_ssize_t bracket_pending(const Subset *subset, BisectionTarget target,
                                Bracket *brackets) noexcept nogil:
    """Each group between two sure gaps gets a bracket if any member is pending."""
    cdef Uncertainty uncertainty = uncertainty_before(target.limbs)
    cdef Slice group = Slice(0, lowest_of(subset))
    cdef Py_ssize_t count = 0
    while group.stop < end_of(subset):
        group = Slice(group.stop, group.stop + 1)
        while (group.stop <= subset.count
               and not has_sure_gap(subset, subset.of + group.stop, uncertainty)):
            group.stop += 1
        if any_is_pending(subset, group):
            brackets[count] = enclose_group(subset, group)
            if length_of(group) == 1:
                guess_for_one(brackets + count, is_provisional(target, subset.of + group.first))
            elif target.limbs > 2 and spans_orders(brackets + count):
                brackets[count].shifts = AT_ESTIMATES
            else:
                guess_for_many(subset, group, uncertainty, brackets + count)
            count += 1
    return count


cdef inline bint is_within(const Subset *subset, const Eigenvalue *this, double gap) noexcept nogil:
    """Tell whether a neighbour is so near, relative to the size."""
    return is_tight(this) and not gap_of(this) >= gap * perturbed_size(subset, this)


cdef inline double error_of(const Eigenvalue *this) noexcept nogil:
    """A tight eigenvalue is known to its last place, or to within what the perturbation does."""
    return DBL_EPSILON * fabs(this.value) if is_tight(this) else this.error


cdef Py_ssize_t mark_pending(Subset *subset, int limbs) noexcept nogil:
    """Mark and count the eigenvalues that have to be narrowed in this many limbs, and set the limbs
    that their vectors need."""
    cdef Py_ssize_t j, count = 0
    cdef Eigenvalue *this
    for j in range(subset.count):
        this = subset.of + j
        if limbs == 2:
            this.limbs = 3 if is_tight(this) else 2
            this.is_pending = not error_of(this) < NEAR_ENOUGH * gap_of(this)
        elif limbs == 3:
            this.is_pending = is_tight(this)
        else:
            this.is_pending = is_within(subset, this, TRIPLE_RESOLUTION)
            this.limbs = 4 if is_within(subset, this, TRIPLE_GAP) else this.limbs
        count += this.is_pending
    return count


cdef int narrow_in(Team *team, Subset *subset, int limbs) noexcept nogil:
    cdef Py_ssize_t count = mark_pending(subset, limbs)
    if count == 0:
        return SUCCESS
    cdef double resolution = ldexp(1, -50 * limbs), started = start_clock(team)
    cdef BisectionTarget target = BisectionTarget(
        indices=Slice(subset.first + lowest_of(subset), subset.first + end_of(subset)), limbs=limbs,
        round_to_nearest=False, absolute=resolution * subset.matrix.least_d + TINY,
        relative=resolution)
    cdef Arena arena = new_arena()
    cdef Bracket *brackets = <Bracket *>take(&arena, count, sizeof(Bracket))
    cdef int status = OUT_OF_MEMORY if brackets == NULL else multisect(
        team, subset, target, bracket_pending(subset, target, brackets), brackets)
    release(&arena)
    if limbs == 2:
        report_method(team, "multisection in double-double", count, "eigenvalues", started)
    else:
        report_method(team, "multisection in higher precision", count, "eigenvalues", started)
    return status


cdef int add_perturbation(Arena *arena, Subset *subset) noexcept nogil:
    cdef double *perturbation = take_doubles(arena, subset.matrix.n)
    cdef Py_ssize_t i
    if perturbation == NULL:
        return OUT_OF_MEMORY
    for i in range(subset.matrix.n):
        perturbation[i] = PERTURBATION * scrambled(i)
    subset.perturbation = perturbation
    return SUCCESS


cdef int separate_clusters(Team *team, Arena *arena, Subset *subset) noexcept nogil:
    cdef int status = narrow_in(team, subset, 2)
    cdef Py_ssize_t tight = mark_pending(subset, 3)
    report_finding(team, "tight clusters", tight, "eigenvalues")
    if status != SUCCESS or tight == 0:
        return status
    return (add_perturbation(arena, subset) or narrow_in(team, subset, 3)
            or narrow_in(team, subset, 4))


cdef bint stays_symmetric(const Subset *subset) noexcept nogil:
    cdef Py_ssize_t j = 0
    while j < subset.count and subset.of[j].value < LEAST_MIRRORED:
        if is_tight(subset.of + j):
            return False
        j += 1
    return True
