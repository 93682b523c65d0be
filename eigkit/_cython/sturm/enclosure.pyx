"""Multisection on Sturm counts, finished by an interval form of Newton's method.

A probe at x counts the eigenvalues up to x, which cuts every enclosure that holds x. It also gives
the sum of 1 / (eigenvalue - x). The neighbouring enclosures bound all terms of that sum but one,
and so the remaining term bounds the eigenvalue from both sides. Each round probes all unsettled
enclosures at once, one probe to a vector lane.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, ldexp, pow

from ..numbers.quadruple cimport shift_at, truncated
from ..runtime.arena cimport Arena, new_arena, release, take, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS
from .probes cimport all_rows, run_probes
from .rows cimport Rows
from .sturm_kernel cimport Probe

cdef enum:
    # A round with fewer probes would be no faster. It is the same for any number of threads, so
    # that the results are too.
    FULL_ROUND = 32
    # Of any two rounds, one halves the enclosure or the Newton step.
    MOST_ROUNDS = 5000

cdef struct Round:
    Run *run
    Goal goal
    double relative_limit  # the least relative width that the limbs can split
    Py_ssize_t count
    Probe *probes
    Py_ssize_t *owner      # the enclosure that each probe was placed in
    Py_ssize_t *open       # the unsettled enclosures, without repeats


cdef inline bint is_guard(const Run *run, Py_ssize_t j) noexcept nogil:
    return j < 0 or j == run.count


cdef bint meets_goal(const Round *round, Py_ssize_t j) noexcept nogil:
    cdef const Enclosure *this = round.run.of + j
    cdef double width = width_of(this), low = this.low.limb[0], high = this.high.limb[0], gap = 0
    if width <= round.relative_limit * fabs(low) or (-TINY <= low and high <= TINY):
        return True
    if not is_guard(round.run, j):
        gap = gap_of(this)
    elif width <= gap_above(this if j < 0 else this - 1):
        return True  # it gives the gap within a factor of two
    return ((low == high or not round.goal.rounded)
            and width <= max(round.goal.resolution, round.goal.gap_fraction * gap))


cdef Py_ssize_t list_open(Round *round) noexcept nogil:
    cdef Enclosure *of = round.run.of
    cdef Py_ssize_t j, count = 0
    for j in range(-1, round.run.count + 1):
        of[j].settled = of[j].settled or meets_goal(round, j)
        if not (of[j].settled or (j >= 0 and not of[j - 1].settled
                                  and distance(&of[j - 1].low, &of[j].low) == 0
                                  and distance(&of[j - 1].high, &of[j].high) == 0)):
            round.open[count] = j
            count += 1
    return count


cdef inline bint place(Round *round, Py_ssize_t j, Shift at) noexcept nogil:
    """Add a probe, unless it is not inside enclosure j."""
    at = truncated(at, round.goal.limbs)
    if not (distance(&round.run.of[j].low, &at) > 0 and distance(&at, &round.run.of[j].high) > 0):
        return False
    round.probes[round.count].at, round.owner[round.count] = at, j
    round.count += 1
    return True


cdef void place_probes(Round *round, Py_ssize_t j, Py_ssize_t share) noexcept nogil:
    """Beyond plain double the goal may be relative, so zero is tried first, and an enclosure
    that spans orders of magnitude is divided geometrically."""
    cdef Enclosure *this = round.run.of + j
    cdef double low = this.low.limb[0], high = this.high.limb[0], fraction
    cdef bint relative = round.goal.limbs > 1
    if relative and low < TINY and -TINY < high:
        if place(round, j, shift_at(-TINY)) | place(round, j, shift_at(TINY)):
            return
    if this.guessed and place(round, j, this.guess):
        share -= 1
    else:
        this.step = INFINITY
    this.guessed = False
    cdef Py_ssize_t k
    for k in range(share):
        fraction = (k + 1.0) / (share + 1)
        if relative and (0 < 16 * low < high or low < 16 * high < 0):
            place(round, j, shift_at(low * pow(high / low, fraction)))
        else:
            place(round, j, moved(this.low, fraction * width_of(this)))


cdef void apply_counts(Run *run, Py_ssize_t count, const Probe *probes) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(count):
        j = probes[i].below - run.first  # the first eigenvalue above the probe
        if j <= run.count:
            raise_low(run.of + max(j, -1), probes[i].at)
        if j >= 0:
            lower_high(run.of + min(j - 1, run.count), probes[i].at)
    for j in range(run.count, -1, -1):
        lower_high(run.of + j - 1, run.of[j].high)
    for j in range(run.count + 1):
        raise_low(run.of + j, run.of[j - 1].low)


cdef void apply_newton(const Round *round, Py_ssize_t j, const Probe *probe) noexcept nogil:
    cdef Enclosure *this = round.run.of + j
    cdef Py_ssize_t index = round.run.first + j, n = round.run.matrix.n
    cdef double left = distance(&(this - 1).high, &probe.at)
    cdef double right = distance(&probe.at, &this[1].low)
    # A neighbour within rounding error of the probe may be much nearer than it seems.
    if (not index <= probe.below <= index + 1
            or not min(left, right) > max(0.0, min(2 * round.goal.noise, width_of(this) / 4))):
        return
    # 1 / (eigenvalue - probe) lies between `least` and `most`, and has the sign `side`.
    cdef double side = 1 if probe.below == index else -1
    cdef double error = (n + 8) * DBL_EPSILON * probe.magnitude
    cdef double least = probe.pull - 2 * (n - 1 - index) / right - error
    cdef double most = probe.pull + 2 * index / left + error
    if side * most > 0:
        raise_low(this, moved(probe.at, 1 / most))
    if side * least > 0:
        lower_high(this, moved(probe.at, 1 / least))
    if side * probe.pull * this.step > 2:
        this.guess, this.step = moved(probe.at, 1 / probe.pull), side / probe.pull
        this.guessed = True


cdef void apply_probes(Round *round) noexcept nogil:
    cdef Enclosure *of = round.run.of
    cdef Py_ssize_t i, j
    apply_counts(round.run, round.count, round.probes)
    for i in range(round.count):
        if not is_guard(round.run, round.owner[i]):
            apply_newton(round, round.owner[i], round.probes + i)
    for j in range(-1, round.run.count + 1):
        if width_of(of + j) < 0:  # the probes disagree, so rounding allows no more
            of[j].high = of[j].low


cdef int play_rounds(Team *team, Round *round) noexcept nogil:
    cdef Rows rows = all_rows(team, round.run.matrix, round.goal.limbs, round.run.jitter)
    cdef Py_ssize_t i, count, full = min(rows.stop, FULL_ROUND // (4 if rows.limbs == 4 else 1))
    cdef int _round, status
    for _round in range(MOST_ROUNDS):
        count, round.count = list_open(round), 0
        if count == 0:
            return SUCCESS
        for i in range(count):
            place_probes(round, round.open[i], max(1, full // count))
        status = run_probes(team, rows, round.count, round.probes)
        if status != SUCCESS:
            return status
        apply_probes(round)
    return NO_CONVERGENCE


cdef int narrow(Team *team, Run *run, Goal goal) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t most = 2 * (run.count + 2) + FULL_ROUND
    cdef Py_ssize_t *indices = take_indices(&arena, 2 * most)
    cdef Round round = Round(run, goal, ldexp(1, -50 * goal.limbs), 0,
                             <Probe *>take(&arena, most, sizeof(Probe)), indices, indices + most)
    cdef int status = OUT_OF_MEMORY if arena.failed else play_rounds(team, &round)
    release(&arena)
    return status
