cdef enum:
    LEAF = 12  # the largest block that divide and conquer leaves undivided

# Implicit QR for n <= LEAF. On return d holds the eigenvalues, in no order, and vector j is at
# vectors + j LEAF. Off-diagonals up to `tolerance` count as zero; e is destroyed.
cdef int solve_leaf(Py_ssize_t n, double *d, double *e, double tolerance,
                    double *vectors) noexcept nogil
