# Estimates for small matrices, where the bookkeeping of the other methods outweighs their sums.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.threads cimport Team

cdef enum:
    MOST_BISECTED = 160  # no larger matrix is small, whatever the kernel set

cdef bint is_small(const Tridiagonal *matrix) noexcept nogil

# Set w[first:stop] to those eigenvalues of a small matrix, ascending and within ESTIMATE_ERROR.
cdef int bisect(Team *team, const Tridiagonal *matrix, Py_ssize_t first, Py_ssize_t stop,
                double *w) noexcept nogil
