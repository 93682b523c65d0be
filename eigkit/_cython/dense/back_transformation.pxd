# Undo a Householder reduction on eigenvectors.

from .householder cimport Reduction
from .multiply_kernel cimport View
from .views cimport Multiplier

# Turn the columns of z from eigenvectors of the band into those of the matrix.
cdef int back_transform(const Multiplier *multiplier, Reduction reduction, View z) noexcept nogil
