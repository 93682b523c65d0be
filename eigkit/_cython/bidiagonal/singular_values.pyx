"""Singular values as the upper half of the zigzag's spectrum.

With a zero diagonal, Sturm counts are exact for entries with tiny relative errors, so the symmetric
solver gives each value to the last digit. It gets the blocks that decoupling leaves.
"""

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, fabs, nextafter
from libc.string cimport memcpy, memset

from ..numbers.quad_double cimport quad_add, quad_from
from ..numbers.scaling cimport copy_scaled
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport Tridiagonal, entries_of, largest_entry
from ..runtime.arena cimport new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..sturm.probes cimport count_up_to
from ..symmetric.blocks cimport block_at, for_each_block
from ..symmetric.range_of_block cimport some_eigenpairs
from ..symmetric.whole_spectrum cimport LAST_DIGIT, all_eigenvalues
from .decoupling cimport decouple
from .tiers cimport Tier, for_each_tier, form_zigzag
from .wide_exponents cimport times_power

cdef enum:
    # Fewer values than one in this many are selected from the whole matrix.
    SELECTED_SHARE = 8
    UNDERFLOW = -1080  # every value of a tier with a lower exponent rounds to zero

cdef double NEGLIGIBLE = 2.0 ** -100  # a relative change in the singular values
cdef double FEW_DOUBLES = 2.0 ** -46  # the relative radius of a cluster

cdef struct Job:
    Team *team
    const Blocks *blocks
    double *values

cdef struct Census:
    Team *team
    double x
    Py_ssize_t above


