"""Inverse iteration at shifts that the counts have placed, and Rayleigh quotients in double-double.

The enclosures bound the rate of convergence, so the number of steps is known beforehand. A vector
that is right to its last digit has a Rayleigh quotient that is right to twice as many. Eigenvalues
that lie together are iterated from different starts, and parted by the Rayleigh-Ritz method. No
shift is taken very near an eigenvalue, where a factorization without pivoting can grow unbounded.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport ceil, fabs, log2
from libc.string cimport memset

from ..dense.multiply_kernel cimport View
from ..dense.solver cimport A_X_IS_W_B_X, Problem, solve_full
from ..dense.views cimport Multiplier, adjoint, multiply, new_multiplier
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.scrambling cimport scrambled
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.slices cimport length_of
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
from .pencil cimport by_factors, factorization_ns

cdef enum:
    MOST_PASSES = 8
    MOST_STEPS = 16
    MOST_LEVELS = 12  # Clusters within clusters are followed this deep.

# Threads are given up to keep their scratch within this many doubles, or the size of the vectors.
cdef double MOST_SCRATCH = 1.5e8

cdef struct Member:
    Slice cluster    # It is parted from all eigenvalues outside these.
    Iterate iterate
    int steps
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


cdef void choose_shift(const Job *job, Py_ssize_t j, int attempt) noexcept nogil:
    """A lone eigenvalue has its shift inside its enclosure. The members of a cluster have theirs
    outside, so that none is amplified far more than another. Each attempt takes another point."""
    cdef const Enclosures *enclosures = &job.enclosures
    cdef const Enclosure *own = enclosures.of + j
    cdef Member *member = job.of + j
    cdef Slice cluster = member.cluster
    cdef double width = width_of(own), place = 0.5 + 0.2 * scrambled(attempt)
    cdef double reach = width * (0.7 if length_of(cluster) == 1 else 1 + place)
    member.iterate.shift = own.low + width * (place if length_of(cluster) == 1 else -place)
    cdef double away = min(
        gap_below(enclosures, cluster.first) + (own.low - enclosures.of[cluster.first].low),
        gap_below(enclosures, cluster.stop) + (enclosures.of[cluster.stop - 1].high - own.high),
        job.pencil.a_norm) - width
    cdef double bits = 60 + log2(job.pencil.real.n) / 2 if attempt == 0 else 30
    # A cluster that goes on beyond the tracked neighbours has no gap, and needs only a residual.
    member.steps = <int>min(ceil(bits / log2(away / reach)), MOST_STEPS) if away > 4 * reach else 3
    member.steps = max(member.steps, 2)


cdef int randomize(void *context, Py_ssize_t k, int _worker) noexcept nogil:
    """The start depends on the eigenvalue's index alone, and not on the selection."""
    cdef const Job *job = <Job *>context
    cdef Py_ssize_t i, j = job.members.first + k, n = job.pencil.real.n
    cdef double *x = job.of[j].iterate.x
    for i in range(n):
        x[i] = scrambled(j * n + i)
    return SUCCESS


cdef inline Py_ssize_t collect(const Job *job, Py_ssize_t task, Iterate *iterates,
                               int *steps) noexcept nogil:
    cdef Py_ssize_t k, first = task * by_factors.lanes
    cdef Py_ssize_t count = min(by_factors.lanes, job.count - first)
    steps[0] = 0
    for k in range(count):
        iterates[k] = job.listed[first + k].iterate
        steps[0] = max(steps[0], job.listed[first + k].steps)
    return count


cdef inline double *scratch_of(const Job *job, int worker) noexcept nogil:
    return job.scratch + worker * by_factors.scratch_for(&job.pencil.real, True)


cdef int evaluate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef int steps
    cdef Py_ssize_t k, count = collect(job, task, iterates, &steps)
    by_factors.evaluate(&job.pencil.real, count, iterates, scratch_of(job, worker))
    for k in range(count):
        job.listed[task * by_factors.lanes + k].iterate = iterates[k]
    return SUCCESS


cdef int iterate_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Iterate[MOST_LANES] iterates
    cdef int steps
    cdef Py_ssize_t count = collect(job, task, iterates, &steps)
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


cdef int rayleigh_ritz(Job *job, Slice cluster, double shift, int levels,
                       Arena *arena) noexcept nogil:
    """The projected pencil is shifted into the cluster, so its errors are small next to
    the cluster's width."""
    cdef Py_ssize_t j, m = length_of(cluster), n = job.pencil.real.n
    cdef Py_ssize_t size = job.pencil.parts * m * m
    cdef double *products = take_doubles(arena, 2 * m * n)
    cdef double *small = take_doubles(arena, 5 * size + m)
    cdef Multiplier multiplier = new_multiplier(job.pencil.team, arena)
    if arena.failed:
        return OUT_OF_MEMORY
    for j in range(m):
        job.of[cluster.first + j].iterate.shift = shift
        job.of[cluster.first + j].iterate.shifted = products + j * n
        job.of[cluster.first + j].iterate.weighted = products + (m + j) * n
    cdef int status = for_pending(job, cluster, evaluate_some)
    for j in range(cluster.first, cluster.stop):
        job.of[j].iterate.shifted = NULL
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
        recombine(job, &multiplier, x, problem.wanted.v, products)
    return status or part_runs(job, cluster, shift, problem.wanted.w, levels)


