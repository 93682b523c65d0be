"""The routines of LAPACK's divide and conquer."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._cython.bindings import lapack as compiled
from .._cython.runtime.float_guard import in_default_mode
from .._cython.runtime.trace import report
from ._arguments import columns, off_diagonal, real_copy, vector


def _rank_one(d: ArrayLike, z: ArrayLike, rho: float) -> tuple[Array, Array, float]:
    d, z = real_copy("d", d), real_copy("z", z)
    if len(d) != len(z):
        raise ValueError(f"d ({len(d)}) and z ({len(z)}) must have the same length")
    return d, z, float(real_copy("rho", rho, ndim=0))


def _from_one(index: int, n: int) -> int:
    """LAPACK's index. One that is out of range stays so, but comes to fit in a C int."""
    return min(max(operator.index(index), -2), n) + 1


@in_default_mode
def dlaed4(i: int, d: ArrayLike, z: ArrayLike, rho: float = 1.0) -> tuple[Array, float, int]:
    """Compute eigenvalue `i`, counted from 0, of ``diag(d) + rho z z^T``.

    Returns
    -------
    delta : (n,) ndarray
        ``d - dlam``, each to high relative accuracy. As in LAPACK, it is instead 1 for n = 1 and
        the unit eigenvector for n = 2.
    dlam : float
        The eigenvalue.
    info : int
        0 on success, -1 if `d` is empty, -2 if `i` is out of range, 1 if an entry is NaN or
        infinite, 3 if memory ran out. Unless it is 0, the other results are NaN.

    Examples
    --------
    >>> from eigkit.lapack import dlaed4
    >>> delta, dlam, info = dlaed4(0, [1.0, 2.0], [0.6, 0.8])
    >>> round(dlam, 12), info
    (1.2, 0)
    """
    d, z, rho = _rank_one(d, z, rho)
    delta, root, index = np.full(len(d), np.nan), np.full(1, np.nan), _from_one(i, len(d))
    if len(d) and not 1 <= index <= len(d):  # the routine itself lets any index pass for n <= 2
        return delta, np.nan, -2
    report("method", "one root of a secular equation", 1, "roots")
    info = compiled.dlaed4(index, d, z, rho, delta, root)
    return delta, float(root[0]), info


@in_default_mode
def dlaed9(
    d: ArrayLike, z: ArrayLike, rho: float = 1.0, kstart: int = 0, kstop: int | None = None
) -> tuple[Array, Array, int]:
    """Compute eigenpairs `kstart` to `kstop`, inclusive, of ``diag(d) + rho z z^T``.

    Returns
    -------
    w : (m,) ndarray
        The eigenvalues, ascending; by default all of them.
    s : (n, m) ndarray
        The unit eigenvectors, each a positive multiple of ``z / (d - w[j])``.
    info : int
        0 on success, -2 or -3 if `kstart` or `kstop` is out of range, 1 if an entry is NaN or
        infinite, 3 if memory ran out. Unless it is 0, `w` and `s` are empty.

    Examples
    --------
    >>> from eigkit.lapack import dlaed9
    >>> w, s, info = dlaed9([1.0, 2.0], [0.6, 0.8])
    >>> w.round(12), info
    (array([1.2, 2.8]), 0)
    """
    d, z, rho = _rank_one(d, z, rho)
    n = len(d)
    first, last = _from_one(kstart, n), n if kstop is None else _from_one(kstop, n)
    count = max(last - first + 1, 0) if first >= 1 and last <= n else 0
    w, q, s = np.empty(n), columns("the workspace", n, count), columns("the vectors", n, count)
    info = compiled.dlaed9(first, last, d, z, rho, w, q, s)
    return (w[:0], s[:, :0], info) if info else (w[first - 1 :][:count], s, info)


@in_default_mode
def dlasd4(i: int, d: ArrayLike, z: ArrayLike, rho: float = 1.0) -> tuple[Array, float, Array, int]:
    """Compute the square root of eigenvalue `i`, counted from 0, of ``diag(d)^2 + rho z z^T``.

    Returns
    -------
    delta : (n,) ndarray
        ``d - sigma``, each to high relative accuracy. As in LAPACK, it is instead 1 for n = 1.
    sigma : float
        The square root.
    work : (n,) ndarray
        ``d + sigma``, or 1 for n = 1.
    info : int
        0 on success, -3 or -6 for a negative `d` or `rho`, 1 if an entry is NaN or infinite, 3 if
        memory ran out. Unless it is 0, the other results are NaN.

    Examples
    --------
    >>> from eigkit.lapack import dlasd4
    >>> delta, sigma, work, info = dlasd4(1, [0.0, 2.0], [2.0, 3.0])
    >>> delta, sigma, info
    (array([-4., -2.]), 4.0, 0)
    """
    d = vector("d", d)
    n = len(d)
    if not 0 <= i < n:
        raise ValueError(f"i must be an index of d, which has {n} entries, but is {i}")
    delta, sigma, work = np.full(n, np.nan), np.full(1, np.nan), np.full(n, np.nan)
    report("method", "one root of a secular equation", 1, "roots")
    info = compiled.dlasd4(int(i) + 1, d, vector("z", z, n), float(rho), delta, sigma, work)
    return delta, float(sigma[0]), work, info


@in_default_mode
def dstedc(
    d: ArrayLike, e: ArrayLike, compute_v: bool = True, z: ArrayLike | None = None
) -> tuple[Array, Array, int]:
    """Compute the eigenpairs of the symmetric tridiagonal with diagonal `d` and off-diagonal `e`.

    Parameters
    ----------
    compute_v : bool
        Whether to compute the eigenvectors.
    z : (n, n) array_like, optional
        A matrix to multiply by the eigenvectors, such as the one that reduced a dense matrix to
        this tridiagonal. This is LAPACK's COMPZ = 'V'.

    Returns
    -------
    w : (n,) ndarray
        The eigenvalues, ascending.
    z : (n, n) ndarray
        The eigenvectors or the product; of shape (0, 0) without `compute_v`.
    info : int
        0 on success, -8 if n is too large for LAPACK's 32-bit workspace size, 1 if an entry is
        NaN or infinite, 2 if an iteration failed, 3 if memory ran out.

    Examples
    --------
    >>> from eigkit.lapack import dstedc
    >>> w, z, info = dstedc([2.0, 2.0], [1.0])
    >>> w, info
    (array([1., 3.]), 0)
    """
    w = real_copy("d", d)
    n = len(w)
    e = off_diagonal("e", e, n)
    if z is not None and not compute_v:
        raise ValueError("z is given, but compute_v is false")
    job = b"V" if z is not None else b"I" if compute_v else b"N"
    basis = np.empty((0, 0)) if z is None else real_copy("z", z, ndim=2)
    if z is not None and basis.shape != (n, n):
        raise ValueError(f"z must have shape {(n, n)}, but has {basis.shape}")

    work, iwork = np.zeros(1), np.zeros(1, np.intc)
    if info := compiled.dstedc(job, w, e, basis, work, iwork, True):
        return w, basis, info
    if job == b"I":
        basis = columns("the eigenvectors", n, n)
    work, iwork = np.empty(int(work[0])), np.empty(iwork[0], np.intc)
    return w, basis, compiled.dstedc(job, w, e, basis, work, iwork, False)
