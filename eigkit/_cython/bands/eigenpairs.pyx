"""Inverse iteration at shifts that the counts have placed, and Rayleigh quotients in double-double.

The enclosures bound the rate of convergence, and so what is left of other eigenvectors after each
step. A vector that is right to its last digit has a Rayleigh quotient that is right to twice as
many. Eigenvalues that lie together are iterated from different starts, and parted by the
Rayleigh-Ritz method. A factorization without pivoting can grow unbounded near an eigenvalue, so
the shifts keep their distance where the gaps allow it.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, ldexp, log2, sqrt
from libc.string cimport memset

from ..dense.multiply_kernel cimport View
from ..dense.solver cimport A_X_IS_W_B_X, Problem, solve_full
from ..dense.views cimport Multiplier, adjoint, multiply, new_multiplier
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.scrambling cimport scrambled
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.slices cimport length_of, overlap_of
from ..planner.tolerances cimport BAND_RESIDUAL, QUOTIENT_ERROR
from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport (
    NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Task, parallel_for, run_tasks, team_status,
    workers_for,
)
from ..runtime.trace cimport report_fallback, report_method, start_clock
from .isolation cimport Enclosure, Enclosures, gap_below, is_parted_from, isolate, width_of
from .ldl_kernel cimport MOST_LANES, Iterate
from .pencil cimport by_factors, factorization_ns, farthest_shift, widest_gap

cdef enum:
    NEIGHBOURS = 8  # A cluster that a selection cuts through is first followed this far beyond it.
    MOST_PASSES = 40
    MOST_STEPS = 16
    MOST_ROUNDS = 4
    CALLERS_SETBACKS = 4  # After this many, the residual of the scaled pencil is enough.
    MOST_LEVELS = 12  # Clusters within clusters are followed this deep.

# Threads are given up to keep their scratch within this many doubles, or the size of the vectors.
cdef double MOST_SCRATCH = 1.5e8
# If Rayleigh-Ritz magnifies the rounding errors of the vectors by more, they are iterated again.
cdef double MOST_CANCELLATION = 4
# Errors of 2^-103 |A| in the factors, over a gap of this times |A|, leave room for their growth.
cdef double CLOSE_GAP = 2.0 ** -44

cdef struct Member:
    Slice cluster    # It is parted from all eigenvalues outside these.
    Iterate iterate
    double away      # The eigenvalues outside the cluster are at least this far from the shift,
    double rate      # and each step multiplies their share of the vector by at most this.
    double impurity  # This bounds that share, but for rounding errors.
    int steps, most_steps
    int setbacks     # This many passes should have been the last, and were not.
    bint is_pending

cdef struct Job:
    const Scaled *pencil
    Enclosures enclosures
    Slice members      # These are the wanted eigenvalues and the rest of their clusters,
    Member *of         # and each has an entry here.
    Py_ssize_t count
    Member **listed    # A task takes a vector of lanes from these `count`.
    double *scratch
    int workers
    int passes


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


cdef inline double floor_of(const Job *job, const Iterate *pair) noexcept nogil:
    """Double-double determines the eigenvalue to about this."""
    return QUOTIENT_ERROR * max(pair.size, job.pencil.least_row)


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


cdef void start_afresh(const Job *job, Py_ssize_t j) noexcept nogil:
    """The start depends on the eigenvalue's index, and not on the selection. Its share of the
    wanted vector is seldom below 2^-7 of the mean."""
    cdef Py_ssize_t i, n = job.pencil.real.n
    cdef Py_ssize_t first = (j + job.of[j].setbacks * job.pencil.n) * n
    cdef double *x = job.of[j].iterate.x
    for i in range(n):
        x[i] = scrambled(first + i)
    job.of[j].impurity = 128 * sqrt(n)


cdef int start_one(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    start_afresh(job, job.members.first + k)
    return SUCCESS


cdef inline Py_ssize_t collect(const Job *job, Py_ssize_t task, Iterate *iterates) noexcept nogil:
    cdef Py_ssize_t k, first = task * by_factors.lanes
    cdef Py_ssize_t count = min(by_factors.lanes, job.count - first)
    for k in range(count):
        iterates[k] = job.listed[first + k].iterate
    return count


cdef inline double *scratch_of(const Job *job, int worker) noexcept nogil:
    return job.scratch + worker * by_factors.scratch_for(&job.pencil.real, True)


cdef int evaluate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef Py_ssize_t k, count = collect(job, task, iterates)
    by_factors.evaluate(&job.pencil.real, count, iterates, scratch_of(job, worker))
    for k in range(count):
        job.listed[task * by_factors.lanes + k].iterate = iterates[k]
    return SUCCESS


cdef int iterate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef Member **members = job.listed + task * by_factors.lanes
    cdef Py_ssize_t k, count = collect(job, task, iterates)
    cdef int steps = 0, most_steps = MOST_STEPS
    cdef bint corrects = True
    for k in range(count):
        corrects &= members[k].setbacks > 0 and members[k].impurity < 1
        steps, most_steps = max(steps, members[k].steps), min(most_steps, members[k].most_steps)
    steps = min(steps, most_steps)
    for k in range(count):
        members[k].impurity *= members[k].rate ** <double>steps
    if corrects:
        by_factors.correct(&job.pencil.real, steps, count, iterates, scratch_of(job, worker))
    else:
        by_factors.iterate(&job.pencil.real, steps, count, iterates, scratch_of(job, worker))
    return SUCCESS


cdef int for_pending(Job *job, Slice indices, Task task) noexcept nogil:
    cdef Py_ssize_t j
    job.count = 0
    for j in range(indices.first, indices.stop):
        job.listed[job.count] = job.of + j
        job.count += job.of[j].is_pending
    return (run_tasks(job.pencil.team, task, job,
                      (job.count + by_factors.lanes - 1) // by_factors.lanes, job.workers)
            or team_status(job.pencil.team))


cdef inline View vectors_at(const Job *job, double *data, Py_ssize_t count) noexcept nogil:
    return View(data=data, rows=job.pencil.n, columns=count, down=job.pencil.parts,
                across=job.pencil.real.n, imaginary=job.pencil.parts - 1, conjugated=False)


cdef Triangle project(const Job *job, const Multiplier *multiplier, View x, double *products,
                      double *result) noexcept nogil:
    """Form x^H products. `result` holds it twice: with its parts apart, and then side by side."""
    cdef Py_ssize_t k, m = x.columns, parts = job.pencil.parts
    cdef View apart = View(data=result, rows=m, columns=m, down=1, across=m,
                           imaginary=m * m * (parts - 1), conjugated=False)
    cdef double *joined = result + parts * m * m
    multiply(multiplier, 0, apart, False, 1, adjoint(x), vectors_at(job, products, m))
    for k in range(m * m):
        joined[parts * k + parts - 1], joined[parts * k] = result[k + apart.imaginary], result[k]
    return Triangle(corner=<const char *>joined, n=m, reach=m - 1, down=parts * sizeof(double),
                    across=m * parts * sizeof(double), parts=parts, conjugated=False)


cdef void recombine(const Job *job, const Multiplier *multiplier, View x, double *y,
                    double *copy) noexcept nogil:
    """Replace x by x y."""
    cdef Py_ssize_t i, j, n = x.rows, m = x.columns, parts = job.pencil.parts
    cdef View result = View(data=copy, rows=n, columns=m, down=1, across=x.across,
                            imaginary=n * (parts - 1), conjugated=False)
    multiply(multiplier, 0, result, False, 1, x,
             View(data=y, rows=m, columns=m, down=parts, across=parts * m, imaginary=parts - 1,
                  conjugated=False))
    for j in range(m):
        for i in range(n):
            x.data[j * x.across + parts * i + parts - 1] = copy[j * x.across + i + result.imaginary]
            x.data[j * x.across + parts * i] = copy[j * x.across + i]


cdef int multiply_vectors(Job *job, Slice indices, double shift, double *products) noexcept nogil:
    """Evaluate pending vectors, and keep all the (A - shift B) x and then all the B x."""
    cdef Py_ssize_t j, m = length_of(indices), n = job.pencil.real.n
    cdef Member *members = job.of + indices.first
    for j in range(m):
        members[j].iterate.shift = shift
        members[j].iterate.shifted = products + j * n
        members[j].iterate.weighted = products + (m + j) * n
    cdef int status = for_pending(job, indices, evaluate_some)
    for j in range(m):
        members[j].iterate.shifted = NULL
    return status


cdef double cancellation_in(const Job *job, Slice cluster, const double *y) noexcept nogil:
    """Give the factor by which forming x y magnifies errors. It is 1 if x is orthogonal."""
    cdef Py_ssize_t i, j, m = length_of(cluster), parts = job.pencil.parts
    cdef const Member *members = job.of + cluster.first
    cdef double squares, largest = 0
    for j in range(m):
        squares = 0
        for i in range(parts * m):
            squares += (y[j * parts * m + i] / members[i // parts].iterate.scale) ** 2
        largest = max(largest, squares)
    return sqrt(largest)


cdef int rayleigh_ritz(Job *job, Slice cluster, double shift, int levels, Arena *arena,
                       double *cancellation) noexcept nogil:
    """The projected pencil is shifted into the cluster, so its errors are small next to
    the cluster's width."""
    cdef Py_ssize_t m = length_of(cluster), n = job.pencil.real.n
    cdef Py_ssize_t size = job.pencil.parts * m * m
    cdef double *products = take_doubles(arena, 2 * m * n)
    cdef double *small = take_doubles(arena, 5 * size + m)
    cdef Multiplier multiplier = new_multiplier(job.pencil.team, arena)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef int status = multiply_vectors(job, cluster, shift, products)
    if status != SUCCESS:
        return status
    cdef View x = vectors_at(job, job.of[cluster.first].iterate.x, m)
    cdef Problem problem
    problem.kind, problem.ends = A_X_IS_W_B_X, NULL
    problem.a = project(job, &multiplier, x, products, small)
    problem.b = project(job, &multiplier, x, products + m * n, small + 2 * size)
    problem.wanted = Wanted(indices=Slice(0, m), w=small + 5 * size, v=small + 4 * size, digits=0)
    memset(problem.wanted.v, 0, size * sizeof(double))
    status = solve_full(job.pencil.team, &problem)
    if status == SUCCESS:
        cancellation[0] = cancellation_in(job, cluster, problem.wanted.v)
        recombine(job, &multiplier, x, problem.wanted.v, products)
    return status or part_runs(job, cluster, shift, problem.wanted.w, levels)


