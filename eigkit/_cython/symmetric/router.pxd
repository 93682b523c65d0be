# All eigenpairs of one unreduced block, by whichever route suits its spectrum.

from ..divide.cuppen cimport Record
from ..numbers.row_span cimport Support
from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..sturm.enclosure cimport Run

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
