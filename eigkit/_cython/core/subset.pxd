# Eigenpairs first..first + count of a symmetric tridiagonal of any scale, in O(n) time each.
# Eigenvalues are rounded to nearest as far as double-double determines them. Vectors from separate
# calls on one matrix are orthogonal to each other.

from .threads cimport Team

# Unless they are NULL, v + j ldv, which holds n zeros, receives vector j, and heads[j] its first
# component, of either sign.
cdef int some_eigenpairs(Team *team, Py_ssize_t n, const double *d, const double *e,
                         Py_ssize_t first, Py_ssize_t count, double *w, double *v, Py_ssize_t ldv,
                         double *heads) noexcept nogil

# The number of eigenvalues whose nearest double is at most x.
cdef int count_eigenvalues(Py_ssize_t n, const double *d, const double *e, double x,
                           Py_ssize_t *count) noexcept nogil

# Given w[0:n], ascending estimates of all the eigenvalues with relative errors below `relative`,
# refine w[first:first + count] in place. The other entries are unspecified on return.
cdef int refine_estimates(Team *team, Py_ssize_t n, const double *d, const double *e,
                          Py_ssize_t first, Py_ssize_t count, double *w,
                          double relative) noexcept nogil