cdef int part_runs(Job *job, Slice cluster, double shift, const double *offsets,
                   int levels) noexcept nogil:
    """Ritz vectors mix by eps times their distance from the shift over their gap. So each run of
    close Ritz values, at these offsets from the shift, is parted again at a shift of its own."""
    cdef Py_ssize_t first = 0, stop, m = length_of(cluster)
    cdef double reach = max(fabs(offsets[0]), fabs(offsets[m - 1]))
    cdef Arena arena = new_arena()
    cdef int status = SUCCESS
    if levels == 0 or reach <= 4 * DBL_EPSILON * fabs(shift):
        return SUCCESS
    while first < m and status == SUCCESS:
        stop = first + 1
        while stop < m and offsets[stop] - offsets[stop - 1] < reach / max(m, 8):
            stop += 1
        if stop - first > 1 and offsets[stop - 1] - offsets[first] < reach:
            status = rayleigh_ritz(job, Slice(cluster.first + first, cluster.first + stop),
                                   shift + (offsets[first] + offsets[stop - 1]) / 2, levels - 1,
                                   &arena)
            release(&arena)
        first = stop
    return status


cdef bint is_accepted(const Job *job, Py_ssize_t j) noexcept nogil:
    """The quotient must lie in the enclosure, but for the last place and the rounding errors."""
    cdef const Iterate *pair = &job.of[j].iterate
    cdef const Enclosure *own = job.enclosures.of + j
    cdef double norm = job.pencil.a_norm + fabs(pair.quotient) * job.pencil.b_norm
    cdef double slack = width_of(own) + 4 * DBL_EPSILON * fabs(pair.quotient)
    return (pair.residual <= BAND_RESIDUAL * norm
            and own.low - slack <= pair.quotient <= own.high + slack)


cdef int part_clusters(Job *job, int attempt) noexcept nogil:
    """After the first pass, the quotients give a shift that lies among the eigenvalues."""
    cdef Py_ssize_t middle
    cdef double shift
    cdef Slice cluster = Slice(0, job.members.first)
    cdef Arena arena = new_arena()
    cdef int status = SUCCESS
    while cluster.stop < job.members.stop and status == SUCCESS:
        cluster = job.of[cluster.stop].cluster
        if length_of(cluster) > 1 and job.of[cluster.first].is_pending:
            middle = cluster.first + length_of(cluster) // 2
            shift = job.enclosures.of[middle].low
            if attempt > 0 and shift < job.of[middle].iterate.quotient:
                shift = min(job.of[middle].iterate.quotient, job.enclosures.of[middle].high)
            status = rayleigh_ritz(job, cluster, shift, MOST_LEVELS if attempt else 0, &arena)
            release(&arena)
    return NO_CONVERGENCE if status == NOT_FINITE else status


cdef Py_ssize_t review(Job *job, int attempt) noexcept nogil:
    """Count the members that are still pending. A cluster always takes a second pass, since its
    random starts were far from orthogonal, and it is accepted only as a whole."""
    cdef Slice cluster = Slice(0, job.members.first)
    cdef Py_ssize_t j, pending = 0
    cdef bint again
    while cluster.stop < job.members.stop:
        cluster = job.of[cluster.stop].cluster
        again = attempt == 0 and length_of(cluster) > 1
        for j in range(max(cluster.first, job.enclosures.wanted.first),
                       min(cluster.stop, job.enclosures.wanted.stop)):
            again = again or not is_accepted(job, j)
        for j in range(cluster.first, cluster.stop):
            job.of[j].is_pending = again
        pending += again * length_of(cluster)
    return pending


cdef int converge(Job *job) noexcept nogil:
    cdef Py_ssize_t j, pending
    cdef int attempt, status
    for attempt in range(MOST_PASSES):
        for j in range(job.members.first, job.members.stop):
            choose_shift(job, j, attempt)
        status = (for_pending(job, job.members, iterate_some) or part_clusters(job, attempt)
                  or for_pending(job, job.members, evaluate_some))
        pending = 0 if status else review(job, attempt)
        if pending == 0:
            return status
        if attempt > 0:
            report_fallback(job.pencil.team, "inverse iteration again at other shifts", pending,
                            "vectors")
    return NO_CONVERGENCE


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


cdef void store_results(const Job *job, double *w, double *v) noexcept nogil:
    cdef Slice wanted = job.enclosures.wanted
    cdef const Iterate *pair
    cdef const Enclosure *own
    cdef Py_ssize_t k
    for k in range(length_of(wanted)):
        pair, own = &job.of[wanted.first + k].iterate, job.enclosures.of + wanted.first + k
        w[k] = min(max(pair.quotient, own.low), own.high)
        if fabs(w[k]) <= QUOTIENT_ERROR * pair.size:
            w[k] = 0
        w[k] = max(w[k], w[k - 1]) if k > 0 else w[k]
        if v != NULL:
            store_vector(job, pair, v + k * job.pencil.real.n)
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
        job.of[j].cluster, job.of[j].is_pending = cluster, True
        job.of[j].iterate.x = vectors + (j - job.members.first) * n
        job.of[j].iterate.shifted = NULL
        if length_of(cluster) > 1:
            report_method(job.pencil.team, "Rayleigh-Ritz in clusters", 1, "vectors", 0)
    return parallel_for(job.pencil.team, randomize, job, count, 2.0 * count * n)


cdef int band_eigenpairs(const Scaled *pencil, Slice wanted, double *w, double *v) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Job job
    job.pencil = pencil
    cdef int status = isolate(pencil, &arena, wanted, &job.enclosures)
    cdef double started = start_clock(pencil.team)
    status = status or prepare(&job, &arena) or converge(&job)
    if status == SUCCESS:
        store_results(&job, w, v)
    release(&arena)
    report_method(pencil.team, "inverse iteration in double-double", length_of(wanted), "vectors",
                  started)
    return status
