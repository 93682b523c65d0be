# The localized eigenvectors of a Golub-Kahan matrix, in O(1) time each.

from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team

# The arrays have one entry for each singular value, counted from the least.
cdef struct ShortVectors:
    bint solved  # Enough vectors were found that the others can be computed as selections.
    char *found
    Slice *rows  # The support of a vector begins and ends at even rows.
    double **entries  # These are its components on the support.

cdef int find_short_vectors(Team *team, Arena *arena, const Tridiagonal *golub_kahan,
                            ShortVectors *vectors) noexcept nogil
