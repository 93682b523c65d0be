# Eigenvectors and condition numbers of a real tridiagonal, in O(n) time each.

from ..runtime.threads cimport Team
from .eigenvalues cimport Diagonals

# Any pointer may be NULL. The vectors are unit columns of length n, one after another. Their
# entries are `parts` doubles each: 2 for complex, or 1 if every eigenvalue is real.
ctypedef struct Outputs:
    double *left
    double *right
    int parts
    double *condition  # This is |y|^T |A| |x| / |w y^H x|, and infinity for w = 0.

# w, low_parts and block_starts are as nonsymmetric_eigenvalues gives them, and w is finite.
# NO_CONVERGENCE means that some vector's residual could not be brought within 100 eps of the
# largest entry.
cdef int nonsymmetric_vectors(Team *team, Diagonals matrix, const double complex *w,
                              const double complex *low_parts, const Py_ssize_t *block_starts,
                              Outputs outputs) noexcept nogil
