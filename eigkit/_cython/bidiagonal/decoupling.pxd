# Break up the zigzag of a graded or nearly diagonal bidiagonal. Each step changes a singular value
# by at most 2^-70 of itself, or by 2^-480 of the norm.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..symmetric.blocks cimport Blocks

# The singular values that come free fill the end of values[0:zigzag.n / 2], in no order. The others
# are those of the shorter zigzags in `leftovers`.
cdef int decouple(Team *team, Arena *arena, const Tridiagonal *zigzag, Blocks *leftovers,
                  double *values) noexcept nogil
