"""The nonsymmetric driver: split, balance, choose a route, and rescue a block that fails."""

from libc.math cimport fabs, fmod, isfinite, ldexp, sqrt

from .aberth cimport FROM_DQDS, FROM_HALVES, FROM_SYMMETRIC, Known, polish
from .arena cimport Arena, new_arena, release, take_doubles, take_indices
from .balanced cimport Balanced, balance, balanced_exponent, complex_of, coupling_size, rows_of
from .scaling cimport copy_scaled, largest_magnitude
from .sorting cimport sort_indices
from .threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from .triple cimport estimate_eigenvalues

cdef enum:
    RANGE = 900  # a coupling is dropped if it is this many binary orders below its block's norm

cdef double EXACT_INTEGERS = 2.0 ** 51  # three of them still add up exactly

ctypedef struct Solver:
    Team *team
    Balanced balanced  # of each block in turn, in the block's own rows
    double *re
    double *im
    double *scratch
    Tally *tally


cdef double common_unit(Py_ssize_t n, const double *x, double unit) noexcept nogil:
    """The greatest common divisor of x and `unit`, or -1 once it is below 2^-50."""
    cdef Py_ssize_t i
    cdef double rest
    for i in range(n):
        rest = fabs(x[i])
        while unit >= 0 and rest != 0:
            unit, rest = rest if rest * EXACT_INTEGERS > 2 else -1, fmod(unit, rest)
    return unit


cdef Known multiplicity_of_mean(Balanced matrix, double *minors) noexcept nogil:
    """The multiplicity of trace / n as an eigenvalue, as far as exact arithmetic shows it.

    No iteration can find a defective eigenvalue to many digits. Such matrices have entries that
    are small multiples of one unit, and then the Taylor coefficients of the leading minors at the
    mean are integers, which doubles hold exactly.
    """
    cdef Py_ssize_t order, i, n = matrix.n
    cdef double unit = common_unit(n - 1, matrix.b, common_unit(n, matrix.a, 0))
    cdef double trace = 0, size = 0, mean, minor, before, lower, product, first, second
    unit = common_unit(n - 1, matrix.c, unit)
    for i in range(n):
        trace += matrix.a[i] / unit
        size += fabs(matrix.a[i] / unit)
        minors[i] = 0
    if unit <= 0 or size > EXACT_INTEGERS or fmod(trace, n) != 0:
        return Known(0, 0)
    mean = trace / n
    for order in range(n):
        minor, before, product = order == 0, 0, 0
        for i in range(n):
            lower, minors[i] = minors[i], minor
            first, second = (mean - matrix.a[i] / unit) * minor, product * before
            if max(fabs(first), fabs(second), fabs(lower)) > EXACT_INTEGERS:
                return Known(mean * unit, order)
            minor, before = first - second + lower, minor
            if i < n - 1:
                product = (matrix.b[i] / unit) * (matrix.c[i] / unit)
        if minor != 0:
            return Known(mean * unit, order)
    return Known(mean * unit, n)


