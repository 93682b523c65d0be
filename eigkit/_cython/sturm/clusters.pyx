"""Precision rises from two limbs to three and four, only for the eigenvalues that need it.

A vector is as accurate as its shift is, relative to the gap. In a cluster that gap can be any size,
down to zero. So beyond two limbs each diagonal entry gets a fixed pseudo-random jitter, a tiny
multiple of |d| + |shift|. That moves each pair in proportion to its own size: far less than its
last digit, and enough for three limbs to resolve most gaps and four the rest. Each vector is then
an eigenvector of one and the same pencil, so the vectors are orthogonal with no Gram-Schmidt, even
when they come from separate calls.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, ldexp
from libc.stdint cimport int64_t, uint64_t

from ..numbers.quad_double cimport QuadDouble, quad_from
from ..runtime.arena cimport new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .brackets cimport BisectionTarget, Bracket
from .multisection cimport multisect
from .rows cimport LEAST_PERTURBED
from .subset cimport (
    DOUBLE_DOUBLE_ERROR, ESTIMATE_ERROR, TINY, any_is_tight, end_of, is_tight, lowest_of,
)

cdef extern from *:
    # Over the narrowest gap that is not tight this is about eps, so the vectors that are computed
    # without it stay orthogonal to those with it.
    const double PERTURBATION "0x1p-95"
    # Relative to the size, the narrowest gaps at which three limbs give a vector, and a shift that
    # is good enough to start from.
    const double TRIPLE_GAP "0x1p-104"
    const double TRIPLE_RESOLUTION "0x1p-124"
    # A shift this near its eigenvalue, relative to the gap, needs one Rayleigh quotient at most.
    const double NEAR_ENOUGH "0x1p-24"
    # Relative to the size, a gap across which the jitter hardly moves an eigenvalue.
    const double UNSTIRRED "(0x1p14 * 0x1p-95)"

cdef struct Stage:
    BisectionTarget target
    # On entry, an `at` may be off by these fractions of its eigenvalue and of its size.
    double blur, noise


cdef inline double scrambled(Py_ssize_t i) noexcept nogil:
    """A number in [-1, 1] that looks random: Steele, Lea and Flood's SplitMix64 of i."""
    cdef uint64_t x = <uint64_t>(i + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return <int64_t>(x ^ (x >> 31)) / 9223372036854775808.0


cdef inline bint is_parted(const Subset *subset, const Stage *stage, Py_ssize_t j) noexcept nogil:
    """Whether the gap below j is sure to outlast the next stage."""
    cdef const Eigenvalue *this = subset.of + j
    return this.relative_gap or quad_distance(&(this - 1).at, &this.at) > (
        4 * stage.blur * fabs(this.value) + 8 * stage.noise * (this.size + LEAST_PERTURBED))


cdef double point_below(const Subset *subset, Py_ssize_t j, const QuadDouble *origin) noexcept nogil:
    """The offset of a point in the gap below j, which is parted."""
    cdef const Eigenvalue *this = subset.of + j
    cdef QuadDouble separator = quad_from(this.separator)
    if this.relative_gap:
        return quad_distance(origin, &separator)
    return (quad_distance(origin, &(this - 1).at) + quad_distance(origin, &this.at)) / 2


cdef Bracket bracket_group(const Subset *subset, const Stage *stage, Py_ssize_t start,
                           Py_ssize_t stop) noexcept nogil:
    """A group that spans orders of magnitude is measured from zero."""
    cdef const QuadDouble *first = &subset.of[start].at
    cdef const QuadDouble *last = &subset.of[stop - 1].at
    cdef double size = fabs(first.limb[0]), margin = ESTIMATE_ERROR * subset.matrix.norm
    cdef Bracket bracket
    bracket.origin = first[0] if quad_distance(first, last) < size / 2 else quad_from(0)
    bracket.start, bracket.stop = quad_distance(&bracket.origin, first), quad_distance(&bracket.origin, last)
    bracket.low, bracket.under = bracket.start - margin, 0
    bracket.high, bracket.over = bracket.stop + margin, subset.matrix.n
    if start >= 0:
        bracket.low, bracket.under = point_below(subset, start, &bracket.origin), subset.first + start
    if stop <= subset.count:
        bracket.high, bracket.over = point_below(subset, stop, &bracket.origin), subset.first + stop
    if stop - start == 1:
        # As if a step had led here, after which the next would be converged below 2^-19 gaps.
        bracket.stride = min(bracket.start - bracket.low, bracket.high - bracket.stop) / 64
        bracket.probes = 1
        return bracket
    margin = stage.noise * (size + subset.matrix.least_d + LEAST_PERTURBED)
    bracket.start, bracket.stop = min(bracket.start, bracket.stop), max(bracket.start, bracket.stop)
    bracket.start, bracket.stop = bracket.start - margin, bracket.stop + margin
    bracket.stride, bracket.probes = INFINITY, stop - start + 1
    if bracket.stop - bracket.start < stage.blur * size * bracket.probes / 4:
        # They are known only as a few doubles, and may fill a tiny part of those.
        bracket.probes = 2 + <Py_ssize_t>(4 * (bracket.stop - bracket.start) / (stage.blur * size))
    return bracket


cdef Stage stage_in(const Subset *subset, int limbs, bint sharp) noexcept nogil:
    """The jitter comes in with the third limb."""
    cdef double resolution = ldexp(1, -50 * limbs)
    cdef BisectionTarget target = BisectionTarget(subset.first + lowest_of(subset), subset.first + end_of(subset), limbs, False, sharp,
                          resolution * subset.matrix.least_d + TINY, resolution)
    return Stage(target, DBL_EPSILON if limbs == 2 else 0,
                 DOUBLE_DOUBLE_ERROR if limbs == 2 else PERTURBATION if limbs == 3 else DOUBLE_DOUBLE_ERROR * 2.0 ** -48)


cdef Py_ssize_t bracket_open(const Subset *subset, const Stage *stage, Bracket *brackets) noexcept nogil:
    """A group is open if any of its members is."""
    cdef Py_ssize_t j, stop, count = 0, start = lowest_of(subset)
    while start < end_of(subset):
        stop = start + 1
        while stop <= subset.count and not is_parted(subset, stage, stop):
            stop += 1
        for j in range(max(start, 0), min(stop, subset.count)):
            if subset.of[j].is_open:
                brackets[count] = bracket_group(subset, stage, start, stop)
                count += 1
                break
        start = stop
    return count


cdef int narrow_open(Team *team, Subset *subset, Stage stage, Py_ssize_t count) noexcept nogil:
    if count == 0:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Bracket *brackets = <Bracket *>take(&arena, count, sizeof(Bracket))
    cdef int status = OUT_OF_MEMORY if brackets == NULL else multisect(
        team, subset, stage.target, bracket_open(subset, &stage, brackets), brackets)
    release(&arena)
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


cdef inline bint is_within(const Eigenvalue *this, double gap) noexcept nogil:
    """Of a neighbour, relative to its size."""
    return is_tight(this) and not gap_of(this) >= gap * (this.size + LEAST_PERTURBED)


cdef Py_ssize_t open_for(Subset *subset, int limbs) noexcept nogil:
    """Mark and count the eigenvalues that have to be narrowed in this many limbs."""
    cdef Py_ssize_t j, count = 0
    cdef Eigenvalue *this
    for j in range(subset.count):
        this = subset.of + j
        if limbs == 2:
            this.limbs, this.row = 3 if is_tight(this) else 2, NAN
            this.is_open = is_tight(this) or not this.error <= NEAR_ENOUGH * gap_of(this)
        else:
            this.is_open = is_within(this, UNSTIRRED if limbs == 3 else TRIPLE_RESOLUTION)
        if limbs == 4 and (this.is_open or is_within(this, TRIPLE_GAP)):
            this.limbs = 4
        count += this.is_open
    return count


cdef int separate_clusters(Team *team, Arena *arena, Subset *subset) noexcept nogil:
    cdef int status = narrow_open(team, subset, stage_in(subset, 2, False), open_for(subset, 2))
    if status != SUCCESS or not any_is_tight(subset):
        return status
    return (add_perturbation(arena, subset)
            or narrow_open(team, subset, stage_in(subset, 3, False), open_for(subset, 3))
            or narrow_open(team, subset, stage_in(subset, 4, True), open_for(subset, 4)))


cdef int sharpen_open(Team *team, Subset *subset) noexcept nogil:
    """Each has a bracket of its own by now. Those narrowed in four limbs are sharp already."""
    cdef Stage stage = stage_in(subset, 3, True)
    cdef Arena arena = new_arena()
    cdef Bracket *brackets = <Bracket *>take(&arena, subset.count, sizeof(Bracket))
    cdef Py_ssize_t j, count = 0
    for j in range(subset.count if brackets != NULL else 0):
        if (subset.of[j].is_open and is_tight(subset.of + j)
                and not is_within(subset.of + j, TRIPLE_RESOLUTION)):
            brackets[count] = bracket_group(subset, &stage, j, j + 1)
            count += 1
    cdef int status = OUT_OF_MEMORY if arena.failed else multisect(team, subset, stage.target, count,
                                                                brackets)
    release(&arena)
    return status
