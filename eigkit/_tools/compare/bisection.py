"""Reference eigenvalues of Hermitian matrices, by bisection on inertia in decimal arithmetic.

Each eigenvalue is rounded to a fixed grid 64 times finer than double precision. An estimate
shortens the search but cannot change where it ends, so the result owes nothing to any solver.
"""

import decimal
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ..._arrays import Array

Rows: TypeAlias = list[tuple[Decimal, Decimal]]

_EXTRA_BITS = 6
_FRACTION_BITS = 52 + _EXTRA_BITS
_LEAST_EXPONENT = -1074 - _EXTRA_BITS

# A count is exact for a matrix within about n * 10**-digits of the given one, relative to its
# norm. With this many digits beyond the ratio of norm to shift, that is far below the grid.
_SPARE_DIGITS = 30
_WORD_DIGITS = 19


def precision(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic that neither overflows nor depends on the caller's settings."""
    context = decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[]
    )
    return decimal.localcontext(context)


def _decimal(x: Fraction) -> Decimal:
    return Decimal(x.numerator) / x.denominator


def _squared_modulus(x: complex) -> Decimal:
    return Decimal(x.real) ** 2 + Decimal(x.imag) ** 2


def _grid_point(key: int) -> Fraction:
    """The grid is numbered in order, as the bit patterns of floating-point numbers are."""
    binade, fraction = divmod(abs(key), 1 << _FRACTION_BITS)
    units = fraction if binade == 0 else (fraction + (1 << _FRACTION_BITS)) << (binade - 1)
    return Fraction(units if key > 0 else -units, 1 << -_LEAST_EXPONENT)


def _key(x: float) -> int:
    key = int(np.float64(abs(x)).view(np.int64)) << _EXTRA_BITS
    return key if x > 0 else -key


class Inertia(ABC):
    """A Hermitian matrix that can count its eigenvalues below a shift."""

    def __init__(self, log_norm: float) -> None:
        """`log_norm` is the decimal logarithm of the norm, to within a few units."""
        self._log_norm = log_norm
        self._digits = 0
        self._rows: Rows = []
        self._found: dict[int, tuple[float, float]] = {}

    @abstractmethod
    def _round_rows(self) -> Rows:
        """The entries that `_count` needs, at the current precision."""

    @abstractmethod
    def _count(self, rows: Rows, shift: Decimal) -> int:
        """The number of eigenvalues below `shift`, which is not a double."""

    def _count_through(self, key: int) -> int:
        """The number of eigenvalues that round to grid point `key` or below."""
        shift = (_grid_point(key) + _grid_point(key + 1)) / 2
        log_shift = math.log10(abs(shift.numerator)) - math.log10(shift.denominator)
        needed = _SPARE_DIGITS + max(self._log_norm - log_shift, 0)
        digits = _WORD_DIGITS * math.ceil(needed / _WORD_DIGITS)
        with precision(digits):
            # Rounding the rows costs several counts, so somewhat longer ones are kept.
            if not digits <= self._digits <= 2 * digits:
                self._rows = []
                self._rows, self._digits = self._round_rows(), digits
            return self._count(self._rows, _decimal(shift))

    def count_up_to(self, x: float) -> int:
        """The number of eigenvalues that are at most `x`, which may be infinite."""
        return self._count_through(_key(x))

    def eigenvalue(self, index: int, estimate: float) -> tuple[float, float]:
        """Eigenvalue number `index`, from the lowest, as an unevaluated sum of two doubles."""
        if index not in self._found:
            value = _grid_point(self._search(index, _key(estimate)))
            self._found[index] = float(value), float(value - Fraction(float(value)))
        return self._found[index]

    def _search(self, index: int, start: int) -> int:
        """The least key through which more than `index` eigenvalues are counted."""

        def is_past(key: int) -> bool:
            return self._count_through(key) > index

        # Gallop away from the estimate until the answer is in (low, high].
        downward = is_past(start)
        step = -(1 << _EXTRA_BITS) if downward else 1 << _EXTRA_BITS
        while is_past(start + step) == downward:
            start, step = start + step, step * 8
        low, high = sorted((start, start + step))
        while high - low > 1:
            # Zero is a common eigenvalue, and the dearest to approach by halving.
            middle = 0 if low < 0 < high else -1 if low < -1 and high == 0 else (low + high) // 2
            low, high = (low, middle) if is_past(middle) else (middle, high)
        return high


