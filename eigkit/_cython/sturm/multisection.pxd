# The one loop that narrows intervals round eigenvalues, in any precision.

from ..runtime.threads cimport Team
from .shifts cimport BisectionTarget, Bracket
from .subset cimport Subset

# Set `at` for the wanted eigenvalues in the brackets. In one limb, or when rounding to nearest,
# set `value` too.
cdef int multisect(Team *team, Subset *subset, BisectionTarget target, Py_ssize_t count,
                   const Bracket *brackets) noexcept nogil
