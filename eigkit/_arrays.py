"""Checking array arguments, flattening batches, and allocating results."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._cython.runtime.limits import usable_memory

Array: TypeAlias = NDArray[Any]

# Asking the system for its limits would dominate a small call.
_SURELY_FITS = 1 << 26


def as_numbers(name: str, value: ArrayLike) -> Array:
    """`value` as an array of booleans, integers, real or complex numbers."""
    if type(value) is np.ndarray:
        array = value
    elif isinstance(value, np.ndarray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    else:
        try:
            array = np.asarray(value)
        except ValueError as error:
            raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O":
        raise ValueError(f"{name} must be a dense numeric array; object arrays are not supported")
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, but its dtype is {array.dtype}")
    return array


def as_vectors(name: str, value: ArrayLike) -> Array:
    """`value` as a vector of numbers, or a batch of them along the last axis."""
    array = as_numbers(name, value)
    if array.ndim == 0:
        raise ValueError(f"{name} must be a 1-D array, or a batch of them, but is a scalar")
    return array


def require_real(name: str, array: Array, advice: str = "") -> None:
    if array.dtype.kind == "c":
        raise TypeError(f"Only real arrays are supported, but {name} is complex{advice}")


def real_diagonal(d: Array) -> Array:
    """The diagonal of a Hermitian matrix, which may be given in a complex dtype."""
    if d.dtype.kind == "c" and d.imag.any():
        raise TypeError("the diagonal of a Hermitian matrix is real, but d has imaginary parts")
    return d.real


def is_finite(array: Array) -> bool:
    """For a small array, counting takes a fraction of the time of `all`."""
    return bool(np.count_nonzero(np.isfinite(array)) == array.size)


def require_finite(name: str, array: Array) -> None:
    if not is_finite(array):
        index = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise ValueError(f"{name} must not contain infs or NaNs, but {place} is {array[index]}")


def require_finite_entries(name: str, sparse: Any) -> None:
    """The same for a sparse matrix."""
    if sparse.format in ("csr", "csc") and is_finite(sparse.data):
        return
    entries = sparse.tocoo()
    finite = np.isfinite(entries.data)
    if not finite.all():
        k = np.argmin(finite)
        place = f"{name}[{entries.row[k]}, {entries.col[k]}]"
        raise ValueError(f"{name} must not contain infs or NaNs, but {place} is {entries.data[k]}")


def is_single(*arrays: Array) -> bool:
    """Whether results are single precision: by SciPy's rule, if that holds every input exactly."""
    return all(array.dtype.char in "?bBhHefF" for array in arrays)


def working_dtype(*arrays: Array) -> type[np.inexact[Any]]:
    return np.complex128 if any(array.dtype.kind == "c" for array in arrays) else np.float64


def batch_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The broadcast of the arguments' leading dimensions."""
    if not any(shapes.values()):
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise ValueError(f"shape mismatch in the batch dimensions: {listing}") from None


def flatten_batch(
    array: Array, batch: tuple[int, ...], core: int = 1, dtype: DTypeLike = np.float64
) -> Array:
    """A C-contiguous array with one batch axis before the last `core` axes. It may be a view."""
    tail = array.shape[array.ndim - core :]
    if array.shape != batch + tail:
        array = np.broadcast_to(array, batch + tail)
    array = np.ascontiguousarray(array, dtype)
    return (array if array.flags.aligned else array.copy()).reshape((math.prod(batch), *tail))


def shape_values(w: Array, batch: tuple[int, ...], single: bool) -> Array:
    """Undo `flatten_batch` for a result, and give it the caller's precision."""
    w = w.reshape(batch + w.shape[1:])
    if not single:
        return w
    with np.errstate(over="ignore", under="ignore"):
        return w.astype(np.complex64 if w.dtype.kind == "c" else np.float32)


def shape_vectors(rows: Array, batch: tuple[int, ...], single: bool) -> Array:
    """The same for eigenvectors computed as rows, which become column-major columns."""
    return shape_values(rows, batch, single).swapaxes(-1, -2)


def format_bytes(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def allocate(
    what: str,
    shape: tuple[int, ...],
    advice: str,
    dtype: DTypeLike = np.float64,
    cleared: bool = True,
    narrowed: bool = False,
) -> Array:
    """Room for a result, or at once a MemoryError with the size and the `advice`.

    The system may grant far more than it has and kill the process when the pages are touched,
    so its limits are checked first. A result that will be `narrowed` to single precision needs
    room for that copy too.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize * (1.5 if narrowed else 1)
    if size <= _SURELY_FITS or size <= usable_memory():
        try:
            return np.zeros(shape, dtype) if cleared else np.empty(shape, dtype)
        except MemoryError:
            pass
    raise MemoryError(
        f"{what} would take {format_bytes(size)}, which does not fit in memory; {advice}"
    )
