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
from .minors_kernel cimport LEAST_COUPLING, Strained
from .probes cimport run_strained
from .run cimport ESTIMATE_ERROR, Eigenvalue, end_of_cluster

cdef extern from *:
    # Eigenvalues below this fraction of |T| can be polished only if their sizes are small too,
    const double SMALL "0x1p-13"
    # and are tested for sizes up to a quarter of this many times themselves.
    const double LIKELY_SIZE "0x1p9"
    # Failing that, for the largest that a polish can still bear, as on a logarithmic grid.
    const double BEARABLE_SIZE "0x1p15"

ctypedef double (*Strain)(const Run *, const Eigenvalue *) noexcept nogil


cdef inline double magnitude_at(const Eigenvalue *above) noexcept nogil:
    return max(fabs((above - 1).value), fabs(above.value))


cdef double strain_for_likely_sizes(const Run *run, const Eigenvalue *above) noexcept nogil:
    cdef double size = magnitude_at(above)
    if not 0 < size < SMALL * run.matrix.norm:
        return 0
    return (above.value - (above - 1).value) / (LIKELY_SIZE * size)


cdef double strain_for_bearable_sizes(const Run *run, const Eigenvalue *above) noexcept nogil:
    return strain_for_likely_sizes(run, above) * (LIKELY_SIZE / BEARABLE_SIZE)


cdef double strain_for_vectors(const Run *run, const Eigenvalue *above) noexcept nogil:
    return 0 if above.room else least_strain(run.matrix.n)


cdef int test_gaps(Team *team, Run *run, Strain strain_of, Strained *tests,
                   Py_ssize_t *tested) noexcept nogil:
    """Give each gap the room of its strain, if it stands that. No size is below |w| + least_d."""
    cdef Py_ssize_t j, k, count = 0
    cdef Eigenvalue *above
    cdef double strain, slack, reach
    for j in range(run.count + 1):
        above = run.of + j
        strain = strain_of(run, above)
        slack = (above.value - above.fence) / 2
        reach = strain * (fabs(above.fence) + run.matrix.least_d) + 16 * LEAST_COUPLING
        if strain >= max(least_strain(run.matrix.n), 2 * above.room) and slack > reach:
            tests[count], tested[count] = Strained(above.fence, slack, strain, 0, 0), j
            count += 1
    cdef int status = run_strained(team, &run.minors, count, tests)
    for k in range(count if status == SUCCESS else 0):
        if tests[k].fewest == tests[k].most == run.first + tested[k]:
            run.of[tested[k]].room = max(run.of[tested[k]].room, tests[k].strain / 2)
    return status


cdef bint trust_wide_gaps(Run *run) noexcept nogil:
    """Place every fence, and tell whether any gap may deserve a test."""
    cdef double half, unit = 0.5 / run.matrix.norm
    cdef Eigenvalue *above
    cdef bint in_doubt = False
    cdef Py_ssize_t j
    (run.of - 1).size = run.matrix.norm
    for j in range(run.count + 1):
        above = run.of + j
        half = (above.value - (above - 1).value) / 2
        above.fence, above.room = above.value - half, half * unit - ESTIMATE_ERROR / 2
        above.size = run.matrix.norm
        if not above.room >= LEAST_ROOM:
            above.room = 0
        in_doubt |= above.room == 0 or magnitude_at(above) < SMALL * run.matrix.norm
    return in_doubt


cdef inline double size_within(const Eigenvalue *fenced, double farthest) noexcept nogil:
    """A larger pair would have come too near the fence. But one far beyond the gap may have been
    held back by its repulsion from another."""
    cdef double away = fabs(farthest - fenced.fence)
    return away / fenced.room if away <= 2 * (fenced.value - fenced.fence) else INFINITY


cdef void bound_sizes(Run *run) noexcept nogil:
    """The pairs of a cluster mix, so they share one bound."""
    cdef Py_ssize_t j, stop, start = -1
    cdef double size
    while start <= run.count:
        stop, size = end_of_cluster(run, start), run.matrix.norm
        if start >= 0:
            size = min(size, size_within(run.of + start, run.of[stop - 1].value))
        if stop <= run.count:
            size = min(size, size_within(run.of + stop, run.of[start].value))
        for j in range(start, stop):
            run.of[j].size = size
        start = stop


cdef int survey_gaps(Team *team, Run *run) noexcept nogil:
    if not trust_wide_gaps(run):
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Strained *tests = <Strained *>take(&arena, run.count + 1,
                                            sizeof(Strained) + sizeof(Py_ssize_t))
    if tests == NULL:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *tested = <Py_ssize_t *>(tests + run.count + 1)
    cdef int status = (test_gaps(team, run, strain_for_likely_sizes, tests, tested)
                       or test_gaps(team, run, strain_for_bearable_sizes, tests, tested)
                       or test_gaps(team, run, strain_for_vectors, tests, tested))
    release(&arena)
    bound_sizes(run)
    return status
