"""Each step projects the pencil on a few vectors, and replaces them by combinations."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from ..dense.multiply_kernel cimport View
from ..dense.problem cimport A_X_IS_W_B_X, Problem
from ..dense.solver cimport solve_full
from ..dense.views cimport Multiplier, adjoint, multiply, new_multiplier
from ..numbers.slices cimport Slice, length_of
from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, Team, team_status
from ..runtime.trace cimport report_fallback
from .isolation cimport gap_below
from .iterates cimport Job, Member, evaluate_some, floor_of, for_pending, start_afresh
from .ldl_kernel cimport Iterate

cdef enum:
    MOST_ROUNDS = 4
    MOST_LEVELS = 12  # Clusters within clusters are followed this deep.

# If Rayleigh-Ritz magnifies the rounding errors of the vectors by more, they are iterated again.
cdef double MOST_CANCELLATION = 4
# Errors of 2^-103 |A| in the factors, over a gap of this times |A|, leave room for their growth.
cdef double CLOSE_GAP = 2.0 ** -44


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


cdef int solve_projected(Team *team, Problem *problem) noexcept nogil:
    """Keep this solve out of the trace, where it would pass for a reduction of the band."""
    cdef void *trace = team.trace
    team.trace = NULL
    cdef int status = solve_full(team, problem)
    team.trace = trace
    return status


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
    status = solve_projected(job.pencil.team, &problem)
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
