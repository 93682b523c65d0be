"""Multisection on Sturm counts, steered by Ostrowski's square-root iteration.

Each round probes all brackets at once, one probe to a vector lane, and the counts cut each bracket
into smaller ones. The step and the lean at a bracket's ends suggest where to look next: at one
point for a single eigenvalue, with cubic convergence, and in a short interval for a cluster. Where
that fails, the focus widens until it is the whole bracket. Such hints decide nothing, except that
no eigenvalue is nearer to a probe than its step.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from ..numbers.quad_double cimport QuadDouble, quad_add, quad_from
from ..numbers.ranks cimport next_double
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from .counts cimport counts_at_once, take_counts
from .rows cimport SturmCount
from .shifts cimport Sweep, first_wanted, may_be_rough, place_round, wanted
from .subset cimport TINY, Eigenvalue

cdef extern from *:
    # A step of length s leaves an error of s^3 / 2 g^2, where g stands for the gap. So if the next
    # step is shorter by this factor, it leaves less than 2^-57 g.
    const double CONVERGED "0x1p-13"
    # A tight eigenvalue gets more steps later on, and for now 2^-30 g will do.
    const double NEARLY_CONVERGED "0x1p-7"
    # The relative error of a step, which is computed in plain double.
    const double STEP_ERROR "0x1p-44"

cdef enum:
    # Each round quarters the stride, widens the focus eightfold or halves the bracket.
    MOST_ROUNDS = 5000

# What a probe at one end of a bracket says about the eigenvalues in it.
cdef struct Hint:
    const SturmCount *probe
    double point
    double step    # signed, to their centre
    double misfit  # 0 if they are together and alone; NaN or infinite if nothing can be said


cdef inline Hint hint_from(const Sweep *sweep, Py_ssize_t i, double side,
                           double root) noexcept nogil:
    """`root` is the square root of the number of eigenvalues. A lean to the other side comes from
    a neighbour."""
    cdef const SturmCount *probe = sweep.probes + i
    cdef double slope = side * probe.slope
    return Hint(probe, sweep.points[i], side * probe.step * root,
                fabs(slope - root) if slope > -0.5 else INFINITY)


cdef void store(const Sweep *sweep, const Bracket *bracket, QuadDouble at, double value) noexcept nogil:
    cdef Eigenvalue *first = first_wanted(sweep, bracket)
    cdef Py_ssize_t k
    for k in range(wanted(sweep, bracket.under, bracket.over)):
        first[k].at = at
        if sweep.target.limbs == 1 or sweep.target.rounded:
            first[k].value = value


cdef inline bint store_if_rounded(const Sweep *sweep, const Bracket *bracket,
                                  const Hint *hint) noexcept nogil:
    if -TINY <= bracket.low and bracket.high <= TINY:
        store(sweep, bracket, quad_from(0), 0)
        return True
    if next_double(bracket.low, 1) < bracket.high:
        return False
    cdef QuadDouble nearest = quad_from(bracket.high)
    cdef QuadDouble at = quad_add(hint.probe.at, hint.step) if hint.misfit < 1.0 / 64 else nearest
    store(sweep, bracket, at if at.limb[0] == bracket.high else nearest, bracket.high)
    return True


cdef inline bint store_if_resolved(const Sweep *sweep, const Bracket *bracket, const Hint *hint,
                                   double resolution, double stride) noexcept nogil:
    """`stride` is that of the step to the hint's probe, if one led there."""
    cdef double point = hint.point, step = hint.step
    stride *= NEARLY_CONVERGED if may_be_rough(sweep, bracket) else CONVERGED
    # One of m eigenvalues that lies apart from the rest makes a misfit of only 1 / 2 sqrt(m).
    cdef bint together = 256 * hint.misfit * hint.misfit * (bracket.over - bracket.under) < 1
    if not (together and fabs(step) <= max(resolution, stride)):
        point, step = bracket.low, (bracket.high - bracket.low) / 2
        if step > resolution / 2:
            return False
    if sweep.target.limbs == 1:
        store(sweep, bracket, quad_from(point + step), point + step)
    else:
        store(sweep, bracket, quad_add(quad_add(bracket.origin, point), step), 0)
    if sweep.target.sharp and hint.misfit < 1.0 / 16:
        first_wanted(sweep, bracket).row = hint.probe.row
    return True


