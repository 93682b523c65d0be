"""Precision rises from two limbs to four, only for the eigenvalues that need it.

A vector is as accurate as its shift is, relative to the gap. In a cluster that gap can be any
size, down to zero. So in four limbs each diagonal entry gets a fixed pseudo-random jitter, a tiny
multiple of |d| + |shift|. That moves each pair in proportion to its own size: far less than its
last digit, and enough for four limbs to resolve every gap. Each vector is then an eigenvector of
one and the same pencil, so the vectors are orthogonal with no Gram-Schmidt, even when they come
from separate calls.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from ..numbers.quadruple cimport Shift, shift_at
from ..runtime.arena cimport take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .multisection cimport Bracket, Goal, narrow
from .rows cimport LEAST_JITTERED
from .run cimport ESTIMATE_ERROR, PAIR_NOISE, TINY, end_of, is_tight, lowest_of

cdef extern from *:
    # Over the least room of a gap this is eps, so the vectors without it are not disturbed.
    const double JITTER "0x1p-98"
    # A shift this near its eigenvalue, relative to the gap, is left to the twisted factorization.
    const double NEAR_ENOUGH "0x1p-50"

cdef struct Stage:
    Goal goal
    double blur  # the relative error of each `at` on entry, beside that of double-double


cdef inline double scrambled(Py_ssize_t i) noexcept nogil:
    """A number in [-1, 1] that looks random: Steele, Lea and Flood's SplitMix64 of i."""
    cdef uint64_t x = <uint64_t>(i + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return <int64_t>(x ^ (x >> 31)) / 9223372036854775808.0


cdef inline bint is_parted(const Run *run, const Stage *stage, Py_ssize_t j) noexcept nogil:
    """Whether the gap below j is sure to outlast rounding and the jitter."""
    cdef const Eigenvalue *this = run.of + j
    return this.room or distance(&(this - 1).at, &this.at) > (
        32 * JITTER * run.matrix.norm + 4 * stage.blur * fabs(this.value))


cdef double point_below(const Run *run, Py_ssize_t j, const Shift *origin) noexcept nogil:
    """The offset of a point in the gap below j, which is parted."""
    cdef const Eigenvalue *this = run.of + j
    cdef Shift fence = shift_at(this.fence)
    if this.room:
        return distance(origin, &fence)
    return (distance(origin, &(this - 1).at) + distance(origin, &this.at)) / 2


cdef Bracket bracket_group(const Run *run, const Stage *stage, Py_ssize_t start,
                           Py_ssize_t stop) noexcept nogil:
    """A group that spans orders of magnitude is measured from zero."""
    cdef const Shift *first = &run.of[start].at
    cdef const Shift *last = &run.of[stop - 1].at
    cdef double size = fabs(first.limb[0]), margin = ESTIMATE_ERROR * run.matrix.norm
    cdef Bracket bracket
    bracket.origin = first[0] if distance(first, last) < size else shift_at(0)
    bracket.start, bracket.stop = distance(&bracket.origin, first), distance(&bracket.origin, last)
    bracket.low, bracket.under = bracket.start - margin, 0
    bracket.high, bracket.over = bracket.stop + margin, run.matrix.n
    if start >= 0:
        bracket.low, bracket.under = point_below(run, start, &bracket.origin), run.first + start
    if stop <= run.count:
        bracket.high, bracket.over = point_below(run, stop, &bracket.origin), run.first + stop
    if stop - start == 1:
        # As if a step had led here, after which the next would be converged below 2^-19 gaps.
        bracket.stride = min(bracket.start - bracket.low, bracket.high - bracket.stop) / 64
        bracket.probes = 1
        return bracket
    margin = 2 * JITTER * (size + run.matrix.least_d + LEAST_JITTERED)
    bracket.start, bracket.stop = min(bracket.start, bracket.stop), max(bracket.start, bracket.stop)
    bracket.start, bracket.stop = bracket.start - margin, bracket.stop + margin
    bracket.stride, bracket.probes = INFINITY, 2 if stage.goal.limbs == 2 else stop - start + 1
    return bracket


cdef int narrow_open(Team *team, Run *run, Stage stage, Bracket *brackets) noexcept nogil:
    cdef Py_ssize_t stop, count = 0, start = lowest_of(run)
    while start < end_of(run):
        stop = start + 1
        while stop <= run.count and not is_parted(run, &stage, stop):
            stop += 1
        if start < run.count and stop > 0 and run.of[max(start, 0)].is_open:
            brackets[count] = bracket_group(run, &stage, start, stop)
            count += 1
        start = stop
    return narrow(team, run, stage.goal, count, brackets)


cdef int add_jitter(Arena *arena, Run *run) noexcept nogil:
    cdef double *jitter = take_doubles(arena, run.matrix.n)
    cdef Py_ssize_t i
    if jitter == NULL:
        return OUT_OF_MEMORY
    for i in range(run.matrix.n):
        jitter[i] = JITTER * scrambled(i)
    run.jitter = jitter
    return SUCCESS


cdef int separate_clusters(Team *team, Arena *arena, Run *run) noexcept nogil:
    cdef Py_ssize_t j, count = 0, tight = 0
    cdef Eigenvalue *this
    for j in range(run.count):
        this = run.of + j
        this.is_open = is_tight(this) or not this.error <= NEAR_ENOUGH * gap_of(this)
        count += this.is_open
        tight += is_tight(this)
    if count == 0:
        return SUCCESS
    cdef Bracket *brackets = <Bracket *>take(arena, count, sizeof(Bracket))
    if brackets == NULL:
        return OUT_OF_MEMORY
    cdef Goal goal = Goal(run.first + lowest_of(run), run.first + end_of(run), 2, False,
                          PAIR_NOISE * run.matrix.least_d + TINY, PAIR_NOISE)
    cdef int status = narrow_open(team, run, Stage(goal, DBL_EPSILON), brackets)
    if tight == 0 or status != SUCCESS:
        return status
    for j in range(run.count):
        run.of[j].is_open = is_tight(run.of + j)
    goal.limbs, goal.relative = 4, PAIR_NOISE * PAIR_NOISE * 64
    goal.absolute = goal.relative * run.matrix.least_d + TINY
    return add_jitter(arena, run) or narrow_open(team, run, Stage(goal, 0), brackets)
