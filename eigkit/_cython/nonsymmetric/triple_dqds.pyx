"""Real and triple dqds (Ferreira and Parlett, "Real dqds for the nonsymmetric tridiagonal
eigenvalue problem").

The matrix is held as J - shift = L U, where L is unit lower bidiagonal with subdiagonal l, and U is
upper bidiagonal with diagonal u and ones above it. The transforms are the paper's. The tests
differ from its tests in that none depends on the scale and every retry is capped.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, ldexp, sqrt
from libc.string cimport memcpy

from ..numbers.scaling cimport exponent_of, largest_magnitude
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_fallback, report_finding, report_method, start_clock

cdef enum:
    FIRST_SHIFTS = 8
    RETRIES = 12
    MOST_STALLED = 100  # The iteration fails after so many shifted transforms without a split.
    # Every so many of those, an exceptional shift breaks the symmetry that may be holding them up.
    EXCEPTIONAL = 12

ctypedef struct Factors:
    double *l  # Entry i couples rows i and i + 1, and is zero at the end of a segment.
    double *u

ctypedef struct Segment:
    Py_ssize_t start
    double shift

# The rows start to stop - 1 are the segment in hand, and those above it wait.
ctypedef struct Solver:
    Factors current
    Factors trial
    Segment *waiting  # A waiting segment is filed under its last row.
    Py_ssize_t start
    Py_ssize_t stop
    double shift
    double norm  # Element growth is measured against this norm of the matrix.
    Py_ssize_t real, triple, rejected  # These count the transforms, for the trace.

# The roots of a real quadratic are re +- i im if im > 0, and otherwise re and other.
ctypedef struct Roots:
    double re
    double im
    double other


cdef inline Factors from_row(Factors factors, Py_ssize_t row) noexcept nogil:
    return Factors(factors.l + row, factors.u + row)


cdef inline double update_growth(double growth, double ell, double u) noexcept nogil:
    """Keep a running maximum. A NaN is dropped here, but it also reaches the last u."""
    return max(growth, fabs(ell) + fabs(u))


cdef inline double finish(double growth, Py_ssize_t n, double last, Factors new) noexcept nogil:
    new.l[n - 1], new.u[n - 1] = 0, last
    return max(growth, fabs(last)) if last == last else INFINITY


cdef double factor(Balanced matrix, double shift, Factors new) noexcept nogil:
    """Factor J - shift = L U. Like the transforms, give the size of the largest element."""
    cdef double u = matrix.a[0] - shift, growth = 0
    cdef Py_ssize_t i
    for i in range(matrix.n - 1):
        new.l[i], new.u[i] = matrix.b[i] * (matrix.c[i] / u), u
        growth = update_growth(growth, new.l[i], u)
        u = (matrix.a[i + 1] - shift) - new.l[i]
    return finish(growth, matrix.n, u, new)


cdef double real_transform(Py_ssize_t n, Factors old, double shift, Factors new) noexcept nogil:
    """Make one dqds transform, after which the new L U is the old U L - shift."""
    cdef double d = old.u[0] - shift, growth = 0, ell, u, ratio
    cdef Py_ssize_t i
    for i in range(n - 1):
        u = d + old.l[i]
        ratio = old.u[i + 1] / u
        ell = old.l[i] * ratio
        d = d * ratio - shift
        new.l[i], new.u[i] = ell, u
        growth = update_growth(growth, ell, u)
    return finish(growth, n, d, new)


cdef double triple_transform(Py_ssize_t n, Factors old, double re, double im,
                             Factors new) noexcept nogil:
    """Make three transforms, with the shifts re + i im, -2 i im and -re + i im, which add up to
    zero.

    This is Appendix B of the paper, for n >= 3. Its last steps are the general one with zeros
    past the end. The bulges are cubic in the entries, so they are held in a unit near the shift.
    """
    cdef int exponent = max(-1000, exponent_of(fabs(re) + fabs(im)))
    cdef double unit = ldexp(1, exponent), scale = ldexp(1, -exponent)
    cdef double u0 = old.u[0] * scale, u1 = old.u[1] * scale, u2 = old.u[2] * scale, u3
    cdef double l0 = old.l[0] * scale, l1 = old.l[1] * scale, l2
    cdef double centred = u0 + l0 - re * scale
    # The first column of (U L - re)^2 + im^2 is (ell, xl, yl).
    cdef double ell = centred * centred + (im * scale) * (im * scale) + u1 * l0
    cdef double xl = u1 * l0 * (centred + (u1 + l1 - re * scale)), yl = u1 * l0 * u2 * l1
    cdef double xr = 1, yr = l0, zr = 0, growth = 0, u, inverse, x, y, z
    cdef Py_ssize_t i
    for i in range(n - 1):
        l2 = old.l[i + 2] * scale if i + 2 < n else 0
        u3 = old.u[i + 3] * scale if i + 3 < n else 0
        xl, yl = xl / ell, yl / ell
        u = (xr * u0 + yr) + xl
        inverse = 1 / u
        x, y, z = yr + xl, (zr + yl) + xl * l1, yl * l2
        ell = (y + x * u1) * inverse - xl
        xl, yl = (z + y * u2) * inverse - yl, (z * u3) * inverse
        xr, yr, zr = 1 - x * inverse, l1 - y * inverse, -z * inverse
        new.l[i], new.u[i] = ell * unit, u * unit
        growth = update_growth(growth, ell, u)
        u0, u1, u2, l1 = u1, u2, u3, l2
    return finish(growth * unit, n, xr * u0 * unit, new)


cdef Roots trailing_roots(const Solver *solver) noexcept nogil:
    """Give the eigenvalues of the last two rows of U L. If real, `re` is nearer the last u."""
    cdef Factors tail = from_row(solver.current, solver.stop - 2)
    cdef double size = max(fabs(tail.u[0]), fabs(tail.l[0]), fabs(tail.u[1]))
    if size == 0:
        return Roots(re=0, im=0, other=0)
    cdef double upper = tail.u[0] / size, ell = tail.l[0] / size, lower = tail.u[1] / size
    cdef double mean = (upper + ell + lower) / 2, half_gap = ((upper - lower) + ell) / 2
    cdef double discriminant = half_gap * half_gap + ell * lower
    if discriminant < 0:
        return Roots(re=mean * size, im=sqrt(-discriminant) * size, other=mean * size)
    cdef double large = mean + copysign(sqrt(discriminant), mean)
    cdef double small = (upper / large) * tail.u[1] if large != 0 else 0
    if (half_gap >= 0) == (large >= 0):
        return Roots(re=small, im=0, other=large * size)
    return Roots(re=large * size, im=0, other=small)


cdef inline bint is_negligible(const Solver *solver, Py_ssize_t i) noexcept nogil:
    """Tell whether l[i] changes neither the diagonal nor, given the gap, the rows that it
    couples."""
    cdef double ell = fabs(solver.current.l[i]), shift = fabs(solver.shift)
    cdef double upper = solver.current.u[i], lower = solver.current.u[i + 1]
    if ell > DBL_EPSILON * (fabs(upper) + shift):
        return False
    cdef double gap = fabs(upper - lower) + DBL_EPSILON * (fabs(lower) + shift)
    return (ell == 0 or lower == 0
            or ell * (fabs(lower) / (fabs(lower) + shift)) <= DBL_EPSILON * gap)


cdef double split(Solver *solver) noexcept nogil:
    """Shorten the segment to the rows below its last negligible l, and return their least |u|."""
    cdef Py_ssize_t i = solver.stop - 1
    cdef double least = fabs(solver.current.u[i])
    while i > solver.start and not is_negligible(solver, i - 1):
        i -= 1
        least = min(least, fabs(solver.current.u[i]))
    if i > solver.start:
        solver.current.l[i - 1] = 0
        solver.waiting[i - 1] = Segment(solver.start, solver.shift)
    solver.start = i
    return least


cdef bint transform(Solver *solver, double re, double im, double limit) noexcept nogil:
    """Transform the segment, unless that makes an element larger than `limit`."""
    cdef Py_ssize_t n = solver.stop - solver.start
    cdef Factors old = from_row(solver.current, solver.start)
    cdef double growth
    if im == 0:
        growth = real_transform(n, old, re, solver.trial)
        solver.real += 1
    else:
        growth = triple_transform(n, old, re, im, solver.trial)
        solver.triple += 1
    if not growth <= limit:
        solver.rejected += 1
        return False
    memcpy(old.l, solver.trial.l, n * sizeof(double))
    memcpy(old.u, solver.trial.u, n * sizeof(double))
    if im == 0:
        solver.shift += re
    return True


cdef inline double growth_limit(const Solver *solver) noexcept nogil:
    """The least of n pivots is about 1 / n, so the limit has to rise with n."""
    return solver.norm * (1000 + 10 * (solver.stop - solver.start))


cdef bint transform_near(Solver *solver, Roots shift) noexcept nogil:
    """Each retry moves the shift further and allows more growth. Every other one is real, since
    the triple transform ends in a factorization that only a real shift can change."""
    cdef double limit = growth_limit(solver)
    cdef double step = fabs(shift.re) + shift.im + fabs(solver.current.l[solver.stop - 2])
    cdef int attempt
    if transform(solver, shift.re, shift.im, limit):
        return True
    step /= 64
    for attempt in range(RETRIES):
        if transform(solver, shift.re + step, shift.im if attempt % 2 else 0, limit):
            return True
        step *= -3
        limit *= 4
    return False


cdef int iterate(Team *team, Solver *solver, double *re, double *im) noexcept nogil:
    cdef Py_ssize_t size = 0, stalled = 0, unshifted = 2 * solver.stop + MOST_STALLED
    cdef double least, spread
    cdef Roots roots
    while solver.stop > 0:
        if solver.start == solver.stop:
            solver.start = solver.waiting[solver.stop - 1].start
            solver.shift = solver.waiting[solver.stop - 1].shift
        least = split(solver)
        stalled = stalled + 1 if solver.stop - solver.start == size else 0
        size = solver.stop - solver.start
        if size == 1:
            solver.stop -= 1
            re[solver.stop], im[solver.stop] = solver.shift + solver.current.u[solver.stop], 0
            continue
        roots = trailing_roots(solver)
        if size == 2:
            solver.stop -= 2
            re[solver.stop], im[solver.stop] = solver.shift + roots.re, roots.im
            re[solver.stop + 1], im[solver.stop + 1] = solver.shift + roots.other, -roots.im
            continue
        # A shift would wipe out a far smaller eigenvalue, which an unshifted transform moves down.
        if unshifted > 0 and least + fabs(solver.shift) < 1e-5 * (fabs(roots.re) + roots.im):
            unshifted -= 1
            if transform(solver, 0, 0, growth_limit(solver)):
                size = 0
                continue
        if stalled % EXCEPTIONAL == EXCEPTIONAL - 1:
            spread = (fabs(solver.current.l[solver.stop - 2])
                      + fabs(solver.current.l[solver.stop - 3]))
            roots = Roots(re=roots.re + 0.6 * spread, im=(roots.im + 0.4 * spread) * (stalled % 3),
                          other=0)
        if stalled > MOST_STALLED or not transform_near(solver, roots):
            return NO_CONVERGENCE
        if size > 256 and team_status(team) != SUCCESS:
            return team_status(team)
    return SUCCESS


cdef bint factor_safely(Solver *solver, Balanced matrix) noexcept nogil:
    """Factor without a shift if possible, which keeps the small eigenvalues accurate.

    Otherwise try ever larger shifts. The last is outside the Gershgorin discs, where there is no
    element growth.
    """
    cdef int attempt
    for attempt in range(FIRST_SHIFTS + 1):
        if factor(matrix, solver.shift, solver.current) <= growth_limit(solver):
            return True
        solver.shift = -3.3 * solver.shift if attempt else 1e-3 * solver.norm
    return False


cdef int estimate_eigenvalues(Team *team, Balanced matrix, double *re, double *im) noexcept nogil:
    cdef Py_ssize_t n = matrix.n
    cdef Arena arena = new_arena()
    cdef double *work = take_doubles(&arena, 4 * n)
    cdef Segment *waiting = <Segment *>take(&arena, n, sizeof(Segment))
    if arena.failed:
        release(&arena)
        return OUT_OF_MEMORY
    cdef Solver solver = Solver(
        current=Factors(work, work + n), trial=Factors(work + 2 * n, work + 3 * n),
        waiting=waiting, start=0, stop=n, shift=0, real=0, triple=0, rejected=0,
        norm=max(largest_magnitude(n, matrix.a), largest_magnitude(n - 1, matrix.b),
                 largest_magnitude(n - 1, matrix.c)))
    cdef int status = NO_CONVERGENCE
    cdef double started = start_clock(team)
    if factor_safely(&solver, matrix):
        status = iterate(team, &solver, re, im)
    report_method(team, "real and triple dqds", n, "eigenvalues", started)
    report_finding(team, "work of real dqds", solver.real, "transforms")
    report_finding(team, "work of triple dqds", solver.triple, "transforms")
    report_fallback(team, "dqds shifts that caused element growth", solver.rejected, "transforms")
    release(&arena)
    return status