cdef inline bint is_lost_in_noise(const Sweep *sweep, const Bracket *bracket,
                                  Py_ssize_t end) noexcept nogil:
    """The counts put eigenvalues in the bracket, and yet the probe at its end sees none that near.
    So rounding moves them further than its width, as it does small ones of a large size."""
    return (4 * (bracket.high - bracket.low) < sweep.probes[end].step
            < 4 * DBL_EPSILON * sweep.subset.matrix.norm)


cdef inline bint follow(const Sweep *sweep, Bracket *bracket, const Hint *hint,
                        double root) noexcept nogil:
    """Focus where the hint points, if it is to be believed."""
    cdef double length = fabs(hint.step), step = hint.step, blur = 0
    if not (hint.misfit < (INFINITY if root == 1 else root / 8) and 4 * length <= bracket.stride):
        return False
    if root > 1 or sweep.target.rounded:
        blur = length * (STEP_ERROR + (hint.misfit / root if root > 1 else 0))
    if sweep.target.rounded:
        step += hint.probe.at.limb[1]
    elif root == 1 and may_be_rough(sweep, bracket):
        step *= 1 + NEARLY_CONVERGED / 4  # a pack cannot count at the eigenvalue itself
    cdef double start = hint.point + (step - blur), stop = hint.point + (step + blur)
    if root > 1 or sweep.target.rounded:
        start, stop = next_double(start, -1), next_double(stop, not sweep.target.rounded)
    if not (start < bracket.high and bracket.low < stop):
        return False
    bracket.start, bracket.stop, bracket.stride = start, stop, length
    bracket.probes = 1 if start == stop else 2
    return True


cdef inline void widen(const Sweep *sweep, Bracket *bracket, const SturmCount *inner, bint upward,
                       double resolution) noexcept nogil:
    """The eigenvalues were not in the focus, but beyond the probe `inner`. Look further out, and
    ever faster, since they may be hundreds of orders away."""
    cdef double haste = 2 * bracket.stride * bracket.stride if bracket.stride < 0 else 1
    cdef double reach = 8 * haste * max(bracket.stop - bracket.start, resolution)
    cdef double members = wanted(sweep, bracket.under, bracket.over)
    cdef double seen = 8 * inner.step * max(1.0, fabs(inner.slope), members / 2)
    reach = seen if seen > reach else reach
    bracket.stride = INFINITY
    bracket.start = bracket.low if upward else bracket.high - reach
    bracket.stop = bracket.low + reach if upward else bracket.high
    if bracket.start > bracket.low or bracket.stop < bracket.high:
        # In rounding noise every hint is too short, so none is believed until the focus holds.
        bracket.probes, bracket.stride = max(bracket.probes, 2), -haste


cdef inline void move_origin(Bracket *bracket) noexcept nogil:
    """Keep the offsets fine enough to divide the bracket."""
    cdef double by = bracket.low
    if 1024 * (bracket.high - by) < fabs(by):
        bracket.origin, bracket.low, bracket.high = quad_add(bracket.origin, by), 0, bracket.high - by
        bracket.start, bracket.stop = bracket.start - by, bracket.stop - by


cdef inline double last_clear_point(const SturmCount *probe, int side) noexcept nogil:
    """The farthest point on that side with no eigenvalue between it and the probe. Within a binade,
    the halfway points are as far apart as the doubles that stand for them."""
    cdef double x = probe.at.limb[0], y = x + side * probe.radius
    if fabs(y - x) > probe.radius:
        y = next_double(y, -side)
    return y if next_double(y, 1) - y == 2 * probe.at.limb[1] and x * y > 0 else x


cdef inline void trim(const Sweep *sweep, Bracket *part, Py_ssize_t left,
                      Py_ssize_t right) noexcept nogil:
    """This often saves one of the two counts that enclose a double."""
    cdef double low = last_clear_point(sweep.probes + left, 1) if left >= 0 else part.low
    cdef double high = last_clear_point(sweep.probes + right, -1) if right >= 0 else part.high
    if low < high:
        part.low, part.high = low, high


