"""Estimate in double, find the real gaps, polish what is separated, and bracket the rest."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from ..numbers.quad_double cimport quad_from
from ..numbers.ranks cimport next_double
from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_values
from ..planner.costs cimport costs
from ..planner.tolerances cimport (
    ESTIMATE_ERROR, FOUR_LIMBS_BELOW, GRADED, LEAST_COUPLING, SHRINKAGE, THREE_LIMBS_BELOW, TINY,
)
from ..runtime.arena cimport new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_fallback, report_method, start_clock
from .counts cimport by_minors, prepare_minors
from .gaps cimport survey_gaps
from .minors_kernel cimport MOST_BISECTED
from .multisection cimport multisect
from .polish cimport polish
from .shifts cimport AT_ESTIMATES, BisectionTarget, Bracket, new_bracket, shifts_to_separate
from .subset cimport Eigenvalue, end_of, end_of_cluster, is_tight, lowest_of

cdef enum:
    MOST_PER_TASK = 128

cdef struct Estimating:
    Team *team
    Subset *subset
    Slice indices  # These are indices of the matrix.
    Py_ssize_t per_task


cdef inline void set_estimate(Eigenvalue *this, double value) noexcept nogil:
    this.value, this.at = value, quad_from(value)


cdef int start_subset(Arena *arena, Subset *subset, const Tridiagonal *matrix, Py_ssize_t first,
                      Py_ssize_t count) noexcept nogil:
    cdef Eigenvalue *lowest = <Eigenvalue *>take(arena, count + 2, sizeof(Eigenvalue))
    if lowest == NULL:
        return OUT_OF_MEMORY
    subset.matrix, subset.first, subset.count, subset.of = matrix, first, count, lowest + 1
    subset.coarse, subset.tolerance, subset.perturbation = False, 0, NULL
    subset.scale, subset.mirrors = matrix.norm, False
    set_estimate(lowest, -3 * matrix.norm)
    set_estimate(subset.of + count, 3 * matrix.norm)
    lowest.relative_gap = 0
    return prepare_minors(arena, matrix, &subset.minors)


cdef void take_estimates(Subset *subset, const double *w, bint coarse) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(lowest_of(subset), end_of(subset)):
        set_estimate(subset.of + j, w[subset.first + j])
    subset.coarse = coarse


cdef int estimate_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    """A count cannot tell apart shifts that round to the same distance from every d."""
    cdef const Estimating *job = <Estimating *>context
    cdef const Tridiagonal *matrix = job.subset.matrix
    cdef Py_ssize_t first = job.indices.first + task * job.per_task
    cdef BisectionTarget target = BisectionTarget(
        indices=Slice(first, min(first + job.per_task, job.indices.stop)), limbs=1,
        round_to_nearest=False, absolute=DBL_EPSILON / 2 * matrix.least_d + LEAST_COUPLING,
        relative=DBL_EPSILON)
    cdef double margin = 4 * DBL_EPSILON * matrix.norm
    cdef Bracket spectrum = new_bracket(Slice(0, matrix.n), matrix.low - margin,
                                        matrix.high + margin)
    spectrum.guess_low, spectrum.guess_high = -INFINITY, INFINITY
    spectrum.shifts = shifts_to_separate(length_of(target.indices), matrix.n)
    return multisect(job.team, job.subset, target, 1, &spectrum)


cdef int estimate_members(Team *team, Subset *subset, Slice members) noexcept nogil:
    """Neighbours in a task share their first counts. The tasks do not depend on the threads."""
    cdef Py_ssize_t count = length_of(members)
    cdef Estimating job = Estimating(
        team=team, subset=subset,
        indices=Slice(subset.first + members.first, subset.first + members.stop),
        per_task=min(<Py_ssize_t>MOST_PER_TASK, 32 * (1 + count // 256)))
    cdef double started = start_clock(team)
    cdef int status = parallel_for(team, estimate_some, &job, (count - 1) // job.per_task + 1,
                                   count * (200 + 2.0 * subset.matrix.n))
    report_method(team, "multisection on Sturm counts", count, "eigenvalues", started)
    return status


cdef int estimate_by_counts(Team *team, Subset *subset) noexcept nogil:
    cdef const Tridiagonal *matrix = subset.matrix
    cdef double[MOST_BISECTED] w
    if matrix.n <= min(costs.largest_in_lanes, <double>MOST_BISECTED, 2.0 * subset.count):
        if by_minors.bisect(&subset.minors, matrix.low, matrix.high, w):
            report_method(team, "bisection in vector lanes", matrix.n, "eigenvalues", 0)
            take_estimates(subset, w, True)
            return SUCCESS
        report_fallback(team, "eigenvalues too close for bisection in lanes", 1, "blocks")
    return estimate_members(team, subset, Slice(lowest_of(subset), end_of(subset)))


cdef int sharpen_small_estimates(Team *team, Subset *subset) noexcept nogil:
    """Where their sizes may be small too, counts do far better than the coarse estimates."""
    cdef Slice small = Slice(lowest_of(subset), end_of(subset))
    cdef double bound = GRADED * subset.scale
    if not subset.coarse or subset.matrix.least_d > bound:
        return SUCCESS
    while length_of(small) > 0 and subset.of[small.first].value < -bound:
        small.first += 1
    while length_of(small) > 0 and subset.of[small.stop - 1].value > bound:
        small.stop -= 1
    return estimate_members(team, subset, small) if length_of(small) > 1 else SUCCESS


cdef Bracket bracket_cluster(const Subset *subset, Slice cluster) noexcept nogil:
    """A cluster lies between its separators. If it runs past the subset, no count is known on that
    side. If the error bound of a polished eigenvalue leaves two doubles, one count decides between
    them. Otherwise the wide bracket is worth more, as it lets one count bound both sides."""
    cdef const Eigenvalue *first = subset.of + cluster.first
    cdef const Eigenvalue *last = subset.of + cluster.stop - 1
    cdef double margin = 2 * ESTIMATE_ERROR * subset.scale
    cdef Bracket bracket = new_bracket(Slice(0, subset.matrix.n), first.value - margin,
                                       last.value + margin)
    bracket.guess_low, bracket.guess_high, bracket.shifts = first.value, last.value, AT_ESTIMATES
    if cluster.first >= 0:
        bracket.low = next_double(first.separator, -1)
        bracket.indices.first = subset.first + cluster.first
    if cluster.stop <= subset.count:
        bracket.high, bracket.indices.stop = last[1].separator, subset.first + cluster.stop
    if first == last and first.error < INFINITY:
        bracket.guess_low = next_double(first.value + (first.at.limb[1] - first.error), -1)
        bracket.guess_high = first.value + (first.at.limb[1] + first.error)
        if next_double(bracket.guess_low, 2) == bracket.guess_high:
            bracket.low, bracket.high, bracket.shifts = bracket.guess_low, bracket.guess_high, 1
    return bracket


cdef inline int limbs_to_round(const Subset *subset, const Eigenvalue *this) noexcept nogil:
    """With a zero diagonal two will do, since rounding moves each only relative to itself."""
    cdef double size = min(this.size, subset.matrix.largest_d)
    return (2 + (fabs(this.value) < THREE_LIMBS_BELOW * size)
            + (fabs(this.value) < FOUR_LIMBS_BELOW * size))


cdef bint is_rounded_in(const Subset *subset, int limbs, const Eigenvalue *this) noexcept nogil:
    """The stage of 2 limbs also finds which eigenvalues need more, unless a Newton step has found
    that already. A tight one tries 3 before 4, since its size may be far below the bound."""
    if not this.is_pending:
        return False
    cdef int needed = limbs_to_round(subset, this)
    if limbs == 2:
        return needed == 2 or this.error == INFINITY
    return needed == limbs or (needed == 4 and is_tight(this))


cdef bint any_is_rounded_in(const Subset *subset, int limbs, Slice cluster) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(max(cluster.first, 0), min(cluster.stop, subset.count)):
        if is_rounded_in(subset, limbs, subset.of + j):
            return True
    return False


cdef Py_ssize_t bracket_unrounded(const Subset *subset, int limbs,
                                  Bracket *brackets) noexcept nogil:
    """Give the number of brackets. Beyond 2 limbs, the first guess allows for a singular matrix."""
    cdef Bracket *bracket = brackets
    cdef Slice cluster = Slice(0, -1 if subset.of[0].relative_gap == 0 else 0)
    while cluster.stop < subset.count:
        cluster = Slice(cluster.stop, end_of_cluster(subset, cluster.stop))
        if any_is_rounded_in(subset, limbs, cluster):
            bracket[0] = bracket_cluster(subset, cluster)
            if limbs > 2 and bracket.low < 0 < bracket.high:
                bracket.guess_low = min(bracket.guess_low, 0)
                bracket.guess_high = max(bracket.guess_high, 0)
            bracket += 1
    return bracket - brackets


cdef int round_the_rest(Team *team, Subset *subset, int limbs, bint for_vectors) noexcept nogil:
    """Counts at the points halfway between doubles decide. Vectors need the neighbours too."""
    cdef Py_ssize_t j, count = 0
    cdef Slice members = Slice(subset.count, 0)
    for j in range(subset.count):
        if is_rounded_in(subset, limbs, subset.of + j):
            members, count = Slice(min(members.first, j), j + 1), count + 1
    if count == 0:
        return SUCCESS
    if for_vectors and members.first == 0:
        members.first = lowest_of(subset)
    if for_vectors and members.stop == subset.count:
        members.stop = end_of(subset)
    cdef BisectionTarget target = BisectionTarget(
        indices=Slice(subset.first + members.first, subset.first + members.stop), limbs=limbs,
        round_to_nearest=True, absolute=TINY, relative=DBL_EPSILON)
    cdef double started = start_clock(team)
    cdef Arena arena = new_arena()
    cdef Bracket *brackets = <Bracket *>take(&arena, count, sizeof(Bracket))
    cdef int status = OUT_OF_MEMORY if brackets == NULL else multisect(
        team, subset, target, bracket_unrounded(subset, limbs, brackets), brackets)
    release(&arena)
    if limbs == 2:
        report_method(team, "multisection in double-double", count, "eigenvalues", started)
    else:
        report_method(team, "multisection in higher precision", count, "eigenvalues", started)
    return status


cdef int round_small_ones(Team *team, Subset *subset, bint for_vectors,
                          double *before) noexcept nogil:
    """SHRINKAGE comes in with the third limb, and moves each eigenvalue in proportion to its size.
    So one that has hardly moved needs no fourth, which serves only to make all counts agree."""
    cdef Py_ssize_t j
    cdef Eigenvalue *this
    for j in range(subset.count):
        before[j] = subset.of[j].value
    cdef int status = round_the_rest(team, subset, 3, for_vectors)
    for j in range(subset.count):
        this = subset.of + j
        if is_tight(this) and (fabs(this.value - before[j])
                               < SHRINKAGE / FOUR_LIMBS_BELOW * fabs(this.value)):
            this.is_pending = False
    return status or round_the_rest(team, subset, 4, for_vectors)


cdef int refine_values(Team *team, Subset *subset, bint for_vectors, double *w) noexcept nogil:
    cdef int status = (sharpen_small_estimates(team, subset) or survey_gaps(team, subset)
                       or polish(team, subset) or round_the_rest(team, subset, 2, for_vectors)
                       or round_small_ones(team, subset, for_vectors, w))
    cdef Py_ssize_t j
    if status != SUCCESS:
        return status
    for j in range(subset.count):
        w[j] = subset.of[j].value
    return sort_values(team, subset.count, w)
