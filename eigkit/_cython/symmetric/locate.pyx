"""Count at a value in each block, and search by such counts to divide the spectrum at an index."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, NAN, fabs, ldexp, nextafter
from libc.stdint cimport int64_t, uint64_t

from ..numbers.double_double cimport DoubleDouble, dd_add, dd_multiply
from ..numbers.quad_double cimport QuadDouble, quad_from
from ..numbers.ranks cimport middle_rank, next_double, rank_of, with_rank
from ..numbers.slices cimport length_of
from ..numbers.tridiagonal cimport Tridiagonal, scale_matrix
from ..planner.tolerances cimport TINY
from ..runtime.arena cimport new_arena, release, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from ..sturm.counts cimport bound_counts, count_up_to, prepare_minors
from ..sturm.minors_kernel cimport CountBounds, Minors
from .block cimport some_eigenpairs
from .splitting cimport block_at, for_blocks, split

cdef enum:
    COUNTS_PER_SOLVE = 32  # One eigenvalue of a block takes about as long as so many counts in it.
    MOST_HALVINGS = 16     # After so many steps, bisection goes by rank and so suits any scale.

cdef struct Interval:
    double low, high

cdef struct Counting:
    Team *team
    const Blocks *blocks
    int points
    const double *x
    Py_ssize_t *counts  # The count of block b at point k is counts[k * blocks.count + b].

cdef struct End:
    int64_t rank
    Py_ssize_t *counts  # Each block has so many eigenvalues up to the double with that rank.
    Py_ssize_t total

# The spectrum is to be divided between two doubles. A block is undecided if its counts at them
# differ, and no other needs counting again.
cdef struct Enclosure:
    const Blocks *blocks
    End low, high
    Py_ssize_t *undecided
    Py_ssize_t undecided_count, undecided_rows
    Py_ssize_t *trial  # This has room for a count of each block.


cdef inline double half_spacing(const Tridiagonal *matrix, double x) noexcept nogil:
    """Give half the distance from x to the next double, in the scaled matrix's units."""
    return min(4 * matrix.norm, ldexp(nextafter(x, INFINITY) - x, -matrix.exponent - 1))


cdef int count_precisely(Team *team, const Tridiagonal *matrix, double x,
                         Py_ssize_t *count) noexcept nogil:
    """Count where multisection would: halfway above the last double that is returned as at most x.
    That double is x itself, unless x is subnormal or lies among those that are returned as zero."""
    cdef double last = ldexp(x, -matrix.exponent) + half_spacing(matrix, x)
    if ldexp(last, matrix.exponent) > x:
        last = next_double(last, -1)
    if fabs(last) < TINY:
        last = TINY if x >= 0 else -TINY
    cdef QuadDouble halfway = quad_from(last)
    halfway.limb[1] = (next_double(last, 1) - last) / 2
    report_method(team, "Sturm counts in higher precision", matrix.n, "rows", 0)
    return count_up_to(team, matrix, halfway, count)


cdef CountBounds bounds_at(const Tridiagonal *matrix, double x) noexcept nogil:
    """The two bounds will agree unless an eigenvalue is within rounding error of x."""
    cdef double at = ldexp(x, -matrix.exponent), far = 2 * matrix.norm
    cdef double change = 16 * DBL_EPSILON * matrix.norm + half_spacing(matrix, x)
    if not -far < at < far:
        at, change = far if at > 0 else -far, 0
    return CountBounds(x=at, absolute=change, relative=0, fewest=0, most=0)


cdef inline bint is_product(double a, double b, double product) noexcept nogil:
    cdef DoubleDouble exact = dd_multiply(DoubleDouble(a, 0), DoubleDouble(b, 0))
    return exact.hi == product and exact.lo == 0


