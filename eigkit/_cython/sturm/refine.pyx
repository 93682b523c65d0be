"""Estimate in plain double, find the real gaps, polish what is separated, and bracket the rest."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from ..numbers.quad_double cimport quad_from
from ..numbers.ranks cimport next_double
from ..numbers.sorting cimport sort_values
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .brackets cimport AT_ESTIMATES, BisectionTarget, Bracket
from .counts cimport counts_at_once, estimate_in_lanes, prepare_minors
from .gaps cimport survey_gaps
from .minors_kernel cimport LEAST_COUPLING
from .multisection cimport multisect
from .polish cimport polish
from .subset cimport FOUR_LIMBS_BELOW, TINY, Eigenvalue, end_of, end_of_cluster, lowest_of, part_of

cdef extern from *:
    # A coarse estimate below this fraction of |T| has too few digits to be polished.
    const double UNSEEN "0x1p-20"

cdef enum:
    MOST_PER_TASK = 128
    PIECE = 64  # rows
    FEW = 24    # rows, for which all eigenvalues are first sought without brackets

# Eigenvalues first..stop of the matrix, to be estimated.
cdef struct Counting:
    Team *team
    Subset *subset
    Py_ssize_t first, stop, per_task
    bint guessed  # whether the values hold guesses


cdef inline void set_estimate(Eigenvalue *this, double value) noexcept nogil:
    this.value, this.at = value, quad_from(value)


cdef int start_subset(Arena *arena, Subset *subset, const Tridiagonal *matrix, Py_ssize_t first,
                   Py_ssize_t count) noexcept nogil:
    cdef Eigenvalue *scratch = <Eigenvalue *>take(arena, count + 2, sizeof(Eigenvalue))
    if scratch == NULL:
        return OUT_OF_MEMORY
    subset.matrix, subset.first, subset.count, subset.of = matrix, first, count, scratch + 1
    subset.coarse, subset.tolerance, subset.perturbation = False, 0, NULL
    set_estimate(subset.of - 1, -3 * matrix.norm)
    set_estimate(subset.of + count, 3 * matrix.norm)
    scratch.relative_gap = 0
    return prepare_minors(arena, matrix, &subset.minors)


cdef void take_estimates(Subset *subset, const double *w, bint coarse) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(lowest_of(subset), end_of(subset)):
        set_estimate(subset.of + j, w[subset.first + j])
    subset.coarse = coarse


cdef bint counting_is_faster(Py_ssize_t n, Py_ssize_t count) noexcept nogil:
    return count <= 320 * counts_at_once(n, 1)


cdef int count_some(void *context, Py_ssize_t task, int _worker) noexcept nogil:
    """A count cannot tell apart points that round to the same distance from every d."""
    cdef Counting *counting = <Counting *>context
    cdef const Tridiagonal *matrix = counting.subset.matrix
    cdef Py_ssize_t first = counting.first + task * counting.per_task
    cdef Py_ssize_t count = min(counting.per_task, counting.stop - first)
    cdef double margin = 4 * DBL_EPSILON * matrix.norm
    cdef BisectionTarget target = BisectionTarget(first, first + count, 1, False, False,
                          DBL_EPSILON / 2 * matrix.least_d + LEAST_COUPLING, DBL_EPSILON)
    cdef Bracket everything = Bracket(quad_from(0), matrix.low - margin, matrix.high + margin, 0,
                                      matrix.n, -INFINITY, INFINITY, INFINITY,
                                      1 + (count * count - 1) // matrix.n)
    if counting.guessed:
        everything.probes = AT_ESTIMATES
    return multisect(counting.team, counting.subset, target, 1, &everything)


cdef int estimate_some(Team *team, Subset *subset, Py_ssize_t start, Py_ssize_t stop,
                       bint guessed) noexcept nogil:
    """Neighbours in a task share their first probes. The tasks do not depend on the threads."""
    cdef Py_ssize_t count = stop - start
    cdef Py_ssize_t per_task = min(<Py_ssize_t>MOST_PER_TASK, 32 * (1 + count // 256))
    cdef Counting counting = Counting(team, subset, subset.first + start, subset.first + stop, per_task,
                                      guessed)
    return parallel_for(team, count_some, &counting, (count + per_task - 1) // per_task,
                        count * (200 + 2.0 * subset.matrix.n))


cdef int solve_piece(void *context, Py_ssize_t piece, int _worker) noexcept nogil:
    """Rows taken by themselves, within the bounds of the whole matrix."""
    cdef const Counting *counting = <Counting *>context
    cdef Tridiagonal matrix = counting.subset.matrix[0]
    cdef Py_ssize_t start = piece * PIECE
    matrix.n = min(<Py_ssize_t>PIECE, matrix.n - start)
    matrix.d, matrix.e, matrix.e_rest = matrix.d + start, matrix.e + start, matrix.e_rest + start
    cdef Arena arena = new_arena()
    cdef Subset subset = part_of(counting.subset, start, matrix.n)
    subset.matrix, subset.first = &matrix, 0
    cdef Counting own = Counting(counting.team, &subset, 0, matrix.n, matrix.n, False)
    cdef int status = prepare_minors(&arena, &matrix, &subset.minors) or count_some(&own, 0, 0)
    release(&arena)
    return status


cdef int guess_from_pieces(Team *team, Subset *subset) noexcept nogil:
    """Most vectors of a graded matrix are short, so its pieces have most of its eigenvalues.
    The guesses lie a little above those, so that each has one eigenvalue just below it."""
    cdef Counting counting = Counting(team, subset, 0, 0, 0, False)
    cdef Arena arena = new_arena()
    cdef double *w = take_doubles(&arena, subset.count)
    cdef Py_ssize_t j
    cdef int status = OUT_OF_MEMORY if w == NULL else parallel_for(
        team, solve_piece, &counting, (subset.count - 1) // PIECE + 1, 500.0 * subset.count)
    if status == SUCCESS:
        for j in range(subset.count):
            w[j] = subset.of[j].value + 2.0 ** -24 * fabs(subset.of[j].value)
        status = sort_values(team, subset.count, w)
        take_estimates(subset, w, False)
    release(&arena)
    return status


cdef int estimate_by_counts(Team *team, Subset *subset) noexcept nogil:
    cdef double[FEW] w
    if subset.matrix.n <= FEW and 2 * subset.count >= subset.matrix.n and estimate_in_lanes(subset, w):
        take_estimates(subset, w, True)
        return SUCCESS
    cdef bint guessed = subset.count == subset.matrix.n > 6 * PIECE and subset.matrix.least_row < UNSEEN
    return ((guess_from_pieces(team, subset) if guessed else SUCCESS)
            or estimate_some(team, subset, lowest_of(subset), end_of(subset), guessed))


cdef int sharpen_small_estimates(Team *team, Subset *subset) noexcept nogil:
    """Where their sizes may be small too, counts do far better than the coarse estimates."""
    cdef Py_ssize_t start = lowest_of(subset), stop = end_of(subset)
    cdef double unseen = UNSEEN * subset.matrix.norm
    if not subset.coarse or subset.matrix.least_d > unseen:
        return SUCCESS
    while start < stop and subset.of[start].value < -unseen:
        start += 1
    while start < stop and subset.of[stop - 1].value > unseen:
        stop -= 1
    return estimate_some(team, subset, start, stop, False) if stop - start > 1 else SUCCESS


cdef Bracket bracket_cluster(const Subset *subset, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Between its fences. Beyond a guard there is none, and no count is known."""
    cdef const Eigenvalue *first = subset.of + start
    cdef const Eigenvalue *last = subset.of + stop - 1
    cdef double margin = 2 * ESTIMATE_ERROR * subset.matrix.norm
    cdef Bracket bracket = Bracket(quad_from(0), first.value - margin, last.value + margin, 0,
                                   subset.matrix.n, first.value, last.value, INFINITY, AT_ESTIMATES)
    if start >= 0:
        bracket.low, bracket.under = next_double(first.separator, -1), subset.first + start
    if stop <= subset.count:
        bracket.high, bracket.over = last[1].separator, subset.first + stop
    if first == last and first.error < INFINITY:
        bracket.start = next_double(first.value + (first.at.limb[1] - first.error), -1)
        bracket.stop = first.value + (first.at.limb[1] + first.error)
        bracket.low, bracket.high = max(bracket.low, bracket.start), min(bracket.high, bracket.stop)
        if next_double(bracket.low, 2) == bracket.high:  # one count decides
            bracket.probes = 1
    return bracket


