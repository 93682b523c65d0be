"""Bring a pencil to standard form, reduce that to a band, solve the band, and undo each step.

Whether the matrix is graded is decided here, once. If it is not, the reduction leaves errors of
eps |A|, and no time is spent on the digits of the band that lie below those. If it is graded
and definite, the result is checked against a Cholesky factor, which also gives a slow sure answer.
"""

from libc.math cimport INFINITY, fabs, ldexp
from libc.string cimport memcpy, memset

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
    NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, parallel_for, team_size, team_status,
)
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from .definite cimport Checker, error_of_reduction, prepare_checker, refine_values, vectors_whiten
from .householder cimport Reduction, back_transform, reduce
from .jacobi cimport diagonalize_factor
from .low_rank cimport has_low_rank
from .multiply_kernel cimport View
from .storage cimport (
    Hermitian, Sizes, bring_into_range, column_of, complete, load, measure, new_hermitian, permute,
    whole,
)
from .triangular cimport cholesky, divide
from .views cimport (
    Multiplier, adjoint, entry_of, mirror, multiply_together, new_multiplier, some_columns,
)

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
    return status


cdef void locate_ends(const Solver *solver, const double *spectrum) noexcept nogil:
    """A range that is open below holds an eigenvalue that overflows to minus infinity."""
    cdef Slice *indices = &solver.problem.wanted.indices
    cdef const double *ends = solver.problem.ends
    cdef Py_ssize_t j
    indices[0] = Slice(0, 0)
    for j in range(solver.a.n):
        indices.first += ends[0] > -INFINITY and ldexp(spectrum[j], solver.exponent) <= ends[0]
        indices.stop += ldexp(spectrum[j], solver.exponent) <= max(ends[0], ends[1])


cdef int solve_between_ends(const Solver *solver) noexcept nogil:
    """All the eigenvalues cost little beside the reduction, and tell which indices are meant."""
    cdef Wanted *wanted = &solver.problem.wanted
    cdef Py_ssize_t n = solver.a.n
    cdef double *spectrum = take_doubles(solver.arena, n)
    cdef int status = OUT_OF_MEMORY if spectrum == NULL else solve_reduced(
        solver, Wanted(indices=Slice(0, n), w=spectrum, v=NULL, digits=NORMWISE))
    if status != SUCCESS:
        return status
    locate_ends(solver, spectrum)
    if wanted.v != NULL and length_of(wanted.indices) > 0:
        status = solve_reduced(solver, wanted[0])
    memcpy(wanted.w, spectrum + wanted.indices.first, length_of(wanted.indices) * sizeof(double))
    return status


cdef View vectors_of(const Solver *solver, Wanted wanted) noexcept nogil:
    """While they are transformed, complex vectors have all their real parts first."""
    cdef Py_ssize_t n = solver.a.n, parts = solver.problem.a.parts
    return View(data=wanted.v, rows=n, down=1, across=n * parts,
                columns=length_of(wanted.indices), imaginary=n * (parts - 1),
                conjugated=False)


ctypedef void (*VectorStep)(const Solver *solver, double *vector, double *copy) noexcept nogil

cdef struct Stepping:
    const Solver *solver
    VectorStep step
    View z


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
    cdef View z = job.z
    cdef Py_ssize_t j
    for j in range(task * VECTORS_PER_TASK, min((task + 1) * VECTORS_PER_TASK, z.columns)):
        job.step(job.solver, z.data + j * z.across,
                 job.solver.scratch + 2 * worker * job.solver.a.layout.across)
    return SUCCESS


cdef int for_each_vector(const Solver *solver, View z, VectorStep step) noexcept nogil:
    cdef Stepping job = Stepping(solver=solver, step=step, z=z)
    return parallel_for(solver.team, step_some, &job, (z.columns - 1) // VECTORS_PER_TASK + 1,
                        0.5 * z.across * z.columns)


cdef void copy_column(View source, Py_ssize_t k, View target, Py_ssize_t j) noexcept nogil:
    cdef size_t size = source.rows * sizeof(double)
    memcpy(entry_of(target, 0, j), entry_of(source, 0, k), size)
    if source.imaginary:
        memcpy(entry_of(target, 0, j) + target.imaginary, entry_of(source, 0, k) + source.imaginary,
               size)


cdef int multiply_by_factor(const Solver *solver, View z) noexcept nogil:
    """Replace z by L z. The reduction is over, so its matrix can hold a copy of z."""
    cdef View copy = some_columns(whole(solver.a), 0, z.columns)
    cdef Py_ssize_t j
    for j in range(z.columns):
        copy_column(z, j, copy, j)
    return multiply_together(&solver.multiplier, z, False, False, 1, whole(solver.factor), copy)


cdef int to_vectors_of_pencil(const Solver *solver, View z) noexcept nogil:
    cdef double started = start_clock(solver.team)
    cdef int status = (
        multiply_by_factor(solver, z) if solver.problem.kind == B_A_X_IS_W_X
        else divide(&solver.multiplier, adjoint(z), whole(solver.factor), False, False))
    report_method(solver.team, "back-substitution", z.columns, "vectors", started)
    return status


cdef int reflect_vectors(const Solver *solver, View z) noexcept nogil:
    if z.data == NULL or z.columns == 0:
        return SUCCESS
    cdef int status = for_each_vector(solver, z, part_real_from_imaginary) if z.imaginary else 0
    return status or back_transform(&solver.multiplier, solver.reduction, z)


cdef int solve_wanted(const Solver *solver) noexcept nogil:
    """Find the wanted pairs of `a` from its reduction."""
    cdef Problem *problem = solver.problem
    cdef int status = (solve_between_ends(solver) if problem.ends
                       else solve_reduced(solver, problem.wanted))
    return status or reflect_vectors(solver, vectors_of(solver, problem.wanted))


