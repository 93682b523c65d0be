"""Reference eigenvalues of a nonsymmetric tridiagonal, as roots of its characteristic polynomial.

Estimates are moved by Ehrlich–Aberth steps, with the polynomial p evaluated in as many decimal
digits as it takes. A point is accepted only when a disc round it that must hold a root is far
smaller than a rounding error, so a wrong estimate is corrected or dropped, and never believed.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from ..._arrays import Array
from .bisection import Rows, precision

_RESOLUTION = 2.0**-56
_SMALLEST_RADIUS = 2.0**-1070
_GOLDEN_ANGLE = 2.39996
_MOST_SWEEPS = 1000
_DIGITS = (38, 57, 114, 228, 456, 912, 1824, 3648)
_PRIME = 2**64 - 59


def _residues(values: Array) -> list[int]:
    ratios = map(float.as_integer_ratio, values.tolist())
    return [top * pow(bottom, -1, _PRIME) % _PRIME for top, bottom in ratios]


def zero_multiplicity(dl: Array, d: Array, du: Array) -> int:
    """How many low coefficients of p vanish, in exact arithmetic modulo a large prime.

    No iteration could tell a root at zero from a tiny one.
    """
    products = [x * y for x, y in zip(_residues(dl), _residues(du), strict=True)]
    rows = list(zip(_residues(d), [0, *products], strict=True))
    terms = 2
    while True:
        before, minor = np.zeros(terms, object), np.zeros(terms, object)
        minor[0] = 1
        for diagonal, product in rows:
            following = -diagonal * minor - product * before
            following[1:] += minor[:-1]
            before, minor = minor, following % _PRIME
        if minor.any():
            return int(np.flatnonzero(minor)[0])
        terms *= 4


def _logarithm(real: Decimal, imag: Decimal) -> complex:
    """The complex logarithm, which holds any magnitude; -inf for zero."""
    if not (real or imag):
        return complex(-math.inf)
    exponent = max(abs(real), abs(imag)).adjusted()
    mantissa = complex(float(real.scaleb(-exponent)), float(imag.scaleb(-exponent)))
    return cmath.log(mantissa) + exponent * math.log(10)


class _Polynomial:
    """The characteristic polynomial of the matrix times 2**-exponent."""

    def __init__(self, dl: Array, d: Array, du: Array, exponent: int) -> None:
        self._entries = list(zip([0.0, *dl.tolist()], d.tolist(), [0.0, *du.tolist()], strict=True))
        self._exponent = exponent
        self._rows: dict[int, Rows] = {}

    def _evaluate(self, high: complex, low: complex, digits: int) -> tuple[complex, complex]:
        with precision(digits):
            if digits not in self._rows:
                scale = Decimal(2) ** -self._exponent
                self._rows[digits] = [
                    (Decimal(diagonal) * scale, Decimal(below) * Decimal(above) * scale * scale)
                    for below, diagonal, above in self._entries
                ]
            x, y = Decimal(high.real) + Decimal(low.real), Decimal(high.imag) + Decimal(low.imag)
            # The leading minor is p + iq and its derivative r + is; the 0s are those a row before.
            p, q, r, s = Decimal(1), Decimal(0), Decimal(0), Decimal(0)
            p0 = q0 = r0 = s0 = Decimal(0)
            for diagonal, product in self._rows[digits]:
                t = x - diagonal
                real, imag = t * r - y * s - product * r0 + p, t * s + y * r - product * s0 + q
                r0, s0, r, s = r, s, real, imag
                p0, q0, p, q = p, q, t * p - y * q - product * p0, t * q + y * p - product * q0
            return _logarithm(p, q), _logarithm(r, s)

    def logarithms(self, high: complex, low: complex) -> tuple[complex, complex] | None:
        """log p and log p' at high + low, once two precisions agree on them."""
        rough = self._evaluate(high, low, _DIGITS[0])
        for digits in _DIGITS[1:]:
            fine = self._evaluate(high, low, digits)
            if all(a == b or abs(a - b) < 1e-9 for a, b in zip(rough, fine, strict=True)):
                return fine
            rough = fine
        return None


def _scale(values: Array, exponent: int) -> Array:
    parts: Array = np.ldexp(np.ascontiguousarray(values, complex).view(float), exponent)
    return parts.view(complex)


def _separate(points: Array) -> Array:
    """Offsets below a rounding error that part equal points and break conjugate symmetry."""
    least = np.min(np.abs(points[points != 0]), initial=1.0)
    radii = np.maximum(2.0**-55 * np.where(points == 0, least, np.abs(points)), _SMALLEST_RADIUS)
    return np.asarray(radii * np.exp(1j * (1 + _GOLDEN_ANGLE * np.arange(len(points)))))


def _step(polynomial: _Polynomial, high: Array, low: Array, i: int) -> bool | None:
    """Move point `i`. True if it was at a root already; None if it cannot be moved."""
    logarithms = polynomial.logarithms(complex(high[i]), complex(low[i]))
    if logarithms is None:
        return None
    log_value, log_slope = logarithms
    gaps = np.delete((high[i] - high) + (low[i] - low), i)
    # There is a root within n Newton steps. Weierstrass's step is small as well only if the
    # other points do not account for that root already.
    log_step = log_value.real - min(log_slope.real, np.log(np.abs(gaps)).sum())
    if len(high) * np.exp(log_step) <= max(_RESOLUTION * abs(high[i]), _SMALLEST_RADIUS):
        return True
    newton = np.exp(log_value - log_slope)
    change = low[i] - newton / (1 - (newton / gaps).sum())
    if not np.isfinite(change):
        return None
    # Knuth's exact sum, on the real and the imaginary parts at once.
    total = high[i] + change
    part = total - high[i]
    high[i], low[i] = total, (high[i] - (total - part)) + (change - part)
    return False


def polish_roots(
    matrix: Sequence[Array],
    estimates: Array,
    wanted: Sequence[int],
    may_continue: Callable[[int], bool],
) -> tuple[Array, Array, Array]:
    """Turn the `wanted` ones of all n `estimates`, which ascend in modulus, into eigenvalues.

    Returns the n points as sums ``high + low``, and a mask of those that are now eigenvalues.
    `may_continue` is told how many are finished, and can end the work early.
    """
    dl, d, du = (np.asarray(part, float) for part in matrix)
    largest = max(np.abs(d).max(), np.max(np.sqrt(np.abs(dl)) * np.sqrt(np.abs(du)), initial=0))
    # With the largest entry near 2**200, tiny roots and their offsets stay representable.
    exponent = math.frexp(largest)[1] - 200
    polynomial, zeros = _Polynomial(dl, d, du, exponent), zero_multiplicity(dl, d, du)
    with np.errstate(all="ignore"):
        high, found = _scale(estimates, -exponent), np.arange(len(d)) < zeros
        low = _separate(high)
        high[:zeros] = low[:zeros] = 0
        queue = [(i, 0) for i in wanted if i >= zeros]
        for i, sweep in queue:
            found[i] = outcome = _step(polynomial, high, low, i)
            if outcome is False and sweep < _MOST_SWEEPS:
                queue.append((i, sweep + 1))
            if not may_continue(int(found[wanted].sum())):
                break
        return _scale(high, exponent), _scale(low, exponent), found