cdef Py_ssize_t weakest_coupling(Balanced matrix) noexcept nogil:
    """The row to tear above: in the middle third, and among equals the nearest to the middle."""
    cdef Py_ssize_t best = matrix.n // 2, k, row
    for k in range(matrix.n // 3):
        row = matrix.n // 2 + (k // 2 + 1) * (1 if k % 2 else -1)
        if 0 < row < matrix.n and (fabs(matrix.b[row - 1]) + fabs(matrix.c[row - 1])
                                   < fabs(matrix.b[best - 1]) + fabs(matrix.c[best - 1])):
            best = row
    return best


cdef int solve_general(Solver *solver, Py_ssize_t start, Py_ssize_t stop,
                       bint *torn) noexcept nogil:
    """dqds and polishing; failing that, polishing of the eigenvalues of two halves.

    The halves are the start of Bini, Gemignani and Tisseur. Tight clusters have localized
    eigenvectors, so the halves hold most of their eigenvalues to the last digit already.
    """
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef double *re = solver.re + start
    cdef double *im = solver.im + start
    cdef Known known = Known(matrix.a[0], 1)
    cdef Py_ssize_t i
    if matrix.n > 1:
        known = multiplicity_of_mean(matrix, solver.scratch)
    if known.multiplicity == matrix.n:
        for i in range(matrix.n):
            re[i], im[i] = known.value, 0
        return SUCCESS
    cdef int status = (
        estimate_eigenvalues(solver.team, matrix, re, im, &solver.tally.sweeps)
        or polish(solver.team, matrix, FROM_DQDS, known, re, im, &solver.tally.steps))
    if status != NO_CONVERGENCE:
        return status
    torn[0] = True
    cdef Py_ssize_t middle = start + weakest_coupling(matrix)
    return (solve_general(solver, start, middle, torn) or solve_general(solver, middle, stop, torn)
            or polish(solver.team, matrix, FROM_HALVES, known, re, im, &solver.tally.steps))


cdef int solve_balanced(Solver *solver, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef bint torn = False
    cdef int status = solve_general(solver, start, stop, &torn)
    solver.tally.blocks += 1
    solver.tally.rescued += torn
    return status


cdef int solve_block(Solver *solver, Tridiagonal matrix, Py_ssize_t start,
                     Py_ssize_t stop) noexcept nogil:
    """Solve an unreduced block at its own scale, in pieces if it spans too many orders."""
    cdef Py_ssize_t i, first = start, n = stop - start
    if n == 1:
        solver.re[start], solver.im[start] = matrix.d[start], 0
        return SUCCESS
    cdef int status, exponent = balanced_exponent(n, matrix.dl + start, matrix.d + start,
                                                  matrix.du + start)
    for i in range(start + 1, stop):
        if coupling_size(matrix.dl[i - 1], matrix.du[i - 1]) < ldexp(1, exponent - RANGE):
            status = solve_block(solver, matrix, first, i)
            if status != SUCCESS:
                return status
            first = i
    if first > start:
        return solve_block(solver, matrix, first, stop)
    balance(matrix.dl + start, matrix.d + start, matrix.du + start, -exponent,
            rows_of(solver.balanced, start, stop))
    status = solve_balanced(solver, start, stop)
    if status == SUCCESS:
        copy_scaled(n, solver.re + start, exponent, solver.re + start)
        copy_scaled(n, solver.im + start, exponent, solver.im + start)
    return status


cdef void write_sorted(const Solver *solver, const Py_ssize_t *row_homes, Py_ssize_t *order,
                       double complex *w, Py_ssize_t *homes) noexcept nogil:
    """Two stable sorts, under which a conjugate pair stays together."""
    cdef Py_ssize_t i, n = solver.balanced.n
    for i in range(n):
        order[i], solver.scratch[i] = i, fabs(solver.im[i])
    sort_indices(solver.scratch, n, order, order + n)
    sort_indices(solver.re, n, order, order + n)
    for i in range(n):
        w[i] = complex_of(solver.re[order[i]] + 0.0, solver.im[order[i]] + 0.0)
        homes[i] = row_homes[order[i]]


cdef int nonsymmetric_eigenvalues(Team *team, Tridiagonal matrix, double complex *w,
                                  Py_ssize_t *homes, Tally *tally) noexcept nogil:
    cdef Py_ssize_t i, start = 0, stop, n = matrix.n
    if not isfinite(max(largest_magnitude(n, matrix.d), largest_magnitude(n - 1, matrix.dl),
                        largest_magnitude(n - 1, matrix.du))):
        return NOT_FINITE
    cdef Arena arena = new_arena()
    cdef Solver solver = Solver(
        team=team, tally=tally,
        balanced=Balanced(n, take_doubles(&arena, n), take_doubles(&arena, n),
                          take_doubles(&arena, n)),
        re=take_doubles(&arena, n), im=take_doubles(&arena, n), scratch=take_doubles(&arena, n))
    cdef Py_ssize_t *row_homes = take_indices(&arena, n)
    cdef Py_ssize_t *order = take_indices(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY if arena.failed else SUCCESS
    while status == SUCCESS and start < n:
        stop = end_of_block(matrix, start)
        for i in range(start, stop):
            row_homes[i] = start
        status = solve_block(&solver, matrix, start, stop)
        start = stop
    if status == SUCCESS:
        write_sorted(&solver, row_homes, order, w, homes)
    release(&arena)
    return status
