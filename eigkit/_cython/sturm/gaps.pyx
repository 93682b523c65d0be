"""Most gaps are wide next to |T|, and need no test. One that is not may still be wide next to the
sizes of the pairs round it. Two counts at its middle tell, with no vector at hand: raising every
diagonal entry by strain (|d| + |x|) raises each eigenvalue by about strain times its size, and
lowering does the opposite, so if both counts are right, no eigenvalue is that near. The counts
also keep a quarter of the gap clear, since two large pairs that repel each other would creep up to
the middle under any strain and never cross it.
"""

from libc.math cimport INFINITY, fabs

from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .counts cimport bound_counts
from .minors_kernel cimport LEAST_COUPLING, CountBounds
from .subset cimport ESTIMATE_ERROR, Eigenvalue, end_of_cluster

cdef extern from *:
    # Eigenvalues below this fraction of |T| can be polished only if their sizes are small too,
    const double SMALL "0x1p-13"
    # and are tested for sizes up to a quarter of this many times themselves.
    const double LIKELY_SIZE "0x1p9"
    # Failing that, for the largest that a polish can still bear, as on a logarithmic grid.
    const double BEARABLE_SIZE "0x1p15"

ctypedef double (*Strain)(const Subset *, const Eigenvalue *) noexcept nogil


cdef inline double magnitude_at(const Eigenvalue *above) noexcept nogil:
    return max(fabs((above - 1).value), fabs(above.value))


cdef double strain_for_likely_sizes(const Subset *subset, const Eigenvalue *above) noexcept nogil:
    cdef double size = magnitude_at(above)
    if not 0 < size < SMALL * subset.matrix.norm:
        return 0
    return (above.value - (above - 1).value) / (LIKELY_SIZE * size)


cdef double strain_for_bearable_sizes(const Subset *subset, const Eigenvalue *above) noexcept nogil:
    return strain_for_likely_sizes(subset, above) * (LIKELY_SIZE / BEARABLE_SIZE)


cdef double strain_for_vectors(const Subset *subset, const Eigenvalue *above) noexcept nogil:
    return 0 if above.relative_gap else least_relative_change(subset.matrix.n)


cdef int test_gaps(Team *team, Subset *subset, Strain strain_of, CountBounds *tests,
                   Py_ssize_t *tested) noexcept nogil:
    """Give each gap the room of its strain, if it stands that. No size is below |w| + least_d."""
    cdef Py_ssize_t j, k, count = 0
    cdef Eigenvalue *above
    cdef double strain, slack, reach
    for j in range(subset.count + 1):
        above = subset.of + j
        strain = strain_of(subset, above)
        slack = (above.value - above.separator) / 2
        reach = strain * (fabs(above.separator) + subset.matrix.least_d) + 16 * LEAST_COUPLING
        if strain >= max(least_relative_change(subset.matrix.n), 2 * above.relative_gap) and slack > reach:
            tests[count], tested[count] = CountBounds(above.separator, slack, strain, 0, 0), j
            count += 1
    cdef int status = bound_counts(team, &subset.minors, count, tests)
    for k in range(count if status == SUCCESS else 0):
        if tests[k].fewest == tests[k].most == subset.first + tested[k]:
            subset.of[tested[k]].relative_gap = max(subset.of[tested[k]].relative_gap, tests[k].strain / 2)
    return status


cdef bint trust_wide_gaps(Subset *subset) noexcept nogil:
    """Place every fence, and tell whether any gap may deserve a test."""
    cdef double half, unit = 0.5 / subset.matrix.norm
    cdef Eigenvalue *above
    cdef bint in_doubt = False
    cdef Py_ssize_t j
    (subset.of - 1).size = subset.matrix.norm
    for j in range(subset.count + 1):
        above = subset.of + j
        half = (above.value - (above - 1).value) / 2
        above.separator, above.relative_gap = above.value - half, half * unit - ESTIMATE_ERROR / 2
        above.size = subset.matrix.norm
        if not above.relative_gap >= LEAST_RELATIVE_GAP:
            above.relative_gap = 0
        in_doubt |= above.relative_gap == 0 or magnitude_at(above) < SMALL * subset.matrix.norm
    return in_doubt


cdef inline double size_within(const Eigenvalue *fenced, double farthest) noexcept nogil:
    """A larger pair would have come too near the fence. But one far beyond the gap may have been
    held back by its repulsion from another."""
    cdef double away = fabs(farthest - fenced.separator)
    return away / fenced.relative_gap if away <= 2 * (fenced.value - fenced.separator) else INFINITY


cdef void bound_sizes(Subset *subset) noexcept nogil:
    """The pairs of a cluster mix, so they share one bound."""
    cdef Py_ssize_t j, stop, start = -1
    cdef double size
    while start <= subset.count:
        stop, size = end_of_cluster(subset, start), subset.matrix.norm
        if start >= 0:
            size = min(size, size_within(subset.of + start, subset.of[stop - 1].value))
        if stop <= subset.count:
            size = min(size, size_within(subset.of + stop, subset.of[start].value))
        for j in range(start, stop):
            subset.of[j].size = size
        start = stop


cdef int survey_gaps(Team *team, Subset *subset) noexcept nogil:
    if not trust_wide_gaps(subset):
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef CountBounds *tests = <CountBounds *>take(&arena, subset.count + 1,
                                            sizeof(CountBounds) + sizeof(Py_ssize_t))
    if tests == NULL:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *tested = <Py_ssize_t *>(tests + subset.count + 1)
    cdef int status = (test_gaps(team, subset, strain_for_likely_sizes, tests, tested)
                       or test_gaps(team, subset, strain_for_bearable_sizes, tests, tested)
                       or test_gaps(team, subset, strain_for_vectors, tests, tested))
    release(&arena)
    bound_sizes(subset)
    return status
