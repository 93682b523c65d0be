# Polishing a full set of eigenvalue estimates against the matrix's own entries.

from ..runtime.threads cimport Team
from .aberth_kernel cimport Numbers
from .balanced cimport Balanced
from .multiplicity cimport Known

# Where the estimates came from, which decides how long they are worth working on.
cdef enum Origin:
    FROM_DQDS       # given up if convergence is slow or a tight cluster turns up
    FROM_SYMMETRIC  # the same, and they stay real
    FROM_HALVES     # the exact eigenvalues of two halves; the last resort

# The matrix has no zero coupling and no entry above 1. On entry and on success, conjugate pairs are
# adjacent and exact. The known eigenvalue takes the places of the estimates nearest to it.
# NO_CONVERGENCE leaves the estimates, and the team, as they were.
# Adds to `steps` the number of points at which the determinant was evaluated.
cdef int polish(Team *team, Balanced matrix, Origin origin, Known known, Numbers estimates,
                Py_ssize_t *steps) noexcept nogil
