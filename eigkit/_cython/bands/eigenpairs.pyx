"""Inverse iteration at shifts that the counts have placed, and Rayleigh quotients in double-double.

The enclosures bound the rate of convergence, and so what is left of other eigenvectors after each
step. A vector that is right to its last digit has a Rayleigh quotient that is right to twice as
many. Eigenvalues that lie together are iterated from different starts, and parted by the
Rayleigh-Ritz method. A factorization without pivoting can grow unbounded near an eigenvalue, so
the shifts keep their distance where the gaps allow it.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, ldexp, log2, sqrt

from ..numbers.scaling cimport copy_scaled
from ..numbers.scrambling cimport scrambled
from ..numbers.signs cimport fix_sign_of_pencil, fix_sign_or_phase
from ..numbers.slices cimport Slice, length_of, overlap_of
from ..planner.tolerances cimport BAND_RESIDUAL, WIDEST_CLUSTER
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, parallel_for, workers_for
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from .isolation cimport Enclosure, Enclosures, gap_below, is_parted_from, isolate, width_of
from .iterates cimport (
    MOST_STEPS, Job, Member, evaluate_some, floor_of, for_pending, iterate_some, start_afresh,
)
from .ldl_kernel cimport Iterate
from .pencil cimport Scaled, by_factors, factorization_ns, farthest_shift, widest_gap
from .subspaces cimport orthogonalize_close, part_clusters

cdef enum:
    NEIGHBOURS = 8  # A cluster that a selection cuts through is first followed this far beyond it.
    MOST_PASSES = 40

# Threads are given up to keep their scratch within this many doubles, or the size of the vectors.
cdef double MOST_SCRATCH = 1.5e8


cdef bint is_cut(const Enclosures *enclosures, Py_ssize_t j) noexcept nogil:
    """Tell whether the eigenvalues below j and those from j on can be treated apart."""
    if j == enclosures.tracked.first or j == enclosures.tracked.stop:
        return True
    if gap_below(enclosures, j) < 0:
        return False
    return ((not enclosures.of[j - 1].is_needed or is_parted_from(enclosures, j - 1, 1))
            and (not enclosures.of[j].is_needed or is_parted_from(enclosures, j, -1)))


cdef Slice whole_clusters(const Enclosures *enclosures, Slice indices) noexcept nogil:
    while not is_cut(enclosures, indices.first):
        indices.first -= 1
    while not is_cut(enclosures, indices.stop):
        indices.stop += 1
    return indices


cdef double gap_at(const Job *job, Py_ssize_t j) noexcept nogil:
    """Give the gap at an end of a cluster, which is zero if the cluster may go on without one."""
    if j == job.enclosures.tracked.first and j > 0:
        return job.enclosures.clear_below
    if j == job.enclosures.tracked.stop and j < job.enclosures.n:
        return job.enclosures.clear_above
    return gap_below(&job.enclosures, j)


cdef bint shift_for_cluster(const Job *job, Member *member) noexcept nogil:
    """A cluster that is narrow next to its gaps has one shift outside it, so that no member is
    amplified far more than another. A lone eigenvalue has its shift inside its enclosure, unless
    that is too near. Each pass takes another point. Tell whether the cluster is narrow."""
    cdef Slice cluster = member.cluster
    cdef double low = job.enclosures.of[cluster.first].low
    cdef double span = job.enclosures.of[cluster.stop - 1].high - low
    cdef double gap = min(gap_at(job, cluster.first), gap_at(job, cluster.stop),
                          widest_gap(job.pencil, low))
    if not 32 * span <= gap:
        return False
    cdef double place = 0.5 + 0.2 * scrambled(job.passes)
    cdef double nearest = min(
        ldexp(gap, min(5 * member.setbacks - 16, -5)),
        ldexp(farthest_shift(job.pencil, low, low + span, gap), 20 * member.setbacks))
    member.iterate.shift, member.away, member.most_steps = low, gap, MOST_STEPS
    if length_of(cluster) == 1 and span >= nearest:
        member.iterate.offset, member.rate = place * span, 0.7 * span / gap
        return True
    # Members that are not tracked can lie a span further out.
    cdef bint is_whole = min(gap_below(&job.enclosures, cluster.first),
                             gap_below(&job.enclosures, cluster.stop)) > 0
    cdef double distance = max(place * max(span, nearest), 0 if is_whole else 4 * place * span)
    member.iterate.offset, member.rate = -distance, (distance + span) / (gap - distance)
    return True


cdef void shift_for_member(const Job *job, Py_ssize_t j) noexcept nogil:
    """In a chain of enclosures any shift may be near an eigenvalue, which would soon take over
    several vectors. So each member has its own, and few steps between orthogonalizations. After
    every other setback it moves away, and further each time, in case the factors have grown."""
    cdef const Enclosure *of = job.enclosures.of
    cdef Member *member = job.of + j
    cdef Slice cluster = member.cluster
    cdef double below = gap_at(job, cluster.first) or INFINITY
    cdef double above = gap_at(job, cluster.stop) or INFINITY
    member.iterate.shift = of[j].low
    member.away = min(below + (of[j].low - of[cluster.first].low),
                      above + (of[cluster.stop - 1].high - of[j].high),
                      widest_gap(job.pencil, of[j].low))
    cdef double reach = width_of(of + j)
    if member.setbacks % 2:
        reach = max(reach, min(ldexp(max(reach, DBL_EPSILON * job.pencil.least_row),
                                     member.setbacks * (member.setbacks + 7) // 4),
                               member.away / 32))
    member.iterate.offset = reach * (0.5 + 0.4 * scrambled(j * MOST_PASSES + job.passes))
    member.rate = min(reach / member.away, 0.25)
    member.most_steps = 1 if member.impurity >= 1 else 2


cdef double tolerable_impurity(const Job *job, const Member *member) noexcept nogil:
    """It must not show in the vector, in the residual of the caller's unscaled pencil, or in the
    quotient. The last two ask for more only if the gap is far larger than the eigenvalue."""
    cdef const Iterate *pair = &member.iterate
    cdef double value = fabs(pair.quotient if job.passes else pair.shift)
    cdef double error = DBL_EPSILON * value + floor_of(job, pair) if job.passes else INFINITY
    cdef double scale = min(job.pencil.callers_ratio + value, member.away)
    return max(min(0.5 * DBL_EPSILON * scale / member.away,
                   sqrt(error / 16) / sqrt(member.away)),
               2.0 ** -900)


cdef void plan_pass(const Job *job, Py_ssize_t j) noexcept nogil:
    cdef Member *member = job.of + j
    if not shift_for_cluster(job, member):
        shift_for_member(job, j)
    cdef double excess = max(member.impurity / tolerable_impurity(job, member), 1)
    member.steps = <int>max(min(ceil(log2(excess) / -log2(member.rate)), MOST_STEPS), 2)


cdef int start_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    start_afresh(job, job.members.first + k)
    return SUCCESS


cdef inline double callers_tolerance(const Job *job, double value) noexcept nogil:
    """Give the residual that is small in the units of the caller's unscaled pencil."""
    return 2 * BAND_RESIDUAL * (job.pencil.callers_ratio + fabs(value))


