# Which candidates are eigenpairs to the last digit, and which eigenvalues of the matrix they are.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.threads cimport Team
from .candidates cimport Candidates

cdef extern from *:
    # Relative to the sizes. Across a smaller gap, any orthonormal vectors of the cluster will do.
    const double CLUSTERED "0x1p-36"

# Fill in `index` and `clearance`. The eigenvalues that are left over lie well apart from the
# believed ones. If over a quarter would be left, none is believed.
cdef int prove_candidates(Team *team, const Tridiagonal *matrix, Candidates *candidates,
                          bint for_vectors) noexcept nogil