cdef bint is_exactly_zero(const Tridiagonal *matrix, Py_ssize_t index) noexcept nogil:
    """Tell whether elimination proves this eigenvalue zero, by reaching a last pivot of zero with
    no rounding at all. It does in a graph's Laplacian, of which every block is singular."""
    cdef double e, ratio
    cdef DoubleDouble pivot = DoubleDouble(matrix.d[0], 0)
    cdef Py_ssize_t i, negative = 0
    for i in range(matrix.n - 1):
        e = matrix.e[i]
        if min(fabs(e), fabs(pivot.hi)) < 2.0 ** -200:  # An underflow could hide a rounding.
            return False
        ratio, negative = e / pivot.hi, negative + (pivot.hi < 0)
        if not (is_product(ratio, pivot.hi, e) and is_product(ratio, e, ratio * e)):
            return False
        pivot = dd_add(DoubleDouble(matrix.d[i + 1], 0), DoubleDouble(-ratio * e, 0))
        if pivot.lo != 0 or matrix.e_rest[i] != 0:
            return False
    return pivot.hi == 0 and negative == index


cdef int count_scaled(const Counting *counting, const Tridiagonal *matrix, const Minors *minors,
                      Py_ssize_t *counts) noexcept nogil:
    cdef CountBounds[2] bounds
    cdef Py_ssize_t *count
    cdef int k
    for k in range(counting.points):
        bounds[k] = bounds_at(matrix, counting.x[k])
    cdef int status = bound_counts(counting.team, minors, counting.points, bounds)
    for k in range(counting.points):
        count = counts + k * counting.blocks.count
        count[0] = bounds[k].fewest
        if bounds[k].most == count[0] + 1 and is_exactly_zero(matrix, count[0]):
            count[0] += counting.x[k] >= 0
        elif bounds[k].most != count[0]:
            status = status or count_precisely(counting.team, matrix, counting.x[k], count)
    return status


cdef Interval gershgorin_interval(Entries entries) noexcept nogil:
    """The margin covers the rounding of the bounds, and of the eigenvalues as they are returned."""
    cdef double above, margin, below = 0, low = INFINITY, high = -INFINITY
    cdef Py_ssize_t i
    for i in range(entries.n):
        above, below = below, fabs(entries.e[i]) if i < entries.n - 1 else 0
        low = min(low, entries.d[i] - (above + below))
        high = max(high, entries.d[i] + (above + below))
    margin = 16 * DBL_EPSILON * max(-low, high) + DBL_MIN
    return Interval(low=low - margin, high=high + margin)


cdef inline bint count_by_discs(const Counting *counting, Entries entries,
                                Py_ssize_t *counts) noexcept nogil:
    """Tell whether every point lies outside the spectrum, so that these counts are right."""
    cdef Interval discs = gershgorin_interval(entries)
    cdef int k
    for k in range(counting.points):
        if discs.low <= counting.x[k] <= discs.high:
            return False
        counts[k * counting.blocks.count] = entries.n if counting.x[k] > discs.high else 0
    return True


cdef int count_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Counting *counting = <Counting *>context
    cdef Entries entries = block_at(counting.blocks, b)
    cdef int k
    if entries.n == 1:
        for k in range(counting.points):
            counting.counts[k * counting.blocks.count + b] = entries.d[0] <= counting.x[k]
        return SUCCESS
    if count_by_discs(counting, entries, counting.counts + b):
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef Minors minors
    cdef int status = (scale_matrix(&arena, entries, &matrix)
                       or prepare_minors(&arena, &matrix, &minors)
                       or count_scaled(counting, &matrix, &minors, counting.counts + b))
    release(&arena)
    return status


cdef int count_blocks(Counting counting, Py_ssize_t count, const Py_ssize_t *chosen,
                      Py_ssize_t rows) noexcept nogil:
    cdef double started = start_clock(counting.team)
    cdef int status = for_blocks(counting.team, counting.blocks, count, chosen, count_block,
                                 &counting, 50, 0)
    report_method(counting.team, "Sturm counts at the ends of the selection", rows, "rows", started)
    return status


cdef int split_and_count(Team *team, Arena *arena, Entries entries, int points, const double *x,
                         Shares *shares) noexcept nogil:
    """Leave the counts in shares.first, with room for the offsets after them."""
    cdef const Blocks *blocks = &shares.blocks
    cdef int status = split(arena, entries, &shares.blocks)
    if status != SUCCESS:
        return status
    shares.first = take_indices(arena, 3 * blocks.count + 1)
    if shares.first == NULL:
        return OUT_OF_MEMORY
    return count_blocks(Counting(team=team, blocks=blocks, points=points, x=x, counts=shares.first),
                        blocks.count, NULL, entries.n)


cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Shares shares
    cdef Py_ssize_t b, k
    cdef int status = split_and_count(team, &arena, entries, points, x, &shares)
    if status == SUCCESS:
        for k in range(points):
            counts[k] = 0
            for b in range(shares.blocks.count):
                counts[k] += shares.first[k * shares.blocks.count + b]
    release(&arena)
    return status


cdef void set_offsets(Shares *shares, Py_ssize_t most) noexcept nogil:
    """The blocks' first indices are followed by those at which they stop, and then by the offsets.
    The limits matter only if rounding makes the two cross."""
    cdef Py_ssize_t b, count = shares.blocks.count
    shares.offset = shares.first + 2 * count
    shares.offset[0] = 0
    for b in range(count):
        shares.offset[b + 1] = min(most, shares.offset[b]
                                   + max(shares.first[count + b] - shares.first[b], 0))


cdef int share_values(Team *team, Arena *arena, Entries entries, const double *ends,
                      Shares *shares) noexcept nogil:
    cdef int status = split_and_count(team, arena, entries, 2, ends, shares)
    if status == SUCCESS:
        set_offsets(shares, entries.n)
    return status


cdef void open_upwards(Enclosure *enclosure) noexcept nogil:
    """Raise the lower end to the upper one, and that to infinity."""
    cdef Py_ssize_t b
    enclosure.low, enclosure.high = enclosure.high, End(
        rank=rank_of(INFINITY), counts=enclosure.low.counts, total=enclosure.blocks.entries.n)
    enclosure.undecided_count = enclosure.blocks.count
    enclosure.undecided_rows = enclosure.blocks.entries.n
    for b in range(enclosure.blocks.count):
        enclosure.high.counts[b], enclosure.undecided[b] = block_at(enclosure.blocks, b).n, b


cdef void move_end(Enclosure *enclosure, int64_t rank, Py_ssize_t index) noexcept nogil:
    """Replace one end by the trial counts, and drop the blocks that this decides."""
    cdef Py_ssize_t *trial = enclosure.trial
    cdef Py_ssize_t b, k, total = enclosure.low.total, count = enclosure.undecided_count
    for k in range(count):
        b = enclosure.undecided[k]
        trial[b] = min(max(trial[b], enclosure.low.counts[b]), enclosure.high.counts[b])
        total += trial[b] - enclosure.low.counts[b]
    cdef End *end = &enclosure.high if total >= index else &enclosure.low
    end.rank, end.total = rank, total
    enclosure.undecided_count = enclosure.undecided_rows = 0
    for k in range(count):
        b = enclosure.undecided[k]
        end.counts[b] = trial[b]
        if enclosure.low.counts[b] < enclosure.high.counts[b]:
            enclosure.undecided[enclosure.undecided_count] = b
            enclosure.undecided_count += 1
            enclosure.undecided_rows += block_at(enclosure.blocks, b).n


cdef inline bint is_settled(const Enclosure *enclosure, Py_ssize_t index) noexcept nogil:
    """Either an end divides the spectrum, or the order of what lies between the ends is known."""
    return (index == enclosure.low.total or index == enclosure.high.total
            or enclosure.undecided_count == 1 or enclosure.low.rank + 1 >= enclosure.high.rank)


cdef int guess_from_block(Team *team, const Enclosure *enclosure, Py_ssize_t b, Py_ssize_t index,
                          double *guess) noexcept nogil:
    """Find the eigenvalue that divides the block's enclosed ones as the index divides them all."""
    cdef Entries entries = block_at(enclosure.blocks, b)
    cdef Py_ssize_t first = enclosure.low.counts[b], count = enclosure.high.counts[b] - first
    cdef double part = (index - enclosure.low.total - 0.5) / (enclosure.high.total
                                                              - enclosure.low.total)
    if entries.n == 1:
        guess[0] = entries.d[0]
        return SUCCESS
    return some_eigenpairs(team, entries, first + <Py_ssize_t>(part * count), 1, guess, NULL, NULL)


