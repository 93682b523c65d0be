# The sign rule of every solver: in a unit eigenvector, the first component above SIGN_THRESHOLD
# in magnitude is positive. The very first may be rounding noise, and the largest is often tied.

from libc.math cimport fabs

cdef extern from *:
    const double SIGN_THRESHOLD "1e-6"


cdef inline void fix_sign(Py_ssize_t n, double *v) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i < n - 1 and fabs(v[i]) <= SIGN_THRESHOLD:
        i += 1
    if v[i] < 0:
        for i in range(n):
            v[i] = 0.0 - v[i]  # not -v[i], which would print zeros as -0
