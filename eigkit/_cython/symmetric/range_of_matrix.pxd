# What range_of_block.pxd does, for a matrix that may fall into blocks. Each block keeps its own
# scale, and each pair costs time in proportion to its own block.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team
from .blocks cimport Blocks

# Unless v is NULL, vector j goes to v + j ldv, which holds n zeros.
cdef int select_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count,
                           double *w, double *v, Py_ssize_t ldv) noexcept nogil

# For one or two points x, how many eigenvalues select_eigenpairs would give as at most x.
cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil

cdef inline int count_selected(Team *team, Entries entries, double x,
                               Py_ssize_t *count) noexcept nogil:
    return count_selected_at(team, entries, 1, &x, count)

# Set below[b] to the number of the lowest `index` eigenvalues that block b has. `scratch` holds two
# for each block.
cdef int cut(Team *team, const Blocks *blocks, Py_ssize_t index, Py_ssize_t *below,
             Py_ssize_t *scratch) noexcept nogil
