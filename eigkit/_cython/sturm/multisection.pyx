"""Multisection on Sturm counts, steered by Ostrowski's square-root iteration.

Each sweep counts in all brackets at once, and the counts cut each bracket into smaller ones. The
step and the slope at a bracket's ends predict where to look next: at one point for a single
eigenvalue, with cubic convergence, and in a short interval for a cluster. Where a guess misses, it
expands until it is the whole bracket. A prediction proves nothing, except that no eigenvalue is
nearer to a shift than its step, and that one alone in its bracket is not far beyond Newton's step.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memcpy

from ..numbers.quad_double cimport QuadDouble, quad_add, quad_from
from ..numbers.ranks cimport next_double
from ..numbers.slices cimport Slice, length_of
from ..planner.tolerances cimport OSTROWSKI_NEARLY_CONVERGED, STEP_MARGIN, TINY
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from .counts cimport counts_at_once, take_counts
from .rows cimport SturmCount
from .shifts cimport (
    Sweep, first_wanted, is_provisional, place_shifts, set_last_step, shifts_to_separate, wanted,
)
from .subset cimport Eigenvalue

cdef enum:
    # Each sweep quarters the step, expands the guess eightfold or halves the bracket.
    MOST_SWEEPS = 5000

# The count at one end of a bracket predicts this about the eigenvalues in it.
cdef struct Prediction:
    const SturmCount *end
    double root    # This is the square root of their number.
    double step    # It leads from that end to their centre.
    double misfit  # It is 0 if they are together and alone, and not finite if nothing is known.


cdef inline Prediction predict(const SturmCount *end, double side, double root) noexcept nogil:
    """A slope towards the other side comes from an eigenvalue outside the bracket."""
    if end == NULL or not side * end.slope > -0.5:
        return Prediction(end=end, root=root, step=0, misfit=INFINITY)
    return Prediction(end=end, root=root, step=side * end.step * root,
                      misfit=fabs(side * end.slope - root))


cdef inline Prediction best_prediction(const Bracket *bracket, const SturmCount *left,
                                       const SturmCount *right) noexcept nogil:
    cdef double root = 1 if length_of(bracket.indices) == 1 else sqrt(length_of(bracket.indices))
    cdef Prediction upward = predict(left, 1, root), downward = predict(right, -1, root)
    return downward if downward.misfit < upward.misfit else upward


cdef void store(const Sweep *sweep, const Bracket *bracket, QuadDouble at) noexcept nogil:
    cdef Eigenvalue *first = first_wanted(sweep, bracket)
    cdef Py_ssize_t k
    for k in range(wanted(sweep, bracket.indices)):
        first[k].at = at
        if sweep.target.limbs == 1 or sweep.target.round_to_nearest:
            first[k].value = at.limb[0]


cdef inline bint store_if_rounded(const Sweep *sweep, const Bracket *bracket,
                                  Prediction prediction) noexcept nogil:
    """The vectors start from the predicted point, if that rounds to the same double."""
    if -TINY <= bracket.low and bracket.high <= TINY:
        store(sweep, bracket, quad_from(0))
        return True
    if next_double(bracket.low, 1) < bracket.high:
        return False
    cdef QuadDouble at = quad_from(bracket.high)
    if prediction.misfit < 1.0 / 64:
        at = quad_add(prediction.end.at, prediction.step)
    store(sweep, bracket, at if at.limb[0] == bracket.high else quad_from(bracket.high))
    return True


cdef inline bint store_if_resolved(const Sweep *sweep, const Bracket *bracket,
                                   Prediction prediction, double resolution) noexcept nogil:
    """Either the predicted step is short enough, or the bracket itself is."""
    cdef double point = bracket.low, step = (bracket.high - bracket.low) / 2, enough = resolution
    if prediction.root == 1 and bracket.guess_low == bracket.guess_high:
        enough = max(resolution, bracket.final_step)
    # One of m eigenvalues that lies apart from the rest makes a misfit of only 1 / 2 sqrt(m).
    if 16 * prediction.misfit * prediction.root < 1 and fabs(prediction.step) <= enough:
        point, step = prediction.end.offset, prediction.step
    elif step > resolution / 2:
        return False
    store(sweep, bracket, quad_from(point + step) if sweep.target.limbs == 1
          else quad_add(quad_add(bracket.origin, point), step))
    return True


cdef inline bint is_lost_in_noise(const Sweep *sweep, const Bracket *bracket,
                                  const SturmCount *end) noexcept nogil:
    """The counts put eigenvalues in the bracket, and yet the step from its end finds none so near.
    So rounding moves them further than its width, as it does small ones of a large size."""
    cdef double noise = 4 * DBL_EPSILON * sweep.subset.matrix.norm
    return (end != NULL and sweep.target.limbs == 1
            and 4 * (bracket.high - bracket.low) < end.step < noise)


cdef inline bint is_credible(const Bracket *bracket, Prediction prediction) noexcept nogil:
    """A cluster must look like one, and the steps must shrink. In rounding noise every step is too
    short, so none is believed from the time a guess misses until one holds."""
    cdef double most_misfit = INFINITY if prediction.root == 1 else prediction.root / 8
    return (prediction.misfit < most_misfit and bracket.expansion == 0
            and 4 * fabs(prediction.step) <= bracket.last_step)


cdef inline bint has_near_neighbour(Prediction prediction) noexcept nogil:
    """An eigenvalue behind the shift pulls the slope of a single one well below 1."""
    return (prediction.root == 1 and prediction.misfit > 0.2
            and prediction.end.slope * copysign(1, prediction.step) < 1)


cdef inline double step_to_guess(const Sweep *sweep, Bracket *bracket,
                                 Prediction prediction) noexcept nogil:
    """Give the step, and set the length below which the next one is final. Laguerre's step for
    degree 2 is exact for a pair of eigenvalues, where Ostrowski's falls short."""
    cdef double step = prediction.step, slope = 1 - prediction.misfit
    cdef bint provisional = is_provisional(sweep.target, first_wanted(sweep, bracket))
    set_last_step(bracket, fabs(step), provisional)
    if has_near_neighbour(prediction):
        step *= 2 / (slope + sqrt(2 - slope * slope))
        bracket.final_step /= 64  # It comes from a whole gap away, and not from 2^-6 of one.
    if prediction.root == 1 and provisional:
        step *= 1 + OSTROWSKI_NEARLY_CONVERGED / 4  # A shared count is in doubt at an eigenvalue.
    return step + (prediction.end.at.limb[1] if sweep.target.round_to_nearest else 0)


