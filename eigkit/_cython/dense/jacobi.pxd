# One-sided Jacobi on a Cholesky factor, which keeps every eigenvalue of D H D to about
# eps cond(H) of itself (Demmel and Veselic).

from ..runtime.threads cimport Team
from .storage cimport Hermitian

# Replace the columns of L by the unit eigenvectors of L L^H, and put the eigenvalues, unsorted, in
# w. The vectors whiten L L^H to about `tolerance`, which must exceed eps cond(H).
cdef int diagonalize_factor(Team *team, Hermitian factor, double tolerance,
                            double *w) noexcept nogil
