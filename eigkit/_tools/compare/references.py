"""Reference eigenvalues of a Hermitian matrix of any pattern, by the method that it can afford."""

import decimal
import math
from decimal import Decimal
from typing import Any

import numpy as np
import scipy.sparse

from ... import _structure as structure
from ..._arrays import Array, allocate
from . import bisection
from .bisection import Inertia, Reference, Rows
from .refinement import RefinedSpectrum

# A reduction in decimal arithmetic takes a second or two at the first order. Only it resolves the
# small eigenvalues of a graded matrix, which may therefore take ten times as long.
_LARGEST_REDUCED, _LARGEST_GRADED = 200, 400
_GRADED_DECADES = 6
# A band is factorized if one count takes this few operations, or if it is too long to be dense.
_CHEAP_COUNT, _LARGEST_DENSE = 200_000, 4000
# An eigenvalue this many decades below the least diagonal entry is taken for zero. Singular
# matrices are common, and to be sure of a zero would take hundreds of digits.
_ZERO_DECADES = 30

_to_decimal = np.frompyfunc(lambda x: +Decimal(x), 1, 1)


def _scales(diagonal: Array, largest: float) -> tuple[float, float]:
    """The logarithms of the least nonzero diagonal entry, and of the `largest` of all entries."""
    least = np.abs(diagonal[diagonal != 0]).min(initial=largest)
    return (math.log10(least), math.log10(largest)) if largest else (0.0, 0.0)


def _tridiagonal_form(a: Array) -> Rows:
    """Reduce an array of decimals in place, by Householder reflections."""
    rows = [(a[0, 0], Decimal(0))]
    while len(a) > 1:
        v, a = a[1:, 0], a[1:, 1:]
        square = Decimal(np.dot(v, v))
        if v[1:].any():
            length = square.sqrt().copy_sign(v[0])
            v[0] += length
            half_square = length * v[0]
            p = a @ v / half_square
            update = np.outer(v, p - v * (p @ v / (2 * half_square)))
            a -= update + update.T
        rows.append((a[0, 0], square))
    return rows


class ReducedInertia(bisection.TridiagonalInertia):
    """A real symmetric array, reduced once, with enough digits for every shift."""

    def __init__(self, a: Array) -> None:
        Inertia.__init__(self, a, a)
        low, high = _scales(a.diagonal(), np.abs(a).max())
        self.zero_below = 10 ** (low - _ZERO_DECADES)
        with bisection.precision(math.ceil(high - low) + _ZERO_DECADES + 22):
            self._reduced = _tridiagonal_form(_to_decimal(a))

    def _round_rows(self) -> Rows:
        return [(+diagonal, +square) for diagonal, square in self._reduced]


class BandInertia(Inertia):
    """A real symmetric band in the lower form, whose inertia is that of D in L D Lᵀ."""

    def __init__(self, band: Array) -> None:
        super().__init__(band[0], band)
        self.work = self.n * len(band) ** 2
        self.zero_below = 10 ** (_scales(band[0], np.abs(band).max())[0] - _ZERO_DECADES)

    def _round_rows(self) -> Rows:
        self._columns = _to_decimal(self._couplings.T).tolist()
        return []

    def _count(self, shift: Decimal) -> tuple[int, bool]:
        columns = [[diagonal - shift, *below] for diagonal, *below in self._columns]
        count, growth, tiny = 0, Decimal(0), shift.scaleb(-_ZERO_DECADES)
        for j, (pivot, *below) in enumerate(columns):
            pivot = pivot or tiny
            count += pivot < 0
            for k, column in enumerate(columns[j + 1 : j + 1 + len(below)]):
                if factor := below[k] / pivot:
                    growth = max(growth, abs(factor * below[k]))
                    for i, entry in enumerate(below[k:]):
                        column[i] -= factor * entry
        # Without pivoting the entries can grow, and their rounding errors must stay below the grid.
        return count, growth.scaleb(22 - decimal.getcontext().prec) <= abs(shift)


class _EveryOther:
    """A complex matrix, by the real one of twice its order that has each eigenvalue twice."""

    def __init__(self, doubled: Reference) -> None:
        self._doubled = doubled
        self.work, self.least_resolved = doubled.work, doubled.least_resolved

    def count_up_to(self, x: float) -> int:
        return self._doubled.count_up_to(x) // 2

    def eigenvalue(self, index: int, estimate: float) -> tuple[float, float]:
        return self._doubled.eigenvalue(2 * index, estimate)


def pattern_of(a: Any) -> structure.Pattern:
    rows, columns = a.nonzero()
    return structure.pattern_of_entries(rows, columns, a.shape[0])


def _of_real(a: Any, width: int) -> Reference:
    n, (low, high) = a.shape[0], _scales(a.diagonal(), abs(a).max())
    is_narrow = not structure.is_wide(structure.Pattern("band", width), n)
    if is_narrow and n > _LARGEST_REDUCED and (n * width**2 <= _CHEAP_COUNT or n > _LARGEST_DENSE):
        return BandInertia(structure.band_entries(a, width))
    if not isinstance(a, np.ndarray):
        a = a.toarray(out=allocate("the reference", (n, n), "the matrix is in no narrow band"))
    is_affordable = n <= (_LARGEST_GRADED if high - low > _GRADED_DECADES else _LARGEST_REDUCED)
    return ReducedInertia(a) if is_affordable else RefinedSpectrum(a)


def reference_for(a: Any) -> Reference:
    """For an array or a CSR matrix that holds both triangles."""
    a, pattern = a.astype(np.promote_types(a.dtype, np.float64)), pattern_of(a)
    if pattern.kind == "tridiagonal":
        return bisection.TridiagonalInertia(*structure.tridiagonal_entries(a))
    if pattern.kind == "ring":
        return bisection.PeriodicInertia(*structure.ring_entries(a))
    if pattern.kind == "arrowhead":
        return bisection.ArrowheadInertia(*structure.arrowhead_entries(a, pattern.tip))
    if a.dtype.kind != "c":
        return _of_real(a, pattern.width)
    kron: Any = np.kron if isinstance(a, np.ndarray) else scipy.sparse.kron
    real = kron(a.real, np.eye(2)) + kron(a.imag, np.array([[0.0, -1.0], [1.0, 0.0]]))
    real = real if isinstance(real, np.ndarray) else scipy.sparse.csr_array(real)
    return _EveryOther(_of_real(real, 2 * pattern.width + 1))
