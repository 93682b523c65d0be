# distutils: sources = eigkit/_cython/bidiagonal/decoupling_kernel.c
"""dqds in double-double, where it is cheap. What it finds needs no refinement.

Unshifted transforms sort the diagonal, and shrink each e by the ratio of its neighbours. They need
no decisions, so many run at once, on all blocks together. A block that is one narrow cluster, or
nearly diagonal, is finished in plain double, and any other small one with the help of shifts.
A large one leaves for the general solver once it shows no promise of falling apart.
"""

from libc.math cimport INFINITY, fabs, fma, sqrt
from libc.string cimport memmove

from ..numbers.quad_double cimport two_sum
from ..numbers.ranks cimport rank_of
from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport new_arena, release, take, take_doubles, take_indices
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport NO_CONVERGENCE, OUT_OF_MEMORY, SUCCESS, team_status
from ..symmetric.whole_spectrum cimport FASTEST, all_eigenvalues
from .decoupling_kernel cimport Squares, decoupling_kernels, decoupling_table
from .perturbation cimport TOLERANCE, entry_less, find_offset
from .wide_exponents cimport root_of_pair

cdef const decoupling_table *kernels = decoupling_kernels(kernel_set())

cdef extern from *:
    # The entries are multiplied by this, so that squares below 1 are negligible.
    const double UNIT "0x1p480"
    # Below this e / q, a series is cheaper than more transforms.
    const double WEAK "0x1p-22"
    # Between a shift and the least eigenvalue, as the kernel needs.
    const double MARGIN "0x1p-6"
    # The relative radius of a cluster.
    const double NARROW "0x1p-22"
    # The general solver's time for one row, in passes: a fixed part, and one for each row.
    const double FIXED_COST "24.0"
    const double ROW_COST "0.18"
    # The share of that time which any block may spend here.
    const double TRIAL "0.0625"
    # The binary orders by which an e must shrink, as a rule.
    const double DISTANCE "75.0"

cdef enum:
    LEAST_CLUSTER = 8   # shifts finish a smaller one as soon
    MOST_SHIFTED = 128  # rows in a block
    MOST_PASSES = 1000 * MOST_SHIFTED  # to finish one

cdef struct Work:
    Team *team
    int status
    Squares *rows  # of the blocks still in hand, each of which ends with a zero e
    Py_ssize_t count
    Py_ssize_t shifted  # those of them that take shifts
    double spent   # on each of those rows, in passes
    Blocks *leftovers
    double *entries
    double *rests
    double *values
    Py_ssize_t unfinished  # the values from here on are known


cdef inline double square_of(const Tridiagonal *zigzag, Py_ssize_t i, double *rest) noexcept nogil:
    cdef double x = zigzag.e[i] * UNIT, square = x * x
    rest[0] = two_sum(&square, fma(x, x, -square) + 2 * x * (zigzag.e_rest[i] * UNIT))
    return square


cdef inline double root_of(double square, double square_rest, double *rest) noexcept nogil:
    cdef double root = root_of_pair(square, square_rest, rest)
    rest[0] *= 1 / UNIT
    return root * (1 / UNIT)


cdef inline double coupling_at(const Squares *row, double above) noexcept nogil:
    """The squared relative change that dropping the row's e can make: e times the squared norm of
    a column of the inverse. `above` is the same for the row before."""
    return row.e / row.q * (1 + above) if row.e > 1 else 0


cdef inline bint splits_after(const Squares *row, double above, double coupling) noexcept nogil:
    """Where two q's differ, a rotation through a small angle removes the e between them. The
    change, and the entries that it fills in, are of second order in the three couplings."""
    if coupling <= TOLERANCE or row.e <= TOLERANCE * row.taken:
        return True
    if not coupling * coupling <= TOLERANCE:
        return False
    cdef double gap = (row.q - row[1].q) / max(row.q, row[1].q)
    return (8 * coupling * (above + coupling + coupling_at(row + 1, coupling))
            <= TOLERANCE * gap * gap)


