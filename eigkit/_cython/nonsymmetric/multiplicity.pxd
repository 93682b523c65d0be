# The paper's prologue: eigenvalues that can be guessed, and their exact multiplicities.
# No iteration can find a defective eigenvalue to many digits.

from ..runtime.threads cimport Team
from .balanced cimport Balanced

ctypedef struct Known:
    double value
    double value_low
    Py_ssize_t multiplicity  # which may be 0

# Whichever of 0 and trace / n is an eigenvalue more times. The time is O(n) for each.
cdef int known_eigenvalue(Team *team, Balanced matrix, Known *known) noexcept nogil
