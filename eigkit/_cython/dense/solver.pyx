"""Bring a pencil to standard form, reduce that to a band, solve the band, and undo each step.

Whether the matrix is graded is decided here, once. If it is not, the reduction leaves errors of
eps |A|, and no time is spent on the digits of the band that lie below those.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.signs cimport fix_sign_or_phase
from ..numbers.slices cimport Slice, length_of
from ..numbers.sorting cimport sort_indices
from ..planner.costs cimport costs
from ..planner.plan cimport DEFAULT_DIGITS, NORMWISE
from ..planner.tolerances cimport GRADED_ROWS, SORTED_ROWS
from ..reduction.band_solver cimport solve_band
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport (
    NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_size,
)
from ..runtime.trace cimport report_finding, report_method, start_clock
from .householder cimport Reduction, back_transform, reduce
from .multiply_kernel cimport View
from .storage cimport (
    Hermitian, Sizes, bring_into_range, column_of, complete, load, measure, new_hermitian, permute,
    whole,
)
from .triangular cimport cholesky, divide
from .views cimport Multiplier, adjoint, mirror, multiply_together, new_multiplier, some_columns

cdef enum:
    BAND_WIDTH = 32
    VECTORS_PER_TASK = 16

cdef struct Solver:
    Team *team
    Arena *arena
    Problem *problem
    Multiplier multiplier
    Hermitian a, factor  # The second holds the L of b = L L^H.
    Reduction reduction
    int exponent         # The eigenvalues of `a` are the caller's over 2^exponent,
    int b_exponent       # and b has been divided by this power of two.
    double shift         # This multiple of the identity has been taken from `a`.
    Py_ssize_t *order    # Unless it is NULL, row i of `a` is row order[i] of the standard problem.
    bint graded
    double *scratch      # It holds two columns for each worker.


cdef int load_in_range(Solver *solver, Triangle source, Hermitian a, int *exponent,
                       Sizes *sizes) noexcept nogil:
    cdef int status = load(solver.team, source, a)
    if status != SUCCESS:
        return status
    sizes[0] = measure(a, solver.scratch)
    if sizes.largest_entry == INFINITY:
        return NOT_FINITE
    exponent[0] = bring_into_range(a, sizes.largest_entry)
    if exponent[0]:
        sizes[0] = measure(a, solver.scratch)
    return SUCCESS


cdef int factor_b(Solver *solver) noexcept nogil:
    cdef Problem *problem = solver.problem
    cdef double started = start_clock(solver.team)
    cdef Sizes sizes
    solver.factor = new_hermitian(solver.arena, problem.a.n, problem.a.parts)
    cdef int status = OUT_OF_MEMORY if solver.arena.failed else (
        load_in_range(solver, problem.b, solver.factor, &solver.b_exponent, &sizes)
        or cholesky(&solver.multiplier, whole(solver.factor), &problem.minor))
    if status != NO_CONVERGENCE:
        problem.minor = 0
    report_method(solver.team, "Cholesky factorization", problem.a.n, "rows", started)
    return status


cdef int divide_both_sides(Solver *solver) noexcept nogil:
    """Form L^-1 A L^-H."""
    cdef View a = whole(solver.a), upper = adjoint(whole(solver.factor))
    cdef int status = divide(&solver.multiplier, a, upper, True, False)
    mirror(a, True)
    return status or divide(&solver.multiplier, a, upper, True, True)


cdef int multiply_both_sides(Solver *solver) noexcept nogil:
    """Form L^H A L."""
    cdef Arena arena = new_arena()
    cdef View a = whole(solver.a), lower = whole(solver.factor)
    cdef View product = whole(new_hermitian(&arena, a.rows, solver.problem.a.parts))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        multiply_together(&solver.multiplier, product, False, False, 1, a, lower)
        or multiply_together(&solver.multiplier, a, True, False, 1, adjoint(lower), product))
    release(&arena)
    return status


cdef int to_standard_form(Solver *solver, Sizes *sizes) noexcept nogil:
    cdef double started = start_clock(solver.team)
    cdef bint divides = solver.problem.kind == A_X_IS_W_B_X
    mirror(whole(solver.a), False)
    cdef int status = divide_both_sides(solver) if divides else multiply_both_sides(solver)
    if status != SUCCESS:
        return status
    complete(solver.a)
    sizes[0] = measure(solver.a, solver.scratch)
    if sizes.largest_entry == INFINITY:
        return NOT_FINITE
    cdef int exponent = bring_into_range(solver.a, sizes.largest_entry)
    if exponent:
        sizes[0] = measure(solver.a, solver.scratch)
    solver.exponent += exponent + (-solver.b_exponent if divides else solver.b_exponent)
    report_method(solver.team, "reduction to standard form", solver.a.n, "rows", started)
    return SUCCESS


cdef int sort_rows(Solver *solver, Sizes sizes) noexcept nogil:
    """Reflections keep the small eigenvalues of a graded matrix only when they start from its large
    end."""
    cdef Py_ssize_t i, n = solver.a.n
    solver.graded = sizes.least < GRADED_ROWS * sizes.largest
    report_finding(solver.team, "graded full matrix", solver.graded, "matrices")
    if not sizes.least < SORTED_ROWS * sizes.largest:
        return SUCCESS
    solver.order = take_indices(solver.arena, 2 * n)
    if solver.order == NULL:
        return OUT_OF_MEMORY
    for i in range(n):
        solver.order[i], sizes.of_rows[i] = i, -sizes.of_rows[i]
    sort_indices(sizes.of_rows, n, solver.order, solver.order + n)
    report_method(solver.team, "rows sorted by size", 1, "matrices", 0)
    return permute(solver.team, solver.a, solver.order)


cdef double remove_shift(Hermitian a) noexcept nogil:
    """Subtract a multiple of I, where that is exact, so that the reduction does not round it."""
    cdef double shift = a.data[0]
    cdef Py_ssize_t j
    for j in range(a.n):
        if not 2 * fabs(column_of(a, j)[j] - shift) <= fabs(shift):
            return 0
    for j in range(a.n):
        column_of(a, j)[j] -= shift
    return shift


cdef Py_ssize_t plan_width(const Solver *solver) noexcept nogil:
    """Two stages pay for a large matrix unless many vectors have to go back through both."""
    cdef const Problem *problem = solver.problem
    cdef Py_ssize_t n = solver.a.n, vectors = length_of(problem.wanted.indices)
    cdef bint has_few = problem.wanted.v == NULL or vectors <= costs.most_two_stage_share * n
    cdef bint is_large = n * problem.a.parts >= costs.least_two_stage and n > 2 * BAND_WIDTH
    return BAND_WIDTH if has_few and is_large and not solver.graded else 1


cdef int reduce_matrix(Solver *solver) noexcept nogil:
    cdef Py_ssize_t n = solver.a.n, width = plan_width(solver)
    cdef double *tau = take_doubles(solver.arena, n + n * (width + 1) * solver.problem.a.parts)
    solver.reduction = Reduction(a=solver.a, width=width, tau=tau, band=tau + n)
    solver.shift = remove_shift(solver.a)
    report_method(solver.team, "exact shift of the diagonal", solver.shift != 0, "matrices", 0)
    return OUT_OF_MEMORY if tau == NULL else reduce(&solver.multiplier, solver.reduction)


cdef int solve_reduced(const Solver *solver, Wanted wanted) noexcept nogil:
    cdef Py_ssize_t j, n = solver.a.n, width = solver.reduction.width
    cdef Py_ssize_t size = solver.problem.a.parts * sizeof(double)
    cdef Triangle band = Triangle(corner=<const char *>solver.reduction.band, n=n,
                                  reach=min(width, n - 1), down=size, across=width * size,
                                  parts=solver.problem.a.parts, conjugated=False)
    wanted.digits = DEFAULT_DIGITS if solver.graded else NORMWISE
    cdef int status = solve_band(solver.team, band, wanted, n)
    if solver.shift:
        for j in range(length_of(wanted.indices)):
            wanted.w[j] += solver.shift
    copy_scaled(length_of(wanted.indices), wanted.w, solver.exponent, wanted.w)
    return status


cdef int solve_between_ends(const Solver *solver) noexcept nogil:
    """All the eigenvalues cost little beside the reduction, and tell which indices are meant."""
    cdef Wanted *wanted = &solver.problem.wanted
    cdef const double *ends = solver.problem.ends
    cdef Py_ssize_t j, n = solver.a.n
    cdef double *spectrum = take_doubles(solver.arena, n)
    cdef int status = OUT_OF_MEMORY if spectrum == NULL else solve_reduced(
        solver, Wanted(indices=Slice(0, n), w=spectrum, v=NULL, digits=NORMWISE))
    if status != SUCCESS:
        return status
    wanted.indices = Slice(0, 0)
    for j in range(n):
        wanted.indices.first += spectrum[j] <= ends[0]
        wanted.indices.stop += spectrum[j] <= max(ends[0], ends[1])
    if wanted.v != NULL and length_of(wanted.indices) > 0:
        status = solve_reduced(solver, wanted[0])
    memcpy(wanted.w, spectrum + wanted.indices.first, length_of(wanted.indices) * sizeof(double))
    return status


cdef View vectors_of(const Solver *solver) noexcept nogil:
    """While they are transformed, complex vectors have all their real parts first."""
    cdef Py_ssize_t n = solver.a.n, parts = solver.problem.a.parts
    return View(data=solver.problem.wanted.v, rows=n, down=1, across=n * parts,
                columns=length_of(solver.problem.wanted.indices), imaginary=n * (parts - 1),
                conjugated=False)


ctypedef void (*VectorStep)(const Solver *solver, double *vector, double *copy) noexcept nogil

cdef struct Stepping:
    const Solver *solver
    VectorStep step


cdef void part_real_from_imaginary(const Solver *solver, double *vector,
                                   double *copy) noexcept nogil:
    cdef Py_ssize_t i, n = solver.a.n
    memcpy(copy, vector, 2 * n * sizeof(double))
    for i in range(n):
        vector[i], vector[n + i] = copy[2 * i], copy[2 * i + 1]


cdef void restore_order(const Solver *solver, double *vector, double *copy) noexcept nogil:
    cdef Py_ssize_t i, part, n = solver.a.n
    memcpy(copy, vector, n * solver.problem.a.parts * sizeof(double))
    for part in range(solver.problem.a.parts):
        for i in range(n):
            vector[part * n + solver.order[i]] = copy[part * n + i]


cdef void finish_vector(const Solver *solver, double *vector, double *copy) noexcept nogil:
    """The sign rule is for unit vectors, so that of a pencil takes its sign at a like scale."""
    cdef Py_ssize_t i, n = solver.a.n, parts = solver.problem.a.parts
    cdef int exponent = 0, from_b = solver.b_exponent // 2
    if parts == 2:
        memcpy(copy, vector, 2 * n * sizeof(double))
        for i in range(n):
            vector[2 * i], vector[2 * i + 1] = copy[i], copy[n + i]
    if solver.problem.kind == STANDARD:
        fix_sign_or_phase(n, parts, vector)
        return
    exponent = exponent_of(largest_magnitude(n * parts, vector))
    copy_scaled(n * parts, vector, -exponent, vector)
    fix_sign_or_phase(n, parts, vector)
    exponent += from_b if solver.problem.kind == B_A_X_IS_W_X else -from_b
    copy_scaled(n * parts, vector, exponent, vector)


cdef int step_some(void *context, Py_ssize_t task, int worker) noexcept nogil:
    cdef const Stepping *job = <Stepping *>context
    cdef View z = vectors_of(job.solver)
    cdef Py_ssize_t j
    for j in range(task * VECTORS_PER_TASK, min((task + 1) * VECTORS_PER_TASK, z.columns)):
        job.step(job.solver, z.data + j * z.across,
                 job.solver.scratch + 2 * worker * job.solver.a.layout.across)
    return SUCCESS


cdef int for_each_vector(const Solver *solver, VectorStep step) noexcept nogil:
    cdef Stepping job = Stepping(solver, step)
    cdef View z = vectors_of(solver)
    return parallel_for(solver.team, step_some, &job, (z.columns - 1) // VECTORS_PER_TASK + 1,
                        0.5 * z.across * z.columns)


cdef int multiply_by_factor(const Solver *solver) noexcept nogil:
    """Replace z by L z. The reduction is over, so its matrix can hold a copy of z."""
    cdef View z = vectors_of(solver), copy = some_columns(whole(solver.a), 0, z.columns)
    cdef Py_ssize_t j
    for j in range(z.columns):
        memcpy(copy.data + j * copy.across, z.data + j * z.across, z.rows * sizeof(double))
        memcpy(copy.data + j * copy.across + copy.imaginary, z.data + j * z.across + z.imaginary,
               z.rows * sizeof(double))
    return multiply_together(&solver.multiplier, z, False, False, 1, whole(solver.factor), copy)


cdef int to_vectors_of_pencil(const Solver *solver) noexcept nogil:
    cdef double started = start_clock(solver.team)
    cdef View z = vectors_of(solver)
    cdef int status = (
        multiply_by_factor(solver) if solver.problem.kind == B_A_X_IS_W_X
        else divide(&solver.multiplier, adjoint(z), whole(solver.factor), False, False))
    report_method(solver.team, "back-substitution", z.columns, "vectors", started)
    return status


cdef int transform_vectors(const Solver *solver) noexcept nogil:
    cdef int status = SUCCESS
    if solver.problem.a.parts == 2:
        status = for_each_vector(solver, part_real_from_imaginary)
    status = status or back_transform(&solver.multiplier, solver.reduction, vectors_of(solver))
    if solver.order != NULL:
        status = status or for_each_vector(solver, restore_order)
    if solver.problem.kind != STANDARD:
        status = status or to_vectors_of_pencil(solver)
    return status or for_each_vector(solver, finish_vector)


cdef int solve(Solver *solver) noexcept nogil:
    cdef Problem *problem = solver.problem
    cdef bint is_pencil = problem.kind != STANDARD
    cdef Sizes sizes
    cdef int status = ((factor_b(solver) if is_pencil else SUCCESS)
                       or load_in_range(solver, problem.a, solver.a, &solver.exponent, &sizes)
                       or (to_standard_form(solver, &sizes) if is_pencil else SUCCESS)
                       or sort_rows(solver, sizes) or reduce_matrix(solver)
                       or (solve_between_ends(solver) if problem.ends
                           else solve_reduced(solver, problem.wanted)))
    if problem.wanted.v == NULL or length_of(problem.wanted.indices) == 0:
        return status
    return status or transform_vectors(solver)


cdef int solve_full(Team *team, Problem *problem) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Solver solver
    solver.team, solver.arena, solver.problem = team, &arena, problem
    solver.multiplier = new_multiplier(team, &arena)
    solver.a = new_hermitian(&arena, problem.a.n, problem.a.parts)
    solver.scratch = take_doubles(&arena, 2 * team_size(team) * solver.a.layout.across)
    solver.order, solver.b_exponent, problem.minor = NULL, 0, 0
    cdef int status = OUT_OF_MEMORY if arena.failed else solve(&solver)
    release(&arena)
    return status
