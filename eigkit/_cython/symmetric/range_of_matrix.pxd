# What subset.pxd does, for a matrix that may fall into blocks. Each block keeps its own scale, and
# each pair costs time in proportion to its own block.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# Unless v is NULL, vector j goes to v + j ldv, which holds n zeros.
cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           double *w, double *v, Py_ssize_t ldv) noexcept nogil

# The number of eigenvalues that select_eigenpairs would give as at most x.
cdef int count_selected(Team *team, Entries entries, double x, Py_ssize_t *count) noexcept nogil