cdef int part_runs(Job *job, Slice cluster, double shift, const double *offsets,
                   int levels) noexcept nogil:
    """Ritz vectors mix by eps times their distance from the shift over their gap. So each run of
    close Ritz values, at these offsets from the shift, is parted again at a shift of its own."""
    cdef Py_ssize_t first = 0, stop, m = length_of(cluster)
    cdef double reach = max(fabs(offsets[0]), fabs(offsets[m - 1]))
    cdef double cancellation, floor = floor_of(job, &job.of[cluster.first].iterate)
    cdef Arena arena = new_arena()
    cdef int status = SUCCESS
    if levels == 0 or reach <= 4 * DBL_EPSILON * fabs(shift) + floor:
        return SUCCESS
    while first < m and status == SUCCESS:
        stop = first + 1
        while stop < m and offsets[stop] - offsets[stop - 1] < reach / max(m, 8):
            stop += 1
        if stop - first > 1 and offsets[stop - 1] - offsets[first] < reach:
            status = rayleigh_ritz(job, Slice(cluster.first + first, cluster.first + stop),
                                   shift + (offsets[first] + offsets[stop - 1]) / 2, levels - 1,
                                   &arena, &cancellation)
            release(&arena)
        first = stop
    return status


cdef inline bint differ_in_size(double x, double y) noexcept nogil:
    return max(fabs(x), fabs(y)) > 4 * min(fabs(x), fabs(y))


