# The stages that take a run of eigenvalues from nothing, or from estimates, to the precision that
# their values and their vectors need. All are in the scaled matrix's units.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .enclosure cimport Run

cdef extern from *:
    # In units of |T|: a bound on the error of the estimates, with a wide margin,
    const double ESTIMATE_ERROR "0x1p-45"
    # the most that rounding in double-double moves an eigenvalue,
    const double PAIR_NOISE "0x1p-100"
    # and the least gap at which double-double gives a vector to the last digit.
    const double TIGHT_GAP "0x1p-44"
    # A change in the shift of this fraction of the gap leaves a vector's digits as they are.
    const double GAP_FRACTION "0x1p-56"

# Give a run its enclosures, as yet unset.
cdef int start_run(Arena *arena, Run *run, const Tridiagonal *matrix, Py_ssize_t first,
                   Py_ssize_t count) noexcept nogil

# Start from estimates of all n eigenvalues, ascending, each within absolute + relative |w|.
cdef void enclose_estimates(Run *run, const double *w, double absolute,
                            double relative) noexcept nogil

# Start from Gershgorin's interval, and go as far as plain double can.
cdef int enclose_by_counts(Team *team, Run *run) noexcept nogil

# Go on in double-double, and store the eigenvalues, rounded to nearest, in w[0:count].
cdef int refine_values(Team *team, Run *run, bint for_vectors, double *w) noexcept nogil

# After that, for vectors: mark the tight eigenvalues and part them, in four limbs.
cdef int separate_clusters(Team *team, Arena *arena, Run *run) noexcept nogil
