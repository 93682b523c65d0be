# Eigenpairs first..first + count of a symmetric tridiagonal taken as one block, in O(n) time each.
# Eigenvalues are rounded to nearest as far as double-double determines them. Vectors from separate
# calls on one matrix are orthogonal to each other.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# Unless they are NULL, columns[j], which holds n zeros, receives vector j, and heads[j] its first
# component, of either sign.
cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *heads) noexcept nogil

# The number of eigenvalues that some_eigenpairs would give as at most x.
cdef int count_eigenvalues(Team *team, Entries entries, double x, Py_ssize_t *count) noexcept nogil
