"""The memory of a batch of 3×3 problems: results, overlaps, axis order and conversions."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Array, allocate
from ._cython.bindings.three import solve

SINGLE, DOUBLE = np.dtype(np.float32), np.dtype(np.float64)

# One item for each result that is wanted: the caller's array, or None.
Outputs: TypeAlias = tuple[Array | None, ...]
_Shape: TypeAlias = tuple[int, ...]
# The batch axes from the outermost in memory to the innermost, or None for C order.
_Order: TypeAlias = list[int] | None

# The name and the trailing shape of each result.
_RESULTS = (("the eigenvalues", (3,)), ("the eigenvectors", (3, 3)))
# The compiled code reads and writes these. Others are converted, a slab of matrices at a time.
_NATIVE = (DOUBLE, SINGLE)
_SLAB = 1 << 14
# The effort that NumPy may spend on deciding whether an input overlaps an output. Its type
# hints admit only 0 and -1.
_OVERLAP_WORK: Any = 10_000


def solve_stack(a: Array, lower: bool, dtype: np.dtype[Any], outputs: Outputs) -> list[Array]:
    """The results for the lower or upper triangles of an array of shape (..., 3, 3)."""
    if a.ndim == 2 and a.dtype is dtype and outputs[0] is None and outputs[-1] is None:
        # The bookkeeping for a batch would take longer than solving one matrix.
        results = [np.empty(tail, dtype) for _, tail in _RESULTS[: len(outputs)]]
        solve([a if lower else a.T], *results)
        return results
    batch = a.shape[:-2]
    order = _memory_order(a, len(batch))
    results = _prepare_results(outputs, batch, order, dtype)
    for output in outputs:
        if output is not None and _would_overwrite(output, a):
            a = a.copy("K")
    _fill(results, [a if lower else a.swapaxes(-1, -2)], order, dtype)
    return results


def solve_components(
    entries: list[Array], batch: _Shape, dtype: np.dtype[Any], outputs: Outputs
) -> list[Array]:
    """The results for six arrays that broadcast to the shape `batch`."""
    largest = max(range(len(entries)), key=lambda k: entries[k].size)
    # A constant such as the integer 0 is converted once, before it is broadcast.
    entries = [x.astype(dtype, copy=False) if x.size <= _SLAB else x for x in entries]
    entries = [x if x.shape == batch else np.broadcast_to(x, batch) for x in entries]
    order = _memory_order(entries[largest], len(batch))
    results = _prepare_results(outputs, batch, order, dtype)
    _fill(results, entries, order, dtype)
    return results


def _fill(results: list[Array], inputs: list[Array], order: _Order, dtype: np.dtype[Any]) -> None:
    """Solve in the order of memory: crossing a Fortran-ordered volume is five times as slow."""
    if order:
        results, inputs = ([_permute(x, order) for x in group] for group in (results, inputs))
    if all(x.dtype in _NATIVE for x in inputs):
        solve(inputs, *results)
        return
    for slab in _slabs(results[0].shape[:-1]):
        solve([x[slab].astype(dtype, copy=False) for x in inputs], *(x[slab] for x in results))


def _slabs(shape: _Shape) -> Iterator[tuple[Any, ...]]:
    """Indices that cut an array of this shape into views of at most _SLAB items."""
    if math.prod(shape) <= _SLAB:
        yield (...,)
    elif rows := _SLAB // math.prod(shape[1:]):
        yield from ((slice(start, start + rows),) for start in range(0, shape[0], rows))
    else:
        yield from ((row, *rest) for row in range(shape[0]) for rest in _slabs(shape[1:]))


def _memory_order(array: Array, rank: int) -> _Order:
    """The order of the first `rank` axes. Those that never move in memory keep their places."""
    if rank < 2:
        return None
    moving = [i for i in range(rank) if array.shape[i] > 1 and array.strides[i] != 0]
    ranked = sorted(moving, key=lambda i: -abs(array.strides[i]))
    places = dict(zip(moving, ranked, strict=True))
    return None if ranked == moving else [places.get(i, i) for i in range(rank)]


def _permute(array: Array, leading: list[int]) -> Array:
    return array.transpose(*leading, *range(len(leading), array.ndim))


def _prepare_results(
    outputs: Outputs, batch: _Shape, order: _Order, dtype: np.dtype[Any]
) -> list[Array]:
    """Check the outputs that the caller gave, and allocate the others."""
    results, given = [], []
    for output, (what, tail) in zip(outputs, _RESULTS, strict=False):
        if output is not None:
            _check_output(f"out for {what}", output, batch + tail)
            given.append(output)
        elif order:
            output = _new_result(what, tuple(batch[i] for i in order) + tail, dtype)
            output = _permute(output, [order.index(i) for i in range(len(order))])
        else:
            output = _new_result(what, batch + tail, dtype)
        results.append(output)
    if len(given) == 2 and np.shares_memory(given[0], given[1]):
        raise ValueError("the two arrays of out must not overlap each other")
    return results


def _new_result(what: str, shape: _Shape, dtype: np.dtype[Any]) -> Array:
    advice = "solve the batch in parts, or pass a Dask array"
    return allocate(what, shape, advice, dtype, cleared=False)


def _check_output(name: str, output: object, shape: _Shape) -> None:
    if not isinstance(output, np.ndarray):
        raise TypeError(f"{name} must be a NumPy array, but its type is {type(output).__name__}")
    if output.dtype not in _NATIVE:
        raise TypeError(f"{name} must be native float32 or float64, but is {output.dtype}")
    if output.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but its shape is {output.shape}")
    if not output.flags.writeable:
        raise ValueError(f"{name} is read-only")


def _would_overwrite(output: Array, a: Array) -> bool:
    """Whether writing one matrix's result might change another matrix, yet to be read."""
    if not np.may_share_memory(output, a, _OVERLAP_WORK):
        return False
    layout = (output.ctypes.data, output.itemsize, output.strides)
    return layout != (a.ctypes.data, a.itemsize, a.strides)
