"""Singular values as the upper half of the Golub-Kahan matrix's spectrum.

With a zero diagonal, Sturm counts are exact for entries with tiny relative errors, so the symmetric
solver gives each value to the last digit. It gets selections, and the blocks that dqds leaves.
"""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, nextafter
from libc.string cimport memcpy, memset

from ..numbers.quad_double cimport quad_add, quad_from
from ..numbers.scaling cimport copy_scaled, exponent_of
from ..numbers.slices cimport length_of
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport Tridiagonal, entries_of, largest_entry
from ..numbers.wide_exponents cimport times_power
from ..planner.costs cimport costs
from ..runtime.arena cimport new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS, nested_for
from ..runtime.trace cimport report_finding, report_method
from ..sturm.counts cimport count_up_to
from ..symmetric.block cimport some_eigenpairs
from ..symmetric.splitting cimport block_at, for_each_block
from .decoupling cimport decoupled_values
from .magnitude_groups cimport VALUES_DEPTH, MagnitudeGroup, for_each_group, form_golub_kahan
from .near_identity cimport is_few_doubles_wide, solve_symmetric_part

cdef enum:
    UNDERFLOW = -1080  # Every value of a group with a lower exponent rounds to zero.
    MOST_BATCHED = 32  # A block up to this order cannot fill the pipeline of dqds by itself,
    BATCH = 64  # so those among this many consecutive blocks go through it together.

cdef double NEGLIGIBLE = 2.0 ** -100  # The singular values may change by this, relatively.

cdef struct Job:
    Team *team
    const Blocks *blocks
    double *values
    bint selects  # Only a small share of the values is wanted.

cdef struct Counter:
    Team *team
    double x
    Py_ssize_t above


cdef inline bint are_few(Py_ssize_t count, Entries golub_kahan) noexcept nogil:
    return costs.singular_selection_in_values * count < golub_kahan.n // 2


cdef int solve_most(Team *team, const MagnitudeGroup *group, double *w) noexcept nogil:
    """Find all values of the group's matrix, and keep those that are the group's. The rows that
    are far below the group split off at once, and cost little."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = group.matrix.n // 2
    cdef double *values = take_doubles(&arena, n)
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        decoupled_values(team, entries_of(&group.matrix), values) or sort_values(team, n, values))
    if status == SUCCESS:
        memcpy(w, values + group.wanted.first, length_of(group.wanted) * sizeof(double))
    release(&arena)
    return status


cdef int solve_group(void *context, const MagnitudeGroup *group) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef const Tridiagonal *matrix = &group.matrix
    cdef Py_ssize_t n = matrix.n // 2, count = length_of(group.wanted)
    cdef double *w = job.values + group.wanted.first
    cdef int status
    if group.is_zero or group.exponent < UNDERFLOW:
        report_finding(job.team, "zero or below underflow", count, "singular values")
        memset(w, 0, count * sizeof(double))
        return SUCCESS
    if job.selects and are_few(count, entries_of(matrix)):
        report_method(job.team, "selection from the Golub-Kahan matrix", count, "singular values",
                      0)
        status = some_eigenpairs(job.team, entries_of(matrix), n + group.wanted.first, count, w,
                                 NULL, NULL)
    else:
        status = solve_most(job.team, group, w)
    if status == SUCCESS:
        copy_scaled(count, w, <int>group.exponent, w)
    return status


cdef int golub_kahan_values(Team *team, Entries golub_kahan, Py_ssize_t first, Py_ssize_t stop,
                            double *values) noexcept nogil:
    cdef Job job = Job(team=team, blocks=NULL, values=values,
                       selects=are_few(stop - first, golub_kahan))
    return for_each_group(team, golub_kahan, first, stop, False, solve_group, &job)


cdef Py_ssize_t put_zero(Team *team, Entries block, double *values) noexcept nogil:
    """An unreduced block has one zero value if its diagonal has any zero. Give their number."""
    cdef Py_ssize_t i
    for i in range(block.n):
        if block.d[i] == 0:
            report_finding(team, "zero or below underflow", 1, "singular values")
            values[0] = 0
            return 1
    return 0


cdef int solve_by_groups(Team *team, Entries block, Py_ssize_t first,
                         double *values) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Entries golub_kahan
    cdef Job job = Job(team=team, blocks=NULL, values=values, selects=False)
    cdef int status = (form_golub_kahan(&arena, block, &golub_kahan)
                       or for_each_group(team, golub_kahan, first, block.n, False, solve_group,
                                         &job))
    release(&arena)
    return status


cdef inline bint is_batched(Entries block) noexcept nogil:
    return 1 < block.n <= MOST_BATCHED and not is_few_doubles_wide(block)


cdef int solve_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Entries block = block_at(job.blocks, b)
    cdef double *values = job.values + job.blocks.start[b]
    if block.n == 1:
        values[0] = fabs(block.d[0])
    elif is_few_doubles_wide(block):
        return solve_symmetric_part(job.team, block, values)
    elif block.n > MOST_BATCHED:
        return solve_by_groups(job.team, block, put_zero(job.team, block, values), values)
    return SUCCESS


cdef void put_scaled(Entries block, double *entries) noexcept nogil:
    """Write the couplings of the block's Golub-Kahan matrix, with the largest just below 1."""
    cdef Py_ssize_t i
    for i in range(block.n):
        entries[2 * i], entries[2 * i + 1] = block.d[i], block.e[i] if i < block.n - 1 else 0
    copy_scaled(2 * block.n, entries, -exponent_of(largest_entry(block)), entries)


