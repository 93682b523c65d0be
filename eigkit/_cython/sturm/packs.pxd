# Probes in 2 to 4 limbs at a fraction of the cost, where several lie close together.

from ..runtime.threads cimport Team
from .rows cimport Rows, SturmCount

cdef extern from *:
    # Where an anchor lies between two ends. An eigenvalue is likely to be at the very middle.
    const double OFF_CENTRE "0.382"

# The probes ascend. Those that get their results are marked `rough`.
cdef int probe_in_packs(Team *team, const Rows *rows, Py_ssize_t count,
                        SturmCount *probes) noexcept nogil
