"""Rank-one updates of an eigendecomposition."""

import itertools
import math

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
    shape_vectors,
    working_dtype,
)
from ._cython.bindings.signs import fix_signs
from ._cython.runtime.float_guard import in_default_mode
from ._rank_one import solve
from ._selection import Selection

# A full test of v would cost as much as the update, so only its lengths and its projection of u
# are tested. A fault larger than this is no rounding error.
_NOT_ORTHONORMAL = 1e-2
_STEP = 4 * 10**9  # multiplications


def _check(w: Array, v: Array, u: Array, rho: Array) -> None:
    require_real("w", w)
    require_real("rho", rho)
    if v.ndim < 2 or v.shape[-2:] != (u.shape[-1], w.shape[-1]):
        wanted = f"(..., {u.shape[-1]}, {w.shape[-1]})"
        raise ValueError(f"to match u and w, v must have shape {wanted}, but has {v.shape}")
    if not v.shape[-1] <= v.shape[-2] > 0:
        raise ValueError(f"v needs a row, and no more columns than rows, but has shape {v.shape}")
    for name, array in (("w", w), ("v", v), ("u", u), ("rho", rho)):
        require_finite(name, array)


def _project(rows: Array, x: Array) -> tuple[Array, Array]:
    """The coordinates of each x along its basis, whose vectors are `rows`, and what is left."""
    along = (rows @ x.conj()[:, :, None]).conj()[:, :, 0]
    return along, x - (along[:, None] @ rows)[:, 0]


def _split(rows: Array, x: Array) -> tuple[Array, Array]:
    """`_project` twice, which is enough to make the rest orthogonal unless it is rounding noise."""
    along, rest = _project(rows, x)
    again, rest = _project(rows, rest)
    if not (abs(again) <= _NOT_ORTHONORMAL * np.linalg.norm(x, axis=1, keepdims=True)).all():
        raise ValueError("the columns of v must be orthonormal, but are far from it")
    return along + again, rest


def _new_directions(rows: Array, rest: Array, leaves: Array) -> Array:
    """A unit vector outside each span: along `rest` where u leaves it, and otherwise any."""
    if not leaves.all():
        axes = np.zeros_like(rest)
        axes[np.arange(len(rest)), np.linalg.norm(rows, axis=1).argmin(axis=1)] = 1
        rest = np.where(leaves[:, None], rest, axes)
    rest = _split(rows, rest)[1]
    unit: Array = rest / np.linalg.norm(rest, axis=1, keepdims=True)
    return unit


def _change_basis(w: Array, rows: Array, u: Array, eps: float) -> tuple[Array, Array, Array]:
    """w, the basis and the coordinates of u, each extended by one if a u leaves its span."""
    size, k, n = rows.shape
    parts = rows.view(np.float64)
    if not (abs(np.einsum("bkn,bkn->bk", parts, parts) - 1) <= _NOT_ORTHONORMAL).all():
        raise ValueError("the columns of v must be orthonormal, but not all have length 1")
    unit = np.ldexp(0.5, np.frexp(abs(u).max(axis=1, keepdims=True))[1].clip(min=-1000))
    x = u / unit  # so that the norms neither overflow nor underflow
    z, rest = _split(rows, x)
    outside = np.linalg.norm(rest, axis=1)
    leaves = outside > 4 * eps * np.sqrt(k) * np.linalg.norm(x, axis=1)
    if k < n and leaves.any():
        rows = np.concatenate([rows, _new_directions(rows, rest, leaves)[:, None]], axis=1)
        w, z = np.c_[w, np.zeros(size)], np.c_[z, outside * leaves]
    return w, rows, z * unit


def _multiply(turn: Array, rows: Array, result: Array) -> Array:
    """turn @ rows, in steps short enough for Ctrl-C."""
    size, k, n = rows.shape
    height = max(_STEP // (k * n), 64)
    depth = max(height // k, 1)
    for b, j in itertools.product(range(0, size, depth), range(0, k, height)):
        part = slice(b, b + depth), slice(j, j + height)
        np.matmul(turn[part], rows[part[0]], out=result[part])
    return result


@in_default_mode
def eigh_update(
    w: ArrayLike, v: ArrayLike, u: ArrayLike, rho: ArrayLike = 1.0
) -> tuple[Array, Array]:
    """The eigenpairs of ``v diag(w) v^H + rho u u^H``.

    It costs one `eigh_rank_one` and one matrix product.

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
        The new eigenvalues, ascending. m is k + 1 if `u` leaves the span of `v` by more than
        rounding error, and k otherwise. If it leaves for part of a batch, the other matrices
        gain a pair with eigenvalue zero.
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
    w, v, u = as_vectors("w", w), as_numbers("v", v), as_vectors("u", u)
    rho = as_numbers("rho", rho)
    _check(w, v, u, rho)
    batch = batch_shape(w=w.shape[:-1], v=v.shape[:-2], u=u.shape[:-1], rho=rho.shape)
    dtype, single = working_dtype(v, u), is_single(w, v, u)
    precision = np.float32 if v.dtype.char in "efF" else np.float64
    n, k = v.shape[-2:]
    result = allocate(
        "the eigenvectors",
        (math.prod(batch) * min(k + 1, n) * n,),
        "update the batch in parts",
        dtype,
        cleared=False,
    )

    poles, rows, z = _change_basis(
        flatten_batch(w, batch),
        flatten_batch(v.swapaxes(-1, -2), batch, core=2, dtype=dtype),
        flatten_batch(u, batch, dtype=dtype),
        float(np.finfo(precision).eps),
    )
    if order := poles.shape[1]:
        corner = flatten_batch(rho, batch, core=0)
        everything = Selection("all", 0, order)
        poles, _, turn = solve(poles, np.ascontiguousarray(z), corner, False, everything)
        assert turn is not None
        rows = _multiply(turn, rows, result[: rows.size].reshape(rows.shape))
        fix_signs(rows)
    return shape_values(poles, batch, single), shape_vectors(rows, batch, single)
