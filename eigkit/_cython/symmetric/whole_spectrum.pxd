# The whole spectrum of a symmetric tridiagonal. Eigenvalues ascend, and w may be d itself.
# With `refine`, each is rounded to nearest as far as double-double determines it.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

cdef enum Digits:
    FASTEST
    LAST_DIGIT
    DEFAULT_DIGITS

# In O(n) memory, and without `refine` in O(n log n) time.
cdef int all_eigenvalues(Team *team, Entries entries, double *w, bint refine) noexcept nogil

# Vector j goes to v + j ldv, which holds n zeros. `merged` insists on divide and conquer.
cdef int all_eigenpairs(Team *team, Entries entries, double *w, double *v, Py_ssize_t ldv,
                        bint refine, bint merged) noexcept nogil
