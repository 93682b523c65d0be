# Polishing a full set of eigenvalue estimates against the matrix's own entries.

from .balanced cimport Balanced
from .threads cimport Team

# Where the estimates came from, which decides how long they are worth working on.
cdef enum Origin:
    FROM_DQDS       # given up if convergence is slow or a tight cluster turns up
    FROM_SYMMETRIC  # nearly exact, clusters included; given a few steps only
    FROM_HALVES     # the exact eigenvalues of two halves; the last resort

# A known eigenvalue, which takes the places of the `multiplicity` nearest estimates.
ctypedef struct Known:
    double value
    Py_ssize_t multiplicity

# The matrix has no zero coupling and no entry above 1. On entry and on success, conjugate pairs are
# adjacent and exact. NO_CONVERGENCE leaves the estimates, and the team, as they were.
# Adds to `steps` the number of points at which the determinant was evaluated.
cdef int polish(Team *team, Balanced matrix, Origin origin, Known known, double *re, double *im,
                Py_ssize_t *steps) noexcept nogil
