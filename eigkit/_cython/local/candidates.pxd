# Where the diagonal outweighs the couplings, each eigenvector is concentrated round one row and
# takes O(1) time. Such a pair is only a candidate: two rows may find the same one, and some rows
# none. proof.pxd tells which to believe.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .window_kernel cimport Local, Padded

cdef struct Candidates:
    Py_ssize_t n
    Padded matrix
    Local *of          # each row
    # From the proof, for each row: the index of its eigenvalue, or -1 if it is not to be believed,
    Py_ssize_t *index
    double *clearance  # and a lower bound on the distance from its cluster to the other eigenvalues

# Whether nearly all of a sample of the rows promise vectors that decay so much within eight rows.
cdef bint seems_local(const Tridiagonal *matrix, double decay) noexcept nogil

cdef int find_candidates(Team *team, Arena *arena, const Tridiagonal *matrix, bint for_vectors,
                         Candidates *candidates) noexcept nogil

# Write the vector of each believed row to columns[index], which holds zeros. NO_CONVERGENCE, if one
# is not right to the last digit after all, leaves the team as it was.
cdef int write_candidates(Team *team, const Candidates *candidates,
                          double **columns) noexcept nogil


cdef inline bint has_converged(const Local *local) noexcept nogil:
    """The least value is one that plain Sturm counts still see."""
    cdef double magnitude = abs(local.value)
    return local.residual <= 2.0 ** -42 * magnitude and 2.0 ** -300 < magnitude < 3
