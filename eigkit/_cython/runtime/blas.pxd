# Every call of SciPy's BLAS and LAPACK goes through this module. It finds their addresses and the
# width of their integers at run time, so one build of eigkit serves a SciPy of either width, and
# cimporting it does not import scipy.linalg. Scalars go by value, and matrices are column-major.

# Import scipy.linalg if need be. Call it before any routine below; a second call costs nothing.
cdef int load_blas() except -1

# Set c = op(a) op(b), where c is m by n, op(a) is m by k, and each op is 'N' or 'T'.
cdef void multiply(char op_a, char op_b, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *a,
                   Py_ssize_t lda, const double *b, Py_ssize_t ldb, double *c,
                   Py_ssize_t ldc) noexcept nogil

# In the routines below an entry has `parts` doubles: 1 if it is real, and 2 if it is complex.

# xLATRD: reduce the first k columns of a Hermitian lower triangle of order n.
cdef void reduce_panel(int parts, Py_ssize_t n, Py_ssize_t k, double *a, Py_ssize_t lda, double *e,
                       double *tau, double *w, Py_ssize_t ldw) noexcept nogil

# Subtract a b^H + b a^H from the lower triangle of c, where a and b are n by k.
cdef void subtract_rank_2k(int parts, Py_ssize_t n, Py_ssize_t k, const double *a, Py_ssize_t lda,
                           const double *b, Py_ssize_t ldb, double *c,
                           Py_ssize_t ldc) noexcept nogil

# xLARFT and xLARFB: multiply the m by n matrix c by the product of the k reflectors that are the
# columns of v. `work` has (n + k) k entries.
cdef void apply_reflectors(int parts, Py_ssize_t m, Py_ssize_t n, Py_ssize_t k, const double *v,
                           Py_ssize_t ldv, const double *tau, double *c, Py_ssize_t ldc,
                           double *work) noexcept nogil
