"""The dqds routines, wrapped in the manner of `scipy.linalg.lapack`."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._cython.bindings import lapack as compiled
from .._cython.runtime.float_guard import in_default_mode
from ._arguments import off_diagonal, real_copy


@in_default_mode
def dlasq1(d: ArrayLike, e: ArrayLike) -> tuple[Array, int]:
    """Compute the singular values of a bidiagonal matrix by dqds.

    Parameters
    ----------
    d : (n,) array_like
        The diagonal.
    e : (n - 1,) or (n,) array_like
        The off-diagonal. LAPACK declares it with n entries; the last of those is ignored.

    Returns
    -------
    s : (n,) ndarray
        The singular values, descending, each to high relative accuracy.
    info : int
        0 on success, 1 if an entry is NaN or infinite, 2 if the iteration did not converge, and 3
        if there was no memory for the workspace. Unless it is 0, `s` is a copy of `d`.

    See Also
    --------
    eigkit.svdvals_bidiagonal : the same to the last digit, for batches too

    Examples
    --------
    >>> from eigkit.lapack import dlasq1
    >>> s, info = dlasq1([2.0, 2.0], [3.0])
    >>> s.round(12), info
    (array([4., 1.]), 0)
    """
    s, beside = real_copy("d", d), real_copy("e", e)
    n = len(s)
    beside = off_diagonal("e", beside[:-1] if len(beside) == n else beside, n)
    return s, compiled.dlasq1(n, s, beside)


@in_default_mode
def dlasq2(z: ArrayLike) -> tuple[Array, int]:
    """Compute the eigenvalues of the positive semidefinite tridiagonal with a given qd array.

    They are the squared singular values of the bidiagonal with diagonal ``sqrt(q)`` and
    off-diagonal ``sqrt(e)``.

    Parameters
    ----------
    z : (2n - 1,) or (4n,) array_like
        ``q[0], e[0], q[1], ..., q[n - 1]``, none negative. LAPACK's array has 4n entries, of which
        the rest are ignored.

    Returns
    -------
    z : (4n,) ndarray
        In LAPACK's layout. ``z[:n]`` holds the eigenvalues, descending. For n ≥ 2, ``z[2n]`` is the
        trace and ``z[2n + 1]`` the sum of the eigenvalues. For n ≥ 3, the next three entries are
        the number of transforms, their divisions over n², and the percentage that were rejected.
    info : int
        As from `dlasq1`, or LAPACK's -(201 + j) if ``z[j]`` is the first negative entry.

    Examples
    --------
    >>> from eigkit.lapack import dlasq2
    >>> z, info = dlasq2([4.0, 9.0, 4.0])
    >>> z[:2].round(12), info
    (array([16.,  1.]), 0)
    """
    given = real_copy("z", z)
    if len(given) % 4 == 2:
        raise ValueError(f"z must have 2n - 1 or 4n entries, but has {len(given)}")
    n = (len(given) + 1) // 2 if len(given) % 2 else len(given) // 4
    result = np.zeros(4 * n)
    result[: 2 * n - 1] = given[: 2 * n - 1]
    return result, compiled.dlasq2(n, result)


@in_default_mode
def dgtev(dl: ArrayLike, d: ArrayLike, du: ArrayLike) -> tuple[Array, Array, int]:
    """Compute the eigenvalues of a real tridiagonal matrix, which LAPACK has no routine for.

    Parameters
    ----------
    dl : (n - 1,) array_like
        The entries below the diagonal.
    d : (n,) array_like
        The diagonal.
    du : (n - 1,) array_like
        The entries above the diagonal.

    Returns
    -------
    wr, wi : (n,) ndarray
        The real and imaginary parts, in the order of `eigkit.eigvals_tridiagonal`.
    info : int
        As from `dlasq1`. Unless it is 0, `wr` and `wi` are NaN.

    Examples
    --------
    >>> from eigkit.lapack import dgtev
    >>> wr, wi, info = dgtev([-4.0], [3.0, 3.0], [1.0])
    >>> wr.round(12), wi.round(12), info
    (array([3., 3.]), array([ 2., -2.]), 0)
    """
    diagonal = real_copy("d", d)
    n = len(diagonal)
    below, above = off_diagonal("dl", dl, n), off_diagonal("du", du, n)
    wr, wi = np.full(n, np.nan), np.full(n, np.nan)
    return wr, wi, compiled.dgtev(n, below, diagonal, above, wr, wi)
