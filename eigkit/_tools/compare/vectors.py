"""Residuals and orthogonality, measured finely enough to show a fraction of a rounding error."""

import math
from typing import Any

import numpy as np

from ..._arrays import Array

HAS_EXTENDED = bool(np.finfo(np.longdouble).eps < 2.0**-60)
ALL_COLUMNS_UP_TO = 1000
SCREENED_COLUMNS = 200

_CHUNK_ENTRIES = 1 << 16
# Beyond this order, three products by the BLAS are faster than one in extended precision.
_LARGEST_EXTENDED = 40


def extend(array: Array) -> Array:
    return array.astype(np.promote_types(array.dtype, np.longdouble))


def _head(x: Array) -> Array:
    """Of unit vectors, the inner products of multiples of 2**-26 are exact."""
    return np.round(x * 2.0**26) * 2.0**-26


def estimate_norm(matrix: Any) -> float:
    """The 2-norm, to a few percent, by the power method."""
    x, length = extend(np.random.default_rng(0).normal(size=matrix.shape[0])), 1.0
    for factor in (matrix.T, matrix) * 20:  # With the conjugates, these are A and its adjoint.
        x = (factor @ (x / length)).conj()
        if not (largest := np.abs(x).max()):
            return 0.0
        length = largest * np.linalg.norm(x / largest)
    return float(length)


class SplitMatrix:
    """A dense matrix whose products with unit vectors have extended precision, by the BLAS."""

    def __init__(self, a: Array, norm: float) -> None:
        self._scale = np.ldexp(np.longdouble(1), min(math.frexp(norm)[1], 1023))
        scaled = (a / self._scale).astype(np.promote_types(a.dtype, np.float64))
        self._head = _head(scaled)
        self._tail = scaled - self._head

    def __matmul__(self, x: Array) -> Array:
        x = x.astype(self._head.dtype)
        head = _head(x)
        rest = self._head @ (x - head) + self._tail @ x
        product: Array = (extend(self._head @ head) + rest) * self._scale
        return product


def residual(matrix: Any, w: Array, v: Array, norm: float) -> float:
    """The largest ‖Av - wv‖ / (‖A‖ ‖v‖) over all columns."""
    width, worst = max(1, _CHUNK_ENTRIES // len(v)), [0.0]
    for first in range(0, len(w), width):
        x = extend(v[:, first : first + width])
        defect = (matrix @ x - x * w[first : first + width]) / norm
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
        head = _head(rows)
        tail = rows - head
        left_head, left_tail = head[:, columns].conj().T, tail[:, columns].conj().T
        exact += left_head @ head
        rest += left_head @ tail + left_tail @ rows
    return float(np.abs(exact + rest).max())


def stack_defects(a: Array, w: Array, v: Array, norms: Array) -> tuple[float, float]:
    """The worst residual and loss of orthogonality in a stack of matrices."""
    n = a.shape[-1]
    if n > _LARGEST_EXTENDED:
        residuals = [residual(SplitMatrix(a[k], x), w[k], v[k], x) for k, x in enumerate(norms)]
        return float(np.max(residuals)), max(map(orthogonality, v))
    worst, count = [], _CHUNK_ENTRIES // n**2
    for first in range(0, len(a), count):
        part = slice(first, first + count)
        x = extend(v[part])
        defect = (extend(a[part]) @ x - x * w[part, None]) / norms[part, None, None]
        gram = x.conj().swapaxes(1, 2) @ x - np.eye(n)
        worst.append((np.linalg.norm(defect, axis=1).max(), np.abs(gram).max()))
    largest_residual, largest_loss = np.max(worst, axis=0)
    return float(largest_residual), float(largest_loss)
