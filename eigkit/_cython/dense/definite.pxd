# Keeping the small eigenvalues of a graded definite matrix A = D H D.

from .problem cimport Solver

# Find the wanted pairs of `a`. If it is definite with a fair H, the result is checked against a
# Cholesky factor, which also gives a slow sure answer.
cdef int solve_graded(Solver *solver) noexcept nogil
