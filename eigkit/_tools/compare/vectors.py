"""Residuals and orthogonality, measured finely enough to show a fraction of a rounding error.

Each factor is scaled and split into a head, which is a multiple of 2**-26, and a tail. The inner
product of the heads of two vectors of about unit length is exact, and the other terms are so small
that their rounding errors do not show. This needs no `long double`, which many systems lack.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.sparse

from ..._arrays import Array

ALL_COLUMNS_UP_TO = 1000
SCREENED_COLUMNS = 200

_CHUNK_ENTRIES = 1 << 16
_DOUBLE = np.finfo(np.float64)
# No scale is smaller than the least norm, below which rounding errors stop shrinking.
_LEAST_EXPONENT = _DOUBLE.minexp


def _double(x: Any) -> Any:
    return x.astype(np.promote_types(x.dtype, np.float64), copy=False)


def _exponent(x: Any, axis: tuple[int, ...] | None = None) -> Any:
    """That of the least power of two above all of x. It is very low for zeros."""
    largest = np.abs(x).max(axis, keepdims=axis is not None, initial=_DOUBLE.smallest_subnormal)
    return np.frexp(largest)[1]


def _ldexp(x: Any, exponent: Any) -> Any:
    if np.iscomplexobj(x):
        return np.ldexp(x.real, exponent) + 1j * np.ldexp(x.imag, exponent)
    return np.ldexp(x, exponent)


def _head(x: Array) -> Array:
    return np.round(x * 2.0**26) * 2.0**-26


class Split(NamedTuple):
    """The unevaluated sum of two arrays or sparse matrices."""

    head: Any
    tail: Any

    def adjoint(self) -> "Split":
        return Split(*(x.conj().swapaxes(-1, -2) for x in self))

    def split_again(self) -> "Split":
        """Make a product fit to be a factor."""
        head, tail = _split(self.head)
        return Split(head, tail + self.tail)


def _split(x: Array) -> Split:
    return Split(head := _head(x), x - head)


def _product(times: Callable[[Any, Any], Any], a: Split, b: Split) -> Split:
    return Split(times(a.head, b.head), times(a.head, b.tail) + times(a.tail, b.head + b.tail))


_multiply, _matmul = partial(_product, operator.mul), partial(_product, operator.matmul)


def _power_method(n: int, *factors: Callable[[Array], Array]) -> float:
    """The 2-norm, to a few percent, from products with a matrix and with its adjoint."""
    x, length = np.random.default_rng(0).normal(size=(n, 1)), 1.0
    for factor in factors * 20:
        x = factor(x / np.linalg.norm(x))
        if not (largest := np.abs(x).max()):
            return 0.0
        x = _ldexp(x, -_exponent(largest))
        length = largest * np.linalg.norm(x) / np.abs(x).max()
    return float(length)


class Operator(Protocol):
    """A matrix, held as 2**exponent times one whose rows have at most unit length."""

    exponent: Any

    def times(self, x: Split) -> Split:
        """The product of the scaled matrix with unit vectors."""

    def scaled_norm(self) -> float: ...


class SplitMatrix:
    """An array, a stack of them or a sparse matrix, whose duplicate entries are summed finely."""

    def __init__(self, a: Any) -> None:
        if not scipy.sparse.issparse(a):
            rough = _exponent(a := _double(a), axis=(-2, -1))
            lengths = np.linalg.norm(_ldexp(a, -rough), axis=-1, keepdims=True)
            self.exponent = (rough + _exponent(lengths, axis=(-2, -1))).clip(_LEAST_EXPONENT)
            self._parts = _split(_ldexp(a, -self.exponent))
            return
        a = a.tocoo()
        rough = _exponent(entries := _double(a.data))
        lengths = np.sqrt(np.bincount(a.row, np.abs(_ldexp(entries, -rough)) ** 2))
        self.exponent = max(rough + _exponent(lengths), _LEAST_EXPONENT)
        parts = _split(_ldexp(entries, -self.exponent))
        self._parts = Split(*(scipy.sparse.csr_array((x, a.coords), a.shape) for x in parts))

    def times(self, x: Split) -> Split:
        return _matmul(self._parts, x)

    def scaled_norm(self) -> float:
        a = self._parts.head + self._parts.tail
        return _power_method(a.shape[0], lambda x: (a.T @ x.conj()).conj(), lambda x: a @ x)


class SplitRankOne:
    """diag(d) + rho z zᴴ, which is never formed."""

    def __init__(self, d: Array, z: Array, rho: Array) -> None:
        d, z, rho = _double(d)[:, None], _double(z * bool(rho))[:, None], _double(rho)
        size = _exponent(z) + _exponent(np.linalg.norm(_ldexp(z, -_exponent(z))))
        self.exponent = max(_exponent(d), _exponent(rho) + 2 * size, _LEAST_EXPONENT) + 1
        self._d, self._z = _split(_ldexp(d, -self.exponent)), _split(_ldexp(z, -size))
        self._rho = _split(_ldexp(rho, 2 * size - self.exponent))

    def times(self, x: Split) -> Split:
        weights = _multiply(self._rho, _matmul(self._z.adjoint(), x).split_again()).split_again()
        return Split(*map(np.add, _multiply(self._d, x), _multiply(self._z, weights)))

    def scaled_norm(self) -> float:
        """The two terms may cancel, so this too takes the fine products."""

        def product(x: Array) -> Any:
            return np.add(*self.times(_split(x)))

        return _power_method(len(self._d.head), product, product)


def estimate_norm(matrix: Operator) -> float:
    """The 2-norm, to a few percent, or infinity if it overflows."""
    with np.errstate(over="ignore"):
        return float(np.ldexp(matrix.scaled_norm(), matrix.exponent).item())


def _residuals(matrix: Operator, w: Array, v: Array, norm: Any) -> Any:
    """‖Av - wv‖ / (‖A‖ ‖v‖) for each column, where w is a row."""
    x = _split(v := _double(v))
    left, right = matrix.times(x), _multiply(_split(_ldexp(w, -matrix.exponent)), x)
    defect = (left.head - right.head) + (left.tail - right.tail)
    defect /= np.maximum(np.ldexp(norm, -matrix.exponent), _DOUBLE.smallest_normal)
    return np.linalg.norm(defect, axis=-2) / np.linalg.norm(v, axis=-2)


def residual(matrix: Operator, w: Array, v: Array, norm: float) -> float:
    """The largest ‖Av - wv‖ / (‖A‖ ‖v‖) over all columns."""
    width = max(1, _CHUNK_ENTRIES // len(v))
    parts = (slice(first, first + width) for first in range(0, len(w), width))
    return float(np.max([0, *(_residuals(matrix, w[x], v[:, x], norm).max() for x in parts)]))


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
    columns = _suspect_columns(v := _double(v))
    exact = np.zeros((len(columns), v.shape[1]), v.dtype)
    exact[np.arange(len(columns)), columns] = -1
    rest = np.zeros_like(exact)
    height = max(512, _CHUNK_ENTRIES // v.shape[1])
    for first in range(0, len(v), height):
        rows = _split(v[first : first + height])
        gram = _matmul(Split(*(x[:, columns] for x in rows)).adjoint(), rows)
        exact += gram.head
        rest += gram.tail
    return float(np.abs(exact + rest).max())


def stack_defects(a: Array, w: Array, v: Array, norms: Array) -> tuple[float, float]:
    """The worst residual and loss of orthogonality in a stack of matrices."""
    n = a.shape[-1]
    worst, count = [], max(1, _CHUNK_ENTRIES // n**2)
    for first in range(0, len(a), count):
        part = slice(first, first + count)
        residuals = _residuals(
            SplitMatrix(a[part]), w[part, None], v[part], norms[part, None, None]
        )
        x = _split(_double(v[part]))
        gram = _matmul(x.adjoint(), x)
        worst.append((residuals.max(), np.abs((gram.head - np.eye(n)) + gram.tail).max()))
    largest_residual, largest_loss = np.max(worst, axis=0)
    return float(largest_residual), float(largest_loss)