cdef inline void take_part(Sweep *sweep, const Bracket *parent, Py_ssize_t under, Py_ssize_t over,
                           Py_ssize_t left, Py_ssize_t right) noexcept nogil:
    """Finish or keep the part of a bracket between two probes. An index of -1 is its own end."""
    cdef Bracket *part = sweep.next + sweep.kept
    cdef double root = 1 if over - under == 1 else sqrt(over - under)
    cdef Py_ssize_t end = max(left, right)
    cdef Hint other, hint = Hint(NULL, 0, 0, INFINITY)
    part[0] = parent[0]
    part.under, part.over = under, over
    if left >= 0:
        part.low, hint = sweep.points[left], hint_from(sweep, left, 1, root)
    if right >= 0:
        part.high, other = sweep.points[right], hint_from(sweep, right, -1, root)
        if other.misfit < hint.misfit:
            hint = other
    if sweep.target.rounded:
        trim(sweep, part, left, right)
    cdef double size = min(fabs(part.origin.limb[0] + part.low),
                           fabs(part.origin.limb[0] + part.high))
    cdef double resolution = sweep.target.absolute + sweep.target.relative * size
    if sweep.target.limbs == 1 and end >= 0 and is_lost_in_noise(sweep, part, end):
        resolution = hint.misfit = INFINITY
    cdef double stride = parent.stride if root == 1 and parent.start == parent.stop else 0
    if (store_if_rounded(sweep, part, &hint) if sweep.target.rounded else
            store_if_resolved(sweep, part, &hint, resolution, stride)):
        return
    if part.stride < 0 and left >= 0 and right >= 0:
        part.stride = INFINITY
    if not follow(sweep, part, &hint, root):
        part.probes = wanted(sweep, under, over)
        part.probes = 1 + (part.probes * part.probes - 1) // (over - under)
        if (left < 0) == (right < 0):
            part.start, part.stop, part.stride = part.low, part.high, INFINITY
        else:
            widen(sweep, part, sweep.probes + end, right < 0, resolution)
    if sweep.target.limbs > 1 and not sweep.target.rounded:
        move_origin(part)
    sweep.kept += 1


cdef void cut_brackets(Sweep *sweep, Py_ssize_t count, const Bracket *brackets) noexcept nogil:
    """Rounding may make the counts disagree. Forcing them to ascend keeps every eigenvalue in
    exactly one bracket."""
    cdef const Bracket *bracket
    cdef Py_ssize_t b, i = 0, left, stop, under, over
    sweep.kept = 0
    for b in range(count):
        bracket = brackets + b
        under, left, stop = bracket.under, -1, i + bracket.probes
        while i < stop:
            over = min(max(sweep.probes[i].below, under), bracket.over)
            if wanted(sweep, under, over) > 0:
                take_part(sweep, bracket, under, over, left, i)
            under, left, i = over, i, i + 1
        if wanted(sweep, under, bracket.over) > 0:
            take_part(sweep, bracket, under, bracket.over, left, -1)


cdef int play_rounds(Team *team, Sweep *sweep, Py_ssize_t count, Bracket *brackets) noexcept nogil:
    cdef int _round, status
    for _round in range(MOST_ROUNDS):
        place_round(sweep, count, brackets)
        status = take_counts(team, sweep.subset, sweep.target.limbs, sweep.count, sweep.probes)
        if status != SUCCESS:
            return status
        cut_brackets(sweep, count, brackets)
        if sweep.kept == 0:
            return SUCCESS
        count, brackets, sweep.next = sweep.kept, sweep.next, brackets
    return NO_CONVERGENCE


cdef int multisect(Team *team, Subset *subset, BisectionTarget target, Py_ssize_t count,
                const Bracket *brackets) noexcept nogil:
    if count == 0:
        return SUCCESS
    cdef Sweep sweep = Sweep(subset, target, counts_at_once(subset.matrix.n, target.limbs), 0, NULL, NULL, 0,
                             NULL)
    cdef Py_ssize_t i, members = 0
    for i in range(count):
        members += wanted(&sweep, brackets[i].under, brackets[i].over)
    # A bracket gets at most two probes more than it has members, and the spare lanes.
    cdef Py_ssize_t most = 3 * members + sweep.lanes
    cdef Arena arena = new_arena()
    cdef Bracket *current = <Bracket *>take(
        &arena, 1, 2 * members * sizeof(Bracket) + most * (sizeof(SturmCount) + sizeof(double)))
    if current == NULL:
        return OUT_OF_MEMORY
    sweep.next = current + members
    sweep.probes = <SturmCount *>(sweep.next + members)
    sweep.points = <double *>(sweep.probes + most)
    memcpy(current, brackets, count * sizeof(Bracket))
    cdef int status = play_rounds(team, &sweep, count, current)
    release(&arena)
    return status
