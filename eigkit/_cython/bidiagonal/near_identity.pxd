# The singular values of a block that is so near a multiple of the identity that they fall on a few
# consecutive doubles. An orthogonal matrix reduces to such a block.

from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

# Within this relative radius, n values are so few doubles that counts find them fastest.
cdef double most_rounded_radius(Py_ssize_t n) noexcept nogil

# Round `centre` plus each eigenvalue of `offsets`, which lie within that radius. They ascend.
cdef int round_by_counts(Team *team, Arena *arena, const Tridiagonal *offsets, double centre,
                         double *values) noexcept nogil

cdef bint is_few_doubles_wide(Entries block) noexcept nogil

# Find the values of such a block, ascending.
cdef int solve_symmetric_part(Team *team, Entries block, double *values) noexcept nogil
