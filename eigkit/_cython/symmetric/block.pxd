# The eigenpairs of one block: classify it, plan, and execute the plan. The values come first, since
# in a matrix of several blocks they decide which column each vector gets.

from ..divide.cuppen cimport Record
from ..local.candidates cimport Candidates
from ..numbers.slices cimport Slice
from ..numbers.tridiagonal cimport Entries, Tridiagonal
from ..planner.plan cimport Request
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..sturm.subset cimport Subset
from .two_rows cimport Rotation

cdef enum Route:
    UNDECIDED
    CLOSED_FORM
    BY_ROWS
    PIECES
    INDEPENDENT
    MERGED

# This is what the values leave for the vectors.
cdef struct Block:
    Arena arena  # The caller makes it, and releases it.
    Tridiagonal matrix
    Request request
    Route route
    Rotation rotation
    Candidates candidates
    Subset subset
    Record record    # Its order is zero unless divide and conquer has left one.
    Slice *supports  # It is NULL unless the vectors are known to be short.

# Set w to the requested eigenvalues, of which there is at least one. They ascend, but for rounding
# errors. Zero couplings are allowed unless the request is for the whole spectrum with vectors that
# are not independent.
cdef int block_values(Team *team, Block *block, Entries entries, Request request,
                      double *w) noexcept nogil

# Write vector j to columns[j], which holds zeros unless the route writes every row.
cdef int block_vectors(Team *team, Block *block, double **columns) noexcept nogil

cdef bint writes_every_row(const Block *block) noexcept nogil

# Do both for `count` eigenpairs from index `first` on, in O(n) time each and to the last digit.
# `columns` and `first_components` are as in sturm/vectors.pxd, and both may be NULL.
cdef int some_eigenpairs(Team *team, Entries entries, Py_ssize_t first, Py_ssize_t count, double *w,
                         double **columns, double *first_components) noexcept nogil
