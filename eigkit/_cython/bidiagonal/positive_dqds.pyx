"""dqds for positive qd arrays (Fernando and Parlett, 1994).

One transform is a chain of dependent divisions, which leaves the processor mostly idle. So each
shifted transform has unshifted ones running a few rows behind it, at little cost. The shifts are
lower bounds on the least eigenvalue, so only rounding can cause a rejection.
"""

from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport isfinite, ldexp, sqrt
from libc.string cimport memcpy

from ..numbers.double_double cimport DoubleDouble
from ..numbers.quad_double cimport two_sum
from ..numbers.scaling cimport copy_scaled, exponent_of, largest_magnitude
from ..numbers.sorting cimport sort_values
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles
from ..runtime.threads cimport NO_CONVERGENCE, NOT_FINITE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_method, start_clock

cdef enum:
    DEPTH = 4  # One pass makes so many transforms.
    LAG = 2 * DEPTH - 1  # A pass writes so many rows behind the one that it reads.
    TOP_EXPONENT = 980  # The largest entry gets this exponent, so that the trace cannot overflow.
    SHARPENED_ROWS = 4
    PASSES_PER_ROW = 200

ctypedef struct Row:
    double q
    double e

ctypedef struct Transform:
    double d
    double e  # This belongs to the row that waits for the next q.
    Row output

# These describe the matrix M = B B^T that is made of a segment's rows down to this one.
ctypedef struct Moments:
    double first  # This is the last diagonal entry of M^-1.
    double second  # This is the last diagonal entry of (unit M^-1)^2.
    double trace  # This is the trace of (unit M^-1)^2.

# The rows start to stop - 1 are the segment in hand. Those above it wait, in both buffers.
ctypedef struct Solver:
    Row *rows
    Row *spare
    Moments *moments
    DoubleDouble *shifts  # The total shift of a waiting segment is filed under its last row.
    double *values
    Py_ssize_t start
    Py_ssize_t stop
    DoubleDouble shift
    double unit
    double weyl_bound  # This lower bound on the eigenvalues is sharp for one tight cluster.
    Effort effort


cdef inline void advance(Transform *transform, Row row) noexcept nogil:
    """Take in one row, and put out the row before it."""
    cdef double q = transform.d + transform.e
    cdef double ratio = row.q / q
    if DBL_MIN <= ratio <= DBL_MAX:
        transform.output = Row(q, transform.e * ratio)
        transform.d *= ratio
    elif q == 0:
        transform.output = Row(0, 0)
        transform.d = row.q
    else:
        transform.output = Row(q, row.q * (transform.e / q))
        transform.d = row.q * (transform.d / q)
    transform.e = row.e


cdef bint run_pass(Py_ssize_t n, const Row *rows, double shift, double negligible,
                   Row *result) noexcept nogil:
    """Make one shifted and DEPTH - 1 unshifted transforms, or fail if the shift is too large.

    Rows of zeros fill and drain the pipeline. Dropping a negligible d carries a converged
    eigenvalue to the bottom at once, however far up its eigenvector lies.
    """
    cdef Transform[DEPTH] chain
    cdef Py_ssize_t i, k
    for k in range(DEPTH):
        chain[k] = Transform(d=0, e=0, output=Row(0, 0))
    for i in range(n + LAG):
        for k in range(DEPTH - 1, 0, -1):
            advance(&chain[k], chain[k - 1].output)
        if chain[1].d <= negligible:
            chain[1].d = 0
        if i < n:
            advance(&chain[0], rows[i])
            chain[0].d -= shift
            if chain[0].d < 0:
                return False
        else:
            advance(&chain[0], Row(0, 0))
        if i >= LAG:
            result[i - LAG] = chain[DEPTH - 1].output
    return True