cdef bint is_accepted(const Job *job, Py_ssize_t j) noexcept nogil:
    """The quotient must lie in the enclosure, but for the last place and the rounding errors."""
    cdef const Iterate *pair = &job.of[j].iterate
    cdef const Enclosure *own = job.enclosures.of + j
    cdef double norm = job.pencil.a_norm + fabs(pair.quotient) * job.pencil.b_norm
    cdef double tolerance = callers_tolerance(job, pair.quotient)
    cdef double slack = min(
        width_of(own) + 4 * DBL_EPSILON * fabs(pair.quotient) + floor_of(job, pair), tolerance)
    return (pair.residual <= BAND_RESIDUAL * norm and pair.callers_residual <= tolerance
            and own.low - slack <= pair.quotient <= own.high + slack)


cdef bint review(const Job *job, Slice cluster) noexcept nogil:
    """Tell whether the cluster needs another pass. It is accepted only as a whole. If it should
    have converged and has not, its factors may have grown, and nothing is known of its errors."""
    cdef Slice wanted = overlap_of(cluster, job.enclosures.wanted)
    cdef Py_ssize_t j
    cdef bint is_good = True
    for j in range(wanted.first, wanted.stop):
        if job.of[j].impurity > tolerable_impurity(job, job.of + j):
            return True
        is_good = is_good and is_accepted(job, j)
    if is_good:
        return False
    report_fallback(job.pencil.team, "inverse iteration again at other shifts", length_of(cluster),
                    "vectors")
    for j in range(cluster.first, cluster.stop):
        job.of[j].setbacks += 1
        job.of[j].impurity = 2.0 ** -20
    return True


