# This stage leads from the nearest doubles to the shifts that the vectors need.

from ..numbers.quad_double cimport quad_distance
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .subset cimport Eigenvalue, Subset

# After refine_values for vectors, bring each `at` within a small fraction of its gap from the
# eigenvalue. A tight one is an eigenvalue of the perturbed matrix.
cdef int separate_clusters(Team *team, Arena *arena, Subset *subset) noexcept nogil

# For the upper half of a zero diagonal's spectrum, tell whether the perturbation leaves the lower
# half its mirror image.
cdef bint stays_symmetric(const Subset *subset) noexcept nogil


cdef inline double gap_of(const Eigenvalue *this) noexcept nogil:
    """After that stage, this is about the distance to the other eigenvalues, and not much more."""
    cdef double below = (this.at.limb[0] - this.separator if this.relative_gap
                         else quad_distance(&(this - 1).at, &this.at))
    cdef double above = (this[1].separator - this.at.limb[0] if this[1].relative_gap
                         else quad_distance(&this.at, &this[1].at))
    return min(below, above)
