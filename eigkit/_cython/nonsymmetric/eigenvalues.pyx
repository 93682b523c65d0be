"""The nonsymmetric driver: split, balance, choose a route, and rescue a block that fails."""

from libc.math cimport fabs, isfinite, ldexp

from ..numbers.double_double cimport DoubleDouble, dd_multiply, dd_sqrt
from ..numbers.quad_double cimport two_sum
from ..numbers.scaling cimport exponent_of
from ..numbers.sorting cimport sort_indices
from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena, new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..symmetric.whole_spectrum cimport LAST_DIGIT, all_eigenvalues
from .aberth cimport FROM_DQDS, FROM_HALVES, Origin, Polisher, start_polisher, write_roots
from .aberth_kernel cimport Numbers
from .balanced cimport (
    Balanced, balance, balanced_exponent, complex_of, coupling_size, has_symmetric_form, rows_of,
    take_balanced, take_numbers,
)
from .multiplicity cimport Known, known_eigenvalue
from .root_audit cimport clear_noise, settle_and_audit
from .triple_dqds cimport estimate_eigenvalues

cdef enum:
    RANGE = 900  # a coupling is dropped if it is this many binary orders below its block's norm

# A part of an eigenvalue that is this much smaller than the other is left over from the iteration.
cdef double STRAY_IMAGINARY = 2.0 ** -60
cdef double STRAY_REAL = 2.0 ** -90

ctypedef struct Solver:
    Team *team
    Balanced balanced  # of each block in turn, in the block's own rows
    Numbers values     # likewise
    double *scratch    # 2 n
    Tally *tally


cdef inline Numbers values_of(const Solver *solver, Py_ssize_t start) noexcept nogil:
    """The eigenvalues that belong to the rows from `start` on."""
    cdef Numbers values = solver.values
    return Numbers(values.re + start, values.im + start, values.re_low + start,
                   values.im_low + start)


cdef void fill_values(Numbers values, Py_ssize_t n, Known fill) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        values.re[i], values.re_low[i] = fill.value, fill.value_low
        values.im[i] = values.im_low[i] = 0


