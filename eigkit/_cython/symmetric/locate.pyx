"""Count at a value in each block, and bisect on such counts to divide the spectrum at an index."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, ldexp, nextafter
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..numbers.quad_double cimport QuadDouble, quad_from
from ..numbers.ranks cimport middle_rank, next_double, rank_of, with_rank
from ..numbers.slices cimport length_of
from ..numbers.tridiagonal cimport Tridiagonal, scale_matrix
from ..planner.tolerances cimport TINY
from ..runtime.arena cimport Arena, new_arena, release, take_indices
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from ..sturm.counts cimport bound_counts, count_up_to, prepare_minors
from ..sturm.minors_kernel cimport CountBounds, Minors
from .block cimport some_eigenpairs
from .splitting cimport block_at, for_each_block, split

cdef struct Counting:
    Team *team
    const Blocks *blocks
    int points
    const double *x
    Py_ssize_t *counts  # Each block has one for each point.

# The two doubles with these ranks enclose the eigenvalue at which the spectrum is to be divided.
# Each block has a count at both.
cdef struct Enclosure:
    int64_t low, high
    Py_ssize_t *at_low
    Py_ssize_t *at_high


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
    return count_up_to(team, matrix, halfway, count)


cdef CountBounds bounds_at(const Tridiagonal *matrix, double x) noexcept nogil:
    """The two bounds will agree unless an eigenvalue is within rounding error of x."""
    cdef double at = ldexp(x, -matrix.exponent), far = 2 * matrix.norm
    cdef double change = 16 * DBL_EPSILON * matrix.norm + half_spacing(matrix, x)
    if not -far < at < far:
        at, change = far if at > 0 else -far, 0
    return CountBounds(x=at, absolute=change, relative=0, fewest=0, most=0)


cdef int count_scaled(Team *team, const Tridiagonal *matrix, const Minors *minors, int points,
                      const double *x, Py_ssize_t *counts) noexcept nogil:
    cdef CountBounds[2] bounds
    cdef int k
    for k in range(points):
        bounds[k] = bounds_at(matrix, x[k])
    cdef int status = bound_counts(team, minors, points, bounds)
    for k in range(points):
        counts[k] = bounds[k].fewest
        if bounds[k].fewest != bounds[k].most:
            status = status or count_precisely(team, matrix, x[k], counts + k)
    return status


cdef int count_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Counting *counting = <Counting *>context
    cdef Entries entries = block_at(counting.blocks, b)
    cdef Py_ssize_t *counts = counting.counts + b * counting.points
    cdef int k
    if entries.n == 1:
        for k in range(counting.points):
            counts[k] = entries.d[0] <= counting.x[k]
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Tridiagonal matrix
    cdef Minors minors
    cdef int status = (
        scale_matrix(&arena, entries, &matrix) or prepare_minors(&arena, &matrix, &minors)
        or count_scaled(counting.team, &matrix, &minors, counting.points, counting.x, counts))
    release(&arena)
    return status


cdef int count_each(Team *team, const Blocks *blocks, int points, const double *x,
                    Py_ssize_t *counts, Py_ssize_t *totals) noexcept nogil:
    cdef Counting counting = Counting(team=team, blocks=blocks, points=points, x=x, counts=counts)
    cdef Py_ssize_t b, k
    cdef double started = start_clock(team)
    cdef int status = for_each_block(team, blocks, count_block, &counting, 20, 0)
    if status != SUCCESS:
        return status
    for k in range(points):
        totals[k] = 0
        for b in range(blocks.count):
            totals[k] += counts[b * points + k]
    report_method(team, "Sturm counts at the ends of the selection", blocks.entries.n, "rows",
                  started)
    return SUCCESS


cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Py_ssize_t *each
    cdef int status = split(&arena, entries, &blocks)
    if status == SUCCESS:
        each = take_indices(&arena, points * blocks.count)
        status = (OUT_OF_MEMORY if each == NULL
                  else count_each(team, &blocks, points, x, each, counts))
    release(&arena)
    return status


cdef inline int64_t rank_to_try(const Enclosure *enclosure, double guess) noexcept nogil:
    """Try the guess, and then the double below it. If it was wrong, bisect."""
    cdef int64_t rank = rank_of(guess) - (rank_of(guess) == enclosure.high)
    if enclosure.low < rank < enclosure.high:
        return rank
    return middle_rank(enclosure.low, enclosure.high)


cdef int enclose(Team *team, const Blocks *blocks, Py_ssize_t index, Enclosure *enclosure,
                 Py_ssize_t *counts) noexcept nogil:
    """Narrow the enclosure to neighbouring doubles. The unsplit matrix gives a guess, which is
    right unless a block is far smaller than the others."""
    cdef Py_ssize_t total, size = blocks.count * sizeof(Py_ssize_t)
    cdef double x, guess = 0
    cdef int status = some_eigenpairs(team, blocks.entries, index, 1, &guess, NULL, NULL)
    while enclosure.low + 1 < enclosure.high and status == SUCCESS:
        x = with_rank(rank_to_try(enclosure, guess))
        status = count_each(team, blocks, 1, &x, counts, &total)
        if status == SUCCESS and total > index:
            enclosure.high = rank_of(x)
            memcpy(enclosure.at_high, counts, size)
        elif status == SUCCESS:
            enclosure.low = rank_of(x)
            memcpy(enclosure.at_low, counts, size)
    return status


cdef void share_ties(Py_ssize_t blocks, Enclosure enclosure, Py_ssize_t index) noexcept nogil:
    """Raise the lower counts, from the first block on, until they add up to the index."""
    cdef Py_ssize_t b, share, missing = index
    for b in range(blocks):
        missing -= enclosure.at_low[b]
    for b in range(blocks):
        share = min(missing, max(enclosure.at_high[b] - enclosure.at_low[b], 0))
        enclosure.at_low[b] += share
        missing -= share


cdef int divide_at(Team *team, const Blocks *blocks, Py_ssize_t index, Py_ssize_t *below,
                   Py_ssize_t *scratch) noexcept nogil:
    """Set below[b] to the number of the lowest `index` eigenvalues that block b has."""
    cdef Enclosure enclosure = Enclosure(low=rank_of(-INFINITY), high=rank_of(INFINITY),
                                         at_low=below, at_high=scratch)
    cdef Py_ssize_t b
    cdef int status = SUCCESS
    for b in range(blocks.count):
        enclosure.at_low[b], enclosure.at_high[b] = 0, block_at(blocks, b).n
    if 0 < index < blocks.entries.n and blocks.count > 1:
        status = enclose(team, blocks, index, &enclosure, scratch + blocks.count)
    share_ties(blocks.count, enclosure, index)
    return status


cdef int share_out(Team *team, const Blocks *blocks, Slice indices, Py_ssize_t *first,
                   Py_ssize_t *offset) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Py_ssize_t *scratch = take_indices(&arena, 2 * blocks.count)
    cdef Py_ssize_t *stop = offset + 1
    cdef Py_ssize_t b
    cdef int status = OUT_OF_MEMORY if scratch == NULL else (
        divide_at(team, blocks, indices.first, first, scratch)
        or divide_at(team, blocks, indices.stop, stop, scratch))
    release(&arena)
    if status != SUCCESS:
        return status
    offset[0] = 0
    for b in range(blocks.count):
        # The limits matter only if rounding makes the two divisions cross.
        offset[b + 1] = min(length_of(indices), offset[b] + max(stop[b] - first[b], 0))
    return SUCCESS
