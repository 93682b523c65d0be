# Singular values too far below the largest for any one scaling of the matrix to hold both.

from ..runtime.threads cimport Team

# Put the `count` least singular values, all below `bound`, in values[0:count], ascending.
# `zigzag` is d[0], e[0], d[1], ..., d[n - 1], unscaled.
cdef int minute_singular_values(Team *team, Py_ssize_t n, const double *zigzag, Py_ssize_t count,
                                double bound, double *values) noexcept nogil
