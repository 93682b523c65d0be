# distutils: sources = eigkit/_cython/bidiagonal/decoupling_kernel.c
"""dqds in double-double, where it is cheap. What it finds needs no refinement.

Unshifted transforms sort the diagonal, and shrink each e by the ratio of its neighbours. They need
no decisions, so many run at once, on all blocks together. A block that is one narrow cluster, or
nearly diagonal, is finished in plain double, and any other small one with the help of shifts.
A large one is set aside for the symmetric solver once it seems unlikely to split.
"""

from libc.math cimport INFINITY, fabs, fma, sqrt
from libc.string cimport memmove

from ..numbers.double_double cimport DoubleDouble, dd_rounded_sqrt
from ..numbers.quad_double cimport two_sum
from ..numbers.ranks cimport rank_of
from ..numbers.tridiagonal cimport Entries, Tridiagonal, scale_matrix
from ..planner.costs cimport costs
from ..runtime.arena cimport Arena, new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..runtime.trace cimport report_fallback, report_method, start_clock
from ..symmetric.block cimport some_eigenpairs
from ..symmetric.spectrum cimport FASTEST, all_eigenvalues
from ..symmetric.splitting cimport Blocks, block_at, for_each_block
from .decoupling_kernel cimport QdRow, decoupling_kernels, decoupling_table
from .near_identity cimport most_rounded_radius, round_by_counts

cdef const decoupling_table *kernels = decoupling_kernels(kernel_set())

cdef extern from *:
    # The entries are multiplied by this, so that squares below 1 are negligible.
    const double UNIT "0x1p480"
    # Below this e / q, a series is cheaper than more transforms.
    const double WEAK "0x1p-22"
    # The kernel needs this relative margin between a shift and the least eigenvalue.
    const double MARGIN "0x1p-6"
    # A block is a cluster if its relative radius is below this.
    const double NARROW "0x1p-22"
    # Any block may spend this share of the symmetric solver's time here.
    const double TRIAL "0.0625"
    # As a rule, an e must shrink by so many binary orders before it can be dropped.
    const double DISTANCE "75.0"
    # If the q's span more binary orders than this, a block may split before it is sorted.
    const double SCATTERED "20.0"
    # So it may if they span more than the first of these, and most e / q are below the second.
    const double VARIED "2.0"
    const double LOOSE "0x1p-10"
    # A block is reversed if the q's of its lower half are larger by so many binary orders.
    const double RISE "8.0"
    # This is the square of the relative change that any one step may make in a value.
    const double TOLERANCE "0x1p-140"
    # In the series, a squared component of the vector is at most this times the one before.
    const double MOST_DECAY "0x1p-6"
    # The terms of the series may add up to this, relative to q.
    const double MOST_CHANGE "0x1p-18"

cdef enum:
    MOST_SHIFTED = 128  # No block with more rows is shifted.
    MOST_PASSES = 1000 * MOST_SHIFTED  # A shifted block must finish within these.
    MOST_SUMS = 12

# The perturbation series of one eigenvalue is held in units of its row's q.
cdef struct Series:
    double total
    double size  # This is the sum of the magnitudes of the terms.
    double slope  # This is roughly the derivative of the total with respect to the eigenvalue.

cdef struct Work:
    Team *team
    int status
    QdRow *rows  # These hold the unfinished blocks, each of which ends with a zero e.
    Py_ssize_t count
    Py_ssize_t shifted  # So many of the rows take shifts.
    double spent  # So many passes have been spent on each row.
    Blocks remaining  # These Golub-Kahan matrices are set aside,
    Py_ssize_t *places  # and the values of each begin at this index.
    double *entries
    double *rests
    double *values
    Py_ssize_t by_series  # So many values came from perturbation series.
    double started  # The clock for the trace leaves out the time of the symmetric solver.


cdef inline double square_of(Entries golub_kahan, Py_ssize_t i, double *rest) noexcept nogil:
    cdef double x = golub_kahan.e[i] * UNIT, square = x * x
    rest[0] = two_sum(&square, fma(x, x, -square) + 2 * x * (golub_kahan.e_rest[i] * UNIT))
    return square


