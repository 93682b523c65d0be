# The whole spectrum of a symmetric tridiagonal. Eigenvalues ascend, and w may be d itself.

from libc.string cimport memset

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team
from .router cimport DEFAULT_DIGITS, FASTEST, LAST_DIGIT

# In O(n) memory. `digits` is one of the three above.
cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil

# Vector j goes to v + j ldv. `merged` asks for divide and conquer, and `cleared` tells that v holds
# zeros already, as fresh pages do for nothing.
cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil


cdef inline void clear_columns(Py_ssize_t n, Py_ssize_t count, double *z,
                               Py_ssize_t ldz) noexcept nogil:
    """The solvers write only the rows where a vector is not negligible."""
    cdef Py_ssize_t j
    for j in range(count):
        memset(z + j * ldz, 0, n * sizeof(double))
