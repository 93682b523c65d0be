# The one loop that narrows intervals round eigenvalues, in any precision.

from ..runtime.threads cimport Team
from .brackets cimport Bracket, Goal
from .run cimport Run

# Set `at` for the wanted eigenvalues in the brackets, and in one limb or if rounded, `value` too.
cdef int narrow(Team *team, Run *run, Goal goal, Py_ssize_t count,
                const Bracket *brackets) noexcept nogil
