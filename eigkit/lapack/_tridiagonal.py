"""The symmetric tridiagonal routines that `scipy.linalg.lapack` wraps, with its arguments.

The routines use no workspace and never write to `e`. So `lwork` and `liwork` are only checked, and
of the `overwrite` options only that of a `d` which receives the eigenvalues has any effect.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._cython.bindings import lapack as compiled
from .._cython.runtime.float_guard import in_default_mode
from ._arguments import as_int, columns, int_vector, vector


def _matrix(d: ArrayLike, e: ArrayLike, copy: bool = False) -> tuple[Array, Array]:
    """For n <= 1, SciPy wants a dummy entry in `e`."""
    d = vector("d", d, copy=copy)
    return d, vector("e", e, *([len(d) - 1] if len(d) > 1 else [0, 1]))


def _padded_matrix(d: ArrayLike, e: ArrayLike) -> tuple[Array, Array]:
    d = vector("d", d)
    return d, vector("e", e, len(d))


def _selection(
    kind: int, vl: float, vu: float, il: int, iu: int
) -> tuple[int, float, float, int, int]:
    return b"AVI"[min(max(int(kind), 0), 2)], float(vl), float(vu), as_int(il), as_int(iu)


def _check_lengths(lwork: int | None, liwork: int | None, reals: int, integers: int) -> None:
    for name, length, least in ("lwork", lwork, reals), ("liwork", liwork, integers):
        if length is not None and length < least:
            raise ValueError(f"{name} must be at least {least}, but is {length}")


def _solve_all(w: Array, e: Array, compute_v: int) -> tuple[Array, Array, int]:
    z = columns("the eigenvectors", len(w), len(w), cleared=True) if compute_v else np.zeros((1, 1))
    return w, z, compiled.dstev(b"V" if compute_v else b"N", w, e, z)


@in_default_mode
def dsterf(
    d: ArrayLike, e: ArrayLike, overwrite_d: int = 0, overwrite_e: int = 0
) -> tuple[Array, int]:
    """Compute the eigenvalues of a symmetric tridiagonal. It is `dstev` without `z`.

    Examples
    --------
    >>> from eigkit.lapack import dsterf
    >>> dsterf([2.0, 2.0], [1.0])
    (array([1., 3.]), 0)
    """
    w, e = _matrix(d, e, copy=not overwrite_d)
    return w, compiled.dstev(b"N", w, e, None)


@in_default_mode
def dstev(
    d: ArrayLike, e: ArrayLike, compute_v: int = 1, overwrite_d: int = 0, overwrite_e: int = 0
) -> tuple[Array, Array, int]:
    """Compute the eigenpairs of the symmetric tridiagonal with diagonal `d` and off-diagonal `e`.

    Returns
    -------
    vals : (n,) ndarray
        The eigenvalues, ascending. With `overwrite_d` they may be stored in `d`.
    z : (n, n) ndarray
        The eigenvectors; of shape (1, 1) without `compute_v`.
    info : int
        0 on success, 1 if an entry is NaN or infinite, 2 if an iteration failed, 3 if memory ran
        out.

    Examples
    --------
    >>> from eigkit.lapack import dstev
    >>> vals, z, info = dstev([9.0, 16.0], [12.0])
    >>> vals, z[:, 1], info
    (array([ 0., 25.]), array([0.6, 0.8]), 0)
    """
    return _solve_all(*_matrix(d, e, copy=not overwrite_d), compute_v)


@in_default_mode
def dstevd(
    d: ArrayLike,
    e: ArrayLike,
    compute_v: int = 1,
    lwork: int | None = None,
    liwork: int | None = None,
    overwrite_d: int = 0,
    overwrite_e: int = 0,
) -> tuple[Array, Array, int]:
    """Compute what `dstev` does. Any `lwork` and `liwork` must be as large as SciPy demands.

    Examples
    --------
    >>> from eigkit.lapack import dstevd
    >>> vals, z, info = dstevd([2.0, 2.0], [1.0], compute_v=0)
    >>> vals, info
    (array([1., 3.]), 0)
    """
    w, e = _matrix(d, e, copy=not overwrite_d)
    n = len(w)
    _check_lengths(lwork, liwork, *((1 + 4 * n + n * n, 3 + 5 * n) if compute_v else (1, 1)))
    return _solve_all(w, e, compute_v)


@in_default_mode
def dstemr(
    d: ArrayLike,
    e: ArrayLike,
    range: int,
    vl: float,
    vu: float,
    il: int,
    iu: int,
    compute_v: int = 1,
    lwork: int | None = None,
    liwork: int | None = None,
    overwrite_d: int = 0,
) -> tuple[int, Array, Array, int]:
    """Compute selected eigenpairs of a symmetric tridiagonal.

    Parameters
    ----------
    d, e : (n,) array_like
        The diagonal and the off-diagonal, whose last entry is ignored.
    range : int
        0 for all eigenvalues, 1 for those in ``(vl, vu]``, 2 for those with indices `il` to `iu`,
        counted from 1.

    Returns
    -------
    m : int
        The number of eigenvalues found.
    w : (n,) ndarray
        They are in ``w[:m]``, ascending.
    z : (n, n) ndarray
        With `compute_v`, their vectors are in ``z[:, :m]``.
    info : int
        0 on success; -7, -8 or -9 for a bad `vu`, `il` or `iu`; or 10 more than `dstev` gives.

    Examples
    --------
    >>> from eigkit.lapack import dstemr
    >>> m, w, z, info = dstemr([9.0, 16.0], [12.0, 0.0], 2, 0.0, 0.0, 2, 2)
    >>> w[:m], z[:, 0], info
    (array([25.]), array([0.6, 0.8]), 0)
    """
    d, e = _padded_matrix(d, e)
    n = len(d)
    _check_lengths(lwork, liwork, *((18 * n, 10 * n) if compute_v else (12 * n, 8 * n)))
    w, z = np.zeros(n), columns("SciPy's n by n result", n, n, cleared=True)
    job, selection = b"V" if compute_v else b"N", _selection(range, vl, vu, il, iu)
    m, _, _, info = compiled.dstemr(job, *selection, d, e, w, z, False)
    return m, w, z, info


@in_default_mode
def dstemr_lwork(
    d: ArrayLike,
    e: ArrayLike,
    range: int,
    vl: float,
    vu: float,
    il: int,
    iu: int,
    compute_v: int = 1,
    overwrite_d: int = 0,
    overwrite_e: int = 0,
) -> tuple[float, int, int]:
    """Give the least `lwork` and `liwork` for `dstemr`, and `info`.

    Examples
    --------
    >>> from eigkit.lapack import dstemr_lwork
    >>> dstemr_lwork([9.0, 16.0], [12.0, 0.0], 0, 0.0, 0.0, 1, 1)
    (36.0, 20, 0)
    """
    job, selection = b"V" if compute_v else b"N", _selection(range, vl, vu, il, iu)
    return compiled.dstemr(job, *selection, *_padded_matrix(d, e), None, None, True)[1:]


@in_default_mode
def dstebz(
    d: ArrayLike,
    e: ArrayLike,
    range: int,
    vl: float,
    vu: float,
    il: int,
    iu: int,
    tol: float,
    order: str | bytes,
) -> tuple[int, Array, Array, Array, int]:
    """Compute selected eigenvalues of a symmetric tridiagonal, and the blocks they belong to.

    Parameters
    ----------
    range, vl, vu, il, iu
        As for `dstemr`.
    tol : float
        The error allowed. Every eigenvalue gets its last digit regardless.
    order : {'E', 'B'}
        Whether the eigenvalues ascend throughout, or block after block as `dstein` wants them.

    Returns
    -------
    m : int
        The number of eigenvalues found.
    w, iblock : (n,) ndarray
        The first m entries are the eigenvalues and their blocks, counted from 1.
    isplit : (n,) ndarray
        The last row of each block, counted from 1, and then zeros.
    info : int
        0 on success; -2, -5, -6 or -7 for a bad `order`, `vu`, `il` or `iu`; 4 for any failure
        that `dstev` reports.

    Examples
    --------
    >>> from eigkit.lapack import dstebz
    >>> m, w, iblock, isplit, info = dstebz([2.0, 2.0, 0.5], [1.0, 0.0], 0, 0, 0, 0, 0, 0, "E")
    >>> w, iblock.tolist(), isplit.tolist()
    (array([0.5, 1. , 3. ]), [2, 1, 1], [2, 3, 0])
    """
    if not isinstance(order, str | bytes):
        raise TypeError(f"order must be 'E' or 'B', but is {order!r}")
    d, e = _matrix(d, e)
    w, iblock, isplit = np.zeros(len(d)), np.zeros(len(d), np.intc), np.zeros(len(d), np.intc)
    letter = (order.encode() if isinstance(order, str) else order)[:1]
    m, info = compiled.dstebz(*_selection(range, vl, vu, il, iu), letter, d, e, w, iblock, isplit)
    return m, w, iblock, isplit, info


@in_default_mode
def dstein(
    d: ArrayLike, e: ArrayLike, w: ArrayLike, iblock: ArrayLike, isplit: ArrayLike
) -> tuple[Array, int]:
    """Compute the eigenvectors of a symmetric tridiagonal for given eigenvalues.

    Parameters
    ----------
    w : (m,) array_like
        The eigenvalues or estimates of them, as from `dstebz` with ``order='B'``.
    iblock, isplit : (n,) array_like
        As from `dstebz`.

    Returns
    -------
    z : (n, m) ndarray
        The eigenvectors, each with its largest entry positive.
    info : int
        0 on success; -4 if m > n; -5, -6 or -7 for a bad `w`, `iblock` or `isplit`; or else the
        number of vectors that were not found.

    Examples
    --------
    >>> from eigkit.lapack import dstein
    >>> z, info = dstein([9.0, 16.0], [12.0], [25.0], [1, 0], [2, 0])
    >>> z[:, 0], info
    (array([0.6, 0.8]), 0)
    """
    d, e = _matrix(d, e)
    w, n = vector("w", w), len(d)
    iblock, isplit = int_vector("iblock", iblock, n), int_vector("isplit", isplit, n)
    z = columns("the eigenvectors", n, len(w), cleared=True)
    return z, compiled.dstein(d, e, w, iblock, isplit, z, np.empty(len(w), np.intc))
