"""L is the exact factor of a matrix whose eigenvalues are within about eps cond(H) of those of A,
relatively. If a result claims that M^H A M = I, and (L^H M)^H (L^H M) is I + F, then by Ostrowski's
theorem its eigenvalues have relative errors of at most |F|.

F is never formed. For vectors x and y of random signs, the mean square of x^H F y is the square of
its Frobenius norm, so a few such probes measure it in O(n^2) time. A check that fails to run gives
infinity or False, and the team's status tells why.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, sqrt
from libc.string cimport memcpy

from ..numbers.scrambling cimport scrambled
from ..numbers.slices cimport Slice, length_of
from ..reduction.band_solver cimport Wanted
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from .back_transformation cimport back_transform
from .householder cimport Reduction
from .jacobi cimport diagonalize_factor
from .multiply_kernel cimport View
from .standard cimport reduce_matrix, select_wanted, solve_every, solve_wanted, vectors_of
from .storage cimport (
    Hermitian, by_columns, column_of, columns_at, complete, new_hermitian, take_columns, whole,
)
from .triangular cimport cholesky, divide
from .views cimport Multiplier, adjoint, entry_of, multiply, multiply_together, part, some_rows

cdef enum:
    PROBES = 32  # They underestimate a norm fivefold less than once in a million times.
    STRIP = 288  # A product with L^H skips the zeros left of each strip of this many rows.

# This is a fifth of the error that is promised.
cdef double LEAST_TOLERANCE = 2e-11
# The checks have errors of their own, below this multiple of the Frobenius norm of H^-1.
cdef double ROUNDING = 16 * DBL_EPSILON
# With a larger norm of H^-1, or a wider span of the diagonal, nothing is promised.
cdef double LARGEST_INVERSE = 2.0 ** 25, WIDEST_SPAN = 2.0 ** 832
# Across a wider relative gap, an entry of F moves the eigenvalues only by its square over the gap.
cdef double NEAR = 2.0 ** -13

cdef struct Checker:
    const Multiplier *multiplier
    Hermitian factor
    double tolerance  # Eigenvalues may have this relative error. It is 0 if nothing is promised.
    double whitening  # The vectors must whiten A to this.
    View signs, image, product, gram  # These are the probes, and scratch for what becomes of them.


cdef void draw_signs(View signs) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(signs.columns):
        for i in range(signs.rows):
            entry_of(signs, i, j)[0] = copysign(1, scrambled(j * signs.rows + i))


cdef void copy_signs(const Checker *checker, View copy) noexcept nogil:
    memcpy(copy.data, checker.signs.data, PROBES * copy.across * sizeof(double))


cdef void scale_row(View x, Py_ssize_t i, double factor) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(x.columns):
        entry_of(x, i, j)[0] *= factor
        if x.imaginary:
            entry_of(x, i, j)[x.imaginary] *= factor


cdef double distortion(const Checker *checker, View image, Py_ssize_t rows) noexcept nogil:
    """Estimate the Frobenius norm of M^H M - I, from M times the first rows of the signs."""
    cdef View gram = checker.gram, signs = some_rows(checker.signs, 0, rows)
    cdef Py_ssize_t i, j
    cdef double total = 0
    multiply(checker.multiplier, 0, gram, False, 1, adjoint(image), image)
    multiply(checker.multiplier, 0, gram, True, -1, adjoint(signs), signs)
    for j in range(PROBES):
        for i in range(j):
            total += entry_of(gram, i, j)[0] ** 2
            if gram.imaginary:
                total += entry_of(gram, i, j)[gram.imaginary] ** 2
    return sqrt(total / (PROBES * (PROBES - 1) // 2)) if total == total else INFINITY


cdef int multiply_by_adjoint(const Checker *checker, View x, View product) noexcept nogil:
    cdef Py_ssize_t first = 0, stop, n = x.rows
    cdef int status = SUCCESS
    while first < n and status == SUCCESS:
        stop = min(first + STRIP, n)
        status = multiply_together(
            checker.multiplier, some_rows(product, first, stop), False, False, 1,
            adjoint(part(whole(checker.factor), Slice(first, n), Slice(first, stop))),
            some_rows(x, first, n))
        first = stop
    return status


cdef bint has_fair_diagonal(Hermitian a) noexcept nogil:
    cdef double least = INFINITY, largest = 0
    cdef Py_ssize_t j
    for j in range(a.n):
        least, largest = min(least, column_of(a, j)[j]), max(largest, column_of(a, j)[j])
    return largest / WIDEST_SPAN < least


cdef int set_tolerances(Checker *checker, Hermitian a) noexcept nogil:
    """For M = D L^-H, M^H M has the eigenvalues of H^-1."""
    cdef Py_ssize_t i
    draw_signs(checker.signs)
    copy_signs(checker, checker.image)
    cdef int status = divide(checker.multiplier, adjoint(checker.image), whole(checker.factor),
                             False, False)
    for i in range(a.n):
        scale_row(checker.image, i, sqrt(column_of(a, i)[i]))
    cdef double inverse = distortion(checker, checker.image, a.n)
    if inverse <= LARGEST_INVERSE:
        checker.tolerance = max(LEAST_TOLERANCE, ROUNDING * inverse)
        checker.whitening = sqrt(NEAR * checker.tolerance) / 4
    return status


cdef int prepare_checker(Checker *checker, const Multiplier *multiplier, Arena *arena,
                         Hermitian a) noexcept nogil:
    """Factor a copy of the matrix, and set the tolerances if it is definite with a fair H."""
    cdef int parts = 2 if a.layout.imaginary else 1
    cdef Py_ssize_t minor
    checker.multiplier, checker.tolerance = multiplier, 0
    if not has_fair_diagonal(a):
        return SUCCESS
    checker.factor = new_hermitian(arena, a.n, parts)
    checker.signs = columns_at(a, take_columns(arena, a.layout, PROBES), PROBES)
    checker.image = columns_at(a, take_columns(arena, a.layout, PROBES), PROBES)
    checker.product = columns_at(a, take_columns(arena, a.layout, PROBES), PROBES)
    checker.gram = View(data=take_doubles(arena, parts * PROBES * PROBES), rows=PROBES,
                        columns=PROBES, down=1, across=parts * PROBES,
                        imaginary=(parts - 1) * PROBES, conjugated=False)
    if arena.failed:
        return OUT_OF_MEMORY
    memcpy(checker.factor.data, a.data, a.n * a.layout.across * sizeof(double))
    cdef int status = cholesky(multiplier, whole(checker.factor), &minor)
    return SUCCESS if status == NO_CONVERGENCE else status or set_tolerances(checker, a)


cdef bint divide_by_bidiagonal(Reduction reduction, View x, double *roots) noexcept nogil:
    """Replace x by B^-H x, where B B^H is the tridiagonal, and tell whether that is definite."""
    cdef Py_ssize_t i, j, n = x.rows, parts = 2 if x.imaginary else 1
    cdef const double *column
    cdef double *entry
    cdef double pivot, re = 0, im = 0
    for i in range(n):
        column = reduction.band + 2 * i * parts
        pivot = column[0] - (re * re + im * im)
        if not pivot > 0:
            return False
        roots[i] = sqrt(pivot)
        if i + 1 < n:
            re, im = column[parts] / roots[i], column[3] / roots[i] if parts == 2 else 0
    scale_row(x, n - 1, 1 / roots[n - 1])
    for i in range(n - 2, -1, -1):
        column = reduction.band + 2 * i * parts
        re, im = column[parts] / roots[i], column[3] / roots[i] if parts == 2 else 0
        for j in range(x.columns):
            entry = entry_of(x, i, j)
            entry[0] -= re * entry[1] + im * entry[1 + x.imaginary]
            if parts == 2:
                entry[x.imaginary] -= re * entry[1 + x.imaginary] - im * entry[1]
        scale_row(x, i, 1 / roots[i])
    return True


cdef double error_of_reduction(const Checker *checker, Reduction reduction) noexcept nogil:
    """Estimate a bound on the relative errors that a reduction of width 1 has left in the
    eigenvalues. It claims that Q^H A Q = B B^H, so M is Q B^-H."""
    copy_signs(checker, checker.image)
    if (not divide_by_bidiagonal(reduction, checker.image, checker.product.data)
            or back_transform(checker.multiplier, reduction, checker.image)
            or multiply_by_adjoint(checker, checker.image, checker.product)):
        return INFINITY
    return distortion(checker, checker.product, reduction.a.n)


cdef bint vectors_whiten(const Checker *checker, const double *w, View v) noexcept nogil:
    """Tell whether V^H A V is diag(w), to `whitening` times the roots of w on either side."""
    cdef View weights = some_rows(checker.product, 0, v.columns)
    cdef Py_ssize_t j
    copy_signs(checker, weights)
    for j in range(v.columns):
        if not w[j] > 0:
            return False
        scale_row(weights, j, 1 / sqrt(w[j]))
    if (multiply_together(checker.multiplier, checker.image, False, False, 1, v, weights)
            or multiply_by_adjoint(checker, checker.image, checker.product)):
        return False
    return distortion(checker, checker.product, v.columns) <= checker.whitening


cdef double squared_length(View v, Py_ssize_t j) noexcept nogil:
    """The sum is compensated, since what matters is how it differs from 1."""
    cdef const double *column = entry_of(v, 0, j)
    cdef double term, total, previous = 0, lost = 0
    cdef Py_ssize_t i
    for i in range(v.across):
        term = column[i] * column[i] + lost
        total = previous + term
        previous, lost = total, term - (total - previous)
    return previous


cdef bint refine_values(const Checker *checker, double *w, View v,
                        Hermitian scratch) noexcept nogil:
    """Replace all the ascending eigenvalues by Rayleigh quotients, and tell whether those are
    within the tolerance. The vectors must whiten A. `scratch` is overwritten but for its padding.

    The quotients take up the diagonal of F. Of the rest, only what couples near eigenvalues counts
    in the first order.
    """
    cdef Py_ssize_t i, j
    cdef double[2] product
    cdef double coupling = 0
    if multiply_by_adjoint(checker, v, whole(scratch)):
        return False
    for j in range(scratch.n):
        i = j + 1
        while i < scratch.n and w[i] - w[j] < NEAR * w[j]:
            by_columns.project(scratch.layout, 0, column_of(scratch, i), 1, column_of(scratch, j),
                               product)
            coupling += 2 * ((product[0] / w[j]) ** 2 + (product[1] / w[j]) ** 2)
            i += 1
        by_columns.project(scratch.layout, 0, column_of(scratch, j), 1, column_of(scratch, j),
                           product)
        w[j] = product[0] / squared_length(v, j)
        if team_status(checker.multiplier.team) != SUCCESS:
            return False
    return sqrt(coupling) <= 2 * checker.tolerance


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


cdef int solve_graded(Solver *solver) noexcept nogil:
    cdef Checker checker
    cdef double started = start_clock(solver.team)
    cdef int status = prepare_checker(&checker, &solver.multiplier, solver.arena, solver.a)
    if checker.tolerance == 0:
        return status or reduce_matrix(solver) or solve_wanted(solver)
    report_finding(solver.team, "definite matrix in mixed units", 1, "matrices")
    report_method(solver.team, "Cholesky factorization", solver.a.n, "rows", started)
    return status or reduce_matrix(solver) or solve_checked(solver, &checker)
