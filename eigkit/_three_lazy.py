"""Lazy results for 3×3 matrices in Dask arrays. Dask is needed only if the caller uses it."""

import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Array

# Labels for the axes within a matrix. The axes of a batch are labelled from 0 up.
_CORE = (-1, -2)


def is_lazy(value: object) -> bool:
    """Whether `value` is a Dask array, which it cannot be unless Dask has been imported."""
    if type(value) is np.ndarray:
        return False
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def defer(
    solver: Callable[..., list[Array]],
    arrays: list[Array],
    core: int,
    dtype: np.dtype[Any],
    count: int,
) -> list[Array]:
    """Dask arrays for the `count` results of `solver`: eigenvalues, then perhaps eigenvectors.

    The last `core` axes of each argument lie within a matrix, and the others broadcast. Unlike
    `apply_gufunc`, this accepts lengths that are not yet known, as after a boolean mask.
    """
    import dask.array

    blockwise: Callable[..., Array] = dask.array.blockwise
    rank = max(array.ndim for array in arrays) - core
    batch = tuple(range(rank))
    arguments: list[object] = []
    for array in arrays:
        arguments += [dask.array.asarray(array), batch[rank + core - array.ndim :] + _CORE[:core]]
    # Each chunk of this is the solver's list, so that all the results come from one solution.
    meta = np.empty((0,) * rank, dtype)
    solved = blockwise(solver, batch, *arguments, concatenate=True, meta=meta, token="eigh3")

    results = []
    for which, name in enumerate(("eigenvalues", "eigenvectors")[:count]):
        tail, select = _CORE[: which + 1], operator.itemgetter(which)
        sizes, meta = dict.fromkeys(tail, 3), np.empty((0,) * (rank + len(tail)), dtype)
        results.append(
            blockwise(select, batch + tail, solved, batch, new_axes=sizes, meta=meta, token=name)
        )
    return results
