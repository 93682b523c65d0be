"""Singular values and vectors of bidiagonal matrices."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    allocate,
    batch_shape,
    flatten_batch,
    is_single,
    require_finite,
    shape_values,
    shape_vectors,
)
from ._cython.bindings import bidiagonal as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._selection import for_results, locate, parse_selection
from ._tridiagonal import check_matrix

_TOO_LARGE = "ask for fewer with `select`, or for none with svdvals_bidiagonal"


def _flat_matrices(d: ArrayLike, e: ArrayLike) -> tuple[Array, Array, tuple[int, ...], bool]:
    """The checked diagonals as a flat batch, its shape, and whether results are single."""
    d, e = check_matrix(d, e)
    require_finite("d", d)
    require_finite("e", e)
    batch = batch_shape(d=d.shape[:-1], e=e.shape[:-1])
    return flatten_batch(d, batch), flatten_batch(e, batch), batch, is_single(d, e)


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
    svd_bidiagonal : the vectors too
    eigkit.lapack.dlasq1 : dqds alone, with LAPACK's conventions

    Notes
    -----
    The values come from dqds or from Sturm counts, in double-double arithmetic. The time is at
    most O(n²), and the memory O(n).

    Examples
    --------
    >>> from eigkit import svdvals_bidiagonal
    >>> svdvals_bidiagonal([2.0, 2.0], [3.0])
    array([4., 1.])

    The singular values of this matrix multiply to 1e-200, and the least is not lost:

    >>> svdvals_bidiagonal([1e-100, 1e-100], [1.0])
    array([1.e+000, 1.e-200])
    """
    d, e, batch, single = _flat_matrices(d, e)
    s = np.empty_like(d)
    compiled.svdvals(d, e, s)
    return shape_values(s, batch, single)


@in_default_mode
def svd_bidiagonal(
    d: ArrayLike,
    e: ArrayLike,
    *,
    lower: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
) -> tuple[Array, Array, Array]:
    """Compute the singular value decomposition of a real bidiagonal matrix, or a part of it.

    Parameters
    ----------
    d : (..., n) array_like
        The diagonal.
    e : (..., n - 1) array_like
        The entries above the diagonal. The leading dimensions of `d` and `e` broadcast.
    lower : bool, optional
        Whether `e` lies below the diagonal instead.
    select : {'a', 'v', 'i'}, optional
        Which triplets to compute: all, those with values in ``(min, max]``, or those with indices
        ``min`` to ``max`` inclusive. Index 0 is the largest value.
    select_range : (min, max), optional
        The range for `select`. A range of values must hold the same number of singular values
        for each matrix of a batch.

    Returns
    -------
    u : (..., n, k) ndarray
        The left singular vectors, as columns. The first component of each that exceeds 1e-6 in
        magnitude is positive.
    s : (..., k) ndarray
        The singular values, descending, as `svdvals_bidiagonal` gives them.
    vh : (..., k, n) ndarray
        The right singular vectors, as rows. With all of them, the matrix is ``(u * s) @ vh``.

    Raises
    ------
    ValueError
        If the lengths do not match, an entry is NaN or infinite, or the selection is invalid.
    TypeError
        If an argument is complex.
    MemoryError
        If the vectors do not fit in memory.
    LinAlgError
        If the iteration does not converge.

    See Also
    --------
    svdvals_bidiagonal : the values alone

    Notes
    -----
    Each triplet takes O(n) time. Both sets of vectors are orthogonal to working precision whatever
    the values are. A vector is right to the last digits if its value differs from the others in
    the first twelve digits, however small that value is.

    Examples
    --------
    >>> from eigkit import svd_bidiagonal
    >>> u, s, vh = svd_bidiagonal([2.0, 2.0], [3.0])
    >>> s
    array([4., 1.])
    >>> ((u * s) @ vh).round(14) + 0
    array([[2., 3.],
           [0., 2.]])

    The least triplet of a nearly singular matrix:

    >>> u, s, vh = svd_bidiagonal([1.0] * 100, [2.0] * 99, select="i", select_range=(99, 99))
    >>> s * 2.0**100, vh[0, :3] / vh[0, 0]
    (array([1.5]), array([ 1.  , -0.5 ,  0.25]))
    """
    d, e, batch, single = _flat_matrices(d, e)
    size, n = d.shape
    selection = for_results(parse_selection(select, select_range, n), single)
    first, count = locate(selection, size, partial(compiled.locate, d, e))
    u, v = allocate("the singular vectors", (2, size, count, n), _TOO_LARGE, narrowed=single)
    s = np.empty((size, count))
    compiled.svd(d, e, lower, first, u, s, v)
    if selection.kind == "value":  # a value within rounding error of an end
        np.clip(s, math.nextafter(selection.low, np.inf), selection.high, out=s)
    return (
        shape_vectors(u, batch, single),
        shape_values(s, batch, single),
        shape_values(v, batch, single),
    )