cdef inline double root_of(double square, double square_rest, double *rest) noexcept nogil:
    cdef DoubleDouble root = dd_rounded_sqrt(DoubleDouble(square, square_rest))
    rest[0] = root.lo * (1 / UNIT)
    return root.hi * (1 / UNIT)


cdef inline double coupling_at(const QdRow *row, double above) noexcept nogil:
    """Give the squared relative change that dropping the row's e can make in a singular value.

    It is e times the squared norm of a column of the inverse. `above` is the same for the row
    before.
    """
    return row.e / row.q * (1 + above) if row.e > 1 else 0


cdef inline bint splits_after(const QdRow *row, double above, double coupling) noexcept nogil:
    """Where two q's differ, a rotation through a small angle removes the e between them. The
    change, and the entries that it fills in, are of second order in the three couplings."""
    if coupling <= TOLERANCE or row.e <= TOLERANCE * row.total_shift:
        return True
    if not coupling * coupling <= TOLERANCE:
        return False
    cdef double gap = (row.q - row[1].q) / max(row.q, row[1].q)
    return (8 * coupling * (above + coupling + coupling_at(row + 1, coupling))
            <= TOLERANCE * gap * gap)


cdef inline double orders_between(double large, double small) noexcept nogil:
    """Give roughly log2(large / small)."""
    return (rank_of(large) - rank_of(small)) * 2.0 ** -52


