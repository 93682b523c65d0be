"""The nonsymmetric driver: split, balance, and solve each block by the method that suits it."""

from libc.math cimport fabs, isfinite, ldexp

from ..numbers.complex_numbers cimport complex_of
from ..numbers.double_double cimport DoubleDouble, dd_multiply, dd_rounded_sqrt
from ..numbers.scaling cimport exponent_of
from ..numbers.sorting cimport sort_indices
from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock
from ..symmetric.spectrum cimport LAST_DIGIT, all_eigenvalues
from .aberth cimport FROM_DQDS, FROM_HALVES, Aberth, Source, start_aberth, write_roots
from .aberth_kernel cimport ComplexArrays
from .balanced cimport (
    Balanced, balance, balanced_exponent, coupling_size, has_symmetric_form, rows_of, take_balanced,
    take_complex_arrays,
)
from .multiplicity cimport KnownEigenvalue, known_eigenvalue
from .root_checks cimport clear_noise, converge_and_count
from .triple_dqds cimport estimate_eigenvalues

cdef enum:
    RANGE = 900  # An off-diagonal entry this many binary orders below its block's norm is dropped.

# A part of an eigenvalue that is this much smaller than the other is left over from the iteration.
cdef double STRAY_IMAGINARY = 2.0 ** -60
cdef double STRAY_REAL = 2.0 ** -90

# Each block keeps its balanced entries and its eigenvalues in its own rows of these arrays.
ctypedef struct Solver:
    Team *team
    Balanced balanced
    ComplexArrays values
    double *scratch  # It holds 2 n doubles.


cdef inline ComplexArrays values_of(const Solver *solver, Py_ssize_t start) noexcept nogil:
    """Give the eigenvalues that belong to the rows from `start` on."""
    cdef ComplexArrays values = solver.values
    return ComplexArrays(re=values.re + start, im=values.im + start,
                         re_low=values.re_low + start, im_low=values.im_low + start)


cdef void fill_values(ComplexArrays values, Py_ssize_t n, DoubleDouble fill) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        values.re[i], values.re_low[i] = fill.hi, fill.lo
        values.im[i] = values.im_low[i] = 0


