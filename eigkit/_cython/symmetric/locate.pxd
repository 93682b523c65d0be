# Where values and indices of the whole matrix fall in the spectrum of each block.
#
# Eigenvalues are ordered by their nearest doubles, and ties go to the earlier block. That order
# does not depend on the selection, so neighbouring selections neither share a vector nor miss one.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team
from .splitting cimport Blocks

# For one or two points x, count the eigenvalues that select_eigenpairs would give as at most x.
cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil

# The eigenvalues of the matrix with these indices are those of each block b from its own index
# first[b] on, and they number offset[b + 1] - offset[b].
cdef int share_out(Team *team, const Blocks *blocks, Slice indices, Py_ssize_t *first,
                   Py_ssize_t *offset) noexcept nogil


cdef inline int count_selected(Team *team, Entries entries, double x,
                               Py_ssize_t *count) noexcept nogil:
    return count_selected_at(team, entries, 1, &x, count)
