"""Definite pencils a x = w b x whose matrices are flat batches in lower band storage."""

import numpy as np

from ._arrays import Array, allocate, is_finite, working_dtype
from ._band_planner import join, takes_factorizations, with_fallback
from ._band_selection import select_from_band
from ._cython.bindings.reduction import LOWER_BAND, fix_signs
from ._cython.runtime.trace import report
from ._dense import solve_dense
from ._reduction import Solution, refuse_pencil, solve_band
from ._selection import Selection
from ._sparse import advice_for

# Entries this far below the largest of every row are far below the errors of the reduction.
_NEGLIGIBLE = 2.0**-64


def solve_band_pencil(a: Array, b: Array, selection: Selection, vectors: bool) -> Solution:
    report("finding", "banded definite pencil", len(a), "pencils")
    n, width = a.shape[2], max(a.shape[1], b.shape[1]) - 1

    def solve(a: Array, b: Array) -> Solution:
        def reduce() -> Solution:
            by_factor = _by_scaling if len(b) == 1 else _by_cholesky
            return by_factor(a, b, selection, vectors)

        if not takes_factorizations(selection, n, width, True):
            return reduce()
        return with_fallback(lambda: select_from_band(a, b, selection, vectors), reduce)

    return join([solve(*pencil) for pencil in zip(a, b, strict=True)])


def _by_scaling(a: Array, b: Array, selection: Selection, vectors: bool) -> Solution:
    """With a diagonal b, the standard problem is a band of the width of a."""
    masses, n = b[0].real, a.shape[1]
    if masses.min() <= 0:
        refuse_pencil(int(np.argmax(masses <= 0)) + 1)
    report("method", "scaling by the diagonal of B", n, "rows")
    roots, c = np.sqrt(masses), np.zeros(a.shape, working_dtype(a, b))
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        c[0] = a[0].real / masses
        for k in range(1, len(a)):
            c[k, :-k] = a[k, :-k] / (roots[k:] * roots[:-k])
    if not is_finite(c):
        refuse_pencil(-1)
    w, v = solve_band(c[None], LOWER_BAND, len(c) - 1, selection, vectors)
    if v is not None:
        with np.errstate(under="ignore"):
            v /= roots
        fix_signs(v, is_pencil=True)
    return w, v


def _by_cholesky(a: Array, b: Array, selection: Selection, vectors: bool) -> Solution:
    """With b = L Lᴴ, solve L⁻¹ a L⁻ᴴ. L is a band, so all else takes O(n² u) time."""
    from scipy.linalg import get_lapack_funcs

    n, dtype = a.shape[1], working_dtype(a, b)
    factorize, substitute = get_lapack_funcs(("pbtrf", "tbtrs"), dtype=dtype)
    factor, fault = factorize(b.astype(dtype), lower=True)
    if fault:
        refuse_pencil(fault)
    report("method", "Cholesky factor of a band", n, "rows")
    allocate("a dense pencil", (3, n, n), advice_for(max(len(a), len(b)) - 1), dtype, cleared=False)
    c = substitute(factor, _as_square(a, dtype).T, "L", overwrite_b=True)[0]
    c = substitute(factor, np.conjugate(c.T, order="F"), "L", overwrite_b=True)[0]
    _drop_negligible(c)
    w, v = solve_dense(c, True, selection, vectors)
    if v is not None and v.size:
        v = substitute(factor, v[0].T, "L", "C", overwrite_b=True)[0].T[None]
        fix_signs(v, is_pencil=True)
    return w, v


def _as_square(a: Array, dtype: type) -> Array:
    """The transpose of the whole matrix."""
    n = a.shape[1]
    square = np.zeros(n * n, dtype)
    for k in range(len(a)):
        entries = a[k, : n - k] if k else a[0].real
        square[k * n :: n + 1], square[k :: n + 1][: n - k] = entries.conj(), entries
    return square.reshape(n, n)


def _drop_negligible(c: Array) -> None:
    """The entries of L⁻¹ a L⁻ᴴ decay away from the diagonal, often so fast that a band is left."""
    sizes = abs(c)
    largest = sizes.max(axis=0)
    if not is_finite(largest):
        refuse_pencil(-1)
    c[sizes < _NEGLIGIBLE * float(largest.min())] = 0
