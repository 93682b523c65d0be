"""Twisted factorizations of A - w, for both eigenvectors at once.

The pivots from the top and from the bottom depend only on the balanced matrix. Each component is
then a product of ratios of an original entry to a pivot. Such products span any range, so they
carry their own exponents until the largest is known.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, frexp, hypot, ldexp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ..numbers.scaling cimport exponent_of, largest_magnitude
from ..numbers.signs cimport fix_phase
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_size, team_status
from .balanced cimport Balanced, balance, balanced_exponent, complex_of, size_of
from .eigenvalues cimport end_of_block

cdef enum:
    LEFT = 0
    RIGHT = 1
    NORM_EXPONENT = 300  # of the balanced matrix, which with LEAST_PIVOT keeps pivots finite
    NONE = -1
    CLUSTER_EPS = 16
    NUDGES = 4

cdef double LEAST_PIVOT = 2.0 ** -700  # relative to the coupling that it divides

# These two stand for mantissa 2^exponent.
ctypedef struct Entry:
    double mantissa
    int64_t exponent

ctypedef struct Component:
    double complex mantissa
    int64_t exponent

ctypedef struct Workspace:
    double complex *from_top  # the reciprocals of the pivots
    double complex *from_bottom
    Component *components[2]  # by side
    double complex *vector
    char *pinned              # rows where the vector is held at zero

# How well the vectors x and y in a workspace fit. All is in the balanced scale.
ctypedef struct Fit:
    Py_ssize_t peak     # the row where |x y| is largest, or NONE if every row is pinned
    double residual     # of the balanced matrix's unit vectors
    double sensitivity  # |y|^T |A| |x| / |y^T x|
    bint tight          # whether rounding the entries would explain the twisted pivot

ctypedef struct Eigenvalue:
    Py_ssize_t peak
    double blur        # how far rounding in the factorization moves it, in the balanced scale
    Py_ssize_t leader  # the first of its cluster

ctypedef struct Problem:
    Team *team
    Diagonals matrix
    Balanced balanced
    int exponent        # by which `balanced` is scaled
    double largest      # of the original entries
    Entry *above[2]     # by side: the superdiagonal of A^T or of A, scaled like `balanced`
    const double complex *w
    const Py_ssize_t *homes
    Eigenvalue *eigenvalues
    Workspace *workspaces
    Outputs outputs


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """Zero below the normal range, infinity above. Far cheaper than ldexp."""
    cdef int64_t bits = (min(max(exponent, -1023), 1024) + 1023) << 52
    cdef double power = 0
    memcpy(&power, &bits, sizeof(double))
    return power


cdef inline int64_t binade(double size) noexcept nogil:
    cdef int64_t bits = 0
    memcpy(&bits, &size, sizeof(double))
    return (bits >> 52) - 1023


cdef inline double complex times(double complex z, double factor) noexcept nogil:
    return complex_of(z.real * factor, z.imag * factor)


cdef inline double squared(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double complex invert_pivot(double complex pivot, double coupling) noexcept nogil:
    cdef double least = max(LEAST_PIVOT * fabs(coupling), DBL_MIN / DBL_EPSILON)
    if size_of(pivot) < least:
        return 1 / least
    cdef double scale = power_of_two(-binade(size_of(pivot)))
    pivot = times(pivot, scale)
    return times(pivot.conjugate(), scale / squared(pivot))


cdef inline double complex eliminated(Balanced matrix, Py_ssize_t i,
                                      double complex inverse) noexcept nogil:
    return times(times(inverse, matrix.c[i]), matrix.b[i])


cdef inline double complex scaled_eigenvalue(const Problem *problem, Py_ssize_t j) noexcept nogil:
    return complex_of(ldexp(problem.w[j].real, problem.exponent),
                      ldexp(problem.w[j].imag, problem.exponent))


cdef Py_ssize_t factor(const Problem *problem, Py_ssize_t j, double complex w, Workspace *work,
                       double *least) noexcept nogil:
    """Factor from both ends, and give the row of w[j]'s block with the least twisted pivot.

    A pinned row has an infinite pivot. The result is NONE if every row is pinned.
    """
    cdef Balanced matrix = problem.balanced
    cdef double complex top = 0, bottom = 0, pivot
    cdef Py_ssize_t i, k, twist = NONE, n = matrix.n
    for i in range(n - 1):
        k = n - 1 - i
        top = 0 if work.pinned[i] else invert_pivot((matrix.a[i] - w) - top, matrix.b[i])
        bottom = 0 if work.pinned[k] else invert_pivot((matrix.a[k] - w) - bottom, matrix.b[k - 1])
        work.from_top[i], work.from_bottom[k] = top, bottom
        top, bottom = eliminated(matrix, i, top), eliminated(matrix, k - 1, bottom)
    least[0] = INFINITY
    for i in range(problem.homes[j], end_of_block(problem.matrix, problem.homes[j])):
        pivot = matrix.a[i] - w
        if i > 0:
            pivot -= eliminated(matrix, i - 1, work.from_top[i - 1])
        if i < n - 1:
            pivot -= eliminated(matrix, i, work.from_bottom[i + 1])
        if not work.pinned[i] and (size_of(pivot) < least[0] or twist == NONE):
            twist, least[0] = i, size_of(pivot)
    return twist


cdef inline Component next_component(Component previous, Entry entry,
                                     double complex inverse) noexcept nogil:
    cdef double complex product = previous.mantissa * times(inverse, -entry.mantissa)
    cdef int64_t exponent = binade(size_of(product))
    # An exact zero gets an exponent too low to matter, and passes it on.
    cdef int64_t change = entry.exponent + (exponent if product != 0 else -(1 << 20))
    return Component(times(product, power_of_two(-exponent)), previous.exponent + change)


cdef void unfold(const Problem *problem, Py_ssize_t twist, Workspace *work) noexcept nogil:
    """The eigenvectors of A^T and of A that are 1 in the row of the twist."""
    cdef Py_ssize_t i
    cdef int side
    for side in range(2):
        work.components[side][twist] = Component(1, 0)
    for i in range(twist - 1, -1, -1):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i + 1], problem.above[side][i], work.from_top[i])
    for i in range(twist + 1, problem.matrix.n):
        for side in range(2):
            work.components[side][i] = next_component(
                work.components[side][i - 1], problem.above[1 - side][i - 1], work.from_bottom[i])


cdef Fit fit_at(const Problem *problem, Py_ssize_t j, double nudge, Workspace *work) noexcept nogil:
    """Find the vectors for w[j] + nudge. Only w[j]'s own block contributes to the sums."""
    cdef const Component *y = work.components[<int>LEFT]
    cdef const Component *x = work.components[<int>RIGHT]
    cdef Py_ssize_t i, start = problem.homes[j], stop = end_of_block(problem.matrix, start)
    cdef double complex inner = 0, term, w = scaled_eigenvalue(problem, j)
    cdef double pivot = 0, overlap = 0, total = 0, largest = 0, power, size
    cdef Entry du
    cdef int64_t top = 0
    cdef Py_ssize_t twist = factor(problem, j, w + nudge, work, &pivot)
    if twist == NONE:
        return Fit(NONE, INFINITY, INFINITY, True)
    cdef Py_ssize_t peak = twist
    unfold(problem, twist, work)
    for i in range(start, stop):
        top = max(top, x[i].exponent + y[i].exponent)
    for i in range(start, stop):
        term = x[i].mantissa * y[i].mantissa
        power = power_of_two(x[i].exponent + y[i].exponent - top)
        size = sqrt(squared(term)) * power
        if size > largest:
            peak, largest = i, size
        inner += times(term, power)
        overlap += size
        total += fabs(problem.balanced.a[i]) * size
    for i in range(start, stop - 1):  # dl[i] contributes as much as du[i]
        du = problem.above[<int>RIGHT][i]
        total += (2 * fabs(du.mantissa) * sqrt(squared(y[i].mantissa) * squared(x[i + 1].mantissa))
                  * power_of_two(du.exponent + y[i].exponent + x[i + 1].exponent - top))
    return Fit(peak, fabs(nudge) + pivot * power_of_two(-(top // 2)) / sqrt(overlap),
               total / hypot(inner.real, inner.imag) if inner != 0 else INFINITY,
               pivot * power_of_two(-top) <= 4 * DBL_EPSILON * (total + size_of(w) * overlap))


cdef Fit fit_vectors(const Problem *problem, Py_ssize_t j, Workspace *work) noexcept nogil:
    """Find the vectors for w[j], or if need be for a point beside it.

    Midway between two close eigenvalues no twisted pivot is small, and the least of them belongs to
    some other eigenvalue. A nudge by a rounding error, of w[j] or else of the matrix, escapes that.
    """
    cdef Fit trial, best = fit_at(problem, j, 0, work)
    cdef double nudge = 0, best_nudge = 0, size
    cdef int k
    for k in range(NUDGES):
        size = size_of(scaled_eigenvalue(problem, j)) if k < 2 else power_of_two(NORM_EXPONENT)
        if best.tight or best.residual <= 2 * DBL_EPSILON * size:
            break
        nudge = (-2 if k % 2 else 2) * DBL_EPSILON * size
        trial = fit_at(problem, j, nudge, work)
        if trial.residual < best.residual:
            best, best_nudge = trial, nudge
    return best if nudge == best_nudge else fit_at(problem, j, best_nudge, work)


cdef void normalize(Py_ssize_t n, const Component *components,
                    double complex *vector) noexcept nogil:
    """The unit vector that follows the sign rule."""
    cdef Py_ssize_t i
    cdef int64_t top = 0
    cdef double total = 0
    for i in range(n):
        top = max(top, components[i].exponent)
    for i in range(n):
        vector[i] = times(components[i].mantissa, power_of_two(components[i].exponent - top))
        total += squared(vector[i])
    cdef double scale = 1 / sqrt(total)
    for i in range(n):
        vector[i] = times(vector[i], scale)
    fix_phase(n, <double *>vector)


cdef double residual(const Problem *problem, Py_ssize_t j, int side,
                     const double complex *x) noexcept nogil:
    """The norm of the residual over the largest entry."""
    cdef Diagonals matrix = problem.matrix
    cdef const double *below = matrix.dl if side == RIGHT else matrix.du
    cdef const double *above = matrix.du if side == RIGHT else matrix.dl
    cdef double scale = power_of_two(-min(max(exponent_of(problem.largest), -1000), 1000))
    cdef double complex row, w = times(problem.w[j], scale)
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(matrix.n):
        row = (matrix.d[i] * scale - w) * x[i]
        if i > 0:
            row += times(x[i - 1], below[i - 1] * scale)
        if i < matrix.n - 1:
            row += times(x[i + 1], above[i] * scale)
        total += squared(row)
    return sqrt(total) / (problem.largest * scale)


cdef inline double *output_of(const Problem *problem, int side) noexcept nogil:
    return problem.outputs.right if side == RIGHT else problem.outputs.left


cdef void store(const Problem *problem, Py_ssize_t j, int side,
                const double complex *vector) noexcept nogil:
    """Write column j and, for a pair, the next. A left eigenvector is the conjugate of A^T's."""
    cdef Py_ssize_t i, k, n = problem.matrix.n
    cdef int parts = problem.outputs.parts
    cdef double *column
    cdef double sign
    for k in range(2 if problem.w[j].imag > 0 else 1):
        column = output_of(problem, side) + (j + k) * n * parts
        sign = 1 if (side == RIGHT) == (k == 0) else -1
        for i in range(n):
            column[parts * i] = vector[i].real + 0.0  # adding zero turns -0 into 0
            if parts == 2:
                column[2 * i + 1] = sign * vector[i].imag + 0.0


cdef int solve_one(void *context, Py_ssize_t j, int worker) noexcept nogil:
    cdef const Problem *problem = <Problem *>context
    cdef Workspace *work = &problem.workspaces[worker]
    cdef double complex w = scaled_eigenvalue(problem, j)
    cdef double condition
    cdef int side
    if problem.w[j].imag < 0:
        return SUCCESS
    cdef Fit fit = fit_vectors(problem, j, work)
    problem.eigenvalues[j] = Eigenvalue(
        fit.peak, CLUSTER_EPS * DBL_EPSILON * min(fit.sensitivity, power_of_two(NORM_EXPONENT)), j)
    if problem.outputs.condition != NULL:
        condition = max(fit.sensitivity / hypot(w.real, w.imag), 1.0) if w != 0 else INFINITY
        problem.outputs.condition[j] = condition
        problem.outputs.condition[j + (problem.w[j].imag > 0)] = condition
    for side in range(2):
        if output_of(problem, side) != NULL:
            normalize(problem.matrix.n, work.components[side], work.vector)
            store(problem, j, side, work.vector)
    return SUCCESS


cdef Py_ssize_t find_clusters(const Problem *problem) noexcept nogil:
    """Link the eigenvalues of a block that the factorization cannot tell apart; count the links."""
    cdef Eigenvalue *eigenvalues = problem.eigenvalues
    cdef Py_ssize_t j, k, links = 0
    cdef double blur
    for j in range(problem.matrix.n):
        if problem.w[j].imag < 0:
            eigenvalues[j] = Eigenvalue(NONE, 0, NONE)
            continue
        blur = ldexp(eigenvalues[j].blur, -problem.exponent)
        for k in range(j - 1, -1, -1):
            if problem.w[j].real - problem.w[k].real > blur:
                break
            if (size_of(problem.w[j] - problem.w[k]) <= blur and eigenvalues[k].leader != NONE
                    and problem.homes[k] == problem.homes[j]
                    and (problem.w[k].imag > 0) == (problem.w[j].imag > 0)):
                eigenvalues[j].leader = eigenvalues[k].leader
                links += 1
                break
    return links


cdef int separate_cluster(void *context, Py_ssize_t leader, int worker) noexcept nogil:
    """Replace a cluster's vectors, which may coincide, by independent ones where there are any.

    Each is held at zero in the rows where those before it peak. That is Gaussian
    elimination with diagonal pivoting on the cluster's spectral projector. At a defective
    eigenvalue it gives a large residual, and the repeated vector stays.
    """
    cdef const Problem *problem = <Problem *>context
    cdef Workspace *work = &problem.workspaces[worker]
    cdef Py_ssize_t j, failed = NONE, n = problem.matrix.n
    cdef Fit fit
    cdef int side
    if problem.eigenvalues[leader].leader != leader:
        return SUCCESS
    work.pinned[problem.eigenvalues[leader].peak] = True
    for j in range(leader + 1, n):
        if problem.eigenvalues[j].leader != leader or (failed != NONE
                                                       and problem.w[j] == problem.w[failed]):
            continue
        if team_status(problem.team) != SUCCESS:
            break
        fit = fit_vectors(problem, j, work)
        if not fit.residual <= sqrt(n) * problem.eigenvalues[j].blur:
            failed = j
            continue
        work.pinned[fit.peak] = True
        for side in range(2):
            if output_of(problem, side) != NULL:
                normalize(n, work.components[side], work.vector)
                if residual(problem, j, side, work.vector) <= 2 * CLUSTER_EPS * DBL_EPSILON:
                    store(problem, j, side, work.vector)
    memset(work.pinned, 0, n)
    return SUCCESS


cdef Entry *split_entries(Arena *arena, Py_ssize_t n, const double *x, int scale) noexcept nogil:
    cdef Entry *entries = <Entry *>take(arena, n, sizeof(Entry))
    cdef Py_ssize_t i
    cdef int exponent = 0
    for i in range(n if entries != NULL else 0):
        entries[i].mantissa = frexp(x[i], &exponent)
        entries[i].exponent = exponent + scale
    return entries


cdef Workspace *new_workspaces(Arena *arena, int count, Py_ssize_t n) noexcept nogil:
    cdef Workspace *works = <Workspace *>take(arena, count, sizeof(Workspace))
    cdef int k, side
    for k in range(count if works != NULL else 0):
        works[k].from_top = <double complex *>take_doubles(arena, 2 * n)
        works[k].from_bottom = <double complex *>take_doubles(arena, 2 * n)
        works[k].vector = <double complex *>take_doubles(arena, 2 * n)
        for side in range(2):
            works[k].components[side] = <Component *>take(arena, n, sizeof(Component))
        works[k].pinned = <char *>take(arena, n, 1)
        if not arena.failed:
            memset(works[k].pinned, 0, n)
    return works


cdef int nonsymmetric_vectors(Team *team, Diagonals matrix, const double complex *w,
                              const Py_ssize_t *homes, Outputs outputs) noexcept nogil:
    cdef Py_ssize_t links, n = matrix.n
    cdef Arena arena = new_arena()
    cdef Problem problem
    problem.team, problem.matrix, problem.outputs = team, matrix, outputs
    problem.w, problem.homes = w, homes
    problem.exponent = NORM_EXPONENT - balanced_exponent(n, matrix.dl, matrix.d, matrix.du)
    problem.largest = max(largest_magnitude(n, matrix.d), largest_magnitude(n - 1, matrix.dl),
                          largest_magnitude(n - 1, matrix.du))
    problem.balanced = Balanced(n, take_doubles(&arena, n), take_doubles(&arena, n),
                                take_doubles(&arena, n))
    problem.above[<int>LEFT] = split_entries(&arena, n - 1, matrix.dl, problem.exponent)
    problem.above[<int>RIGHT] = split_entries(&arena, n - 1, matrix.du, problem.exponent)
    problem.eigenvalues = <Eigenvalue *>take(&arena, n, sizeof(Eigenvalue))
    problem.workspaces = new_workspaces(&arena, team_size(team), n)
    cdef int status = OUT_OF_MEMORY
    if not arena.failed:
        balance(matrix.dl, matrix.d, matrix.du, problem.exponent, problem.balanced)
        status = parallel_for(team, solve_one, &problem, n, 30.0 * n * n)
    if status == SUCCESS and (outputs.left != NULL or outputs.right != NULL):
        links = find_clusters(&problem)
        if links > 0:
            status = parallel_for(team, separate_cluster, &problem, n, 30.0 * n * links)
    release(&arena)
    return status
