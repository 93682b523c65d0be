# The singular value decomposition of a bidiagonal of order n >= 1, in O(n) time for each triplet.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# A frame tells where vectors go. Component i of vector j is data[i * along + j * across].
cdef struct Frame:
    double *data
    Py_ssize_t along, across

# Find triplets first..first + count, counted from the largest. `e` lies above the diagonal, or
# below it if `lower`. u and v hold zeros on entry, and s may be d. The sign rule applies to u.
cdef int singular_triplets(Team *team, Entries bidiagonal, bint lower, Py_ssize_t first,
                           Py_ssize_t count, double *s, Frame u, Frame v) noexcept nogil

# Find all n triplets, faster where much is negligible next to the norm. The values are the same,
# but the vectors promise only small residuals and orthogonality.
cdef int normwise_triplets(Team *team, Entries bidiagonal, bint lower, double *s, Frame u,
                           Frame v) noexcept nogil