cdef double range_of(Py_ssize_t n, const Squares *rows) noexcept nogil:
    """The binary orders that the q's would span, if they were spread evenly with their variance."""
    cdef double logarithm, total = 0, squares = 0
    cdef Py_ssize_t i
    for i in range(n):
        logarithm = (rank_of(rows[i].q) - rank_of(rows[0].q)) * 2.0 ** -52
        total, squares = total + logarithm, squares + logarithm * logarithm
    return sqrt(12 * fabs(squares - total * total / n) / n)


cdef inline double general_cost(Py_ssize_t n) noexcept nogil:
    return FIXED_COST + ROW_COST * n


cdef inline double pass_cost(const Work *work) noexcept nogil:
    """For each row, with its share of filling the pipeline."""
    return 1 + 2.0 * kernels.depth / work.count


cdef bint is_promising(const Work *work, Py_ssize_t n, const Squares *rows) noexcept nogil:
    """Once the q's are sorted, a transform takes range / n binary orders off the average e."""
    cdef double cost = general_cost(n)
    return (work.spent < TRIAL * cost
            or (work.spent < cost and DISTANCE * n < cost * kernels.depth * range_of(n, rows)))


cdef inline bint takes_shifts(const Work *work, Py_ssize_t n, const Squares *rows) noexcept nogil:
    """A shifted block must end here, as adding the shift to rounded values would round twice."""
    return rows.taken > 0 or (n <= MOST_SHIFTED and n * pass_cost(work) < general_cost(n))


cdef double lower_bound(Py_ssize_t n, const Squares *rows) noexcept nogil:
    """On the least eigenvalue, but for rounding. Johnson's bound, in the manner of Gershgorin's, is
    sharp for a cluster, and the trace of the inverse for a value far below the others."""
    cdef double least = INFINITY, trace = 0, above = 0, below, coupling = 0, inverse
    cdef Py_ssize_t i
    for i in range(n):
        inverse, below = (1 + coupling) / rows[i].q, sqrt(rows[i].e)
        least = min(least, (1 - 2.0 ** -48) * sqrt(rows[i].q) - (above + below) / 2)
        trace, coupling, above = trace + inverse, rows[i].e * inverse, below
    least = least * least if least > 0 else 0
    return 1 / trace if least * trace < 1 else least


cdef void set_shift(Py_ssize_t n, Squares *rows) noexcept nogil:
    """Next to a bound below 1, underflow in the kernel could use up the margin."""
    cdef double bound = lower_bound(n, rows), taken = rows.taken
    cdef double shift = (1 - MARGIN) * bound if bound > 1 else 0
    cdef double rest = rows.taken_rest + two_sum(&taken, shift)
    cdef Py_ssize_t i
    for i in range(n):
        rows[i].shift, rows[i].taken, rows[i].taken_rest = shift, taken, rest


cdef void set_free(Work *work, const Squares *row, double offset) noexcept nogil:
    """Record the value whose square is the row's q, its shifts, and a small offset."""
    cdef double square = row.q, rest = two_sum(&square, row.taken) + (row.q_rest + row.taken_rest)
    rest = two_sum(&square, rest + offset)
    if not square >= 0:
        work.status = NO_CONVERGENCE
    work.unfinished -= 1
    work.values[work.unfinished] = root_of(square, rest, &rest)


cdef bint is_cluster(Py_ssize_t n, const Squares *rows) noexcept nogil:
    cdef double radius = NARROW * rows.q
    cdef Py_ssize_t i
    for i in range(n):
        if not (fabs(rows[i].q - rows.q) < radius and rows[i].e < NARROW * radius):
            return False
    return True


cdef int solve_cluster(Work *work, Py_ssize_t n, const Squares *rows) noexcept nogil:
    """The eigenvalues of B B^T less the first q are so small that plain double will do for them."""
    cdef Arena arena = new_arena()
    cdef double *d = take_doubles(&arena, 2 * n)
    cdef Py_ssize_t i
    if d == NULL:
        return OUT_OF_MEMORY
    for i in range(n):
        d[i] = entry_less(rows + i, rows)
        d[n + i] = sqrt(rows[i].e) * sqrt(rows[min(i + 1, n - 1)].q)
    cdef int status = all_eigenvalues(work.team, Entries(n, d, d + n, NULL), d, FASTEST)
    for i in range(n):
        set_free(work, rows, d[i])
    release(&arena)
    return status