cdef void split(Solver *solver) noexcept nogil:
    """Split at every negligible e, keep the lowest segment, and find its moments."""
    cdef Row *rows = solver.rows
    cdef Py_ssize_t i, start = solver.start, last = solver.stop - 1
    cdef double tolerance = DBL_EPSILON * DBL_EPSILON / 4
    cdef double negligible = max(tolerance * solver.shift.hi, DBL_MIN)
    cdef double unit = max(rows[last].q, rows[max(last - 1, start)].q, DBL_MIN)
    cdef double e = 0, first = 0, second = 0, trace = 0, coupling, inverse, square, cross
    cdef double least_q = DBL_MAX, largest_e = 0
    for i in range(start, last + 1):
        coupling = e * first
        if e <= negligible or coupling <= tolerance:
            if i > start:
                rows[i - 1].e = 0
                solver.shifts[i - 1] = solver.shift
            start = i
            e = coupling = second = largest_e = 0
            least_q = DBL_MAX
            trace = DBL_MIN / DBL_EPSILON  # This covers whatever underflows.
        inverse = 1 / rows[i].q
        first = (1 + coupling) * inverse
        square, cross = (unit * first) * (unit * first), (e * inverse) * second
        second = square + cross
        trace += second + cross
        solver.moments[i] = Moments(first=first, second=second, trace=trace)
        least_q, largest_e = min(least_q, rows[i].q), max(largest_e, e)
        e = rows[i].e
    solver.weyl_bound = max(0.0, sqrt(least_q) - sqrt(largest_e)) ** 2
    memcpy(solver.spare + solver.start, rows + solver.start, (start - solver.start) * sizeof(Row))
    solver.start, solver.unit = start, unit


cdef double lower_bound(const Solver *solver, Py_ssize_t last) noexcept nogil:
    """Give a lower bound on the least eigenvalue of the segment's rows down to `last`.

    The trace gives one for any row. Given a bound mu for the rows above, M, the least eigenvalue x
    with one more row satisfies q = x (1 + e r), where r, the last diagonal entry of (M - x)^-1, is
    at most first + x second / (1 - x / mu). That is far sharper where the rows have converged.
    """
    cdef Py_ssize_t i, top = max(solver.start, last - SHARPENED_ROWS)
    cdef double bound = 0, from_trace, sharpened, t, weight
    cdef const Moments *above
    for i in range(top, last + 1):
        sharpened = 0
        if bound > 0:
            above = &solver.moments[i - 1]
            weight = solver.rows[i - 1].e / (1 + solver.rows[i - 1].e * above.first)
            sharpened = solver.rows[i].q / (1 + solver.rows[i - 1].e * above.first)
            weight *= (above.second / solver.unit) * (sharpened / solver.unit)
            t = sharpened / bound
            sharpened *= 2 / (1 + t + sqrt((1 - t) * (1 - t) + 4 * weight))
        from_trace = solver.unit / sqrt(solver.moments[i].trace)
        # An overflow above leaves zero or NaN, and NaN fails both comparisons.
        bound = from_trace if from_trace > 0 else 0
        if bound < sharpened <= solver.rows[i].q:
            bound = sharpened
    return bound


cdef bint bottom_has_converged(const Solver *solver) noexcept nogil:
    """Tell whether dropping the last e moves no eigenvalue by more than eps / 4, given the gap."""
    cdef Py_ssize_t last = solver.stop - 1
    if last == solver.start:
        return True
    cdef double e = solver.rows[last - 1].e
    cdef double change = e * solver.moments[last - 1].first
    if e < change * solver.shift.hi:
        change = e / solver.shift.hi
    if not change <= DBL_EPSILON / 4:
        return False
    return change <= DBL_EPSILON / 4 * (1 - solver.rows[last].q / lower_bound(solver, last - 1))


cdef void shift_segment(Solver *solver) noexcept nogil:
    cdef Py_ssize_t start = solver.start, n = solver.stop - start
    cdef double bound = max(lower_bound(solver, solver.stop - 1), solver.weyl_bound)
    cdef double shift = bound * (1 - 64 * DBL_EPSILON)
    cdef int attempt = 0
    while True:  # The loop ends because a zero shift cannot fail.
        solver.effort.sweeps += DEPTH
        solver.effort.rows += DEPTH * n
        if run_pass(n, solver.rows + start, shift, DBL_EPSILON / 4 * solver.shift.hi,
                    solver.spare + start):
            break
        solver.effort.rejected += DEPTH
        shift = shift * (1 - sqrt(DBL_EPSILON)) if attempt == 0 else 0
        attempt += 1
    solver.rows, solver.spare = solver.spare, solver.rows
    solver.shift.lo += two_sum(&solver.shift.hi, shift)


