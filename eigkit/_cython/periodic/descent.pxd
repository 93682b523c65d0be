# A few vectors from the record of divide and conquer, without forming the others.
#
# Each vector is held as its coefficients, by slot, in the eigenvectors of some blocks. Undoing a
# merge rewrites those of its block in the eigenvectors of the two halves.

from ..divide.cuppen cimport Record
from ..divide.merge cimport Merge
from ..runtime.threads cimport Team

# Coefficient i of vector j is the `parts` doubles at first + (j stride + i) parts.
cdef struct Coefficients:
    double *first
    Py_ssize_t count, stride
    int parts

# This takes O(1) time for each coefficient.
cdef int undo_merge(Team *team, const Merge *merge, Coefficients vectors) noexcept nogil

# Undo every merge and leaf, after which the coefficients are the components.
cdef int undo_record(Team *team, const Record *record, Coefficients vectors) noexcept nogil
