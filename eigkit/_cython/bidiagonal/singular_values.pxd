# The singular values of a bidiagonal, descending, each to the last digit. For n >= 1.

from ..runtime.threads cimport Team


cdef int singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                         double *values) noexcept nogil
