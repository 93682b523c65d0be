"""Diagonal-plus-rank-one and arrowhead eigenproblems, to high relative accuracy."""

from functools import partial
from typing import Any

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
from ._cython.bindings import rank_one as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._selection import Selection, for_results, locate, parse_selection

_TOO_LARGE = "ask for fewer with `select`, or for none with eigvals_only=True"


def solve(
    d: Array,
    z: Array,
    corner: Array,
    arrowhead: bool,
    selection: Selection,
    vectors: bool = True,
    split: bool = False,
    single: bool = False,
) -> tuple[Array, Array | None, Array | None]:
    """For a flat batch: w or sigma, then mu and the eigenvectors as rows, if they are wanted."""
    size, order = len(d), d.shape[1] + arrowhead
    first, count = locate(selection, size, partial(compiled.locate, d, z, corner, arrowhead))
    w, mu = np.empty((size, count)), np.empty((size, count)) if split else None
    v = None
    if vectors:
        v = allocate(
            "the eigenvectors",
            (size, count, order),
            _TOO_LARGE,
            z.dtype,
            cleared=False,
            narrowed=single,
        )
    compiled.solve(d, z, corner, arrowhead, first, w, mu, v)
    return w, mu, v


def _eigh(
    d: ArrayLike,
    z: ArrayLike,
    corner: ArrayLike,
    arrowhead: bool,
    eigvals_only: bool,
    select: str | int,
    select_range: ArrayLike | None,
    split: bool,
) -> Any:
    name = "alpha" if arrowhead else "rho"
    d, z, corner = as_vectors("d", d), as_vectors("z", z), as_numbers(name, corner)
    require_real("d", d, "; only z may be complex in a Hermitian matrix")
    require_real(name, corner, "; only z may be complex in a Hermitian matrix")
    if d.shape[-1] != z.shape[-1]:
        raise ValueError(f"d ({d.shape[-1]}) and z ({z.shape[-1]}) must have the same length")
    if d.shape[-1] == 0 and not arrowhead:
        raise ValueError("d and z must have at least one element")
    batch = batch_shape(**{"d": d.shape[:-1], "z": z.shape[:-1], name: corner.shape})
    selection = parse_selection(select, select_range, d.shape[-1] + arrowhead)
    single = is_single(d, z)
    try:
        w, mu, v = solve(
            flatten_batch(d, batch),
            flatten_batch(z, batch, dtype=working_dtype(z)),
            flatten_batch(corner, batch, core=0),
            arrowhead,
            for_results(selection, single),
            not eigvals_only,
            split,
            single,
        )
    except ValueError:  # If the solver has found a NaN, name the entry.
        for label, array in (("d", d), ("z", z), (name, corner)):
            require_finite(label, array)
        raise

    values: Any = shape_values(w, batch, single)
    if mu is not None:  # rounding sigma to single precision must not lose the sum
        values = values, shape_values(mu + (w - values.reshape(w.shape)), batch, single)
    return values if v is None else (values, shape_vectors(v, batch, single))


@in_default_mode
def eigh_rank_one(
    d: ArrayLike,
    z: ArrayLike,
    rho: ArrayLike = 1.0,
    *,
    eigvals_only: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    split: bool = False,
) -> Any:
    """Eigenvalues and eigenvectors of ``diag(d) + rho z z^H``.

    Every eigenvalue, and every component of every eigenvector, is accurate to a few eps relative
    to itself. Each pair costs O(n) and does not depend on which others are asked for.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The real diagonal, in any order. Leading dimensions broadcast among `d`, `z` and `rho`.
    z : array_like, shape (..., n)
        The update vector, real or complex, of any norm.
    rho : array_like, shape (...)
        A real factor of either sign.
    eigvals_only : bool
        Return the eigenvalues alone, in O(n) memory and, unless `split`, O(n log n) time.
    select, select_range
        As in `eigh_tridiagonal`.
    split : bool
        Return `w` as a pair ``(sigma, mu)`` whose exact sum is the eigenvalue. `sigma` is the
        nearest `d`, or zero, so the pair tells apart eigenvalues that round to one number.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`, with the signs of
        `eigh_tridiagonal`.

    Notes
    -----
    Let N be the larger of ``max |d|`` and ``|rho| max |z|^2``. That accuracy holds if the nonzero
    `d` and the nonzero differences between them exceed 1e-130 N, and the nonzero ``|rho| |z|^2``
    exceed 1e-260 N. Beyond that, results are still right relative to N.

    Examples
    --------
    >>> from eigkit import eigh_rank_one
    >>> d = [1e10, 5, 4e-3, 0, -4e-3, -5]
    >>> z = [1e10, 1, 1, 1e-7, 1, 1]
    >>> w, v = eigh_rank_one(d, z)
    >>> print(f"{w[2]:.12e}  {w[5]:.12e}")
    9.999999999000e-25  1.000000000100e+20
    """
    return _eigh(d, z, rho, False, eigvals_only, select, select_range, split)


@in_default_mode
def eigh_arrowhead(
    d: ArrayLike,
    z: ArrayLike,
    alpha: ArrayLike,
    *,
    eigvals_only: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    split: bool = False,
) -> Any:
    """Eigenvalues and eigenvectors of the arrowhead ``[[diag(d), z], [z^H, alpha]]``.

    The matrix has order n + 1. The options, the cost and the accuracy are those of
    `eigh_rank_one`, with nonzero ``|z|`` above 1e-130 times the norm.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The first n entries of the real diagonal, in any order.
    z : array_like, shape (..., n)
        The first n entries of the last column, real or complex.
    alpha : array_like, shape (...)
        The real corner entry.
    eigvals_only, select, select_range, split
        As in `eigh_rank_one`.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n + 1, m)
        The unit eigenvectors as columns, unless `eigvals_only`.

    Examples
    --------
    >>> from eigkit import eigh_arrowhead
    >>> eigh_arrowhead([-1.0, 1.0], [2.0, 2.0], 0.0, eigvals_only=True)
    array([-3.,  0.,  3.])
    """
    return _eigh(d, z, alpha, True, eigvals_only, select, select_range, split)
