"""The checks that keep a C routine inside its arrays."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, allocate, as_numbers, require_real

_LARGEST_INT = 2**31 - 1


def real_copy(name: str, value: ArrayLike, ndim: int = 1) -> Array:
    """A column-major copy in double precision, for a routine to overwrite."""
    array = as_numbers(name, value)
    require_real(name, array)
    if array.ndim != ndim:
        raise ValueError(f"{name} must be a {ndim}-D array, but has shape {array.shape}")
    return array.astype(np.float64, order="F")


def off_diagonal(name: str, value: ArrayLike, n: int) -> Array:
    array = real_copy(name, value)
    if len(array) != max(n - 1, 0):
        raise ValueError(
            f"{name} must have one entry fewer than d, which has {n}, but has {len(array)}"
        )
    return array


def columns(what: str, n: int, count: int, cleared: bool = False) -> Array:
    """Room for a column-major result."""
    return allocate(what, (count, n), "ask for fewer vectors", cleared=cleared).T


def vector(name: str, value: ArrayLike, *lengths: int, copy: bool = False) -> Array:
    """Contiguous doubles, as many as one of `lengths`, and if possible the caller's own.

    Like SciPy's wrappers it takes a scalar, a row or a column as well.
    """
    array = as_numbers(name, value)
    require_real(name, array)
    if array.ndim > 1 and array.size not in array.shape:
        raise ValueError(f"{name} must be a 1-D array, but has shape {array.shape}")
    if lengths and array.size not in lengths:
        raise ValueError(f"{name} must have length {lengths[0]} to match d, but has {array.size}")
    if copy or array.dtype != np.float64 or not array.flags.carray:
        array = array.astype(np.float64, order="C")
    return array if array.ndim == 1 else array.reshape(-1)


def as_int(value: int) -> int:
    """A C int. A value beyond them is as wrong an argument after clipping as before."""
    return min(max(int(value), -_LARGEST_INT), _LARGEST_INT)


def int_vector(name: str, value: ArrayLike, n: int) -> Array:
    return np.nan_to_num(vector(name, value, n)).clip(-_LARGEST_INT, _LARGEST_INT).astype(np.intc)
