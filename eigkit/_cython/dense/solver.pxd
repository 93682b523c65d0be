# Eigenpairs of a full Hermitian matrix, or of a definite pencil.

from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.threads cimport Team

# These are LAPACK's types of pencil, after the standard problem.
cdef enum Kind:
    STANDARD
    A_X_IS_W_B_X
    A_B_X_IS_W_X
    B_A_X_IS_W_X

cdef struct Problem:
    Kind kind
    Triangle a, b
    # If this is not NULL, the eigenvalues in (ends[0], ends[1]] are wanted. There must be space for
    # all, and their indices are set.
    const double *ends
    Wanted wanted
    Py_ssize_t minor  # It becomes the order of a leading minor of b that is not definite, or 0.

# Give NOT_FINITE if a, b or the standard form is not. The vectors obey the sign rule.
cdef int solve_full(Team *team, Problem *problem) noexcept nogil
