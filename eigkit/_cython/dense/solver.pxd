# Eigenpairs of a full Hermitian matrix, or of a definite pencil.

from ..runtime.threads cimport Team
from .problem cimport Problem

# Give NOT_FINITE if a, b or the standard form is not. The vectors obey the sign rule.
cdef int solve_full(Team *team, Problem *problem) noexcept nogil
