# All eigenpairs of one unreduced block, by whichever route suits its spectrum.

from ..divide.cuppen cimport Record
from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..sturm.subset cimport Subset
from .by_rows cimport ByRows
from .two_rows cimport Rotation

cdef enum Digits:
    FASTEST         # a few eps |T|, or better where that costs little
    LAST_DIGIT      # the nearest double, as far as double-double determines it
    DEFAULT_DIGITS  # the same up to order 50,000, and ten digits beyond

cdef enum Vectors:
    NO_VECTORS
    BEST_VECTORS     # by the router's choice
    MERGED_VECTORS   # by divide and conquer, unless the block is graded

# What the first phase leaves for the second.
cdef struct Block:
    Arena arena  # the caller's to release
    Tridiagonal matrix
    bint counted, recorded, twisted
    ByRows by_rows
    bint closed_form
    Rotation rotation
    Record record
    Subset subset
    Slice *supports


# The eigenvalues, and the choice of route. They ascend, but for rounding errors.
cdef int block_values(Team *team, Block *block, Entries entries, double *w, Digits digits,
                      Vectors vectors) noexcept nogil

# Write vector j to columns[j], which holds n zeros unless the route writes every row.
cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil

cdef bint writes_every_row(const Block *block) noexcept nogil
