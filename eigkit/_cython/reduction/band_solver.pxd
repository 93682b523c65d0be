# Eigenpairs of a Hermitian band: reduce it, solve the tridiagonal, and reflect the vectors back.

from ..numbers.slices cimport Slice
from ..runtime.threads cimport Team
from .triangle cimport Triangle

# The eigenvalues with these indices go to w. Unless v is NULL it holds zeros, and gets the vectors.
cdef struct Wanted:
    Slice indices
    double *w
    double *v
    int digits  # The tridiagonal is solved to these Digits of planner/plan.pxd.

# The matrix must be finite, and at least one eigenvalue wanted. The reflectors of at most
# `stage_length` sweeps are held at once. A tridiagonal is solved as it stands.
cdef int solve_band(Team *team, Triangle a, Wanted wanted, Py_ssize_t stage_length) noexcept nogil
