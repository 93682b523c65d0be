# The singular values of a block that is so near a multiple of the identity that they fall on a few
# consecutive doubles. An orthogonal matrix reduces to such a block.

from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

cdef bint is_few_doubles_wide(Entries block) noexcept nogil

# Find the values of such a block, ascending. `values` may be the block's diagonal.
cdef int solve_symmetric_part(Team *team, Arena *arena, Entries block,
                              double *values) noexcept nogil
