# Sturm counts beyond one limb, for shifts that are near enough to share a factorization.

from ..runtime.threads cimport Team
from .rows cimport Rows, SturmCount

# Take those of the counts that can be taken so with certainty, and leave the others NOT_COUNTED.
cdef int count_by_stationary_qd(Team *team, const Rows *rows, Py_ssize_t shifts,
                                SturmCount *counts) noexcept nogil
