"""Hermitian tridiagonal matrices with corner entries: rings and Bloch Hamiltonians."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import (
    Array,
    allocate,
    as_vectors,
    batch_shape,
    flatten_batch,
    is_single,
    real_diagonal,
    require_finite,
    shape_values,
    shape_vectors,
    working_dtype,
)
from ._band_planner import join, takes_factorizations, with_fallback
from ._cython.bindings import periodic as compiled
from ._cython.runtime.float_guard import in_default_mode
from ._cython.runtime.trace import report
from ._graded_rings import solve_graded
from ._reduction import Solution
from ._ring_selection import select_from_ring
from ._selection import Selection, for_results, locate_in, parse_selection

_TOO_LARGE = "ask for fewer with `select`, or for none with eigvals_only=True"

# A selection holds the merges of one arc at a time. With this many arcs, those take less memory
# than the merges between the arcs do.
_MOST_ARCS = 8
_LONGEST_ARC = 2**14


def _check(d: ArrayLike, e: ArrayLike) -> tuple[Array, Array]:
    d, e = as_vectors("d", d), as_vectors("e", e)
    d = real_diagonal(d)
    if d.shape[-1] == 0:
        raise ValueError("d must have at least one entry")
    if e.shape[-1] != d.shape[-1]:
        raise ValueError(
            f"e must have as many entries as d, which has {d.shape[-1]}, but has {e.shape[-1]}; "
            "its last entry is the corner"
        )
    require_finite("d", d)
    require_finite("e", e)
    return d, e


def _count_arcs(n: int) -> int:
    return min(_MOST_ARCS, 1 << ((n - 1) // _LONGEST_ARC).bit_length())


def any_graded(d: Array, e: Array) -> bool:
    """Whether a solver that is only backward stable would lose the small eigenvalues of a ring."""
    d, e = flatten_batch(d, d.shape[:-1]), flatten_batch(e, e.shape[:-1], dtype=working_dtype(e))
    return bool(compiled.find_graded(d, e))


def _solve(d: Array, e: Array, first: Array, count: int, v: Array | None = None) -> Array:
    w = np.empty((len(d), count))
    if not count:
        return w
    graded = compiled.find_graded(d, e)
    if not graded:
        compiled.eigenpairs(d, e, _count_arcs(d.shape[1]), first, w, v)
    elif len(graded) == len(d):
        solve_graded(d, e, first, w, v)
    else:
        for kind in (graded, np.delete(np.arange(len(d)), graded)):
            vectors = None if v is None else v[kind]
            w[kind] = _solve(d[kind], e[kind], first[kind], count, vectors)
            if v is not None:
                v[kind] = vectors
    return w


def _locate(d: Array, e: Array, selection: Selection) -> tuple[Array, int, Array | None]:
    """The first selected index of each matrix, how many, and the values if that has found them."""
    if selection.kind != "value":
        return np.full(len(d), selection.first, np.intp), selection.stop - selection.first, None
    return locate_in(_solve(d, e, np.zeros(len(d), np.intp), d.shape[1]), selection)


def _divide(d: Array, e: Array, selection: Selection, vectors: bool, single: bool) -> Solution:
    first, count, w = _locate(d, e, selection)
    if not vectors:
        return _solve(d, e, first, count) if w is None else w, None
    shape = (len(d), count, d.shape[1])
    v = allocate("the eigenvectors", shape, _TOO_LARGE, e.dtype, narrowed=single)
    return _solve(d, e, first, count, v), v


def _select(d: Array, e: Array, selection: Selection, vectors: bool) -> Solution:
    """A part of the spectrum of one ring, to the last digit."""

    def divide(selection: Selection, vectors: bool) -> Solution:
        return _divide(d[None], e[None], selection, vectors, False)

    report("finding", "ring as a band of width 2", 1, "matrices")
    return with_fallback(
        lambda: select_from_ring(d, e, selection, vectors, divide),
        lambda: divide(selection, vectors),
    )


@overload
def eigh_periodic(
    d: ArrayLike,
    e: ArrayLike,
    *,
    eigvals_only: Literal[False] = ...,
    select: str | int = ...,
    select_range: ArrayLike | None = ...,
) -> tuple[Array, Array]: ...
@overload
def eigh_periodic(
    d: ArrayLike,
    e: ArrayLike,
    *,
    eigvals_only: bool,
    select: str | int = ...,
    select_range: ArrayLike | None = ...,
) -> Any: ...
@in_default_mode
def eigh_periodic(
    d: ArrayLike,
    e: ArrayLike,
    *,
    eigvals_only: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
) -> Any:
    """Eigenvalues and eigenvectors of a Hermitian tridiagonal matrix with corner entries.

    All eigenvalues take O(n log n) time and O(n) memory, or O(n^2) time in a graded ring, whose
    rows differ widely in size. A selection of k eigenvalues takes O(nk) time and memory.

    Parameters
    ----------
    d : array_like, shape (..., n)
        The diagonal. Leading dimensions broadcast with those of `e`.
    e : array_like, shape (..., n)
        The links of the ring, real or complex. ``e[i]`` is added at row i and column
        ``(i + 1) % n``, and its conjugate at the mirror place. So ``e[-1]`` is the lower left
        corner, and for n of 1 or 2 several terms share a place.
    eigvals_only : bool
        Return the eigenvalues alone.
    select : {'a', 'v', 'i'}
        All eigenvalues, those with values in ``(low, high]``, or those with indices from ``low``
        to ``high`` inclusive.
    select_range : (low, high), optional
        The ends of the selection.

    Returns
    -------
    w : ndarray, shape (..., m)
        The eigenvalues, ascending.
    v : ndarray, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`. They are complex if `e` is. The
        first component above 1e-6 in magnitude is real and positive.

    Raises
    ------
    ValueError
        If the lengths differ, an entry is NaN or infinite, or the selection is invalid.
    TypeError
        If the diagonal is not real.
    MemoryError
        If the eigenvectors cannot fit in memory.

    See Also
    --------
    eigh_tridiagonal : without the corners

    Notes
    -----
    Eigenvalues and residuals are within 24 eps of the norm, and the vectors are orthogonal to
    64 eps, those of double eigenvalues and of separate selections too. In a graded ring, a large
    entry costs no digits to the eigenvalues whose vectors are negligible there. In a selection,
    each eigenvalue is right to its last digit, down to about 1e-30 of the entries.

    Examples
    --------
    The Hückel levels of benzene, and the two bands of a dimerized chain at three wave numbers:

    >>> import numpy as np
    >>> from eigkit import eigh_periodic
    >>> w, v = eigh_periodic(np.zeros(6), np.full(6, -1.0))
    >>> w.round(12)
    array([-2., -1., -1.,  1.,  1.,  2.])
    >>> k = np.array([[0], [np.pi / 2], [np.pi]])
    >>> eigh_periodic([0, 0], [3, 4] * np.exp(1j * k * [0, 1]), eigvals_only=True).round(12)
    array([[-7.,  7.],
           [-5.,  5.],
           [-1.,  1.]])
    """
    d, e = _check(d, e)
    batch, n, single = batch_shape(d=d.shape[:-1], e=e.shape[:-1]), d.shape[-1], is_single(d, e)
    selection = for_results(parse_selection(select, select_range, n), single)
    d, e = flatten_batch(d, batch), flatten_batch(e, batch, dtype=working_dtype(e))
    if n > 2 and len(d) and takes_factorizations(selection, n, 2, False):
        w, v = join(
            [_select(*ring, selection, not eigvals_only) for ring in zip(d, e, strict=True)]
        )
    else:
        w, v = _divide(d, e, selection, not eigvals_only, single)
    if v is None:
        return shape_values(w, batch, single)
    return shape_values(w, batch, single), shape_vectors(v, batch, single)
