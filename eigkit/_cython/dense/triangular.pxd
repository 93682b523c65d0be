# Cholesky's factorization, and the products and quotients that bring a pencil to standard form.

from .multiply_kernel cimport View
from .storage cimport Hermitian
from .views cimport Multiplier

# Replace the lower triangle of b by the L for which b = L L^H, and its upper triangle by zeros. If
# b is not definite, give NO_CONVERGENCE, and the order of the first leading minor that is not.
cdef int cholesky(const Multiplier *multiplier, View b, Py_ssize_t *minor) noexcept nogil

# Replace x by x t^-1, where t is upper triangular or lower, with a real diagonal. If t is upper and
# `lower_only` is set, only the lower triangle of the result is sure to be computed.
cdef int divide(const Multiplier *multiplier, View x, View t, bint upper,
                bint lower_only) noexcept nogil

# Replace the lower triangle of a by that of L^-1 A L^-H, or of L^H A L.
cdef int divide_both_sides(const Multiplier *multiplier, Hermitian a,
                           Hermitian factor) noexcept nogil
cdef int multiply_both_sides(const Multiplier *multiplier, Hermitian a,
                             Hermitian factor) noexcept nogil

# Replace z by L z.
cdef int multiply_by_factor(const Multiplier *multiplier, Hermitian factor, View z,
                            Hermitian scratch) noexcept nogil
