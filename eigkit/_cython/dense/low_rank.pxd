# Telling a matrix of low rank from a graded one.

from .storage cimport Hermitian, Sizes

# Tell whether the matrix is semidefinite, with a few large eigenvalues and only noise below them.
cdef bint has_low_rank(Hermitian a, Sizes sizes) noexcept nogil