cdef int64_t rank_to_try(const Enclosure *enclosure, double guess, Interval discs,
                         Py_ssize_t step) noexcept nogil:
    """Try the guess, and then the double below it, which shows a tie. Otherwise bisect."""
    cdef int64_t low = enclosure.low.rank, high = enclosure.high.rank
    cdef int64_t rank = rank_of(guess) - (rank_of(guess) == high)
    if not low < rank < high and step < MOST_HALVINGS:
        rank = rank_of(max(with_rank(low), discs.low) / 2 + min(with_rank(high), discs.high) / 2)
    return rank if low < rank < high else middle_rank(low, high)


cdef int enclose(Team *team, Enclosure *enclosure, Py_ssize_t index, double guess) noexcept nogil:
    """Bisection is slow to find a tie or a cluster. So whenever the counts have cost as much as an
    eigenvalue of one block, that is the next guess. Among many blocks this is quickselect."""
    cdef Py_ssize_t b, step = 0, spent = 0
    cdef uint64_t random = 1
    cdef double x = 0
    cdef Interval discs = gershgorin_interval(enclosure.blocks.entries)
    cdef Counting counting = Counting(team=team, blocks=enclosure.blocks, points=1, x=&x,
                                      counts=enclosure.trial)
    cdef int status = SUCCESS
    while status == SUCCESS and not is_settled(enclosure, index):
        random = random * 6364136223846793005ULL + 1
        b = enclosure.undecided[(random >> 24) % <uint64_t>enclosure.undecided_count]
        spent += enclosure.undecided_rows
        if (spent >= COUNTS_PER_SOLVE * block_at(enclosure.blocks, b).n
                and not enclosure.low.rank < rank_of(guess) < enclosure.high.rank):
            status, spent = guess_from_block(team, enclosure, b, index, &guess), 0
        x, step = with_rank(rank_to_try(enclosure, guess, discs, step)), step + 1
        status = status or count_blocks(counting, enclosure.undecided_count, enclosure.undecided,
                                        enclosure.undecided_rows)
        if status == SUCCESS:
            move_end(enclosure, rank_of(x), index)
    return status


cdef int divide_at(Team *team, Enclosure *enclosure, Py_ssize_t index, double guess,
                   Py_ssize_t *below) noexcept nogil:
    """Set below[b] to the number of the lowest `index` eigenvalues that block b has. Those between
    the ends of the enclosure are taken from the first block on."""
    cdef int status = SUCCESS
    if enclosure.high.total < index:
        open_upwards(enclosure)
    if not is_settled(enclosure, index):
        status = enclose(team, enclosure, index, guess)
    cdef Py_ssize_t b, share, missing = index - enclosure.low.total
    for b in range(enclosure.blocks.count):
        share = min(missing, enclosure.high.counts[b] - enclosure.low.counts[b])
        below[b], missing = enclosure.low.counts[b] + share, missing - share
    return status


cdef int share_indices(Team *team, Arena *arena, Entries entries, Slice indices, const double *ends,
                       Shares *shares) noexcept nogil:
    cdef int status = split(arena, entries, &shares.blocks)
    if status != SUCCESS:
        return status
    shares.first, shares.offset = NULL, shares.blocks.start
    if length_of(indices) == entries.n:
        return SUCCESS
    cdef Py_ssize_t b, count = shares.blocks.count
    shares.first = take_indices(arena, 6 * count)
    if shares.first == NULL:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *scratch = shares.first + 2 * count  # The offsets take its place afterwards.
    cdef Enclosure enclosure
    enclosure.blocks, enclosure.undecided = &shares.blocks, scratch
    enclosure.trial, enclosure.low.counts = scratch + count, scratch + 2 * count
    enclosure.high = End(rank=rank_of(-INFINITY), counts=scratch + 3 * count, total=0)
    for b in range(count):
        enclosure.high.counts[b] = 0
    open_upwards(&enclosure)
    status = (
        divide_at(team, &enclosure, indices.first, NAN if ends == NULL else ends[0], shares.first)
        or divide_at(team, &enclosure, indices.stop, NAN if ends == NULL else ends[1],
                     shares.first + count))
    if status == SUCCESS:
        set_offsets(shares, length_of(indices))
    return status
