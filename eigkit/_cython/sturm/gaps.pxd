# Which gaps between the estimates of a subset are real, and how much rounding each can stand.

from libc.float cimport DBL_EPSILON

from ..planner.tolerances cimport LEAST_RELATIVE_GAP
from ..runtime.threads cimport Team
from .subset cimport Subset

# Set the separator and the relative gap below each of of[0:count + 1], and the size of each.
cdef int survey_gaps(Team *team, Subset *subset) noexcept nogil


cdef inline double least_relative_change(Py_ssize_t n) noexcept nogil:
    """Rounding in the couplings of a count in double amounts to a change of up to 3 n eps."""
    return 4 * (LEAST_RELATIVE_GAP + n * DBL_EPSILON)