cdef inline bint follow_prediction(const Sweep *sweep, Bracket *bracket,
                                   Prediction prediction) noexcept nogil:
    """Guess one point for a single eigenvalue. For a cluster, or for the last few places in
    rounding, guess an interval that covers the error of the step. Tell whether the guess meets the
    bracket."""
    cdef bint rounding = sweep.target.round_to_nearest
    cdef double step = step_to_guess(sweep, bracket, prediction)
    cdef double low = prediction.end.offset + step, high = low, error = 2.0 ** -44
    if prediction.root > 1:
        error += prediction.misfit / prediction.root
    if prediction.root > 1 or (rounding and fabs(step) < 2.0 ** -40 * fabs(low)):
        error *= fabs(prediction.step)
        low = next_double(prediction.end.offset + (step - error), -1)
        high = next_double(prediction.end.offset + (step + error), 0 if rounding else 1)
    if not (low < bracket.high and bracket.low < high):
        return False
    bracket.guess_low, bracket.guess_high, bracket.shifts = low, high, 1 if low == high else 2
    return True


cdef inline void expand_guess(const Sweep *sweep, Bracket *bracket, const SturmCount *end,
                              bint upward, double resolution) noexcept nogil:
    """The eigenvalues lie beyond one end of the last guess. The next reaches at least as far as the
    step from that end suggests, and grows ever faster, as they may be hundreds of orders away."""
    cdef double expansion = max(2 * bracket.expansion * bracket.expansion, 1.0)
    cdef double grown = 8 * expansion * max(bracket.guess_high - bracket.guess_low, resolution)
    cdef double suggested = 8 * end.step * max(1.0, fabs(end.slope),
                                               0.5 * wanted(sweep, bracket.indices))
    cdef double reach = suggested if suggested > grown else grown  # The step may be NaN.
    bracket.guess_low = bracket.low if upward else bracket.high - reach
    bracket.guess_high = bracket.low + reach if upward else bracket.high
    bracket.expansion = 0
    if bracket.guess_low > bracket.low or bracket.guess_high < bracket.high:
        bracket.shifts, bracket.expansion = max(bracket.shifts, 2), expansion


