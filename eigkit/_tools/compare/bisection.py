"""Reference eigenvalues of Hermitian matrices, by bisection on inertia in decimal arithmetic.

Each eigenvalue is rounded to a fixed grid 64 times finer than double precision. An estimate
shortens the search but cannot change where it ends, so the result owes nothing to any solver.
"""

import decimal
import math
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import Protocol, TypeAlias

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


def _log_largest(*arrays: Array) -> float:
    return math.log10(max(5e-324, *(float(np.max(np.abs(x), initial=0)) for x in arrays)))


def _grid_point(key: int) -> Fraction:
    """The grid is numbered in order, as the bit patterns of floating-point numbers are."""
    binade, fraction = divmod(abs(key), 1 << _FRACTION_BITS)
    units = fraction if binade == 0 else (fraction + (1 << _FRACTION_BITS)) << (binade - 1)
    return Fraction(units if key > 0 else -units, 1 << -_LEAST_EXPONENT)


def _key(x: float) -> int:
    key = int(np.float64(abs(x)).view(np.int64)) << _EXTRA_BITS
    return key if x > 0 else -key


class Reference(Protocol):
    """What gives the true eigenvalues of a Hermitian matrix. `Inertia` describes the methods."""

    work: int  # An eigenvalue costs as much as one of a tridiagonal of this order.
    least_resolved: float  # Below this fraction of the norm, the last digits are not known.

    def count_up_to(self, x: float) -> int: ...
    def eigenvalue(self, index: int, estimate: float) -> tuple[float, float]: ...


class Inertia(ABC):
    """A Hermitian matrix that can count its eigenvalues below a shift."""

    least_resolved = 0.0
    zero_below = 0.0  # Smaller eigenvalues are rounded to zero.

    def __init__(self, values: Array, couplings: Array, *scalars: Array) -> None:
        self.n, self._values, self._couplings = len(values), values, couplings
        self.work = self.n
        self._scalars = [Decimal(float(x)) for x in scalars]
        self._log_norm = _log_largest(values, couplings, *scalars)  # to within a few units
        self._rows: Rows = []
        self._digits = 0
        self._found: dict[int, tuple[float, float]] = {}

    def _round_rows(self) -> Rows:
        """Each value and the squared modulus of its coupling, at the current precision."""
        pairs = zip(self._values.tolist(), self._couplings.tolist(), strict=True)
        return [(+Decimal(x), Decimal(y.real) ** 2 + Decimal(y.imag) ** 2) for x, y in pairs]

    @abstractmethod
    def _count(self, shift: Decimal) -> tuple[int, bool]:
        """The number of eigenvalues below `shift`, and whether the precision settles it."""

    def _count_through(self, key: int) -> int:
        """The number of eigenvalues that round to grid point `key` or below."""
        if abs(key) < (least_key := _key(self.zero_below)):
            key = least_key if key >= 0 else -least_key
        shift = (_grid_point(key) + _grid_point(key + 1)) / 2
        log_shift = math.log10(abs(shift.numerator)) - math.log10(shift.denominator)
        needed = _SPARE_DIGITS + max(self._log_norm - log_shift, 0)
        least = _WORD_DIGITS * math.ceil(needed / _WORD_DIGITS)
        # What four doublings leave unsettled is an eigenvalue at the shift, and may go either way.
        for digits in (least << doublings for doublings in range(5)):
            with precision(digits):
                # Rounding the rows costs several counts, so somewhat longer ones are kept.
                if not digits <= self._digits <= 2 * digits:
                    self._rows = []
                    self._rows, self._digits = self._round_rows(), digits
                count, is_settled = self._count(_decimal(shift))
            if is_settled:
                break
        return count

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


class TridiagonalInertia(Inertia):
    def __init__(self, d: Array, e: Array) -> None:
        super().__init__(d, np.append(0, e))

    def _count(self, shift: Decimal) -> tuple[int, bool]:
        # A zero pivot makes the next one -inf and the one after that finite, as in IEEE arithmetic.
        count, pivot, zero = 0, Decimal(1), Decimal(0)
        for diagonal, square in self._rows:
            pivot = diagonal - shift - square / pivot if square else diagonal - shift
            count += pivot < zero
        return count, True


class TensorInertia(TridiagonalInertia):
    """A real symmetric 3×3 matrix, rotated to tridiagonal form in exact arithmetic."""

    def __init__(self, a: Array) -> None:
        Inertia.__init__(self, a, a)

    def _round_rows(self) -> Rows:
        (xx, _, _), (xy, yy, _), (xz, yz, zz) = (map(Fraction, x) for x in self._values.tolist())
        square = xy**2 + xz**2
        middle = (xy**2 * yy + 2 * xy * xz * yz + xz**2 * zz) / square if square else yy
        # The rotation keeps the trace and the determinant of the trailing block.
        last = yy + zz - middle
        exact = (xx, Fraction(0)), (middle, square), (last, middle * last - yy * zz + yz**2)
        return [(_decimal(diagonal), _decimal(square)) for diagonal, square in exact]


class PeriodicInertia(Inertia):
    """A ring, whose inertia is that of its first n - 1 rows and of one Schur complement."""

    def _round_rows(self) -> Rows:
        real, imag = Decimal(1), Decimal(0)
        for x, y in ((Decimal(z.real), Decimal(z.imag)) for z in self._couplings.tolist()):
            real, imag = real * x - imag * y, real * y + imag * x
        self._loop = 2 * real  # The phases matter only through the product round the ring.
        return super()._round_rows()

    def _count(self, shift: Decimal) -> tuple[int, bool]:
        # `fill` is the squared modulus of the entry that elimination moves down the last column.
        (last, fill), loop, tiny = self._rows[-1], self._loop, shift.scaleb(-_SPARE_DIGITS)
        count, coupling, total, size = 0, Decimal(0), Decimal(0), Decimal(0)
        for diagonal, square in self._rows[:-1]:
            pivot = diagonal - shift - coupling or tiny
            count += pivot < 0
            coupling, term, loop = square / pivot, fill / pivot, -loop / pivot
            total, size, fill = total + term, size + abs(term), term * coupling
        # A tiny pivot makes huge terms that cancel, which takes more digits.
        complement = last - shift - coupling - total + loop
        noise = self.n * (size + abs(coupling) + abs(loop)).scaleb(2 - decimal.getcontext().prec)
        return count + (complement < 0), abs(complement) >= noise


class ArrowheadInertia(Inertia):
    """An arrowhead, whose inertia is that of its shaft and of one Schur complement."""

    def _pole_sum(self, shift: Decimal) -> tuple[int, Decimal]:
        """The number of poles below the shift, and the sum of weight / (pole - shift)."""
        terms = (weight / (pole - shift) for pole, weight in self._rows)
        return sum(pole < shift for pole, _ in self._rows), sum(terms, Decimal(0))

    def _count(self, shift: Decimal) -> tuple[int, bool]:
        poles_below, total = self._pole_sum(shift)
        return poles_below + (self._scalars[0] - shift - total < 0), True


class RankOneInertia(ArrowheadInertia):
    """diag(d) + rho z zᴴ, whose count differs from that of diag(d) where f(shift) < 0."""

    def __init__(self, d: Array, z: Array, rho: Array) -> None:
        super().__init__(d, z, rho)
        self._log_norm = max(_log_largest(d), _log_largest(rho) + 2 * _log_largest(z))

    def _count(self, shift: Decimal) -> tuple[int, bool]:
        (poles_below, total), rho = self._pole_sum(shift), self._scalars[0]
        return poles_below - (1 if rho > 0 else -1) * (1 + rho * total < 0), True