def _log_largest(*arrays: Array | float) -> float:
    return math.log10(max(5e-324, *(float(np.max(np.abs(x), initial=0)) for x in arrays)))


class _Sturm(Inertia):
    """Rows hold a diagonal entry and the squared modulus of the coupling before it."""

    def _count(self, rows: Rows, shift: Decimal) -> int:
        # A zero pivot makes the next one -inf and the one after that finite, as in IEEE arithmetic.
        count, pivot, zero = 0, Decimal(1), Decimal(0)
        for diagonal, square in rows:
            pivot = diagonal - shift - square / pivot if square else diagonal - shift
            if pivot < zero:
                count += 1
        return count


class TridiagonalInertia(_Sturm):
    def __init__(self, d: Array, e: Array) -> None:
        super().__init__(_log_largest(d, e))
        self._d, self._e = d, np.append(0, e)

    def _round_rows(self) -> Rows:
        return _round_pairs(self._d, self._e)


class TensorInertia(_Sturm):
    """A real symmetric 3×3 matrix, rotated to tridiagonal form in exact arithmetic."""

    def __init__(self, a: Array) -> None:
        super().__init__(_log_largest(a))
        (xx, _, _), (xy, yy, _), (xz, yz, zz) = (map(Fraction, row) for row in a.tolist())
        square = xy**2 + xz**2
        middle = (xy**2 * yy + 2 * xy * xz * yz + xz**2 * zz) / square if square else yy
        # The rotation keeps the trace and the determinant of the trailing block.
        last = yy + zz - middle
        self._exact = (xx, Fraction(0)), (middle, square), (last, middle * last - yy * zz + yz**2)

    def _round_rows(self) -> Rows:
        return [(_decimal(diagonal), _decimal(square)) for diagonal, square in self._exact]


class RankOneInertia(Inertia):
    """diag(d) + rho z zᴴ, whose count differs from that of diag(d) where f(shift) < 0."""

    def __init__(self, d: Array, z: Array, rho: float) -> None:
        super().__init__(max(_log_largest(d), _log_largest(rho) + 2 * _log_largest(z)))
        self._d, self._z, self._rho = d, z, rho

    def _round_rows(self) -> Rows:
        return _round_pairs(self._d, self._z)

    def _count(self, rows: Rows, shift: Decimal) -> int:
        poles_below, total = _pole_sum(rows, shift)
        if 1 + Decimal(self._rho) * total < 0:
            return poles_below - 1 if self._rho > 0 else poles_below + 1
        return poles_below


class ArrowheadInertia(Inertia):
    """An arrowhead, whose inertia is that of its shaft and of one Schur complement."""

    def __init__(self, d: Array, z: Array, alpha: float) -> None:
        super().__init__(_log_largest(d, z, alpha))
        self._d, self._z, self._alpha = d, z, alpha

    def _round_rows(self) -> Rows:
        return _round_pairs(self._d, self._z)

    def _count(self, rows: Rows, shift: Decimal) -> int:
        poles_below, total = _pole_sum(rows, shift)
        return poles_below + (Decimal(self._alpha) - shift - total < 0)


def _round_pairs(values: Array, couplings: Array) -> Rows:
    pairs: Iterable[tuple[float, complex]] = zip(values.tolist(), couplings.tolist(), strict=True)
    return [(+Decimal(value), _squared_modulus(coupling)) for value, coupling in pairs]


def _pole_sum(rows: Rows, shift: Decimal) -> tuple[int, Decimal]:
    """The number of poles below the shift, and the sum of weight / (pole - shift)."""
    count, total = 0, Decimal(0)
    for pole, weight in rows:
        total += weight / (pole - shift)
        if pole < shift:
            count += 1
    return count, total