cdef inline bint needs_four_limbs(const Subset *subset, const Eigenvalue *this) noexcept nogil:
    """With a zero diagonal none does, since rounding moves each only relative to itself."""
    return fabs(this.value) < FOUR_LIMBS_BELOW * min(this.size, subset.matrix.largest_d)


cdef bint is_rounded_in(const Subset *subset, int limbs, Py_ssize_t start,
                        Py_ssize_t stop) noexcept nogil:
    """Whether an open cluster takes part in the stage of 2 or of 4 limbs. The first also tells
    which eigenvalues need the second, unless a Newton step has told that already."""
    cdef const Eigenvalue *first = subset.of + max(start, 0)
    cdef Py_ssize_t j
    if not first.is_open:
        return False
    if limbs == 2:
        return not (first.error < INFINITY and needs_four_limbs(subset, first))
    for j in range(max(start, 0), min(stop, subset.count)):
        if needs_four_limbs(subset, subset.of + j):
            return True
    return False


cdef int round_the_rest(Team *team, Subset *subset, int limbs, bint with_guards) noexcept nogil:
    """By counts at the points halfway between doubles."""
    cdef Py_ssize_t j, stop, count = 0, start = -1 if subset.of[0].relative_gap == 0 else 0
    for j in range(subset.count):
        count += is_rounded_in(subset, limbs, j, j + 1)
    if count == 0:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Bracket *brackets = <Bracket *>take(&arena, count, sizeof(Bracket))
    if brackets == NULL:
        return OUT_OF_MEMORY
    count = 0
    while start < subset.count:
        stop = end_of_cluster(subset, start)
        if is_rounded_in(subset, limbs, start, stop):
            brackets[count] = bracket_cluster(subset, start, stop)
            if limbs == 4 and brackets[count].low < 0 < brackets[count].high:  # it may be singular
                brackets[count].start = min(brackets[count].start, 0)
                brackets[count].stop = max(brackets[count].stop, 0)
            count += 1
        start = stop
    cdef BisectionTarget target = BisectionTarget(subset.first + (lowest_of(subset) if with_guards else 0),
                          subset.first + (end_of(subset) if with_guards else subset.count), limbs, True,
                          False, TINY, DBL_EPSILON)
    cdef int status = multisect(team, subset, target, count, brackets)
    release(&arena)
    return status


cdef int refine_values(Team *team, Subset *subset, bint for_vectors, double *w) noexcept nogil:
    cdef int status = (sharpen_small_estimates(team, subset) or survey_gaps(team, subset)
                       or polish(team, subset) or round_the_rest(team, subset, 2, for_vectors)
                       or round_the_rest(team, subset, 4, for_vectors))
    cdef Py_ssize_t j
    if status != SUCCESS:
        return status
    for j in range(subset.count):
        w[j] = subset.of[j].value
    return sort_values(team, subset.count, w)
