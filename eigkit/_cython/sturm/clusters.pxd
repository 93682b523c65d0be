# From the nearest doubles to the shifts that the vectors need.

from ..numbers.quad_double cimport quad_distance
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .subset cimport Eigenvalue, Subset

# After refine_values for vectors. Bring each `at` within a small fraction of its gap from the
# eigenvalue: of the matrix itself, or for a tight one, of the matrix with the jitter.
cdef int separate_clusters(Team *team, Arena *arena, Subset *subset) noexcept nogil

# That fraction may be as large as 2^-14 for a tight one. Make the open ones right in three limbs.
cdef int sharpen_open(Team *team, Subset *subset) noexcept nogil


cdef inline double gap_of(const Eigenvalue *this) noexcept nogil:
    """After that, about the distance to the other eigenvalues, and not much more."""
    return min(this.at.limb[0] - this.separator if this.relative_gap else quad_distance(&(this - 1).at, &this.at),
               this[1].separator - this.at.limb[0] if this[1].relative_gap else quad_distance(&this.at, &this[1].at))