cdef bint any_pending(const Job *job) noexcept nogil:
    cdef Py_ssize_t j
    cdef bint is_pending = False, found = False
    for j in range(job.members.first, job.members.stop):
        if j == job.of[j].cluster.first:
            is_pending = job.of[j].is_pending and review(job, job.of[j].cluster)
        job.of[j].is_pending = is_pending
        found |= is_pending
    return found


cdef int converge(Job *job) noexcept nogil:
    cdef Py_ssize_t j
    cdef int status
    while job.passes < MOST_PASSES:
        for j in range(job.members.first, job.members.stop):
            plan_pass(job, j)
        status = (for_pending(job, job.members, iterate_some) or part_clusters(job)
                  or for_pending(job, job.members, evaluate_some))
        job.passes += 1
        if status != SUCCESS or not any_pending(job):
            return status
    return NO_CONVERGENCE


cdef bint is_cut_short(const Job *job, Py_ssize_t j) noexcept nogil:
    """Tell whether the cluster of j goes on beyond the tracked eigenvalues, and they matter. They
    do not if the counts give the last digit, or if all the Ritz values are the same."""
    cdef Slice cluster = job.of[j].cluster
    if min(gap_below(&job.enclosures, cluster.first), gap_below(&job.enclosures, cluster.stop)) > 0:
        return False
    cdef const Iterate *pair = &job.of[j].iterate
    cdef double spread = fabs(job.of[cluster.stop - 1].iterate.quotient
                              - job.of[cluster.first].iterate.quotient)
    cdef double last_place = DBL_EPSILON * fabs(pair.quotient)
    cdef double floor = 16 * floor_of(job, pair)
    return job.of[j].is_pending or (width_of(job.enclosures.of + j) > 2 * last_place + floor
                                    and spread > last_place + floor)


cdef void store_vector(const Job *job, const Iterate *pair, double *v) noexcept nogil:
    cdef const Scaled *pencil = job.pencil
    cdef Py_ssize_t i, n = pencil.real.n
    for i in range(n):
        v[i] = pair.x[i] * pair.scale
    if pencil.row_scale == NULL:
        fix_sign_or_phase(pencil.n, pencil.parts, v)
        return
    for i in range(n):
        v[i] *= pencil.row_scale[i >> (pencil.parts - 1)]
    fix_sign_of_pencil(pencil.n, pencil.parts, v, 0)


cdef bint is_in_doubt(const Job *job, Py_ssize_t j, double value) noexcept nogil:
    """Tell whether the counts have left the value unparted, in an enclosure far wider than its
    error should be. The factors have then grown so far that the vector may be wrong too."""
    cdef double floor = floor_of(job, &job.of[j].iterate)
    return (value != 0 and length_of(job.of[j].cluster) > 1
            and width_of(job.enclosures.of + j) > WIDEST_CLUSTER * fabs(value) + 2.0 ** 20 * floor)


