# Reduce a Hermitian matrix by reflections I - tau v v^H, with a real tau, and undo that on vectors.

from .multiply_kernel cimport View
from .storage cimport Hermitian
from .views cimport Multiplier

# The reduced matrix is a band of this width. Reflector j is left in column j of the matrix. It
# begins with a 1 in row j + width, and the entries above that are not part of it.
cdef struct Reduction:
    Hermitian a
    Py_ssize_t width
    double *tau
    double *band  # Entry (j + k, j) is number k + j (width + 1), and has 1 or 2 doubles as in a.

# Reduce the matrix to a band of width 1, or of a width that is a multiple of ALIGNMENT.
cdef int reduce(const Multiplier *multiplier, Reduction reduction) noexcept nogil

# Turn the columns of z from eigenvectors of the band into those of the matrix.
cdef int back_transform(const Multiplier *multiplier, Reduction reduction, View z) noexcept nogil
