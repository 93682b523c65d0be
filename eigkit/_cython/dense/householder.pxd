# Reduce a Hermitian matrix by reflections I - tau v v^H, with a real tau.

from .columns_kernel cimport Layout
from .multiply_kernel cimport View
from .storage cimport Hermitian
from .views cimport Multiplier

cdef enum:
    LARGEST_BLOCK = 96  # At most this many reflectors are applied at once.

# The reduced matrix is a band of this width. Reflector j is left in column j of the matrix. It
# begins with a 1 in row j + width, and the entries above that are not part of it.
cdef struct Reduction:
    Hermitian a
    Py_ssize_t width
    double *tau
    double *band  # Entry (j + k, j) is number k + j (width + 1), and has 1 or 2 doubles as in a.

# Reduce the matrix to a band of width 1, or of a width that is a multiple of ALIGNMENT.
cdef int reduce(const Multiplier *multiplier, Reduction reduction) noexcept nogil

# Turn V^H V into the upper triangular T for which the product of the reflectors is I - V T V^H
# (Schreiber and Van Loan).
cdef void form_triangular_factor(View t, const double *tau) noexcept nogil


cdef inline View small_matrix(double *data, Py_ssize_t rows, Py_ssize_t columns,
                              Layout like) noexcept nogil:
    return View(data=data, rows=rows, columns=columns, down=1, across=rows,
                imaginary=rows * columns if like.imaginary else 0, conjugated=False)
