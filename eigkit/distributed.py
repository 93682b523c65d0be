"""Eigenvectors that fit on no one machine, as a lazy Dask array. Needs the `dask` extra."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, is_single, require_finite
from ._config import set_workers
from ._cython.runtime.float_guard import in_default_mode
from ._selection import Selection, for_results, parse_selection
from ._tridiagonal import check_matrix, first_selected, solve

__all__ = ["eigh_tridiagonal"]


def _import_dask() -> Any:
    try:
        import dask.array
    except ImportError as error:
        message = "eigkit.distributed needs the extra eigkit[dask]: pip install 'dask[array]'"
        raise ImportError(message) from error
    return dask


def _chunk_width(columns_per_chunk: int | None, n: int) -> int:
    if columns_per_chunk is None:
        dask = _import_dask()
        width: int = dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // (8 * n)
        return max(8, width // 8 * 8)  # fewer columns would leave vector lanes idle
    try:
        width = operator.index(columns_per_chunk)
    except TypeError:
        message = f"columns_per_chunk must be an integer, but is {columns_per_chunk!r}"
        raise TypeError(message) from None
    if width < 1:
        raise ValueError(f"columns_per_chunk must be at least 1, but is {width}")
    return width


@in_default_mode
def _columns(d: Array, padded_e: Array, indices: Array, precision: type) -> Array:
    """One task. Dask runs as many of these at once as it has threads, so each takes only one."""
    d, e = (np.array(x, ndmin=2) for x in (d, padded_e[:-1]))
    with set_workers(1):
        _, rows = solve(d, e, Selection("index", int(indices[0]), int(indices[-1]) + 1), True, True)
    assert rows is not None
    return np.asarray(rows[0].T, precision)


@in_default_mode
def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    *,
    columns_per_chunk: int | None = None,
) -> tuple[Array, Any]:
    """The eigenvalues of a symmetric tridiagonal now, and its eigenvectors on demand.

    Each chunk of columns is one task, which needs only `d` and `e` and runs on one thread of
    whichever Dask scheduler is active. Chunks are orthogonal to each other, in clusters too, and
    a task that runs again returns the same columns.

    Parameters
    ----------
    d : array_like, shape (n,)
        The diagonal.
    e : array_like, shape (n - 1,)
        The off-diagonal.
    select, select_range
        As in `eigkit.eigh_tridiagonal`.
    columns_per_chunk : int, optional
        By default, as many as fit in Dask's ``array.chunk-size`` setting.

    Returns
    -------
    w : ndarray, shape (m,)
        The eigenvalues, as from `eigkit.eigvalsh_tridiagonal`.
    v : dask.array.Array, shape (n, m)
        The eigenvectors. Store them with ``v.to_zarr(path)``, or reduce them lazily.

    Examples
    --------
    >>> import eigkit
    >>> d, e = eigkit.gallery.legendre(1000)
    >>> w, v = eigkit.distributed.eigh_tridiagonal(d, e, columns_per_chunk=250)
    >>> v.chunks
    ((1000,), (250, 250, 250, 250))
    >>> print((v[0] ** 2).sum().compute().round(12))
    1.0
    """
    arrays = _import_dask().array
    d, e = check_matrix(d, e)
    if d.ndim > 1 or e.ndim > 1:
        raise ValueError(f"d and e must be 1-D, but have shapes {d.shape} and {e.shape}")
    require_finite("d", d)
    require_finite("e", e)
    selection = for_results(parse_selection(select, select_range, len(d)), is_single(d, e))
    width = _chunk_width(columns_per_chunk, len(d))
    precision = np.float32 if is_single(d, e) else np.float64

    # These copies also keep the lazy result safe from later changes to the caller's arrays.
    d, padded_e = d.astype(np.float64), np.append(e.astype(np.float64), 0)
    batch = d[None], padded_e[None, :-1]
    w = solve(*batch, selection, False, None)[0][0].astype(precision)
    if len(w) == 0:
        return w, arrays.empty((len(d), 0), dtype=precision)
    first = int(first_selected(*batch, selection)[0][0])
    v = arrays.blockwise(
        _columns,
        "ij",
        *(arrays.from_array(d, chunks=-1), "i"),
        *(arrays.from_array(padded_e, chunks=-1), "i"),
        *(arrays.arange(first, first + len(w), chunks=width), "j"),
        precision=precision,
        meta=np.empty((0, 0), precision),
        token="eigenvectors",
    )
    return w, v
