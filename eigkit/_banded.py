"""Symmetric and Hermitian band eigenproblems, with SciPy's interface."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structure as structure
from ._arrays import (
    Array,
    as_numbers,
    flatten_batch,
    is_single,
    require_finite,
    shape_values,
    shape_vectors,
    working_dtype,
)
from ._band_planner import select_from_bands, takes_factorizations
from ._cython.bindings.reduction import LOWER_BAND, UPPER_BAND, survey
from ._cython.runtime.float_guard import in_default_mode
from ._cython.runtime.trace import report
from ._reduction import Solution, solve_band, solve_full, solve_tridiagonal
from ._selection import Selection, for_results, parse_selection, require_nonempty


def _as_triangles(a: Array, lower: bool, width: int) -> Array:
    """The bands as the lower triangles of square matrices."""
    n = a.shape[2]
    full = np.zeros((len(a), n, n), a.dtype)
    for k in range(width + 1):
        j = np.arange(n - k)
        full[:, j + k, j] = a[:, k, : n - k] if lower else a[:, -1 - k, k:].conj()
    return full


def _as_lower(upper: Array, width: int) -> Array:
    size, _, n = upper.shape
    band = np.zeros((size, width + 1, n), upper.dtype)
    for k in range(width + 1):
        band[:, k, : n - k] = upper[:, -1 - k, k:].conj()
    return band


def _solve(a: Array, lower: bool, width: int, selection: Selection, vectors: bool) -> Solution:
    report("finding", "band" if width > 1 else "tridiagonal", len(a), "matrices")
    if width > 1 and takes_factorizations(selection, a.shape[2], width, False):
        band = a[:, : width + 1] if lower else _as_lower(a, width)
        return select_from_bands(band, selection, vectors)
    d = a[:, 0 if lower else -1].real
    is_wide = structure.is_wide(structure.Pattern("band", width), a.shape[2])
    if width > 1 and is_wide and (width == a.shape[2] - 1 or structure.has_mixed_units(d)):
        return solve_full(_as_triangles(a, lower, width), selection, vectors)
    if width > 1:
        return solve_band(a, LOWER_BAND if lower else UPPER_BAND, width, selection, vectors)
    if width == 0:
        return solve_tridiagonal(d, np.zeros_like(a[:, 0, 1:]), selection, vectors)
    return solve_tridiagonal(d, a[:, 1, :-1].conj() if lower else a[:, -2, 1:], selection, vectors)


@in_default_mode
def eig_banded(
    a_band: ArrayLike,
    lower: bool = False,
    eigvals_only: bool = False,
    overwrite_a_band: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    max_ev: int = 0,
    check_finite: bool = True,
) -> Any:
    """Eigenvalues and eigenvectors of a symmetric or Hermitian band matrix.

    A replacement for `scipy.linalg.eig_banded`. A tridiagonal, real or complex, gets every promise
    of `eigh_tridiagonal`. In a selection from a narrow band, with u <= 4 or n >= 100 u, each
    eigenvalue is right to its last digit. Otherwise the band is first reduced to a tridiagonal,
    which is backward stable.

    Parameters
    ----------
    a_band : array_like, shape (..., u + 1, n)
        The diagonal and u off-diagonals, each as a row. Entry (i, j) of the matrix is
        ``a_band[u + i - j, j]`` for i <= j in the upper form, and ``a_band[i - j, j]`` for i >= j
        in the lower form. Imaginary parts on the diagonal are ignored.
    lower : bool
        Whether `a_band` is in the lower form.
    eigvals_only : bool
        Return the eigenvalues alone.
    overwrite_a_band, max_ev
        Accepted for compatibility with SciPy. The input is never changed, and a selection may
        hold any number of eigenvalues.
    select, select_range
        As in `eigh_tridiagonal`. Each pair of a narrow band takes O(n u^2) time. Any other band
        takes O(u n^2) time for the reduction, and O(n^2) for each vector.
    check_finite : bool
        Whether the cells of `a_band` that lie outside the matrix must be finite too. As in SciPy,
        False turns that check off only if `eigvals_only` or `overwrite_a_band` is set.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`, with the signs of
        `eigh_tridiagonal`.

    Examples
    --------
    >>> from eigkit import eig_banded
    >>> w, v = eig_banded([[2, 2, 2], [1, 1, 0], [1, 0, 0]], lower=True)
    >>> w.round(12)
    array([1., 1., 4.])
    >>> v[:, 2]
    array([0.57735027, 0.57735027, 0.57735027])
    """
    given = as_numbers("a_band", a_band)
    if given.ndim < 2:
        raise ValueError(
            f"expected a 2-D array, or a batch of them, but a_band has shape {given.shape}"
        )
    batch, n, dtype = given.shape[:-2], given.shape[-1], working_dtype(given)
    single = is_single(given)
    if 0 in given.shape[-2:]:
        w: Array = np.empty((0, 0))
        v: Array | None = np.empty((0, 0, 0), dtype)
    else:
        a = flatten_batch(given, batch, 2, dtype)
        (width, *_), finite = survey(a, LOWER_BAND if lower else UPPER_BAND)
        if check_finite or not finite or not (eigvals_only or overwrite_a_band):
            require_finite("a_band", given)
        selection = parse_selection(select, select_range, n)
        require_nonempty(selection)
        w, v = _solve(a, lower, width, for_results(selection, single), not eigvals_only)
    if v is None or eigvals_only:
        return shape_values(w, batch, single)
    return shape_values(w, batch, single), shape_vectors(v, batch, single)


def eigvals_banded(
    a_band: ArrayLike,
    lower: bool = False,
    overwrite_a_band: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
) -> Array:
    """Eigenvalues of a symmetric or Hermitian band matrix.

    A replacement for `scipy.linalg.eigvals_banded`, with the arguments of `eig_banded`.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.

    Examples
    --------
    >>> from eigkit import eigvals_banded
    >>> eigvals_banded([[0, -1, -1], [1, 2, 1]])
    array([0., 1., 3.])
    """
    w: Array = eig_banded(
        a_band, lower, True, overwrite_a_band, select, select_range, check_finite=check_finite
    )
    return w