cdef int solve_leftover(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Entries zigzag = block_at(job.blocks, b)
    return some_eigenpairs(job.team, zigzag, zigzag.n // 2, zigzag.n // 2,
                           job.values + job.blocks.start[b] // 2, NULL, NULL)


cdef int solve_most(Team *team, const Tier *tier, double *w) noexcept nogil:
    """Find all values of the tier's matrix, and keep those that are the tier's."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = tier.matrix.n // 2
    cdef Blocks leftovers
    cdef Job job = Job(team, &leftovers, take_doubles(&arena, n))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        decouple(team, &arena, &tier.matrix, &leftovers, job.values)
        or (leftovers.count and for_each_block(team, &leftovers, solve_leftover, &job, 500, 2))
        or sort_values(team, n, job.values))
    if status == SUCCESS:
        memcpy(w, job.values + tier.first, (tier.stop - tier.first) * sizeof(double))
    release(&arena)
    return status


cdef int solve_tier(void *context, const Tier *tier) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef const Tridiagonal *matrix = &tier.matrix
    cdef Py_ssize_t n = matrix.n // 2, count = tier.stop - tier.first
    cdef double *w = job.values + tier.first
    cdef int status
    if tier.vanishes or tier.exponent < UNDERFLOW:
        memset(w, 0, count * sizeof(double))
        return SUCCESS
    if SELECTED_SHARE * count < n:
        status = some_eigenpairs(job.team, entries_of(matrix), n + tier.first, count, w, NULL, NULL)
    else:
        status = solve_most(job.team, tier, w)
    if status == SUCCESS:
        copy_scaled(count, w, <int>tier.exponent, w)
    return status


cdef int zigzag_values(Team *team, Entries zigzag, Py_ssize_t first, Py_ssize_t stop,
                       double *values) noexcept nogil:
    cdef Job job = Job(team, NULL, values)
    return for_each_tier(team, zigzag, first, stop, False, solve_tier, &job)


cdef bint is_few_doubles_wide(Entries block) noexcept nogil:
    cdef double centre = fabs(block.d[0]), radius = FEW_DOUBLES * centre
    cdef Py_ssize_t i
    for i in range(1, block.n):
        if not fabs(fabs(block.d[i]) - centre) + fabs(block.e[i - 1]) <= radius:
            return False
    return radius * FEW_DOUBLES > DBL_MIN


cdef int solve_symmetric_part(Team *team, Arena *arena, Entries block,
                              double *values) noexcept nogil:
    """Near a multiple of the identity, the skew part moves the singular values only to second
    order. An orthogonal matrix reduces to such a block."""
    cdef double *d = take_doubles(arena, 2 * block.n)
    cdef Py_ssize_t i
    if d == NULL:
        return OUT_OF_MEMORY
    for i in range(block.n):
        d[i] = fabs(block.d[i])
    copy_scaled(block.n - 1, block.e, -1, d + block.n)
    return all_eigenvalues(team, Entries(block.n, d, d + block.n, NULL), values, LAST_DIGIT)


cdef int solve_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Entries zigzag, block = block_at(job.blocks, b)
    cdef double *values = job.values + job.blocks.start[b]
    if block.n == 1:
        values[0] = fabs(block.d[0])
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef int status
    if is_few_doubles_wide(block):
        status = solve_symmetric_part(job.team, &arena, block, values)
    else:
        status = (form_zigzag(&arena, block, &zigzag)
                  or zigzag_values(job.team, zigzag, 0, block.n, values))
    release(&arena)
    return status


cdef int split_bidiagonal(Arena *arena, Entries bidiagonal, Blocks *blocks) noexcept nogil:
    """Dropping e[i] multiplies the matrix by I + F, where |F| is at most |e[i]| / scale and
    1 / scale is the sum of column i of the inverse (Demmel and Kahan, 1990)."""
    cdef const double *e = bidiagonal.e
    cdef Py_ssize_t i, n = bidiagonal.n
    cdef double scale, shrinking = 1
    if largest_entry(bidiagonal) == INFINITY:
        return NOT_FINITE
    blocks[0] = Blocks(bidiagonal, 0, take_indices(arena, n + 1))
    if blocks.start == NULL:
        return OUT_OF_MEMORY
    blocks.start[0] = 0
    for i in range(n):
        scale = fabs(bidiagonal.d[i]) * shrinking
        if i == n - 1 or fabs(e[i]) / NEGLIGIBLE <= scale:
            blocks.count += 1
            blocks.start[blocks.count], shrinking = i + 1, 1
        else:
            shrinking = scale / (scale + fabs(e[i]))
    return SUCCESS


cdef int values_by_block(Team *team, Arena *arena, Entries bidiagonal, Blocks *blocks,
                         double *values) noexcept nogil:
    cdef Job job = Job(team, blocks, values)
    return (split_bidiagonal(arena, bidiagonal, blocks)
            or for_each_block(team, blocks, solve_block, &job, 500, 5))


cdef int singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                         double *values) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef Py_ssize_t i
    cdef int status = (values_by_block(team, &arena, Entries(n, d, e, NULL), &blocks, values)
                       or sort_values(team, n, values))
    release(&arena)
    for i in range(n // 2):
        values[i], values[n - 1 - i] = values[n - 1 - i], values[i]
    return status


cdef int count_in_tier(void *context, const Tier *tier) noexcept nogil:
    """A value rounds to more than x if it lies beyond halfway to the next double."""
    cdef Census *census = <Census *>context
    cdef double below = min(census.x, nextafter(DBL_MAX, 0))
    cdef double halfway = times_power(nextafter(below, INFINITY) - below, -tier.exponent - 1)
    cdef double at = times_power(census.x, -tier.exponent)
    cdef Py_ssize_t count = 0
    if tier.vanishes or at + halfway > 2 * tier.matrix.norm:
        return SUCCESS
    cdef int status = count_up_to(census.team, &tier.matrix, quad_add(quad_from(at), halfway),
                                  &count)
    census.above += tier.stop - max(tier.first, min(count - tier.matrix.n // 2, tier.stop))
    return status


cdef int count_singular_values(Team *team, Py_ssize_t n, const double *d, const double *e, double x,
                               Py_ssize_t *count) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Census census = Census(team, x, n if x < 0 else 0)
    cdef Entries zigzag
    cdef int status = SUCCESS
    if 0 <= x < INFINITY:
        status = (form_zigzag(&arena, Entries(n, d, e, NULL), &zigzag)
                  or for_each_tier(team, zigzag, 0, n, False, count_in_tier, &census))
    release(&arena)
    count[0] = census.above
    return status
