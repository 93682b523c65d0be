"""Sturm counts halfway between the doubles tell how many values round to each.

Within r of the identity, the skew part of a matrix moves its singular values by less than r^2, so
the symmetric part is counted. The identity is subtracted from that exactly, and a count in plain
double then errs by only eps r.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport fabs

from ..numbers.ranks cimport next_double, rank_of
from ..numbers.scaling cimport copy_scaled, exponent_of
from ..numbers.tridiagonal cimport scale_matrix
from ..numbers.wide_exponents cimport times_power
from ..runtime.arena cimport new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from ..sturm.counts cimport bound_counts, prepare_minors
from ..sturm.minors_kernel cimport CountBounds, Minors

cdef enum:
    # The radius r may be one eps for each row, between these limits. The upper one keeps r^2 below
    # 2^-84, and the time linear in the order.
    LEAST_RADIUS = 64
    MOST_RADIUS = 1024


cdef double most_rounded_radius(Py_ssize_t n) noexcept nogil:
    return min(max(n, LEAST_RADIUS), MOST_RADIUS) * DBL_EPSILON


cdef bint is_few_doubles_wide(Entries block) noexcept nogil:
    cdef double centre = fabs(block.d[0])
    cdef double radius = most_rounded_radius(block.n) * centre
    cdef Py_ssize_t i
    for i in range(1, block.n):
        if not fabs(fabs(block.d[i]) - centre) + fabs(block.e[i - 1]) <= radius:
            return False
    return radius * DBL_EPSILON > DBL_MIN


cdef int form_offsets(Arena *arena, Entries block, int exponent, double *scratch,
                      Tridiagonal *offsets) noexcept nogil:
    """Form the symmetric part less its first entry, in units of 2^exponent."""
    cdef double centre = fabs(block.d[0])
    cdef Py_ssize_t i
    for i in range(block.n):
        scratch[i] = 2 * (fabs(block.d[i]) - centre)
    cdef int status = scale_matrix(arena, Entries(block.n, scratch, block.e, NULL), offsets)
    offsets.exponent -= exponent + 1
    return status


cdef CountBounds enclose(double value, double centre, int exponent) noexcept nogil:
    """Ask for the counts at both ends of the offsets that round to the value. All this is exact."""
    cdef double below = (value - next_double(value, -1)) / 2
    cdef double above = (next_double(value, 1) - value) / 2
    return CountBounds(x=times_power((value - centre) + (above - below) / 2, -exponent),
                       absolute=times_power((above + below) / 2, -exponent), relative=0, fewest=0,
                       most=0)


cdef int round_by_counts(Team *team, Arena *arena, const Tridiagonal *offsets, double centre,
                         double *values) noexcept nogil:
    """The values lie between Gershgorin's rounded bounds, and every second double there is
    enclosed."""
    cdef double least = centre + times_power(offsets.low, offsets.exponent)
    cdef double largest = centre + times_power(offsets.high, offsets.exponent)
    cdef Py_ssize_t j, k, steps = rank_of(largest) - rank_of(least), enclosed = (steps + 1) // 2
    cdef CountBounds *bounds = <CountBounds *>take(arena, enclosed + 1, sizeof(CountBounds))
    cdef Minors minors
    if bounds == NULL:
        return OUT_OF_MEMORY
    for k in range(enclosed):
        bounds[k] = enclose(next_double(least, 2 * k + 1), centre, offsets.exponent)
    cdef int status = (prepare_minors(arena, offsets, &minors)
                       or bound_counts(team, &minors, enclosed, bounds))
    if status != SUCCESS:
        return status
    k = 0
    for j in range(offsets.n):
        while k < steps and (bounds[k // 2].most if k % 2 else bounds[k // 2].fewest) <= j:
            k += 1
        values[j] = next_double(least, k)
    return SUCCESS


cdef int solve_symmetric_part(Team *team, Entries block, double *values) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef double started = start_clock(team)
    cdef int exponent = exponent_of(fabs(block.d[0]))
    cdef double centre = times_power(fabs(block.d[0]), -exponent)
    cdef Tridiagonal offsets
    cdef int status = (form_offsets(&arena, block, exponent, values, &offsets)
                       or round_by_counts(team, &arena, &offsets, centre, values))
    release(&arena)
    copy_scaled(block.n, values, exponent, values)
    report_method(team, "symmetric part of a block near the identity", block.n, "singular values",
                  started)
    return status
