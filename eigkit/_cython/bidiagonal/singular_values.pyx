"""Singular values as the upper half of the Golub-Kahan matrix's spectrum.

With a zero diagonal, Sturm counts are exact for entries with tiny relative errors, so the symmetric
solver gives each value to the last digit. It gets the blocks that decoupling leaves.
"""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, nextafter
from libc.string cimport memcpy, memset

from ..numbers.quad_double cimport quad_add, quad_from
from ..numbers.scaling cimport copy_scaled
from ..numbers.slices cimport length_of
from ..numbers.sorting cimport sort_values
from ..numbers.tridiagonal cimport Tridiagonal, entries_of, largest_entry
from ..numbers.wide_exponents cimport times_power
from ..planner.costs cimport costs
from ..runtime.arena cimport new_arena, release, take_doubles, take_indices
from ..runtime.threads cimport NOT_FINITE, OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_finding, report_method
from ..sturm.counts cimport count_up_to
from ..symmetric.block cimport some_eigenpairs
from ..symmetric.splitting cimport block_at, for_each_block
from .decoupling cimport decouple
from .magnitude_groups cimport MagnitudeGroup, for_each_group, form_golub_kahan
from .near_identity cimport is_few_doubles_wide, solve_symmetric_part

cdef enum:
    UNDERFLOW = -1080  # Every value of a group with a lower exponent rounds to zero.

cdef double NEGLIGIBLE = 2.0 ** -100  # The singular values may change by this, relatively.

cdef struct Job:
    Team *team
    const Blocks *blocks
    double *values

cdef struct Counter:
    Team *team
    double x
    Py_ssize_t above


cdef int solve_remaining(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Entries golub_kahan = block_at(job.blocks, b)
    report_method(job.team, "eigenvalues of the Golub-Kahan matrix", golub_kahan.n // 2,
                  "singular values", 0)
    return some_eigenpairs(job.team, golub_kahan, golub_kahan.n // 2, golub_kahan.n // 2,
                           job.values + job.blocks.start[b] // 2, NULL, NULL)


cdef int solve_most(Team *team, const MagnitudeGroup *group, double *w) noexcept nogil:
    """Find all values of the group's matrix, and keep those that are the group's."""
    cdef Arena arena = new_arena()
    cdef Py_ssize_t n = group.matrix.n // 2
    cdef Blocks remaining
    cdef Job job = Job(team=team, blocks=&remaining, values=take_doubles(&arena, n))
    cdef int status = OUT_OF_MEMORY if arena.failed else (
        decouple(team, &arena, &group.matrix, &remaining, job.values)
        or (remaining.count and for_each_block(team, &remaining, solve_remaining, &job, 500, 2))
        or sort_values(team, n, job.values))
    if status == SUCCESS:
        memcpy(w, job.values + group.wanted.first, length_of(group.wanted) * sizeof(double))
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
    if costs.singular_selection_in_values * count < n:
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
    cdef Job job = Job(team=team, blocks=NULL, values=values)
    return for_each_group(team, golub_kahan, first, stop, False, solve_group, &job)


cdef int solve_block(void *context, Py_ssize_t b, int _worker) noexcept nogil:
    cdef const Job *job = <Job *>context
    cdef Entries golub_kahan, block = block_at(job.blocks, b)
    cdef double *values = job.values + job.blocks.start[b]
    if block.n == 1:
        values[0] = fabs(block.d[0])
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef int status
    if is_few_doubles_wide(block):
        status = solve_symmetric_part(job.team, &arena, block, values)
    else:
        status = (form_golub_kahan(&arena, block, &golub_kahan)
                  or golub_kahan_values(job.team, golub_kahan, 0, block.n, values))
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
    cdef Job job = Job(team=team, blocks=blocks, values=values)
    cdef int status = split_bidiagonal(arena, bidiagonal, blocks)
    if status == SUCCESS and blocks.count > 1:
        report_finding(team, "bidiagonal that splits", blocks.count, "blocks")
    return status or for_each_block(team, blocks, solve_block, &job, 500, 5)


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
