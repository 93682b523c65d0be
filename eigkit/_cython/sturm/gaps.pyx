"""Most gaps are wide next to |T|, and need no test. One that is not may still be wide next to the
sizes of the pairs round it. Two counts at its middle tell, with no vector at hand: raising every
diagonal entry by strain (|d| + |x|) raises each eigenvalue by about strain times its size, and
lowering does the opposite, so if both counts are right, no eigenvalue is that near.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from ..runtime.arena cimport Arena, new_arena, release, take
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS
from .minors_kernel cimport LEAST_COUPLING, Strained
from .probes cimport run_strained
from .run cimport ESTIMATE_ERROR, Eigenvalue

cdef extern from *:
    # With less room, double-double would not give the vectors to the last digit.
    const double LEAST_ROOM "0x1p-46"
    # Eigenvalues below this fraction of |T| can be polished only if their sizes are small too,
    const double SMALL "0x1p-13"
    # and are tested for sizes up to this many times themselves.
    const double LIKELY_SIZE "0x1p8"

ctypedef double (*Strain)(const Run *, const Eigenvalue *) noexcept nogil


cdef inline double magnitude_at(const Eigenvalue *above) noexcept nogil:
    return max(fabs((above - 1).value), fabs(above.value))


cdef inline double least_strain(const Run *run) noexcept nogil:
    """Rounding errors in the couplings of a plain count amount to a strain of up to 3 n eps."""
    return 4 * (LEAST_ROOM + run.matrix.n * DBL_EPSILON)


cdef double strain_for_polish(const Run *run, const Eigenvalue *above) noexcept nogil:
    cdef double size = magnitude_at(above)
    if not 0 < size < SMALL * run.matrix.norm:
        return 0
    return (above.value - (above - 1).value) / (LIKELY_SIZE * size)


cdef double strain_for_vectors(const Run *run, const Eigenvalue *above) noexcept nogil:
    return 0 if above.room else least_strain(run)


cdef int test_gaps(Team *team, Run *run, Strain strain_of, Strained *tests,
                   Py_ssize_t *tested) noexcept nogil:
    """Give each gap the room of its strain, if it stands that. No size is below |w| + least_d."""
    cdef Py_ssize_t j, k, count = 0
    cdef Eigenvalue *above
    cdef double strain, reach
    for j in range(run.count + 1):
        above = run.of + j
        strain = strain_of(run, above)
        reach = strain * (fabs(above.fence) + run.matrix.least_d) + 4 * LEAST_COUPLING
        if strain >= max(least_strain(run), above.room) and above.value - above.fence > reach:
            tests[count], tested[count] = Strained(above.fence, 4 * LEAST_COUPLING, strain, 0, 0), j
            count += 1
    cdef int status = run_strained(team, &run.minors, count, tests)
    for k in range(count if status == SUCCESS else 0):
        if tests[k].fewest == tests[k].most == run.first + tested[k]:
            run.of[tested[k]].room = max(run.of[tested[k]].room, tests[k].strain / 4)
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


cdef void bound_sizes(Run *run) noexcept nogil:
    """A larger pair would have crossed the nearest fence on one side or the other."""
    cdef Eigenvalue *fenced = NULL
    cdef Py_ssize_t j
    for j in range(run.count + 1):
        fenced = run.of + j if run.of[j].room else fenced
        if fenced != NULL:
            run.of[j].size = min(run.of[j].size, (run.of[j].value - fenced.fence) / fenced.room)
    fenced = NULL
    for j in range(run.count - 1, -1, -1):
        fenced = run.of + j + 1 if run.of[j + 1].room else fenced
        if fenced != NULL:
            run.of[j].size = min(run.of[j].size, (fenced.fence - run.of[j].value) / fenced.room)


cdef int survey_gaps(Team *team, Run *run) noexcept nogil:
    if not trust_wide_gaps(run):
        return SUCCESS
    cdef Arena arena = new_arena()
    cdef Strained *tests = <Strained *>take(&arena, run.count + 1,
                                            sizeof(Strained) + sizeof(Py_ssize_t))
    if tests == NULL:
        return OUT_OF_MEMORY
    cdef Py_ssize_t *tested = <Py_ssize_t *>(tests + run.count + 1)
    cdef int status = (test_gaps(team, run, strain_for_polish, tests, tested)
                       or test_gaps(team, run, strain_for_vectors, tests, tested))
    release(&arena)
    bound_sizes(run)
    return status
