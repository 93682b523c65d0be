"""The eigenvalues of many small tridiagonals, from inside a parallel Numba loop."""

import ctypes

import numba
import numpy as np
from numba.extending import get_cython_function_address

# With SciPy's LAPACK the module is "scipy.linalg.cython_lapack".
address = get_cython_function_address("eigkit.cython_lapack", "dsterf")
dsterf = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)(address)


@numba.njit(parallel=True)
def solve_each(d, e):
    w, info = d.copy(), np.zeros(len(d), np.intc)
    n = np.array([d.shape[1]], np.intc)
    for k in numba.prange(len(d)):
        dsterf(n.ctypes, w[k].ctypes, e[k].ctypes, info[k:].ctypes)
    return w, info


if __name__ == "__main__":
    couplings, order = np.linspace(1, 2, 500)[:, None], 40
    w, info = solve_each(np.zeros((500, order)), couplings * np.ones(order - 1))
    exact = -2 * couplings * np.cos(np.pi * np.arange(1, order + 1) / (order + 1))
    error = abs(w - exact).max()
    print(f"{len(w)} matrices, {np.count_nonzero(info)} failures, largest error {error:.1e}")
