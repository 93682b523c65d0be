# The whole spectrum of a symmetric tridiagonal. Eigenvalues ascend, and w may be d itself.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team
from .router cimport DEFAULT_DIGITS, FASTEST, LAST_DIGIT

# In O(n) memory. `digits` is one of the three above.
cdef int all_eigenvalues(Team *team, Entries entries, double *w, int digits) noexcept nogil

# Vector j goes to v + j ldv. `merged` asks for divide and conquer, and `cleared` tells that v holds
# zeros already, as fresh pages do for nothing.
cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        int digits, bint merged, bint cleared) noexcept nogil
