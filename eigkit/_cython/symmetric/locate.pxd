# Where values and indices of the whole matrix fall in the spectrum of each block.
#
# Eigenvalues are ordered by their nearest doubles, and ties go to the earlier block. That order
# does not depend on the selection, so neighbouring selections neither share a vector nor miss one.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Entries
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .splitting cimport Blocks

# Block b gives offset[b + 1] - offset[b] eigenvalues, from its own index first[b] on. If `first` is
# NULL, every block gives all.
cdef struct Shares:
    Blocks blocks
    Py_ssize_t *first
    Py_ssize_t *offset

# For one or two points x, count the eigenvalues that select_eigenpairs would give as at most x.
cdef int count_selected_at(Team *team, Entries entries, int points, const double *x,
                           Py_ssize_t *counts) noexcept nogil

# Split the matrix, and share out its eigenvalues in (ends[0], ends[1]].
cdef int share_values(Team *team, Arena *arena, Entries entries, const double *ends,
                      Shares *shares) noexcept nogil

# Split the matrix, and share out its eigenvalues with these indices. If they were counted at two
# values, `ends` holds those and saves the search. Otherwise it is NULL.
cdef int share_indices(Team *team, Arena *arena, Entries entries, Slice indices, const double *ends,
                       Shares *shares) noexcept nogil


cdef inline Py_ssize_t share_of(const Shares *shares, Py_ssize_t b) noexcept nogil:
    return shares.offset[b + 1] - shares.offset[b]


cdef inline Py_ssize_t total_of(const Shares *shares) noexcept nogil:
    return shares.offset[shares.blocks.count]


cdef inline Slice indices_in(const Shares *shares, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t first = 0 if shares.first == NULL else shares.first[b]
    return Slice(first, first + share_of(shares, b))


cdef inline int count_selected(Team *team, Entries entries, double x,
                               Py_ssize_t *count) noexcept nogil:
    return count_selected_at(team, entries, 1, &x, count)