cdef void set_rotations(const Job *job, Slice cluster, const double *a, const double *b,
                        double *y) noexcept nogil:
    """Make x y solve the projected pencil to first order, where its values differ in size. Angles
    whose squares would show are left out."""
    cdef Py_ssize_t i, j, k, m = length_of(cluster), parts = job.pencil.parts
    cdef const Iterate *own
    cdef const Iterate *other
    memset(y, 0, parts * m * m * sizeof(double))
    for j in range(m):
        y[parts * j * (m + 1)], own = 1, &job.of[cluster.first + j].iterate
        for i in range(parts * m):
            k, other = parts * m * j + i, &job.of[cluster.first + i // parts].iterate
            if differ_in_size(own.quotient, other.quotient):
                y[k] = (a[k] - own.quotient * b[k]) / (own.quotient - other.quotient)
                y[k] = y[k] if fabs(y[k]) < 2.0 ** -30 else 0


cdef int part_sizes(Job *job, Slice cluster, Arena *arena) noexcept nogil:
    """Ritz vectors hold eps of each other, which swamps one whose value is smaller by orders of
    magnitude. Each round of corrections, which are right entry by entry, gains another eps."""
    cdef Py_ssize_t m = length_of(cluster), n = job.pencil.real.n, size = job.pencil.parts * m * m
    cdef double *products = take_doubles(arena, 2 * m * n)
    cdef double *small = take_doubles(arena, 4 * size)
    cdef Multiplier multiplier = new_multiplier(job.pencil.team, arena)
    cdef View x = vectors_at(job, job.of[cluster.first].iterate.x, m)
    cdef int _round, status = OUT_OF_MEMORY if arena.failed else SUCCESS
    for _round in range(MOST_ROUNDS):
        status = status or multiply_vectors(job, cluster, 0, products)
        if status != SUCCESS:
            break
        project(job, &multiplier, x, products, small)
        project(job, &multiplier, x, products + m * n, small + 2 * size)
        set_rotations(job, cluster, small + size, small + 3 * size, small)
        recombine(job, &multiplier, x, small, products)
    return status


cdef bint spans_sizes(const Job *job, Slice cluster) noexcept nogil:
    """Tell whether the last quotients differ in size, and are not all below their floors."""
    cdef const Iterate *pair
    cdef double least = least_in(job, cluster)
    cdef Py_ssize_t j
    for j in range(cluster.first, cluster.stop):
        pair = &job.of[j].iterate
        if differ_in_size(pair.quotient, least) and fabs(pair.quotient) > floor_of(job, pair):
            return True
    return False


cdef double least_in(const Job *job, Slice cluster) noexcept nogil:
    """Estimate the eigenvalue of least magnitude, from the quotients once there are any."""
    cdef double least = INFINITY if job.passes else 0
    cdef Py_ssize_t j
    for j in range(cluster.first, cluster.stop):
        if job.passes and fabs(job.of[j].iterate.quotient) < fabs(least):
            least = job.of[j].iterate.quotient
    return min(max(job.enclosures.of[cluster.first].low, least),
               job.enclosures.of[cluster.stop - 1].high)


cdef int part_cluster(Job *job, Slice cluster) noexcept nogil:
    """Vectors that were far from orthogonal are treated twice, and dependent ones start afresh."""
    cdef Arena arena = new_arena()
    cdef double shift = least_in(job, cluster), cancellation = 1, again = 1, impurity = 0
    cdef Py_ssize_t j
    cdef int levels = MOST_LEVELS if job.passes else 0
    cdef int status = rayleigh_ritz(job, cluster, shift, levels, &arena, &cancellation)
    release(&arena)
    if status == SUCCESS and 1.5 < cancellation <= MOST_CANCELLATION and job.passes > 0:
        status = rayleigh_ritz(job, cluster, shift, levels, &arena, &again)
        release(&arena)
    if status == SUCCESS and job.passes > 0 and spans_sizes(job, cluster):
        status = part_sizes(job, cluster, &arena)
        release(&arena)
    for j in range(cluster.first, cluster.stop):
        impurity = max(impurity, job.of[j].impurity)
    if cancellation > MOST_CANCELLATION or job.passes == 0:
        impurity = max(impurity, DBL_EPSILON)
    for j in range(cluster.first, cluster.stop):
        job.of[j].impurity = min(impurity * cancellation, 128 * sqrt(job.pencil.real.n))
    if status != NO_CONVERGENCE and status != NOT_FINITE:
        return status
    report_fallback(job.pencil.team, "inverse iteration from new starts", length_of(cluster),
                    "vectors")
    for j in range(cluster.first, cluster.stop):
        job.of[j].setbacks += 1
        start_afresh(job, j)
    return team_status(job.pencil.team)


cdef int part_clusters(Job *job) noexcept nogil:
    cdef Slice cluster = Slice(0, job.members.first)
    cdef int status = SUCCESS
    while cluster.stop < job.members.stop and status == SUCCESS:
        cluster = job.of[cluster.stop].cluster
        if length_of(cluster) > 1 and job.of[cluster.first].is_pending:
            status = part_cluster(job, cluster)
    return status


cdef bint is_accepted(const Job *job, Py_ssize_t j) noexcept nogil:
    """The quotient must lie in the enclosure, but for the last place and the rounding errors."""
    cdef const Iterate *pair = &job.of[j].iterate
    cdef const Enclosure *own = job.enclosures.of + j
    cdef double norm = job.pencil.a_norm + fabs(pair.quotient) * job.pencil.b_norm
    cdef double slack = width_of(own) + 4 * DBL_EPSILON * fabs(pair.quotient) + floor_of(job, pair)
    if job.of[j].setbacks < CALLERS_SETBACKS and pair.callers_residual > 2 * BAND_RESIDUAL * (
            job.pencil.callers_ratio + fabs(pair.quotient)):
        return False
    return (pair.residual <= BAND_RESIDUAL * norm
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


cdef bint set_corrections(const Job *job, Slice run, const double *gram, double *y) noexcept nogil:
    """Make x y take from each vector its overlaps with those of smaller values, whose residuals
    could not bear the opposite. Tell whether there are any."""
    cdef Py_ssize_t i, j, m = length_of(run), parts = job.pencil.parts
    cdef const Member *members = job.of + run.first
    cdef double scale, own, other
    cdef bint found = False
    memset(y, 0, parts * m * m * sizeof(double))
    for j in range(m):
        y[parts * j * (m + 1)], own = 1, fabs(members[j].iterate.quotient)
        for i in range(parts * m):
            other = fabs(members[i // parts].iterate.quotient)
            if other > own or (other == own and i >= parts * j):
                continue
            scale = members[i // parts].iterate.scale
            if fabs(gram[parts * m * j + i]) * scale * members[j].iterate.scale > 16 * DBL_EPSILON:
                y[parts * m * j + i], found = -gram[parts * m * j + i] * scale * scale, True
    return found


cdef int orthogonalize(Job *job, Slice run, Arena *arena) noexcept nogil:
    """The overlaps are small, so each round squares them."""
    cdef Py_ssize_t j, m = length_of(run), n = job.pencil.real.n, size = job.pencil.parts * m * m
    cdef double *products = take_doubles(arena, 2 * m * n)
    cdef double *small = take_doubles(arena, 2 * size)
    cdef Multiplier multiplier = new_multiplier(job.pencil.team, arena)
    cdef View x = vectors_at(job, job.of[run.first].iterate.x, m)
    cdef int _round, status = OUT_OF_MEMORY if arena.failed else SUCCESS
    for j in range(run.first, run.stop):
        job.of[j].is_pending = True
    for _round in range(MOST_ROUNDS):
        if job.pencil.real.b:
            status = status or multiply_vectors(job, run, 0, products)
        if status != SUCCESS:
            break
        project(job, &multiplier, x, products + m * n if job.pencil.real.b else x.data, small)
        if not set_corrections(job, run, small + size, small):
            break
        recombine(job, &multiplier, x, small, products)
        status = for_pending(job, run, evaluate_some)
    return status


cdef int orthogonalize_close(Job *job) noexcept nogil:
    """The errors of the factors, over the gap, mix the vectors of eigenvalues that counts have
    parted. That shows in no residual, and only where the gap is about eps |A| or less. An
    ill-conditioned B has long vectors, whose rounding errors overlap all the others."""
    cdef double close = INFINITY if job.pencil.real.b_cancels else CLOSE_GAP * job.pencil.a_norm
    cdef Slice wanted = job.enclosures.wanted, run = Slice(0, wanted.first)
    cdef Arena arena = new_arena()
    cdef int status = SUCCESS
    while run.stop < wanted.stop and status == SUCCESS:
        run = Slice(run.stop, run.stop + 1)
        while run.stop < wanted.stop and gap_below(&job.enclosures, run.stop) < close:
            run.stop += 1
        # A single cluster is orthogonal already, unless it was corrected to first order.
        if run.stop > job.of[run.first].cluster.stop or spans_sizes(job, job.of[run.first].cluster):
            status = orthogonalize(job, run, &arena)
            release(&arena)
    return status


cdef void store_vector(const Job *job, const Iterate *pair, double *v) noexcept nogil:
    """The sign rule is for unit vectors, so the sign is taken at a like scale."""
    cdef const Scaled *pencil = job.pencil
    cdef Py_ssize_t i, n = pencil.real.n
    cdef int exponent = 0
    for i in range(n):
        v[i] = pair.x[i] * pair.scale
    if pencil.row_scale != NULL:
        for i in range(n):
            v[i] *= pencil.row_scale[i >> (pencil.parts - 1)]
        exponent = exponent_of(largest_magnitude(n, v))
        copy_scaled(n, v, -exponent, v)
    fix_sign_or_phase(pencil.n, pencil.parts, v)
    if exponent:
        copy_scaled(n, v, exponent, v)


cdef void store_values(const Job *job, double *w) noexcept nogil:
    cdef Slice wanted = job.enclosures.wanted
    cdef const Iterate *pair
    cdef const Enclosure *own
    cdef Py_ssize_t k
    for k in range(length_of(wanted)):
        pair, own = &job.of[wanted.first + k].iterate, job.enclosures.of + wanted.first + k
        w[k] = min(max(pair.quotient, own.low), own.high)
        if fabs(w[k]) <= floor_of(job, pair) and own.low < 0 <= own.high:
            w[k] = 0
        w[k] = max(w[k], w[k - 1]) if k > 0 else w[k]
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
