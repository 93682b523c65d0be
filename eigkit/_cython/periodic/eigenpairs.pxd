# Some or all of the eigenpairs of a Hermitian periodic tridiagonal.

from ..numbers.slices cimport Slice
from ..runtime.threads cimport Team
from .ring cimport Periodic

# Unless v is NULL, vector j goes to v + j n parts, which holds zeros. The time is O(n log n) for
# the eigenvalues and at most that for each vector. The more arcs, which are a power of two up to n,
# the less memory a few vectors take: it is O(n log arcs + n log n / arcs).
cdef int ring_eigenpairs(Team *team, Periodic matrix, Py_ssize_t arcs, Slice indices,
                         double *w, double *v) noexcept nogil
