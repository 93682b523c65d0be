# Eigenvalues that can be guessed, with their exact multiplicities, as in the prologue of Ferreira
# and Parlett's algorithm. No iteration can find a defective eigenvalue to many digits.

from ..numbers.double_double cimport DoubleDouble
from ..runtime.threads cimport Team
from .balanced cimport Balanced

ctypedef struct KnownEigenvalue:
    DoubleDouble value
    Py_ssize_t multiplicity  # It may be 0.

# Give whichever of 0 and trace / n has the higher multiplicity m, in O(n m) time.
cdef int known_eigenvalue(Team *team, Balanced matrix, KnownEigenvalue *known) noexcept nogil
