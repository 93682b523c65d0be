# The last digit of a separated eigenvalue comes from one sweep with no division.

from ..runtime.threads cimport Team
from .subset cimport Subset

# After survey_gaps, improve each estimate where that can be proved, and set its error. Those whose
# nearest double is still in doubt are left pending.
cdef int polish(Team *team, Subset *subset) noexcept nogil