cdef inline void guess_again(const Sweep *sweep, Bracket *bracket, Prediction prediction,
                             const SturmCount *left, const SturmCount *right,
                             double resolution) noexcept nogil:
    """A bracket with a new count at one end only lies outside the last guess."""
    cdef bint missed = (left == NULL) != (right == NULL)
    if bracket.expansion > 0 and not missed:
        bracket.expansion = 0
    if is_credible(bracket, prediction) and follow_prediction(sweep, bracket, prediction):
        return
    bracket.shifts = shifts_to_separate(wanted(sweep, bracket.indices), length_of(bracket.indices))
    bracket.last_step, bracket.final_step = INFINITY, 0
    if missed:
        expand_guess(sweep, bracket, left if right == NULL else right, right == NULL, resolution)
    else:
        bracket.guess_low, bracket.guess_high = bracket.low, bracket.high


cdef inline void move_origin(Bracket *bracket) noexcept nogil:
    """Keep the offsets fine enough to divide the bracket."""
    cdef double by = bracket.low
    if 1024 * (bracket.high - by) < fabs(by):
        bracket.origin = quad_add(bracket.origin, by)
        bracket.low, bracket.high = 0, bracket.high - by
        bracket.guess_low, bracket.guess_high = bracket.guess_low - by, bracket.guess_high - by


cdef inline double last_point_within_radius(const SturmCount *end, int side) noexcept nogil:
    """No eigenvalue lies between the shift and that point. Within a binade, the halfway points are
    as far apart as the doubles that stand for them."""
    cdef double x = end.offset, y = x + side * end.radius
    if fabs(y - x) > end.radius:
        y = next_double(y, -side)
    return y if next_double(y, 1) - y == 2 * end.at.limb[1] and x * y > 0 else x


cdef inline double first_point_beyond(const Sweep *sweep, const Bracket *bracket,
                                      const SturmCount *end, int side) noexcept nogil:
    """Give a point beyond the bracket's one eigenvalue, or an infinite one. In the sum of
    1 / (eigenvalue - shift), the other terms of its sign come from outside the bracket."""
    if end == NULL or not (end.radius > 0 and side * end.slope > 0.5):
        return side * INFINITY
    cdef double others = 2 * sweep.subset.matrix.n * end.step / (bracket.high - bracket.low)
    cdef double share = side * end.slope - others - STEP_MARGIN
    if not share > 0.5:
        return side * INFINITY
    cdef double x = end.offset, reach = end.step / share, y = x + side * reach
    if fabs(y - x) <= reach:
        y = next_double(y, side)
    return y if next_double(y, 1) - y == 2 * end.at.limb[1] and x * y > 0 else side * INFINITY


cdef inline void close_round_one(const Sweep *sweep, Bracket *bracket, const SturmCount *left,
                                 const SturmCount *right) noexcept nogil:
    """One count within some hundred places tells the nearest double, or leaves two. Otherwise the
    far end stays, as the next count needs it for the same argument."""
    cdef double low = max(bracket.low, first_point_beyond(sweep, bracket, right, -1))
    cdef double high = min(bracket.high, first_point_beyond(sweep, bracket, left, 1))
    if low < high <= next_double(low, 2):
        bracket.low, bracket.high = low, high


cdef inline void set_ends(const Sweep *sweep, Bracket *bracket, const SturmCount *left,
                          const SturmCount *right) noexcept nogil:
    """In rounding, the radii often save one of the two counts that enclose a double."""
    bracket.low = left.offset if left != NULL else bracket.low
    bracket.high = right.offset if right != NULL else bracket.high
    if not sweep.target.round_to_nearest:
        return
    cdef double low = last_point_within_radius(left, 1) if left != NULL else bracket.low
    cdef double high = last_point_within_radius(right, -1) if right != NULL else bracket.high
    if low < high:
        bracket.low, bracket.high = low, high
    if length_of(bracket.indices) == 1:
        close_round_one(sweep, bracket, left, right)


