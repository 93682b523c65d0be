# The singular values of a bidiagonal of order n >= 1, each to the last digit.

from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..symmetric.splitting cimport Blocks

# Find all of them, descending. `values` may be d.
cdef int singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                         double *values) noexcept nogil

# Count those that exceed x, once they are rounded.
cdef int count_singular_values(Team *team, Py_ssize_t n, const double *d, const double *e, double x,
                               Py_ssize_t *count) noexcept nogil

# Set values[first:stop], counted from the least, in O(n) time each.
cdef int golub_kahan_values(Team *team, Entries golub_kahan, Py_ssize_t first, Py_ssize_t stop,
                            double *values) noexcept nogil

# Cut the matrix wherever neither its values nor its vectors would notice, and put each block's
# values, ascending, in the block's rows of `values`, which must not be d.
cdef int values_by_block(Team *team, Arena *arena, Entries bidiagonal, Blocks *blocks,
                         double *values) noexcept nogil
