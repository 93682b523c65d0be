# Estimates of a nonsymmetric tridiagonal's eigenvalues, by real and triple dqds.

from ..runtime.threads cimport Team
from .balanced cimport Balanced

# Conjugate pairs are adjacent. NO_CONVERGENCE means that the iteration stalled, and leaves the team
# as it was.
cdef int estimate_eigenvalues(Team *team, Balanced matrix, double *re, double *im) noexcept nogil
