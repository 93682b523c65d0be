# Stable sorting of indices by ascending keys[index].

from ..runtime.threads cimport Team

# Merge the sorted runs source[:middle] and source[middle:n] into result.
cdef void merge_runs(const double *keys, const Py_ssize_t *source, Py_ssize_t middle,
                     Py_ssize_t n, Py_ssize_t *result) noexcept nogil

# Sort the n indices in `order`. `scratch` holds n.
cdef void sort_indices(const double *keys, Py_ssize_t n, Py_ssize_t *order,
                       Py_ssize_t *scratch) noexcept nogil

# The same where n may be in the millions. It gives the team's status, and stops early on a failure.
cdef int sort_many_indices(Team *team, const double *keys, Py_ssize_t n, Py_ssize_t *order,
                           Py_ssize_t *scratch) noexcept nogil

# Sort values in place, and give a status. Unless `places` is NULL, entry j moves to places[j].
cdef int sort_and_trace(Team *team, Py_ssize_t n, double *values, Py_ssize_t *places) noexcept nogil

cdef inline int sort_values(Team *team, Py_ssize_t n, double *values) noexcept nogil:
    return sort_and_trace(team, n, values, NULL)
