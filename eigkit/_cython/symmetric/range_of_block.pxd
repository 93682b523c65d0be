# Eigenpairs first..first + count of a symmetric tridiagonal taken as one block, in O(n) time each.
# Eigenvalues are rounded to nearest as far as double-double determines them. Vectors from separate
# calls on one matrix are orthogonal to each other.

from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..sturm.subset cimport Subset

# What the values leave for the vectors.
cdef struct Range:
    Arena arena  # the caller's to release
    Tridiagonal matrix
    Subset subset


# For a count of at least 1.
cdef int range_values(Team *team, Range *solved, Entries entries, Py_ssize_t first,
                      Py_ssize_t count, bint for_vectors, double *w) noexcept nogil

# `columns` and `heads` are as in twisted.pxd.
cdef int range_vectors(Team *team, Range *solved, double **columns, double *first_components) noexcept nogil

# Both in one, and only the values if `columns` and `heads` are NULL.
cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *first_components) noexcept nogil

# For one or two points x, the numbers of eigenvalues that some_eigenpairs would give as at most x.
cdef int count_at(Team *team, Entries entries, int points, const double *x,
                  Py_ssize_t *counts) noexcept nogil

cdef inline int count_eigenvalues(Team *team, Entries entries, double x,
                                  Py_ssize_t *count) noexcept nogil:
    return count_at(team, entries, 1, &x, count)
