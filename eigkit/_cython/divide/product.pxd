from ..runtime.threads cimport Team
from ..secular.roots cimport Secular

# In rows first..stop, replace the columns by their product with the eigenvectors of `secular`.
# Only the `count` columns whose ascending indices are in `nonzero` are read, and only their poles
# and z. The roots must ascend.
cdef int multiply_by_eigenvectors(Team *team, const Secular *secular, double **columns,
                                  Py_ssize_t count, const Py_ssize_t *nonzero, Py_ssize_t first,
                                  Py_ssize_t stop) noexcept nogil

# Give a rough serial time for that product.
cdef double product_nanoseconds(Py_ssize_t rows, Py_ssize_t count, Py_ssize_t roots) noexcept nogil
