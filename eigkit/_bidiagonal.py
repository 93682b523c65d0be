"""Singular values of bidiagonal matrices."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, batch_shape, flatten_batch, is_single, require_finite, shape_values
from ._cython.bindings import bidiagonal as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._tridiagonal import check_matrix


@in_default_mode
def svdvals_bidiagonal(d: ArrayLike, e: ArrayLike) -> Array:
    """Compute the singular values of a real bidiagonal matrix, each to the last digit.

    Parameters
    ----------
    d : (..., n) array_like
        The diagonal.
    e : (..., n - 1) array_like
        The entries above the diagonal, or those below it: the result is the same. The leading
        dimensions of `d` and `e` broadcast.

    Returns
    -------
    s : (..., n) ndarray
        The singular values, descending. Each has a relative error of at most eps, however small it
        is, unless it underflows.

    Raises
    ------
    ValueError
        If the lengths do not match, or an entry is NaN or infinite.
    TypeError
        If an argument is complex. Its moduli have the same singular values.
    LinAlgError
        If the iteration does not converge.

    See Also
    --------
    eigkit.lapack.dlasq1 : dqds alone, with LAPACK's conventions

    Notes
    -----
    Estimates from dqds or from divide and conquer are refined by Sturm counts in double-double
    arithmetic. The time is O(n²) and the memory O(n).

    Examples
    --------
    >>> from eigkit import svdvals_bidiagonal
    >>> svdvals_bidiagonal([2.0, 2.0], [3.0])
    array([4., 1.])

    The singular values of this matrix multiply to 1e-200, and the least is not lost:

    >>> svdvals_bidiagonal([1e-100, 1e-100], [1.0])
    array([1.e+000, 1.e-200])
    """
    d, e = check_matrix(d, e)
    require_finite("d", d)
    require_finite("e", e)
    batch = batch_shape(d=d.shape[:-1], e=e.shape[:-1])
    diagonals = flatten_batch(d, batch)
    s = np.empty_like(diagonals)
    compiled.svdvals(diagonals, flatten_batch(e, batch), s)
    return shape_values(s, batch, is_single(d, e))