cdef bint solve_by_series(Work *work, Py_ssize_t n, const Squares *rows) noexcept nogil:
    """Find all of the block's values, or none."""
    cdef Py_ssize_t i
    cdef double offset = 0
    for i in range(n):
        if not rows[i].e < WEAK * rows[i].q:
            return False
    for i in range(n):
        if not find_offset(n, rows, i, &offset):
            work.unfinished += i
            return False
        set_free(work, rows + i, offset)
    return True


cdef void hand_over(Work *work, Py_ssize_t n, const Squares *rows) noexcept nogil:
    cdef Py_ssize_t i, start = work.leftovers.start[work.leftovers.count]
    cdef double *entries = work.entries + start
    cdef double *rests = work.rests + start
    for i in range(n):
        entries[2 * i] = root_of(rows[i].q, rows[i].q_rest, rests + 2 * i)
        entries[2 * i + 1] = root_of(rows[i].e, rows[i].e_rest, rests + 2 * i + 1)
    work.leftovers.count += 1
    work.leftovers.start[work.leftovers.count] = start + 2 * n


cdef bint stays(Work *work, Py_ssize_t n, Squares *rows) noexcept nogil:
    """Decide the fate of a block."""
    if n == 1:
        set_free(work, rows, 0)
        return False
    if n >= LEAST_CLUSTER and is_cluster(n, rows):
        work.status = work.status or solve_cluster(work, n, rows)
        return False
    if solve_by_series(work, n, rows):
        return False
    if takes_shifts(work, n, rows):
        set_shift(n, rows)
        work.shifted += n
    elif not is_promising(work, n, rows):
        hand_over(work, n, rows)
        return False
    return True


cdef void survey(Work *work) noexcept nogil:
    """Split, and close up the blocks that stay."""
    cdef Squares *rows = work.rows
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
        if stays(work, n, rows + start):
            if kept < start:
                memmove(rows + kept, rows + start, n * sizeof(Squares))
            kept += n
        start = i + 1
    work.count = kept


cdef inline int passes_before_survey(const Work *work) noexcept nogil:
    """A survey costs as much as a pass, so they thin out while few rows wait for shifts."""
    return 1 if 4 * work.shifted > work.count else 1 + <int>min(work.spent / 6, 12)


cdef int transform(Work *work) noexcept nogil:
    cdef double limit = general_cost(work.count) + MOST_PASSES
    cdef int _pass
    survey(work)
    while work.count > 0 and work.spent < limit and work.status == SUCCESS:
        for _pass in range(passes_before_survey(work)):
            if work.count > 256 and team_status(work.team) != SUCCESS:
                return team_status(work.team)
            kernels.run_pass(work.count, work.rows)
            work.spent += pass_cost(work)
        survey(work)
    return work.status or (NO_CONVERGENCE if work.count > 0 else SUCCESS)


cdef int decouple(Team *team, Arena *arena, const Tridiagonal *zigzag, Blocks *leftovers,
                  double *values) noexcept nogil:
    cdef Py_ssize_t i, n = zigzag.n // 2
    cdef Squares *rows = <Squares *>take(arena, n, sizeof(Squares))
    cdef double *entries = take_doubles(arena, 4 * n)
    cdef Py_ssize_t *start = take_indices(arena, n + 1)
    if arena.failed:
        return OUT_OF_MEMORY
    leftovers[0], start[0] = Blocks(Entries(2 * n, zigzag.d, entries, entries + 2 * n), 0, start), 0
    for i in range(n):
        rows[i].taken = rows[i].taken_rest = rows[i].shift = 0
        rows[i].q = square_of(zigzag, 2 * i, &rows[i].q_rest)
        rows[i].e = square_of(zigzag, 2 * i + 1, &rows[i].e_rest)
    cdef Work work = Work(team, SUCCESS, rows, n, 0, 0, leftovers, entries, entries + 2 * n,
                          values, n)
    return transform(&work)