cdef int select_wanted(const Solver *solver, double *w, View v) noexcept nogil:
    """Take the wanted pairs from all those of `a`, which are in any order."""
    cdef Wanted *wanted = &solver.problem.wanted
    cdef Py_ssize_t j, k, n = solver.a.n
    cdef Py_ssize_t *order = take_indices(solver.arena, 2 * n)
    if order == NULL:
        return OUT_OF_MEMORY
    for j in range(n):
        order[j] = j
    sort_indices(w, n, order, order + n)
    if solver.problem.ends:
        locate_ends(solver, w)
    cdef View z = vectors_of(solver, wanted[0])
    for j in range(z.columns):
        k = order[wanted.indices.first + j]
        wanted.w[j] = w[k]
        if z.data != NULL:
            copy_column(v, k, z, j)
    return SUCCESS


cdef int solve_every(const Solver *solver, Arena *arena, Wanted *every) noexcept nogil:
    """Find all the pairs of `a` from its reduction, in memory from this arena."""
    cdef Py_ssize_t n = solver.a.n, size = n * n * solver.problem.a.parts
    every[0] = Wanted(indices=Slice(0, n), w=take_doubles(arena, n), v=take_doubles(arena, size),
                      digits=DEFAULT_DIGITS)
    if arena.failed:
        return OUT_OF_MEMORY
    memset(every.v, 0, size * sizeof(double))
    return solve_reduced(solver, every[0]) or reflect_vectors(solver, vectors_of(solver, every[0]))


cdef int solve_by_quotients(const Solver *solver, const Checker *checker) noexcept nogil:
    """Give NO_CONVERGENCE if the Rayleigh quotients of all the vectors fail their check."""
    cdef Arena arena = new_arena()
    cdef Wanted every
    cdef int status = solve_every(solver, &arena, &every)
    cdef View v = vectors_of(solver, every)
    cdef double started = start_clock(solver.team)
    if status == SUCCESS:
        status = (select_wanted(solver, every.w, v) if vectors_whiten(checker, every.w, v)
                  and refine_values(checker, every.w, v, solver.a) else NO_CONVERGENCE)
    report_method(solver.team, "Rayleigh quotients from the Cholesky factor", solver.a.n,
                  "eigenvalues", started)
    release(&arena)
    return status


cdef int precondition(Solver *solver, View factor) noexcept nogil:
    """Replace `a` by L Q, where Q holds the computed eigenvectors of L^H L.

    Any unitary Q leaves L L^H as it is, and rounds each row relative to its own size. This one also
    makes the columns nearly orthogonal, which saves most of Jacobi's sweeps.
    """
    cdef Arena arena = new_arena()
    cdef Wanted every
    cdef View a = whole(solver.a)
    cdef int status = multiply_together(&solver.multiplier, a, True, False, 1, adjoint(factor),
                                        factor)
    complete(solver.a)
    status = (status or reduce_matrix(solver) or solve_every(solver, &arena, &every)
              or multiply_together(&solver.multiplier, a, False, False, 1, factor,
                                   vectors_of(solver, every)))
    release(&arena)
    return status


cdef int solve_by_jacobi(Solver *solver, const Checker *checker) noexcept nogil:
    cdef double *w = take_doubles(solver.arena, solver.a.n)
    report_fallback(solver.team, "the reduction lost digits of a graded matrix", 1, "matrices")
    cdef int status = OUT_OF_MEMORY if w == NULL else precondition(solver, whole(checker.factor))
    cdef double started = start_clock(solver.team)
    status = (status or diagonalize_factor(solver.team, solver.a, checker.tolerance, w)
              or select_wanted(solver, w, whole(solver.a)))
    report_method(solver.team, "one-sided Jacobi on the Cholesky factor", solver.a.n, "rows",
                  started)
    return status


cdef int solve_checked(Solver *solver, const Checker *checker) noexcept nogil:
    """Take the cheapest of three ways that is shown to keep the digits of every eigenvalue."""
    cdef Wanted *wanted = &solver.problem.wanted
    cdef double started = start_clock(solver.team)
    cdef double error = error_of_reduction(checker, solver.reduction)
    cdef int status = NO_CONVERGENCE
    report_method(solver.team, "check against the Cholesky factor", 1, "matrices", started)
    if error <= checker.tolerance:
        status = solve_wanted(solver)
        if (status == SUCCESS and wanted.v != NULL and length_of(wanted.indices) > 0
                and not vectors_whiten(checker, wanted.w, vectors_of(solver, wanted[0]))):
            status = NO_CONVERGENCE
    elif error <= checker.whitening:
        status = solve_by_quotients(solver, checker)
    if status != NO_CONVERGENCE:
        return status
    return team_status(solver.team) or solve_by_jacobi(solver, checker)


cdef int solve_standard(Solver *solver) noexcept nogil:
    """The standard form of a pencil has been rounded already, so it is not checked."""
    cdef Checker checker
    cdef double started = start_clock(solver.team)
    cdef int status = SUCCESS
    checker.tolerance = 0
    if solver.graded and solver.problem.kind == STANDARD:
        status = prepare_checker(&checker, &solver.multiplier, solver.arena, solver.a)
    if checker.tolerance == 0:
        return status or reduce_matrix(solver) or solve_wanted(solver)
    report_finding(solver.team, "definite matrix in mixed units", 1, "matrices")
    report_method(solver.team, "Cholesky factorization", solver.a.n, "rows", started)
    return status or reduce_matrix(solver) or solve_checked(solver, &checker)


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
