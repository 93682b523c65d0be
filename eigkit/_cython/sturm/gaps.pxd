# Which gaps between the estimates of a run are real, and how much rounding each can stand.

from ..runtime.threads cimport Team
from .run cimport Run

# Set the fence and the room below each of of[0:count + 1], and the size of each.
cdef int survey_gaps(Team *team, Run *run) noexcept nogil