cdef void take_up_segment(Solver *solver) noexcept nogil:
    """Resume the lowest waiting segment, turned so that its smaller end is at the bottom."""
    cdef Row *rows = solver.rows
    cdef Py_ssize_t i, last = solver.stop - 1, start = last
    while start > 0 and rows[start - 1].e > 0:
        start -= 1
    if 2 * rows[start].q < rows[last].q:
        for i in range((last - start + 1) // 2):
            rows[start + i].q, rows[last - i].q = rows[last - i].q, rows[start + i].q
            rows[start + i].e, rows[last - 1 - i].e = rows[last - 1 - i].e, rows[start + i].e
    solver.start, solver.shift = start, solver.shifts[last]


cdef int iterate(Team *team, Solver *solver) noexcept nogil:
    cdef Py_ssize_t _pass
    for _pass in range(PASSES_PER_ROW * solver.stop):
        if solver.stop == solver.start:
            take_up_segment(solver)
        else:
            solver.rows[solver.stop - 1].e = 0
            shift_segment(solver)
        split(solver)
        while solver.stop > solver.start and bottom_has_converged(solver):
            solver.stop -= 1
            solver.values[solver.stop] = (
                solver.shift.hi + (solver.shift.lo + solver.rows[solver.stop].q))
        if solver.stop == 0:
            return SUCCESS
        if solver.stop - solver.start > 256 and team_status(team) != SUCCESS:
            return team_status(team)
    return NO_CONVERGENCE


cdef Solver new_solver(Arena *arena, Py_ssize_t n) noexcept nogil:
    return Solver(rows=<Row *>take(arena, n, sizeof(Row)), spare=<Row *>take(arena, n, sizeof(Row)),
                  moments=<Moments *>take(arena, n, sizeof(Moments)),
                  shifts=<DoubleDouble *>take(arena, n, sizeof(DoubleDouble)),
                  values=take_doubles(arena, n),
                  start=n, stop=n, shift=DoubleDouble(0, 0), unit=1, weyl_bound=0,
                  effort=Effort(sweeps=0, rejected=0, rows=0))


cdef int solve(Team *team, Solver *solver) noexcept nogil:
    """Find the eigenvalues of the scaled rows, in ascending order."""
    cdef Py_ssize_t i, n = solver.stop
    solver.rows[n - 1].e = 0
    for i in range(n):
        solver.spare[i], solver.shifts[i] = solver.rows[i], DoubleDouble(0, 0)
    cdef double started = start_clock(team)
    cdef int status = iterate(team, solver)
    report_method(team, "positive dqds", n, "singular values", started)
    for i in range(n // 2):  # They were found smallest first, from the bottom.
        solver.values[i], solver.values[n - 1 - i] = solver.values[n - 1 - i], solver.values[i]
    return status or sort_values(team, n, solver.values)


cdef int qd_eigenvalues(Team *team, Py_ssize_t n, const double *z, double *values,
                        Effort *effort) noexcept nogil:
    cdef int exponent = TOP_EXPONENT - exponent_of(largest_magnitude(2 * n - 1, z))
    cdef Arena arena = new_arena()
    cdef Solver solver = new_solver(&arena, n)
    cdef int status = OUT_OF_MEMORY
    cdef Py_ssize_t i
    if not arena.failed:
        copy_scaled(2 * n - 1, z, exponent, <double *>solver.rows)
        status = solve(team, &solver)
    if status == SUCCESS:
        for i in range(n):
            values[i] = ldexp(solver.values[n - 1 - i], -exponent)
    effort[0] = solver.effort
    release(&arena)
    return status


cdef int qd_singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                            double *values) noexcept nogil:
    cdef double largest = max(largest_magnitude(n, d), largest_magnitude(n - 1, e))
    if not isfinite(largest):
        return NOT_FINITE
    cdef int exponent = TOP_EXPONENT // 2 - exponent_of(largest)
    cdef Arena arena = new_arena()
    cdef Solver solver = new_solver(&arena, n)
    cdef int status = OUT_OF_MEMORY
    cdef Py_ssize_t i
    cdef double diagonal, beside
    if not arena.failed:
        for i in range(n):
            diagonal, beside = ldexp(d[i], exponent), ldexp(e[i], exponent) if i < n - 1 else 0
            solver.rows[i] = Row(diagonal * diagonal, beside * beside)
        status = solve(team, &solver)
    if status == SUCCESS:
        for i in range(n):
            values[i] = ldexp(sqrt(solver.values[n - 1 - i]), -exponent)
    release(&arena)
    return status
