# The eigenpairs of a banded pencil with given indices, in O(n u^2) time each for a width of u.

from ..numbers.slices cimport Slice
from .pencil cimport Scaled

# Set w, and unless v is NULL write the vectors to it one after another. They are orthonormal in the
# inner product of B, and obey the sign rule. At least one eigenvalue must be wanted.
cdef int band_eigenpairs(const Scaled *pencil, Slice wanted, double *w, double *v) noexcept nogil
