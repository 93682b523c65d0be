# What is asked of the dense solver, and the state that its phases share.

from ..reduction.band_solver cimport Wanted
from ..reduction.triangle cimport Triangle
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .householder cimport Reduction
from .storage cimport Hermitian
from .views cimport Multiplier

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

cdef struct Solver:
    Team *team
    Arena *arena
    Problem *problem
    Multiplier multiplier
    Hermitian a, factor  # The second holds the L of b = L L^H.
    Reduction reduction
    int exponent         # The eigenvalues of `a` are the caller's over 2^exponent,
    int b_exponent       # and b has been divided by this power of two.
    double shift         # This multiple of the identity has been taken from `a`.
    Py_ssize_t *order    # Unless it is NULL, row i of `a` is row order[i] of the standard problem.
    bint graded
    double *scratch      # It holds two columns for each worker.