cdef Py_ssize_t weakest_coupling(Balanced matrix) noexcept nogil:
    """The row to tear above: in the middle third, and among equals the nearest to the middle."""
    cdef Py_ssize_t best = matrix.n // 2, k, row
    for k in range(matrix.n // 3):
        row = matrix.n // 2 + (k // 2 + 1) * (1 if k % 2 else -1)
        if 0 < row < matrix.n and (fabs(matrix.b[row - 1]) + fabs(matrix.c[row - 1])
                                   < fabs(matrix.b[best - 1]) + fabs(matrix.c[best - 1])):
            best = row
    return best


cdef int polish(Solver *solver, Balanced matrix, Origin origin, Known known,
                Numbers values) noexcept nogil:
    """NO_CONVERGENCE leaves the values, and the team, as they were."""
    cdef Arena arena = new_arena()
    cdef Polisher polisher
    cdef int status = (start_polisher(&arena, &polisher, matrix, origin, known, values)
                       or settle_and_audit(solver.team, &polisher)
                       or write_roots(solver.team, &polisher, values))
    solver.tally.steps += polisher.steps
    release(&arena)
    return status


cdef int solve_half(Solver *solver, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef Known known = Known(matrix.a[0], 0, 1)
    cdef bint torn = False
    cdef int status = known_eigenvalue(solver.team, matrix, &known) if matrix.n > 1 else SUCCESS
    return status or solve_general(solver, start, stop, known, &torn)


cdef int solve_general(Solver *solver, Py_ssize_t start, Py_ssize_t stop, Known known,
                       bint *torn) noexcept nogil:
    """dqds and polishing; failing that, polishing of the eigenvalues of two halves.

    The halves are the start of Bini, Gemignani and Tisseur. Tight clusters have localized
    eigenvectors, so the halves hold most of their eigenvalues to the last digit already.
    """
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef Numbers values = values_of(solver, start)
    if known.multiplicity == matrix.n:
        fill_values(values, matrix.n, known)
        return SUCCESS
    fill_values(values, matrix.n, Known(0, 0, 0))
    cdef int status = (
        estimate_eigenvalues(solver.team, matrix, values.re, values.im, &solver.tally.sweeps)
        or polish(solver, matrix, FROM_DQDS, known, values))
    if status != NO_CONVERGENCE:
        return status
    torn[0] = True
    cdef Py_ssize_t middle = start + weakest_coupling(matrix)
    return (solve_half(solver, start, middle) or solve_half(solver, middle, stop)
            or polish(solver, matrix, FROM_HALVES, known, values))


cdef inline (double, double) geometric_mean(double b, double c) noexcept nogil:
    """sqrt(b c) and its rounding error, for b and c of one sign and of like size."""
    cdef int exponent = exponent_of(b)
    b, c = ldexp(b, -exponent), ldexp(c, -exponent)
    cdef DoubleDouble root = dd_sqrt(dd_multiply(DoubleDouble(b, 0), DoubleDouble(c, 0)))
    cdef double rest = two_sum(&root.hi, root.lo)
    return ldexp(root.hi, exponent), ldexp(rest, exponent)


cdef int solve_symmetric(Solver *solver, Balanced matrix, Numbers values) noexcept nogil:
    """Solve the symmetric form, whose couplings are held in double-double."""
    cdef double *e = solver.scratch
    cdef Py_ssize_t i, n = matrix.n
    for i in range(n - 1):
        e[i], e[n + i] = geometric_mean(matrix.b[i], matrix.c[i])
    fill_values(values, n, Known(0, 0, 0))
    return all_eigenvalues(solver.team, Entries(n, matrix.a, e, e + n), values.re, LAST_DIGIT)


cdef Py_ssize_t least_in_magnitude(Py_ssize_t n, const double *w) noexcept nogil:
    cdef Py_ssize_t i, least = 0
    for i in range(n):
        if fabs(w[i]) < fabs(w[least]):
            least = i
    return least


cdef int solve_balanced(Solver *solver, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Balanced matrix = rows_of(solver.balanced, start, stop)
    cdef Numbers values = values_of(solver, start)
    cdef bint symmetric = has_symmetric_form(matrix), torn = False
    cdef Known known
    cdef int status = known_eigenvalue(solver.team, matrix, &known)
    if symmetric:
        status = status or solve_symmetric(solver, matrix, values)
    else:
        status = status or solve_general(solver, start, stop, known, &torn)
        solver.tally.blocks += 1
        solver.tally.rescued += torn
    status = status or clear_noise(solver.team, matrix, known, values)
    if status == SUCCESS and symmetric and known.multiplicity > 0:  # simple, so it is zero
        values.re[least_in_magnitude(matrix.n, values.re)] = 0
    return status


cdef void restore_scale(Numbers values, Py_ssize_t start, Py_ssize_t stop,
                        int exponent) noexcept nogil:
    """The low parts become relative, so that they cannot underflow, and keep a stray one."""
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
        fill_values(values_of(solver, start), 1, Known(matrix.d[start], 0, 1))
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


cdef void write_sorted(const Solver *solver, const Py_ssize_t *row_homes, Py_ssize_t *order,
                       double complex *w, double complex *rests, Py_ssize_t *homes) noexcept nogil:
    """Two stable sorts, under which a conjugate pair stays together."""
    cdef Py_ssize_t i, n = solver.balanced.n
    for i in range(n):
        order[i], solver.scratch[i] = i, fabs(solver.values.im[i])
    sort_indices(solver.scratch, n, order, order + n)
    sort_indices(solver.values.re, n, order, order + n)
    for i in range(n):
        w[i] = complex_of(solver.values.re[order[i]] + 0.0, solver.values.im[order[i]] + 0.0)
        homes[i] = row_homes[order[i]]
        if rests != NULL:
            rests[i] = complex_of(solver.values.re_low[order[i]], solver.values.im_low[order[i]])


cdef int nonsymmetric_eigenvalues(Team *team, Diagonals matrix, double complex *w,
                                  double complex *rests, Py_ssize_t *homes,
                                  Tally *tally) noexcept nogil:
    cdef Py_ssize_t i, start = 0, stop, n = matrix.n
    if not isfinite(largest_of(matrix)):
        return NOT_FINITE
    cdef Arena arena = new_arena()
    cdef Solver solver = Solver(
        team=team, tally=tally, balanced=take_balanced(&arena, n), values=take_numbers(&arena, n),
        scratch=take_doubles(&arena, 2 * n))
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
        write_sorted(&solver, row_homes, order, w, rests, homes)
    release(&arena)
    return status
