# The positive dqds algorithm. A qd array (q, e) holds the squares of a bidiagonal's entries, and
# its eigenvalues are the squared singular values. Each comes out with a relative error that grows
# like sqrt(n) eps, down to about 1e-280 of the largest singular value.

from ..runtime.threads cimport Team

ctypedef struct Effort:
    Py_ssize_t sweeps  # This counts all transforms, the rejected ones included.
    Py_ssize_t rejected
    double rows  # This is the total length of the transforms.

# Find the eigenvalues, descending, of z = q[0], e[0], q[1], ..., q[n - 1], which is finite and not
# negative. `values` may be z, and is written only on success.
cdef int qd_eigenvalues(Team *team, Py_ssize_t n, const double *z, double *values,
                        Effort *effort) noexcept nogil

# Find the singular values, descending. `values` may be d, and is written only on success.
cdef int qd_singular_values(Team *team, Py_ssize_t n, const double *d, const double *e,
                            double *values) noexcept nogil