cdef int take_scaled(Team *team, Entries block, double *found, double *values) noexcept nogil:
    """Take the values that were found for the scaled block, unless they need several groups."""
    cdef Py_ssize_t first = put_zero(team, block, values)
    cdef int status = sort_values(team, block.n, found)
    if status == SUCCESS and found[first] < times_power(1, -VALUES_DEPTH):
        return solve_by_groups(team, block, first, values)
    copy_scaled(block.n - first, found + first, exponent_of(largest_entry(block)), values + first)
    return status


cdef int solve_batch(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    """The small blocks, each with its own scale, are joined into one matrix."""
    cdef const Job *job = <Job *>context
    cdef const Blocks *blocks = job.blocks
    cdef Py_ssize_t[BATCH] members
    cdef Py_ssize_t[BATCH + 1] start
    cdef Py_ssize_t b, k, count = 0
    start[0] = 0
    for b in range(index * BATCH, min((index + 1) * BATCH, blocks.count)):
        if is_batched(block_at(blocks, b)):
            members[count], start[count + 1] = b, start[count] + block_at(blocks, b).n
            count += 1
    if count == 0:
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef double *zeros = take_doubles(&arena, 5 * start[count])
    if zeros == NULL:
        return OUT_OF_MEMORY
    cdef double *entries = zeros + 2 * start[count]
    cdef double *found = zeros + 4 * start[count]
    memset(zeros, 0, 2 * start[count] * sizeof(double))
    for k in range(count):
        put_scaled(block_at(blocks, members[k]), entries + 2 * start[k])
    report_method(job.team, "small blocks in one batch", count if count > 1 else 0, "blocks", 0)
    cdef int status = decoupled_values(job.team, Entries(2 * start[count], zeros, entries, zeros),
                                       found)
    for k in range(count):
        status = status or take_scaled(job.team, block_at(blocks, members[k]), found + start[k],
                                       job.values + blocks.start[members[k]])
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
    cdef Job job = Job(team=team, blocks=blocks, values=values, selects=False)
    cdef int status = split_bidiagonal(arena, bidiagonal, blocks)
    if status == SUCCESS and blocks.count > 1:
        report_finding(team, "bidiagonal that splits", blocks.count, "blocks")
    return (status or for_each_block(team, blocks, solve_block, &job, 500, 5)
            or nested_for(team, solve_batch, &job, (blocks.count - 1) // BATCH + 1,
                          300.0 * min(bidiagonal.n - blocks.count, MOST_BATCHED * blocks.count)))


cdef int singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                         double *values) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Blocks blocks
    cdef double *found = take_doubles(&arena, n)
    cdef Py_ssize_t i
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        values_by_block(team, &arena, Entries(n, d, e, NULL), &blocks, found)
        or sort_values(team, n, found))
    if status == SUCCESS:
        for i in range(n):
            values[i] = found[n - 1 - i]
    release(&arena)
    return status


cdef int count_in_group(void *context, const MagnitudeGroup *group) noexcept nogil:
    """A value rounds to more than x if it lies beyond halfway to the next double."""
    cdef Counter *counter = <Counter *>context
    cdef double below = min(counter.x, nextafter(DBL_MAX, 0))
    cdef double halfway = times_power(nextafter(below, INFINITY) - below, -group.exponent - 1)
    cdef double at = times_power(counter.x, -group.exponent)
    cdef Py_ssize_t count = 0
    if group.is_zero or at + halfway > 2 * group.matrix.norm:
        return SUCCESS
    cdef int status = count_up_to(counter.team, &group.matrix, quad_add(quad_from(at), halfway),
                                  &count)
    cdef Py_ssize_t up_to_x = min(count - group.matrix.n // 2, group.wanted.stop)
    counter.above += group.wanted.stop - max(group.wanted.first, up_to_x)
    return status


cdef int count_singular_values(Team *team, Py_ssize_t n, const double *d, const double *e, double x,
                               Py_ssize_t *count) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Counter counter = Counter(team=team, x=x, above=n if x < 0 else 0)
    cdef Entries golub_kahan
    cdef int status = SUCCESS
    if 0 <= x < INFINITY:
        status = (form_golub_kahan(&arena, Entries(n, d, e, NULL), &golub_kahan)
                  or for_each_group(team, golub_kahan, 0, n, False, count_in_group, &counter))
    release(&arena)
    count[0] = counter.above
    return status