cdef inline double resolution_of(const Sweep *sweep, const Bracket *bracket) noexcept nogil:
    cdef double origin = bracket.origin.limb[0]
    return sweep.target.absolute + sweep.target.relative * min(fabs(origin + bracket.low),
                                                               fabs(origin + bracket.high))


cdef inline void examine_part(Sweep *sweep, const Bracket *parent, Slice indices,
                              const SturmCount *left, const SturmCount *right) noexcept nogil:
    """Finish the part of a bracket between two counts, or keep it for the next sweep. NULL stands
    for the parent's own end."""
    if wanted(sweep, indices) <= 0:
        return
    cdef Bracket *part = sweep.next + sweep.kept
    part[0] = parent[0]
    part.indices = indices
    set_ends(sweep, part, left, right)
    cdef Prediction prediction = best_prediction(part, left, right)
    cdef double resolution = resolution_of(sweep, part)
    if is_lost_in_noise(sweep, part, left if right == NULL else right):
        resolution = prediction.misfit = INFINITY
    if (store_if_rounded(sweep, part, prediction) if sweep.target.round_to_nearest
            else store_if_resolved(sweep, part, prediction, resolution)):
        return
    guess_again(sweep, part, prediction, left, right, resolution)
    if sweep.target.limbs > 1 and not sweep.target.round_to_nearest:
        move_origin(part)
    sweep.kept += 1


cdef void cut_bracket(Sweep *sweep, const Bracket *bracket,
                      const SturmCount *counts) noexcept nogil:
    """Rounding may make the counts disagree. Forcing them to ascend keeps every eigenvalue in
    exactly one part."""
    cdef const SturmCount *left = NULL
    cdef Py_ssize_t k, stop, first = bracket.indices.first
    for k in range(bracket.shifts):
        stop = min(max(counts[k].below, first), bracket.indices.stop)
        examine_part(sweep, bracket, Slice(first, stop), left, counts + k)
        first, left = stop, counts + k
    examine_part(sweep, bracket, Slice(first, bracket.indices.stop), left, NULL)


cdef int repeat_sweeps(Team *team, Sweep *sweep, Py_ssize_t count,
                       Bracket *brackets) noexcept nogil:
    cdef const SturmCount *counts
    cdef Py_ssize_t b
    cdef int _sweep, status
    for _sweep in range(MOST_SWEEPS):
        place_shifts(sweep, count, brackets)
        status = take_counts(team, sweep.subset, sweep.target.limbs, sweep.shifts, sweep.counts)
        if status != SUCCESS:
            return status
        sweep.kept, counts = 0, sweep.counts
        for b in range(count):
            cut_bracket(sweep, brackets + b, counts)
            counts += brackets[b].shifts
        if sweep.kept == 0:
            return SUCCESS
        count, brackets, sweep.next = sweep.kept, sweep.next, brackets
    return NO_CONVERGENCE


cdef int multisect(Team *team, Subset *subset, BisectionTarget target, Py_ssize_t count,
                   const Bracket *brackets) noexcept nogil:
    if count == 0:
        return SUCCESS
    cdef Sweep sweep
    sweep.subset, sweep.target = subset, target
    sweep.lanes = counts_at_once(subset.matrix.n, target.limbs)
    cdef Py_ssize_t i, members = 0
    for i in range(count):
        members += wanted(&sweep, brackets[i].indices)
    # A bracket gets at most two shifts more than it has members, and the spare lanes.
    cdef Py_ssize_t most_shifts = 3 * members + sweep.lanes
    cdef Arena arena = new_arena()
    cdef Bracket *current = <Bracket *>take(
        &arena, 1, 2 * members * sizeof(Bracket) + most_shifts * sizeof(SturmCount))
    if current == NULL:
        return OUT_OF_MEMORY
    sweep.next, sweep.counts = current + members, <SturmCount *>(current + 2 * members)
    memcpy(current, brackets, count * sizeof(Bracket))
    cdef int status = repeat_sweeps(team, &sweep, count, current)
    release(&arena)
    return status