cdef void store_values(const Job *job, double *w) noexcept nogil:
    cdef Slice wanted = job.enclosures.wanted
    cdef const Iterate *pair
    cdef const Enclosure *own
    cdef Py_ssize_t k
    for k in range(length_of(wanted)):
        pair, own = &job.of[wanted.first + k].iterate, job.enclosures.of + wanted.first + k
        w[k] = min(max(pair.quotient, own.low), own.high)
        if own.low < 0 <= own.high and fabs(w[k]) <= min(floor_of(job, pair),
                                                         callers_tolerance(job, 0)):
            w[k] = 0
        w[k] = max(w[k], w[k - 1]) if k > 0 else w[k]
        report_finding(job.pencil.team, "not confirmed by the counts",
                       is_in_doubt(job, wanted.first + k, w[k]), "eigenvalues")
    copy_scaled(length_of(wanted), w, job.pencil.exponent, w)


cdef int prepare(Job *job, Arena *arena) noexcept nogil:
    job.members = whole_clusters(&job.enclosures, job.enclosures.wanted)
    cdef Py_ssize_t j, count = length_of(job.members), n = job.pencil.real.n
    cdef Py_ssize_t each = by_factors.scratch_for(&job.pencil.real, True)
    cdef Py_ssize_t tasks = (count + by_factors.lanes - 1) // by_factors.lanes
    job.workers = min(workers_for(job.pencil.team, 20 * tasks * factorization_ns(job.pencil)),
                      tasks, <Py_ssize_t>max(max(MOST_SCRATCH, <double>count * n) / each, 1))
    job.scratch = take_doubles(arena, job.workers * each)
    job.listed = <Member **>take(arena, count + 1, sizeof(void *))
    job.of = <Member *>take(arena, count, sizeof(Member)) - job.members.first
    cdef double *vectors = take_doubles(arena, count * n)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef Slice cluster = Slice(0, job.members.first)
    for j in range(job.members.first, job.members.stop):
        if j == cluster.stop:
            cluster = whole_clusters(&job.enclosures, Slice(j, j + 1))
        job.of[j].cluster, job.of[j].is_pending, job.of[j].setbacks = cluster, True, 0
        job.of[j].iterate.x = vectors + (j - job.members.first) * n
        job.of[j].iterate.shifted = NULL
        if length_of(cluster) > 1:
            report_method(job.pencil.team, "Rayleigh-Ritz in clusters", 1, "vectors", 0)
    return parallel_for(job.pencil.team, start_one, job, count, 2.0 * count * n)


cdef int find_pairs(Job *job, Arena *arena, Slice wanted, Py_ssize_t neighbours,
                    bint *needs_more) noexcept nogil:
    cdef Py_ssize_t j
    job.passes, needs_more[0] = 0, False
    cdef int status = isolate(job.pencil, arena, wanted, neighbours, &job.enclosures)
    cdef double started = start_clock(job.pencil.team)
    status = status or prepare(job, arena) or converge(job)
    if status == SUCCESS or job.passes == MOST_PASSES:
        for j in range(wanted.first, wanted.stop):
            needs_more[0] |= is_cut_short(job, j)
    report_method(job.pencil.team, "inverse iteration in double-double", length_of(wanted),
                  "vectors", started)
    return status


cdef int band_eigenpairs(const Scaled *pencil, Slice wanted, double *w, double *v) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job
    cdef Py_ssize_t j, neighbours = NEIGHBOURS
    cdef bint needs_more
    job.pencil = pencil
    cdef int status = find_pairs(&job, &arena, wanted, neighbours, &needs_more)
    while needs_more:
        release(&arena)
        neighbours *= 4
        report_fallback(pencil.team, "more of a cluster that the selection cuts", neighbours,
                        "neighbours")
        status = find_pairs(&job, &arena, wanted, neighbours, &needs_more)
    if status == SUCCESS:
        store_values(&job, w)
    if status == SUCCESS and v != NULL:
        status = orthogonalize_close(&job)
        for j in range(wanted.first, wanted.stop):
            store_vector(&job, &job.of[j].iterate, v + (j - wanted.first) * pencil.real.n)
    release(&arena)
    return status
