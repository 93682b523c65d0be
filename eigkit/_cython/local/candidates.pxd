# In a graded or nearly diagonal matrix, each eigenvector is concentrated round one row and takes
# O(1) time. Such a pair is only a candidate, since two rows may find the same one and some rows
# none. proof.pxd tells which to accept.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .support_kernel cimport LocalPair, Padded

cdef struct Candidates:
    Py_ssize_t n
    Padded matrix
    LocalPair *of       # Each row has one.
    # The proof gives each row the index of its eigenvalue, or -1 if it is not accepted, and a lower
    # bound on the distance from its cluster to the other eigenvalues.
    Py_ssize_t *index
    double *clearance
    char *found         # It also tells for each index whether a row has that eigenvalue.

# Start from the diagonal or from the pivots. NO_CONVERGENCE, if too few rows seem to have a pair,
# leaves the team as it was.
cdef int find_candidates(Team *team, Arena *arena, const Tridiagonal *matrix, bint from_pivots,
                         bint for_vectors, Candidates *candidates) noexcept nogil

# Write the vector of each accepted row to columns[index], which holds zeros. NO_CONVERGENCE, if one
# is not right to the last digit after all, leaves the team as it was.
cdef int write_candidates(Team *team, const Candidates *candidates,
                          double **columns) noexcept nogil


cdef inline bint has_converged(const LocalPair *pair) noexcept nogil:
    """For a smaller value, the last digits of a residual could underflow."""
    cdef double magnitude = abs(pair.value)
    return pair.residual <= 2.0 ** -42 * magnitude and 2.0 ** -800 < magnitude < 3


cdef inline Py_ssize_t next_found(Py_ssize_t n, const char *found, Py_ssize_t j) noexcept nogil:
    """Give the first index from j on that is found, or n. NULL stands for none found."""
    while j < n and (found == NULL or not found[j]):
        j += 1
    return j
