# Estimates of a nonsymmetric tridiagonal's eigenvalues, by real and triple dqds.

from ..runtime.threads cimport Team
from .balanced cimport Balanced

ctypedef struct Sweeps:
    Py_ssize_t real      # transforms with one real shift
    Py_ssize_t triple    # transforms with a conjugate pair of shifts
    Py_ssize_t rejected  # of either kind, for element growth

# Conjugate pairs are adjacent. Adds to `sweeps`. NO_CONVERGENCE means that the iteration stalled,
# and leaves the team as it was.
cdef int estimate_eigenvalues(Team *team, Balanced matrix, double *re, double *im,
                              Sweeps *sweeps) noexcept nogil
