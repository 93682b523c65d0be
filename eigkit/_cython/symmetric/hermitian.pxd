# A Hermitian tridiagonal as a real one: T = P |T| P^H, where P is diagonal and unitary and |T| has
# the moduli of the superdiagonal e. Complex numbers are pairs of doubles.

from ..numbers.tridiagonal cimport Entries
from ..runtime.threads cimport Team

# Solve a real matrix and give a status. Unless v is NULL, vector j goes to v + j ldv.
ctypedef int (*RealSolver)(void *context, Entries entries, double *v, Py_ssize_t ldv) noexcept nogil

# Solve a matrix whose e are `parts` doubles each, by calling `solve` once. Unless v is NULL it gets
# `count` vectors, one after another, which are complex if e is.
cdef int solve_as_real(Team *team, RealSolver solve, void *context, Entries entries, int parts,
                       Py_ssize_t count, double *v) noexcept nogil

# |e| = moduli + rest to double-double accuracy, for `count` entries.
cdef void split_moduli(Py_ssize_t count, const double *e, double *moduli,
                       double *rest) noexcept nogil

# The count + 1 entries of P, each to about eps however long the matrix.
cdef void accumulate_phases(Py_ssize_t count, const double *e, double *phases) noexcept nogil
