# The one gateway to SciPy's BLAS and LAPACK. It finds their addresses and the width of their
# integers at run time, so one build of eigkit serves a SciPy of either width, and cimporting this
# module does not import scipy.linalg. Scalars go by value, and matrices are column-major.

# Import scipy.linalg if need be. Call it before any routine below; a second call costs nothing.
cdef int load_blas() except -1

# The most that a dimension or a leading dimension may be.
cdef Py_ssize_t largest_blas_integer() noexcept nogil

# c = op(a) op(b), where c is m by n, op(a) is m by k, and each op is 'N' or 'T'.
cdef void multiply(char op_a, char op_b, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *a,
                   Py_ssize_t lda, const double *b, Py_ssize_t ldb, double *c,
                   Py_ssize_t ldc) noexcept nogil
