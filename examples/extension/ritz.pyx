# cython: boundscheck=False, freethreading_compatible=True
"""The inner step of a Lanczos code. Build it with `python setup.py build_ext --inplace`."""

import numpy as np

# With SciPy's LAPACK this line is `from scipy.linalg.cython_lapack cimport blas_int, dstedc`.
from eigkit.cython_lapack cimport blas_int, dstedc


def ritz_values(alpha, beta):
    """The Ritz values, and their error bounds in units of the next beta."""
    cdef double[::1] d = np.array(alpha, float), e = np.r_[beta, 0.0]
    cdef blas_int n = d.shape[0], lwork = 1 + 4 * n + n * n, liwork = 3 + 5 * n, info = 0
    if e.shape[0] != n:
        raise ValueError("alpha must have one more element than beta")
    cdef double[::1, :] z = np.empty((n, n), order="F")
    cdef double[::1] work = np.empty(lwork)
    cdef blas_int[::1] iwork = np.empty(liwork, f"i{sizeof(blas_int)}")
    with nogil:
        dstedc(b"I", &n, &d[0], &e[0], &z[0, 0], &n, &work[0], &lwork, &iwork[0], &liwork, &info)
    if info != 0:
        raise np.linalg.LinAlgError(f"dstedc failed with info = {info}")
    return list(d), np.abs(z[n - 1]).tolist()
