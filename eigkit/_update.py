"""Rank-one updates of an eigendecomposition or a singular value decomposition."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    allocate,
    as_numbers,
    as_vectors,
    batch_shape,
    flatten_batch,
    is_single,
    require_finite,
    require_real,
    shape_values,
    working_dtype,
)
from ._cython.bindings.update import (
    NotOrthonormalError,
    plain_eigh_update,
    plain_svd_update,
    update_batch,
)
from ._cython.runtime.float_guard import in_default_mode


class _Side(NamedTuple):
    """A basis with its vectors as rows, and the vector of the update beside it."""

    name: str
    rows: Array
    vector: Array

    @property
    def eps(self) -> float:
        return float(np.finfo(np.float32 if self.rows.dtype.char in "efF" else np.float64).eps)


def _update(
    what: str, values: Array, rho: Array | None, sides: list[_Side], batch: tuple[int, ...]
) -> list[Array]:
    """The new values, and then the new rows of each side."""
    arrays = [array for side in sides for array in (side.rows, side.vector)]
    dtype, single = working_dtype(*arrays), is_single(values, *arrays)
    size, lengths = math.prod(batch), [side.vector.shape[-1] for side in sides]
    capacity = size * min(values.shape[-1] + 1, *lengths)
    advice = "update the batch in parts"
    results = [
        allocate(what, (capacity * n,), advice, dtype, cleared=False, narrowed=single)
        for n in lengths
    ]
    flat = [
        (flatten_batch(x.rows, batch, 2, dtype), flatten_batch(x.vector, batch, 1, dtype), x.eps, y)
        for x, y in zip(sides, results, strict=True)
    ]
    new_values = np.empty(capacity)
    rho = None if rho is None else flatten_batch(rho, batch, core=0)
    try:
        k = update_batch(flatten_batch(values, batch), rho, flat, new_values)
    except NotOrthonormalError as error:
        which, by_length = error.args
        cause = "not all have length 1" if by_length else "are far from it"
        raise ValueError(f"the {sides[which].name} must be orthonormal, but {cause}") from None
    stacks = [x[: size * k * n].reshape(size, k, n) for x, n in zip(results, lengths, strict=True)]
    return [
        shape_values(x, batch, single) for x in (new_values[: size * k].reshape(size, k), *stacks)
    ]


def _require_shape(name: str, matrix: Array, shape: tuple[int, int], others: str) -> None:
    if matrix.shape[-2:] != shape:
        wanted = f"(..., {shape[0]}, {shape[1]})"
        raise ValueError(
            f"to match {others}, {name} must have shape {wanted}, but has {matrix.shape}"
        )


def _check_eigh(w: Array, v: Array, u: Array, rho: Array) -> None:
    require_real("w", w)
    require_real("rho", rho)
    _require_shape("v", v, (u.shape[-1], w.shape[-1]), "u and w")
    if not v.shape[-1] <= v.shape[-2] > 0:
        raise ValueError(f"v needs a row, and no more columns than rows, but has shape {v.shape}")
    for name, array in (("w", w), ("v", v), ("u", u), ("rho", rho)):
        require_finite(name, array)


def _check_svd(u: Array, s: Array, vh: Array, a: Array, b: Array) -> None:
    require_real("s", s)
    m, k, n = a.shape[-1], s.shape[-1], b.shape[-1]
    _require_shape("u", u, (m, k), "a and s in a thin SVD")
    _require_shape("vh", vh, (k, n), "s and b in a thin SVD")
    if not k <= m > 0:
        raise ValueError(f"u needs a row, and no more columns than rows, but has shape {u.shape}")
    if not k <= n > 0:
        raise ValueError(
            f"vh needs a column, and no more rows than columns, but has shape {vh.shape}"
        )
    for name, array in (("u", u), ("s", s), ("vh", vh), ("a", a), ("b", b)):
        require_finite(name, array)
    if (s < 0).any():
        raise ValueError(f"s must not be negative, but holds {s.min()}")


@in_default_mode
def eigh_update(
    w: ArrayLike, v: ArrayLike, u: ArrayLike, rho: ArrayLike = 1.0
) -> tuple[Array, Array]:
    """The eigenpairs of ``v diag(w) v^H + rho u u^H``.

    It costs one `eigh_rank_one` and at most one matrix product. Each call also takes old rounding
    errors out of the vectors, so a stream of updates keeps its orthogonality and its rank.

    Parameters
    ----------
    w : array_like, shape (..., k)
        Real eigenvalues, in any order. Leading dimensions broadcast among all four arguments.
    v : array_like, shape (..., n, k)
        Their orthonormal eigenvectors as columns, real or complex. k may be less than n, even 0.
    u : array_like, shape (..., n)
        The update vector.
    rho : array_like, shape (...)
        A real factor: positive for an update, negative for a downdate.

    Returns
    -------
    w : ndarray, shape (..., m)
        The new eigenvalues, ascending. m is k + 1 if `u` lies outside the span of `v` by more
        than rounding error, and k otherwise. If that holds for only part of a batch, the other
        matrices gain a pair with eigenvalue zero.
    v : ndarray, shape (..., n, m)
        The new eigenvectors, with the signs of `eigh_tridiagonal`.

    Examples
    --------
    >>> import numpy as np
    >>> from eigkit import eigh_update
    >>> w, v = np.empty(0), np.empty((3, 0))
    >>> for u in ([1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [2.0, 2.0, 0.0]):
    ...     w, v = eigh_update(w, v, u)
    >>> w.round(12)
    array([ 2., 10.])
    """
    if result := plain_eigh_update(w, v, u, rho):
        return result
    w, v, u = as_vectors("w", w), as_numbers("v", v), as_vectors("u", u)
    rho = as_numbers("rho", rho)
    _check_eigh(w, v, u, rho)
    batch = batch_shape(w=w.shape[:-1], v=v.shape[:-2], u=u.shape[:-1], rho=rho.shape)
    side = _Side("columns of v", v.swapaxes(-1, -2), u)
    w, rows = _update("the eigenvectors", w, rho, [side], batch)
    return w, rows.swapaxes(-1, -2)


@in_default_mode
def svd_update(
    u: ArrayLike, s: ArrayLike, vh: ArrayLike, a: ArrayLike, b: ArrayLike
) -> tuple[Array, Array, Array]:
    """The thin singular value decomposition of ``u diag(s) vh + a b^H``.

    Small singular values are as accurate as from a fresh SVD. As with `eigh_update`, a stream of
    updates keeps its orthogonality and its rank.

    Parameters
    ----------
    u : array_like, shape (..., m, k)
        Orthonormal columns, real or complex. k may be less than m and n, even 0. Leading
        dimensions broadcast among all five arguments.
    s : array_like, shape (..., k)
        The singular values, in any order.
    vh : array_like, shape (..., k, n)
        Orthonormal rows, real or complex.
    a : array_like, shape (..., m)
    b : array_like, shape (..., n)
        The vectors of the update.

    Returns
    -------
    u : ndarray, shape (..., m, r)
        The new left vectors, with the signs of `eigh_tridiagonal`.
    s : ndarray, shape (..., r)
        The new singular values, descending. r is k + 1 if `a` and `b` both lie outside the spans
        of the old vectors by more than rounding error, and k otherwise. If that holds for only
        part of a batch, the other matrices gain a triplet with singular value zero.
    vh : ndarray, shape (..., r, n)
        The new right vectors, conjugated, as rows.

    Examples
    --------
    >>> import numpy as np
    >>> from eigkit import svd_update
    >>> u, s, vh = np.linalg.svd([[3.0, 0.0], [0.0, 1.0]], full_matrices=False)

    To append a row, give `u` a row of zeros and add to that. Complex rows go in conjugated.

    >>> u, s, vh = svd_update(np.pad(u, [(0, 1), (0, 0)]), s, vh, [0, 0, 1], [4.0, 0.0])
    >>> s.round(12)
    array([5., 1.])

    To replace a row, add the difference.

    >>> u, s, vh = svd_update(u, s, vh, [0, 1, 0], [0.0, 2.0] - u[1] * s @ vh)
    >>> s.round(12)
    array([5., 2.])

    To remove a row, replace it by zeros. Its row of `u` is then zero too, and can be deleted,
    except in the columns whose singular value is zero: drop those first if the rank has fallen.

    >>> u, s, vh = svd_update(u, s, vh, [1, 0, 0], -u[0] * s @ vh)
    >>> u = np.delete(u, 0, axis=0)
    >>> abs(u * s @ vh).round(12)
    array([[0., 2.],
           [4., 0.]])
    """
    if result := plain_svd_update(u, s, vh, a, b):
        return result
    u, s, vh = as_numbers("u", u), as_vectors("s", s), as_numbers("vh", vh)
    a, b = as_vectors("a", a), as_vectors("b", b)
    _check_svd(u, s, vh, a, b)
    batch = batch_shape(
        u=u.shape[:-2], s=s.shape[:-1], vh=vh.shape[:-2], a=a.shape[:-1], b=b.shape[:-1]
    )
    left = _Side("columns of u", u.swapaxes(-1, -2), a)
    right = _Side("rows of vh", vh, b.conj() if b.dtype.kind == "c" else b)
    s, rows, vh = _update("the singular vectors", s, None, [left, right], batch)
    return rows.swapaxes(-1, -2), s, vh
