# Which gaps between the estimates of a run are real, and how much rounding each can stand.

from libc.float cimport DBL_EPSILON

from ..runtime.threads cimport Team
from .subset cimport Subset

cdef extern from *:
    # With less room, double-double would not give the vectors to the last digit.
    const double LEAST_RELATIVE_GAP "0x1p-46"

# Set the fence and the room below each of of[0:count + 1], and the size of each.
cdef int survey_gaps(Team *team, Subset *subset) noexcept nogil


cdef inline double least_relative_change(Py_ssize_t n) noexcept nogil:
    """Rounding errors in the couplings of a plain count amount to a strain of up to 3 n eps."""
    return 4 * (LEAST_RELATIVE_GAP + n * DBL_EPSILON)
