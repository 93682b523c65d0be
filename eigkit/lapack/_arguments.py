"""The checks that keep a C routine inside its arrays."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, as_numbers, require_real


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