cdef double range_of(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Give the binary orders that the q's would span if spread evenly with the same variance."""
    cdef double logarithm, total = 0, squares = 0
    cdef Py_ssize_t i
    for i in range(n):
        logarithm = orders_between(rows[i].q, rows[0].q)
        total, squares = total + logarithm, squares + logarithm * logarithm
    return sqrt(12 * fabs(squares - total * total / n) / n)


cdef inline double symmetric_cost(Py_ssize_t n) noexcept nogil:
    """Give the symmetric solver's time for one row of a block of order n, in passes."""
    return costs.golub_kahan_row_in_passes + costs.golub_kahan_entry_in_passes * n


cdef inline double pass_cost(const Work *work) noexcept nogil:
    """Give the cost of a pass for one row, with that row's share of filling the pipeline."""
    return 1 + 2.0 * kernels.depth / work.count


cdef double weakest_link(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Give the most binary orders by which an e lies below its q, in the middle half."""
    cdef double orders = 0
    cdef Py_ssize_t i
    for i in range(n // 4, n - 1 - n // 4):
        orders = max(orders, orders_between(rows[i].q, rows[i].e))
    return orders


cdef bint is_loose(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Tell whether most e's lie far below their q's, which makes the vectors short."""
    cdef Py_ssize_t i, loose = 0
    for i in range(n - 1):
        loose += rows[i].e < LOOSE * rows[i].q
    return 2 * loose > n


cdef bint is_promising(const Work *work, Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Once the q's are sorted, a transform takes range / n binary orders off the average e. But
    scattered or loosely coupled rows split long before they are sorted, so the progress so far
    counts too."""
    cdef double cost = symmetric_cost(n)
    if work.spent < TRIAL * cost:
        return True
    if work.spent >= cost:
        return False
    cdef double orders = range_of(n, rows)
    if DISTANCE * n < cost * kernels.depth * orders:
        return True
    return ((orders > SCATTERED or (orders > VARIED and is_loose(n, rows)))
            and DISTANCE * work.spent < cost * weakest_link(n, rows))


cdef inline bint takes_shifts(const Work *work, Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """A shifted block must end here, as adding the shift to rounded values would round twice."""
    return rows.total_shift > 0 or (n <= MOST_SHIFTED and n * pass_cost(work) < symmetric_cost(n))


cdef double lower_bound(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Bound the least eigenvalue from below, but for rounding.

    Johnson's bound, in the manner of Gershgorin's, is sharp for a cluster. The trace of the inverse
    is sharp for a value far below the others.
    """
    cdef double least = INFINITY, trace = 0, above = 0, below, coupling = 0, inverse
    cdef Py_ssize_t i
    for i in range(n):
        inverse, below = (1 + coupling) / rows[i].q, sqrt(rows[i].e)
        least = min(least, (1 - 2.0 ** -48) * sqrt(rows[i].q) - (above + below) / 2)
        trace, coupling, above = trace + inverse, rows[i].e * inverse, below
    least = least * least if least > 0 else 0
    return 1 / trace if least * trace < 1 else least


cdef void set_shift(Py_ssize_t n, QdRow *rows) noexcept nogil:
    """Next to a bound below 1, underflow in the kernel could use up the margin."""
    cdef double bound = lower_bound(n, rows), total_shift = rows.total_shift
    cdef double shift = (1 - MARGIN) * bound if bound > 1 else 0
    cdef double rest = rows.total_shift_rest + two_sum(&total_shift, shift)
    cdef Py_ssize_t i
    for i in range(n):
        rows[i].shift, rows[i].total_shift, rows[i].total_shift_rest = shift, total_shift, rest


cdef bint rises(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Tell whether the q's grow, both from end to end and from half to half. A transform only
    raises the first and lowers the last, so a block that has been reversed stays so."""
    cdef double orders = 0
    cdef Py_ssize_t i
    if not rows[n - 1].q > rows.q:
        return False
    for i in range(n // 2):
        orders += orders_between(rows[n - 1 - i].q, rows[i].q)
    return orders > RISE * (n // 2)


cdef void reverse(Py_ssize_t n, QdRow *rows) noexcept nogil:
    """This keeps the values, and spares a rising block the transforms that would sort it."""
    cdef QdRow *top
    cdef QdRow *bottom
    cdef Py_ssize_t i
    for i in range(n // 2):
        top, bottom = rows + i, rows + n - 1 - i
        top.q, top.q_rest, bottom.q, bottom.q_rest = bottom.q, bottom.q_rest, top.q, top.q_rest
        bottom -= 1
        top.e, top.e_rest, bottom.e, bottom.e_rest = bottom.e, bottom.e_rest, top.e, top.e_rest


cdef inline double value_near(const QdRow *row, double offset, double *rest) noexcept nogil:
    """Give the value whose square is the row's q, its shifts, and a small offset."""
    cdef double square = row.q, low = two_sum(&square, row.total_shift) + (row.q_rest
                                                                           + row.total_shift_rest)
    low = two_sum(&square, low + offset)
    return root_of(square, low, rest)


cdef void record_value(Work *work, Py_ssize_t place, const QdRow *row,
                       double offset) noexcept nogil:
    cdef double rest = 0
    work.values[place] = value_near(row, offset, &rest)
    if not work.values[place] >= 0:
        work.status = NO_CONVERGENCE


cdef inline double entry_less(const QdRow *row, const QdRow *origin) noexcept nogil:
    """Give the row's diagonal entry of B B^T, less the q of `origin`."""
    return (row.q - origin.q) + ((row.q_rest - origin.q_rest) + row.e)


cdef inline double squared_coupling(const QdRow *row, double unit) noexcept nogil:
    return (row.e * unit) * (row[1].q * unit)


cdef bint add_side(const QdRow *centre, Py_ssize_t step, Py_ssize_t available, double unit,
                   double offset, Series *series) noexcept nogil:
    """Add the terms of up to `available` rows on one side, until the residual is negligible."""
    cdef const QdRow *row = centre
    cdef double inverse = 0, coupling, squared_residual = 1, term
    cdef Py_ssize_t _k
    for _k in range(available):
        coupling = squared_coupling(row if step > 0 else row - 1, unit)
        squared_residual *= coupling
        if squared_residual <= TOLERANCE:
            break
        if not coupling * inverse * inverse <= MOST_DECAY:
            return False
        row += step
        inverse = 1 / (entry_less(row, centre) * unit - offset - coupling * inverse)
        if not coupling * inverse * inverse <= MOST_DECAY:
            return False
        term = squared_residual * inverse
        squared_residual = term * inverse
        series.total -= term
        series.size += fabs(term)
        series.slope += squared_residual
    return True


cdef bint find_offset(Py_ssize_t n, const QdRow *rows, Py_ssize_t i,
                      double *result) noexcept nogil:
    """Find row i's eigenvalue less its q by a perturbation series, and tell whether that worked.

    B B^T has q + e on its diagonal. Eliminating its other rows, outwards from row i, moves that
    row's entry by a series whose terms fall geometrically, unless a row nearby has almost the same
    entry. The sum is so small that plain double gives the eigenvalue to 2^-70. The vectors are
    close to distinct unit vectors, so distinct rows give distinct eigenvalues.
    """
    cdef double unit = 1 / rows[i].q, own = rows[i].e * unit, offset = own, error
    cdef Series series
    cdef int _sum
    for _sum in range(MOST_SUMS):
        series = Series(total=own, size=own, slope=0)
        if not (add_side(rows + i, -1, i, unit, offset, &series)
                and add_side(rows + i, 1, n - 1 - i, unit, offset, &series)
                and series.size <= MOST_CHANGE):
            return False
        error, offset = 2 * series.slope * (series.total - offset), series.total
        if error * error <= TOLERANCE:
            result[0] = offset * rows[i].q
            return True
    return False


cdef bint is_cluster(Py_ssize_t n, const QdRow *rows) noexcept nogil:
    cdef double radius = NARROW * rows.q
    cdef Py_ssize_t i
    for i in range(n):
        if not (fabs(rows[i].q - rows.q) < radius and rows[i].e < NARROW * radius):
            return False
    return True


cdef int round_cluster(Work *work, Arena *arena, Py_ssize_t n, const QdRow *rows,
                       double *d) noexcept nogil:
    """Over a few doubles the square root is linear, so B B^T less the first q, which is in d and
    d + n, gives a matrix whose eigenvalues are the offsets of the values from a double."""
    cdef double rest = 0, centre = value_near(rows, 0, &rest)
    cdef Tridiagonal offsets
    cdef Py_ssize_t i
    for i in range(2 * n):
        d[i] = d[i] / (2 * centre * UNIT) * (1 / UNIT) + (rest if i < n else 0)
    return (scale_matrix(arena, Entries(n, d, d + n, NULL), &offsets)
            or round_by_counts(work.team, arena, &offsets, centre, work.values + rows.place))


cdef int solve_cluster(Work *work, Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """The eigenvalues of B B^T less the first q are so small that plain double will do for them."""
    cdef Arena arena = new_arena()
    cdef double *d = take_doubles(&arena, 2 * n)
    cdef double radius = 0
    cdef Py_ssize_t i
    cdef int status
    if d == NULL:
        return OUT_OF_MEMORY
    for i in range(n):
        d[i] = entry_less(rows + i, rows)
        d[n + i] = sqrt(rows[i].e) * sqrt(rows[min(i + 1, n - 1)].q)
        radius = max(radius, fabs(d[i]) / 2 + d[n + i])
    report_method(work.team, "shifted B B^T for a narrow cluster", n, "singular values", 0)
    cdef double paused = start_clock(work.team)
    if radius <= most_rounded_radius(n) * (rows.q + rows.total_shift):
        status = round_cluster(work, &arena, n, rows, d)
    else:
        status = all_eigenvalues(work.team, Entries(n, d, d + n, NULL), d, FASTEST)
        for i in range(n):
            record_value(work, rows[i].place, rows, d[i])
    work.started += start_clock(work.team) - paused
    release(&arena)
    return status


cdef bint solve_by_series(Work *work, Py_ssize_t n, const QdRow *rows) noexcept nogil:
    """Find all of the block's values, or none."""
    cdef Py_ssize_t i
    cdef double offset = 0
    for i in range(n):
        if not rows[i].e < WEAK * rows[i].q:
            return False
    for i in range(n):
        if not find_offset(n, rows, i, &offset):
            return False
        record_value(work, rows[i].place, rows + i, offset)
    work.by_series += n
    return True


cdef void set_aside(Work *work, Py_ssize_t n, const QdRow *rows) noexcept nogil:
    cdef Py_ssize_t i, start = work.remaining.start[work.remaining.count]
    cdef double *entries = work.entries + start
    cdef double *rests = work.rests + start
    for i in range(n):
        entries[2 * i] = root_of(rows[i].q, rows[i].q_rest, rests + 2 * i)
        entries[2 * i + 1] = root_of(rows[i].e, rows[i].e_rest, rests + 2 * i + 1)
    work.places[work.remaining.count] = rows.place
    work.remaining.count += 1
    work.remaining.start[work.remaining.count] = start + 2 * n


cdef bint needs_transforms(Work *work, Py_ssize_t n, QdRow *rows) noexcept nogil:
    """Solve a block, or set it aside, or else tell that it needs more transforms."""
    if n == 1:
        record_value(work, rows.place, rows, 0)
        return False
    if solve_by_series(work, n, rows):
        return False
    if n >= costs.least_bidiagonal_cluster and is_cluster(n, rows):
        work.status = work.status or solve_cluster(work, n, rows)
        return False
    if rises(n, rows):
        reverse(n, rows)
    if takes_shifts(work, n, rows):
        set_shift(n, rows)
        work.shifted += n
    elif not is_promising(work, n, rows):
        set_aside(work, n, rows)
        return False
    return True


cdef void split(Work *work) noexcept nogil:
    """Split at every negligible e, and move the blocks that need more transforms together."""
    cdef QdRow *rows = work.rows
    cdef Py_ssize_t i, n, start = 0, kept = 0
    cdef double above, coupling = 0
    work.shifted = 0
    for i in range(work.count):
        above = coupling
        coupling = coupling_at(rows + i, above)
        if i < work.count - 1 and not splits_after(rows + i, above, coupling):
            continue
        rows[i].e = rows[i].e_rest = coupling = 0
        n = i + 1 - start
        if needs_transforms(work, n, rows + start):
            if kept < start:
                memmove(rows + kept, rows + start, n * sizeof(QdRow))
            kept += n
        start = i + 1
    work.count = kept


cdef inline int passes_before_split(const Work *work) noexcept nogil:
    """A search for splits costs as much as a pass, so it is rare while few rows take shifts."""
    return 1 if 4 * work.shifted > work.count else 1 + <int>min(work.spent / 6, 12)


cdef int transform(Work *work) noexcept nogil:
    cdef double limit = symmetric_cost(work.count) + MOST_PASSES
    cdef int _pass
    split(work)
    while work.count > 0 and work.spent < limit and work.status == SUCCESS:
        for _pass in range(passes_before_split(work)):
            if work.count > 256 and team_status(work.team) != SUCCESS:
                return team_status(work.team)
            kernels.run_pass(work.count, work.rows)
            work.spent += pass_cost(work)
        split(work)
    return work.status or (NO_CONVERGENCE if work.count > 0 else SUCCESS)


cdef int solve_remaining(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Work *work = <Work *>context
    cdef Entries golub_kahan = block_at(&work.remaining, b)
    cdef Py_ssize_t n = golub_kahan.n // 2
    report_method(work.team, "eigenvalues of the Golub-Kahan matrix", n, "singular values", 0)
    return some_eigenpairs(work.team, golub_kahan, n, n, work.values + work.places[b], NULL, NULL)


cdef int decouple(Team *team, Arena *arena, Entries golub_kahan, double *values,
                  Work *work) noexcept nogil:
    cdef Py_ssize_t i, n = golub_kahan.n // 2
    cdef QdRow *rows = <QdRow *>take(arena, n, sizeof(QdRow))
    cdef double *entries = take_doubles(arena, 4 * n)
    cdef Py_ssize_t *start = take_indices(arena, 2 * n + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    start[0] = 0
    for i in range(n):
        rows[i].total_shift = rows[i].total_shift_rest = rows[i].shift = 0
        rows[i].q = square_of(golub_kahan, 2 * i, &rows[i].q_rest)
        rows[i].e = square_of(golub_kahan, 2 * i + 1, &rows[i].e_rest)
        rows[i].place = i
    work[0] = Work(team=team, status=SUCCESS, rows=rows, count=n, shifted=0, spent=0,
                   remaining=Blocks(Entries(2 * n, golub_kahan.d, entries, entries + 2 * n), 0,
                                    start),
                   places=start + n + 1, entries=entries, rests=entries + 2 * n, values=values,
                   by_series=0, started=start_clock(team))
    cdef int status = transform(work)
    report_method(team, "dqds in double-double", n, "rows", work.started)
    report_method(team, "perturbation series", work.by_series, "singular values", 0)
    report_fallback(team, "splitting by dqds", start[work.remaining.count] // 2, "rows")
    return status


cdef int decoupled_values(Team *team, Entries golub_kahan, double *values) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Work work
    cdef int status = decouple(team, &arena, golub_kahan, values, &work)
    if status == SUCCESS and work.remaining.count > 0:
        status = for_each_block(team, &work.remaining, solve_remaining, &work, 500, 2)
    release(&arena)
    return status