cdef Py_ssize_t weakest_coupling(Balanced matrix) noexcept nogil:
    """Choose the row above which to cut the matrix in two.

    It has the least off-diagonal entries of the middle third, and among equals it is the nearest to
    the middle.
    """
    cdef Py_ssize_t best = matrix.n // 2, k, row
    for k in range(matrix.n // 3):
        row = matrix.n // 2 + (k // 2 + 1) * (1 if k % 2 else -1)
        if 0 < row < matrix.n and (fabs(matrix.b[row - 1]) + fabs(matrix.c[row - 1])
                                   < fabs(matrix.b[best - 1]) + fabs(matrix.c[best - 1])):
            best = row
    return best


cdef int refine_by_aberth(Solver *solver, Balanced matrix, Source source, KnownEigenvalue known,
                          ComplexArrays values) noexcept nogil:
    """NO_CONVERGENCE leaves the values, and the team, as they were."""
    cdef Arena arena = new_arena()
    cdef Aberth aberth
    cdef double started = start_clock(solver.team)
    cdef int status = (start_aberth(&arena, &aberth, matrix, source, known, values)
                       or converge_and_count(solver.team, &aberth)
                       or write_roots(solver.team, &aberth, values))
    report_method(solver.team, "Ehrlich-Aberth iteration", matrix.n, "eigenvalues", started)
    report_finding(solver.team, "work of the Ehrlich-Aberth iteration", aberth.steps, "steps")
    release(&arena)
    return status


cdef int solve_half(Solver *solver, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef KnownEigenvalue known = KnownEigenvalue(value=DoubleDouble(matrix.a[0], 0), multiplicity=1)
    cdef int status = known_eigenvalue(solver.team, matrix, &known) if matrix.n > 1 else SUCCESS
    return status or solve_general(solver, start, stop, known)


cdef int solve_general(Solver *solver, Py_ssize_t start, Py_ssize_t stop,
                       KnownEigenvalue known) noexcept nogil:
    """Refine the estimates of dqds or, failing that, the eigenvalues of the two halves.

    Starting from the halves is the method of Bini, Gemignani and Tisseur. Tight clusters have
    localized eigenvectors, so the halves hold most of their eigenvalues to the last digit already.
    """
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef ComplexArrays values = values_of(solver, start)
    if known.multiplicity == matrix.n:
        fill_values(values, matrix.n, known.value)
        return SUCCESS
    fill_values(values, matrix.n, DoubleDouble(0, 0))
    cdef int status = (
        estimate_eigenvalues(solver.team, matrix, values.re, values.im)
        or refine_by_aberth(solver, matrix, FROM_DQDS, known, values))
    if status != NO_CONVERGENCE:
        return status
    report_fallback(solver.team, "starting values from dqds", 1, "blocks")
    report_method(solver.team, "starting values from two halves", matrix.n, "eigenvalues", 0)
    cdef Py_ssize_t middle = start + weakest_coupling(matrix)
    return (solve_half(solver, start, middle) or solve_half(solver, middle, stop)
            or refine_by_aberth(solver, matrix, FROM_HALVES, known, values))


cdef inline (double, double) geometric_mean(double b, double c) noexcept nogil:
    """Give sqrt(b c) and its rounding error, for b and c of one sign and of like size."""
    cdef int exponent = exponent_of(b)
    b, c = ldexp(b, -exponent), ldexp(c, -exponent)
    cdef DoubleDouble root = dd_rounded_sqrt(dd_multiply(DoubleDouble(b, 0), DoubleDouble(c, 0)))
    return ldexp(root.hi, exponent), ldexp(root.lo, exponent)


cdef int solve_symmetric(Solver *solver, Balanced matrix, ComplexArrays values) noexcept nogil:
    """Solve the symmetric form, whose couplings are held in double-double."""
    cdef double *e = solver.scratch
    cdef Py_ssize_t i, n = matrix.n
    for i in range(n - 1):
        e[i], e[n + i] = geometric_mean(matrix.b[i], matrix.c[i])
    fill_values(values, n, DoubleDouble(0, 0))
    return all_eigenvalues(solver.team, Entries(n, matrix.a, e, e + n), values.re, LAST_DIGIT)


cdef Py_ssize_t least_in_magnitude(Py_ssize_t n, const double *w) noexcept nogil:
    cdef Py_ssize_t i, least = 0
    for i in range(n):
        if fabs(w[i]) < fabs(w[least]):
            least = i
    return least


cdef int solve_balanced(Solver *solver, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef ComplexArrays values = values_of(solver, start)
    cdef bint symmetric = has_symmetric_form(matrix)
    cdef KnownEigenvalue known
    cdef int status = known_eigenvalue(solver.team, matrix, &known)
    if status == SUCCESS:
        report_finding(solver.team, "eigenvalues known exactly", known.multiplicity, "eigenvalues")
    if symmetric:
        report_finding(solver.team, "similar to a symmetric matrix", matrix.n, "rows")
        status = status or solve_symmetric(solver, matrix, values)
    else:
        status = status or solve_general(solver, start, stop, known)
    status = status or clear_noise(solver.team, matrix, known, values)
    # The eigenvalues of a symmetric form are simple, and the only simple known one is zero.
    if status == SUCCESS and symmetric and known.multiplicity > 0:
        values.re[least_in_magnitude(matrix.n, values.re)] = 0
    return status


cdef void restore_scale(ComplexArrays values, Py_ssize_t start, Py_ssize_t stop,
                        int exponent) noexcept nogil:
    """Scale the eigenvalues back, and make their low parts relative so that none underflows.

    A negligible imaginary part moves into the low part, where the eigenvectors can still use it.
    """
    cdef Py_ssize_t i
    cdef double re, im, size
    for i in range(start, stop):
        re, im = values.re[i], values.im[i]
        size = fabs(re) + fabs(im)
        if fabs(im) <= STRAY_IMAGINARY * fabs(re):
            values.im_low[i], im = im, 0
        values.re[i] = ldexp(re, exponent) if fabs(re) > STRAY_REAL * fabs(im) else 0
        values.im[i] = ldexp(im, exponent)
        values.re_low[i] = values.re_low[i] / size if size > 0 else 0
        values.im_low[i] = values.im_low[i] / size if size > 0 else 0


cdef int solve_block(Solver *solver, Diagonals matrix, Py_ssize_t start,
                     Py_ssize_t stop) noexcept nogil:
    """Solve an unreduced block at its own scale, in pieces if it spans too many orders."""
    cdef Py_ssize_t i, first = start, n = stop - start
    if n == 1:
        fill_values(values_of(solver, start), 1, DoubleDouble(matrix.d[start], 0))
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
        restore_scale(solver.values, start, stop, exponent)
    return status


cdef void write_sorted(const Solver *solver, const Py_ssize_t *start_of_row, Py_ssize_t *order,
                       double complex *w, double complex *low_parts,
                       Py_ssize_t *block_starts) noexcept nogil:
    """Sort by real part and then by imaginary part.

    Both sorts are stable, so pairs stay together.
    """
    cdef Py_ssize_t i, n = solver.balanced.n
    for i in range(n):
        order[i], solver.scratch[i] = i, fabs(solver.values.im[i])
    sort_indices(solver.scratch, n, order, order + n)
    sort_indices(solver.values.re, n, order, order + n)
    for i in range(n):
        w[i] = complex_of(solver.values.re[order[i]] + 0.0, solver.values.im[order[i]] + 0.0)
        block_starts[i] = start_of_row[order[i]]
        if low_parts != NULL:
            low_parts[i] = complex_of(solver.values.re_low[order[i]],
                                      solver.values.im_low[order[i]])


cdef int nonsymmetric_eigenvalues(Team *team, Diagonals matrix, double complex *w,
                                  double complex *low_parts,
                                  Py_ssize_t *block_starts) noexcept nogil:
    cdef Py_ssize_t i, start = 0, stop, n = matrix.n
    if not isfinite(largest_of(matrix)):
        return NOT_FINITE
    cdef Arena arena = new_arena()
    cdef Solver solver = Solver(team=team, balanced=take_balanced(&arena, n),
                                values=take_complex_arrays(&arena, n),
                                scratch=take_doubles(&arena, 2 * n))
    cdef Py_ssize_t *start_of_row = take_indices(&arena, n)
    cdef Py_ssize_t *order = take_indices(&arena, 2 * n)
    cdef int status = OUT_OF_MEMORY if arena.failed else SUCCESS
    while status == SUCCESS and start < n:
        stop = end_of_block(matrix, start)
        for i in range(start, stop):
            start_of_row[i] = start
        status = solve_block(&solver, matrix, start, stop)
        start = stop
    if status == SUCCESS:
        write_sorted(&solver, start_of_row, order, w, low_parts, block_starts)
    release(&arena)
    return status
