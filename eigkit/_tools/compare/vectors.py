"""Residuals and orthogonality, measured finely enough to show a fraction of a rounding error."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..._arrays import Array

# A matrix, as its action on the columns of an array in extended precision.
Multiply: TypeAlias = Callable[[Array], Array]

HAS_EXTENDED = bool(np.finfo(np.longdouble).eps < 2.0**-60)
ALL_COLUMNS_UP_TO = 1000
SCREENED_COLUMNS = 200

_CHUNK_ENTRIES = 1 << 16


def extend(array: Array) -> Array:
    return array.astype(np.promote_types(array.dtype, np.longdouble))


def tridiagonal_product(dl: Array, d: Array, du: Array, x: Array) -> Array:
    product: Array = d[:, None] * x
    product[1:] += dl[:, None] * x[:-1]
    product[:-1] += du[:, None] * x[1:]
    return product


def _length(x: Array) -> np.floating[Any]:
    largest: np.floating[Any] = np.abs(x).max()
    return largest * np.linalg.norm(x / largest)


def estimate_norm(n: int, multiply: Multiply, adjoint: Multiply) -> float:
    """The 2-norm, to a few percent, by the power method."""
    x = extend(np.random.default_rng(0).normal(size=(n, 1)))
    for apply in (multiply, adjoint) * 20:
        x = apply(x / _length(x))
        if not x.any():
            return 0.0
    return float(_length(x))


def residual(multiply: Multiply, w: Array, v: Array, norm: float) -> float:
    """The largest ‖Av - wv‖ / (‖A‖ ‖v‖) over all columns."""
    width, worst = max(1, _CHUNK_ENTRIES // len(v)), [0.0]
    for first in range(0, len(w), width):
        x = extend(v[:, first : first + width])
        defect = (multiply(x) - x * w[first : first + width]) / norm
        worst.append(np.max(np.linalg.norm(defect, axis=0) / np.linalg.norm(x, axis=0)))
    return float(np.max(worst))


def _suspect_columns(v: Array) -> Array:
    """All columns, or of many, those that random probes of VᴴV - I find worst."""
    count = v.shape[1]
    if count <= ALL_COLUMNS_UP_TO:
        return np.arange(count)
    probes = np.random.default_rng(0).normal(size=(count, 16))
    defect = (v.T @ (v @ probes).conj()).conj() - probes
    return np.argsort(np.linalg.norm(defect, axis=1))[-SCREENED_COLUMNS:]


def _split(v: Array) -> tuple[Array, Array]:
    """Multiples of 2**-26, whose inner products are exact for unit vectors, and the rest."""
    head = np.round(v * 2.0**26) * 2.0**-26
    return head, v - head


def orthogonality(v: Array) -> float:
    """The largest entry of VᴴV - I. A plain product would add several rounding errors to it."""
    v = v.astype(np.promote_types(v.dtype, np.float64), copy=False)
    columns = _suspect_columns(v)
    exact = np.zeros((len(columns), v.shape[1]), v.dtype)
    exact[np.arange(len(columns)), columns] = -1
    rest = np.zeros_like(exact)
    height = max(512, _CHUNK_ENTRIES // v.shape[1])
    for first in range(0, len(v), height):
        rows = v[first : first + height]
        head, tail = _split(rows)
        left_head, left_tail = head[:, columns].conj().T, tail[:, columns].conj().T
        exact += left_head @ head
        rest += left_head @ tail + left_tail @ rows
    return float(np.abs(exact + rest).max())


def tensor_defects(a: Array, w: Array, v: Array, norms: Array) -> tuple[float, float]:
    """The worst residual and loss of orthogonality in a stack of small matrices."""
    worst, count = [], _CHUNK_ENTRIES // 9
    for first in range(0, len(a), count):
        part = slice(first, first + count)
        x = extend(v[part])
        defect = (extend(a[part]) @ x - x * w[part, None]) / norms[part, None, None]
        gram = x.swapaxes(1, 2) @ x - np.eye(3)
        worst.append((np.linalg.norm(defect, axis=1).max(), np.abs(gram).max()))
    largest_residual, largest_loss = np.max(worst, axis=0)
    return float(largest_residual), float(largest_loss)
