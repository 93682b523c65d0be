# Which candidates are eigenpairs to the last digit, and which eigenvalues of the matrix they are.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.threads cimport Team
from .candidates cimport Candidates

# Fill in `index`, `clearance` and `found`. The eigenvalues that are left over lie well apart from
# the accepted ones. If over a quarter would be left, none is accepted.
cdef int prove_candidates(Team *team, const Tridiagonal *matrix, Candidates *candidates,
                          bint for_vectors) noexcept nogil
