# All eigenpairs of one unreduced block, by whichever route suits its spectrum.

from .arena cimport Arena
from .divide cimport Record
from .enclosure cimport Run
from .support cimport Support
from .threads cimport Team
from .tridiagonal cimport Entries, Tridiagonal

cdef enum Vectors:
    NO_VECTORS
    BEST_VECTORS     # by the router's choice
    MERGED_VECTORS   # by divide and conquer

# What the first phase leaves for the second.
cdef struct Block:
    Arena arena  # the caller's to release
    Tridiagonal matrix
    bint twisted
    Record record
    Run run
    Support *windows


# The ascending eigenvalues, and the choice of route.
cdef int block_values(Team *team, Block *block, Entries entries, double *w, bint refine,
                      Vectors vectors) noexcept nogil

# Write vector j to columns[j], which holds n zeros.
cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil
