# All eigenvalues of a block with short vectors, in O(n) time, from overlapping pieces of it.

from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.threads cimport Team

# This finds all eigenvalues of a piece, ascending and rounded to nearest.
ctypedef int (*PieceSolver)(Team *team, Entries piece, double *w) noexcept nogil

# The pieces first overlap by the given number of rows. NO_CONVERGENCE, if that proves to be far too
# few, leaves the team as it was.
cdef int values_by_pieces(Team *team, const Tridiagonal *matrix, Py_ssize_t overlap,
                          PieceSolver solve, double *w) noexcept nogil
