# The eigenvectors that belong to given estimates of eigenvalues, which is what dstein asks for.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# They are grouped by block, and ascend within each. Blocks and their last rows count from 1.
cdef struct Estimates:
    int count
    const double *w
    const int *block
    const int *block_ends

# These are the values of INFO in dstein.
cdef enum:
    BAD_ESTIMATE = -5
    BAD_BLOCK = -6
    BAD_BLOCK_END = -7

# Give one of those, or 0.
cdef int check_estimates(int n, Estimates estimates) noexcept nogil

# Pair the estimates of each block with different eigenvalues, so that the sum of the distances is
# least. Vector j goes to z + j ldz, with its largest entry positive. failed[j] tells whether there
# is no such vector, or the other estimates have pushed j far beyond its nearest eigenvalue.
cdef int vectors_near(Team *team, Entries entries, Estimates estimates, double *z, Py_ssize_t ldz,
                      int *failed) noexcept nogil
