# The eigenvectors of a zigzag that live round one row, in O(1) time each.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

cdef struct ShortVectors:
    bint solved       # whether they are enough to leave the rest to selections
    # For each singular value, counted from the least: whether it has one,
    char *found
    Slice *rows     # its rows, from an even one to an even one,
    double **entries  # and its components there.

cdef int find_short_vectors(Team *team, Arena *arena, const Tridiagonal *zigzag,
                            ShortVectors *vectors) noexcept nogil
