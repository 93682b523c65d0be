"""Most gaps are wide next to |T|, and need no test. One that is not may still be wide next to the
sizes of the pairs round it, and two counts at its middle x tell that with no vector at hand.

Raising every diagonal entry by c (|d| + |x|) raises each eigenvalue by about c times its size, and
lowering does the opposite. So if both counts are right, no eigenvalue is that near x. The counts
also keep a quarter of the gap clear, since two large pairs that repel each other would creep up to
the middle under any such change and never cross it.
"""

from libc.math cimport INFINITY, fabs

from ..planner.costs cimport costs
from ..planner.tolerances cimport ESTIMATE_ERROR, LEAST_COUPLING
from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from ..runtime.trace cimport report_method, start_clock
from .counts cimport bound_counts
from .minors_kernel cimport CountBounds
from .subset cimport Eigenvalue, end_of_cluster


cdef inline bint is_small(const Subset *subset, const Eigenvalue *above) noexcept nogil:
    """Eigenvalues this small can be polished only if their sizes are small too."""
    return (max(fabs((above - 1).value), fabs(above.value))
            < costs.small_eigenvalue * subset.scale)


cdef double change_to_try(const Subset *subset, const Eigenvalue *above,
                          double size_ratio) noexcept nogil:
    """The gap stands this change if the sizes are up to a quarter of `size_ratio` times the
    eigenvalues. With no such ratio, try the least change that saves the gap from being tight. A gap
    that has failed that test would fail any other."""
    if size_ratio == 0:
        return 0 if above.relative_gap else least_relative_change(subset.matrix.n)
    cdef double gap = above.value - (above - 1).value
    if not (gap > 0 and is_small(subset, above)):
        return 0
    if size_ratio > costs.likely_size and above.relative_gap == 0:
        return 0
    return gap / (size_ratio * max(fabs((above - 1).value), fabs(above.value)))


cdef int test_gaps(Team *team, Subset *subset, double size_ratio, CountBounds *tests,
                   Py_ssize_t *tested) noexcept nogil:
    """No size is below |x| + least_d, so a test that would fail even for that one is left out."""
    cdef Py_ssize_t j, k, count = 0
    cdef Eigenvalue *above
    cdef double change, quarter, reach, least = least_relative_change(subset.matrix.n)
    for j in range(subset.count + 1):
        above = subset.of + j
        change = change_to_try(subset, above, size_ratio)
        quarter = (above.value - above.separator) / 2
        reach = change * (fabs(above.separator) + subset.matrix.least_d) + 16 * LEAST_COUPLING
        if change >= max(least, 2 * above.relative_gap) and quarter > reach:
            tests[count] = CountBounds(x=above.separator, absolute=quarter, relative=change,
                                       fewest=0, most=0)
            tested[count], count = j, count + 1
    cdef double started = start_clock(team)
    cdef int status = bound_counts(team, &subset.minors, count, tests)
    for k in range(count):
        above = subset.of + tested[k]
        if tests[k].fewest == tests[k].most == subset.first + tested[k]:
            above.relative_gap = max(above.relative_gap, tests[k].relative / 2)
    report_method(team, "Sturm counts on a perturbed diagonal", count, "gaps", started)
    return status


cdef bint trust_wide_gaps(Subset *subset) noexcept nogil:
    """Place every separator, and tell whether any gap may deserve a test."""
    cdef double half, unit = 0.5 / subset.scale
    cdef Eigenvalue *above
    cdef bint in_doubt = False
    cdef Py_ssize_t j
    (subset.of - 1).size = subset.scale
    for j in range(subset.count + 1):
        above = subset.of + j
        half = (above.value - (above - 1).value) / 2
        above.separator, above.size = above.value - half, subset.scale
        above.relative_gap = half * unit - ESTIMATE_ERROR / 2
        if not above.relative_gap >= LEAST_RELATIVE_GAP:
            above.relative_gap = 0
        in_doubt |= above.relative_gap == 0 or is_small(subset, above)
    return in_doubt


cdef inline double size_within(const Eigenvalue *above, double farthest) noexcept nogil:
    """A larger pair would have come too near the separator. But one far beyond the gap may have
    been held back by its repulsion from another."""
    cdef double away = fabs(farthest - above.separator)
    return away / above.relative_gap if away <= 2 * (above.value - above.separator) else INFINITY


cdef void bound_sizes(Subset *subset) noexcept nogil:
    """The pairs of a cluster mix, so they share one bound."""
    cdef Py_ssize_t j, stop, first = -1
    cdef double size
    while first <= subset.count:
        stop, size = end_of_cluster(subset, first), subset.scale
        if first >= 0:
            size = min(size, size_within(subset.of + first, subset.of[stop - 1].value))
        if stop <= subset.count:
            size = min(size, size_within(subset.of + stop, subset.of[first].value))
        for j in range(first, stop):
            subset.of[j].size = size
        first = stop


cdef int survey_gaps(Team *team, Subset *subset) noexcept nogil:
    if not trust_wide_gaps(subset):
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef CountBounds *tests = <CountBounds *>take(&arena, subset.count + 1,
                                                  sizeof(CountBounds) + sizeof(Py_ssize_t))
    if tests == NULL:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *tested = <Py_ssize_t *>(tests + subset.count + 1)
    cdef int status = (test_gaps(team, subset, costs.likely_size, tests, tested)
                       or test_gaps(team, subset, 0, tests, tested)
                       or test_gaps(team, subset, costs.bearable_size, tests, tested))
    release(&arena)
    bound_sizes(subset)
    return status
