"""Scale the problem, bring a pencil to standard form, sort the rows, solve, and undo each step.

Whether the matrix is graded is decided here, once.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..numbers.scaling cimport copy_scaled
from ..numbers.signs cimport fix_sign_of_pencil, fix_sign_or_phase
from ..numbers.sorting cimport sort_indices
from ..planner.tolerances cimport GRADED_ROWS, SORTED_ROWS
from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, team_size
from ..runtime.trace cimport report_finding, report_method, start_clock
from .definite cimport solve_graded
from .low_rank cimport has_low_rank
from .multiply_kernel cimport View
from .problem cimport A_X_IS_W_B_X, B_A_X_IS_W_X, STANDARD, Kind, Solver
from .standard cimport for_each_vector, reduce_matrix, solve_wanted, vectors_of
from .storage cimport (
    Hermitian, Sizes, bring_into_range, complete, load, measure, new_hermitian, permute, whole,
)
from .triangular cimport (
    cholesky, divide, divide_both_sides, multiply_both_sides, multiply_by_factor,
)
from .views cimport adjoint, new_multiplier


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


cdef int to_standard_form(Solver *solver, Sizes *sizes) noexcept nogil:
    cdef double started = start_clock(solver.team)
    cdef bint divides = solver.problem.kind == A_X_IS_W_B_X
    cdef int status = (divide_both_sides(&solver.multiplier, solver.a, solver.factor) if divides
                       else multiply_both_sides(&solver.multiplier, solver.a, solver.factor))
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
    if solver.graded and has_low_rank(solver.a, sizes):
        solver.graded = False
        report_finding(solver.team, "low rank", 1, "matrices")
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


cdef int solve_standard(Solver *solver) noexcept nogil:
    """The standard form of a pencil has been rounded already, so it is not checked."""
    if solver.graded and solver.problem.kind == STANDARD:
        return solve_graded(solver)
    return reduce_matrix(solver) or solve_wanted(solver)


cdef void restore_order(const Solver *solver, double *vector, double *copy) noexcept nogil:
    cdef Py_ssize_t i, part, n = solver.a.n
    memcpy(copy, vector, n * solver.problem.a.parts * sizeof(double))
    for part in range(solver.problem.a.parts):
        for i in range(n):
            vector[part * n + solver.order[i]] = copy[part * n + i]


cdef void finish_vector(const Solver *solver, double *vector, double *copy) noexcept nogil:
    cdef Py_ssize_t i, n = solver.a.n, parts = solver.problem.a.parts
    cdef int from_b = solver.b_exponent // 2
    cdef Kind kind = solver.problem.kind
    if parts == 2:
        memcpy(copy, vector, 2 * n * sizeof(double))
        for i in range(n):
            vector[2 * i], vector[2 * i + 1] = copy[i], copy[n + i]
    if kind == STANDARD:
        fix_sign_or_phase(n, parts, vector)
    else:
        fix_sign_of_pencil(n, parts, vector, from_b if kind == B_A_X_IS_W_X else -from_b)


cdef int to_vectors_of_pencil(const Solver *solver, View z) noexcept nogil:
    """The reduction is over, so its matrix can serve as scratch."""
    cdef double started = start_clock(solver.team)
    cdef int status = (
        multiply_by_factor(&solver.multiplier, solver.factor, z, solver.a)
        if solver.problem.kind == B_A_X_IS_W_X
        else divide(&solver.multiplier, adjoint(z), whole(solver.factor), False, False))
    report_method(solver.team, "back-substitution", z.columns, "vectors", started)
    return status


cdef int finish(const Solver *solver) noexcept nogil:
    """Turn the pairs of `a` into the caller's."""
    cdef Wanted wanted = solver.problem.wanted
    cdef View z = vectors_of(solver, wanted)
    copy_scaled(z.columns, wanted.w, solver.exponent, wanted.w)
    if z.data == NULL or z.columns == 0:
        return SUCCESS
    cdef int status = for_each_vector(solver, z, restore_order) if solver.order else SUCCESS
    if solver.problem.kind != STANDARD:
        status = status or to_vectors_of_pencil(solver, z)
    return status or for_each_vector(solver, z, finish_vector)


cdef int solve(Solver *solver) noexcept nogil:
    cdef Problem *problem = solver.problem
    cdef bint is_pencil = problem.kind != STANDARD
    cdef Sizes sizes
    return ((factor_b(solver) if is_pencil else SUCCESS)
            or load_in_range(solver, problem.a, solver.a, &solver.exponent, &sizes)
            or (to_standard_form(solver, &sizes) if is_pencil else SUCCESS)
            or sort_rows(solver, sizes) or solve_standard(solver) or finish(solver))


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
