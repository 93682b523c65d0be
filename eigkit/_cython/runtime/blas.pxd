# Every call of SciPy's BLAS goes through this module. It finds the routine's address and the
# width of its integers at run time, so one build of eigkit serves a SciPy of either width, and
# cimporting it does not import scipy.linalg. Scalars go by value, and matrices are column-major.

# Import scipy.linalg if need be. Call it before any routine below; a second call costs nothing.
cdef int load_blas() except -1

# Set c = op(a) op(b), where c is m by n, op(a) is m by k, and each op is 'N' or 'T'.
cdef void multiply(char op_a, char op_b, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *a,
                   Py_ssize_t lda, const double *b, Py_ssize_t ldb, double *c,
                   Py_ssize_t ldc) noexcept nogil
