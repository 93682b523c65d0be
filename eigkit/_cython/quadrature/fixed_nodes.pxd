# The last row of the Jacobi matrix whose rule has one or two given nodes (Golub, 1973).

cdef enum Obstacle:
    NO_OBSTACLE
    GAUSS_NODE    # A node is also one of the Gauss rule with a node fewer.
    NOT_POSITIVE  # The square of the last coupling would be negative or zero.
    OUT_OF_RANGE  # A new entry would overflow.

# Change d[n - 1], and for two nodes also e[n - 2]. n is at least `count`.
cdef Obstacle fix_nodes(Py_ssize_t n, double *d, double *e, Py_ssize_t count,
                        const double *nodes) noexcept nogil
