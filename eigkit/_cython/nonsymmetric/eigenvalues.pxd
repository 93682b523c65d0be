# All eigenvalues of a real tridiagonal, in O(n^2) time and O(n) memory.

from ..numbers.scaling cimport largest_magnitude
from ..runtime.threads cimport Team

ctypedef struct Diagonals:
    Py_ssize_t n
    const double *dl
    const double *d
    const double *du

# The eigenvalues ascend by real part, then by |imaginary part|. Conjugates are exact and adjacent,
# the upper one first. block_starts[j] is the first row of the unreduced block that w[j] belongs to.
# Unless `low_parts` is NULL, eigenvalue j is more nearly w[j] + low_parts[j] cabs1(w[j]).
# A block with a symmetric form has zeros there.
# The outputs are written only on success.
cdef int nonsymmetric_eigenvalues(Team *team, Diagonals matrix, double complex *w,
                                  double complex *low_parts,
                                  Py_ssize_t *block_starts) noexcept nogil


cdef inline double largest_of(Diagonals matrix) noexcept nogil:
    """Give the largest magnitude of an entry, or infinity if any entry is NaN."""
    return max(largest_magnitude(matrix.n, matrix.d), largest_magnitude(matrix.n - 1, matrix.dl),
               largest_magnitude(matrix.n - 1, matrix.du))


cdef inline Py_ssize_t end_of_block(Diagonals matrix, Py_ssize_t start) noexcept nogil:
    while start + 1 < matrix.n and matrix.dl[start] != 0 and matrix.du[start] != 0:
        start += 1
    return start + 1
