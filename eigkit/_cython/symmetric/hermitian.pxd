# A Hermitian tridiagonal as a real one: T = P |T| P^H, where P is diagonal and unitary and |T| has
# the moduli of the superdiagonal e. Complex numbers are pairs of doubles.

# |e| = moduli + rest to double-double accuracy, for `count` entries.
cdef void split_moduli(Py_ssize_t count, const double *e, double *moduli,
                       double *rest) noexcept nogil

# The count + 1 entries of P, each to about eps however long the matrix.
cdef void accumulate_phases(Py_ssize_t count, const double *e, double *phases) noexcept nogil

# A real eigenvector of |T| in the second half of `column` becomes that of T in the whole of it.
cdef void apply_phases(Py_ssize_t n, const double *phases, double *column) noexcept nogil
