"""Reference eigenvalues of a large symmetric matrix, by refining LAPACK's with exact residuals.

In the basis of approximate eigenvectors the matrix is diagonal but for entries of about eps ‖A‖,
which the residuals give to many digits. The Schur complement on the eigenvalues near a shift then
gives those to about 1e-25 ‖A‖, whatever rounding errors the approximation had.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from ..._arrays import Array
from ..._patch import original

# Eigenvalues this near a shift are solved together, with an error of eps times this. The others
# leave an error of about eps³ over its square. The norm is about 1.
_WINDOW = 2.0**-32
# The shifts are multiples of this, so that one solution serves a cluster.
_SPACING = 2.0**-48


def _split(x: Array) -> tuple[Array, Array, Array]:
    """A multiple of 2**-26, a multiple of 2**-46, and the rest."""
    head = np.round(x * 2.0**26) * 2.0**-26
    middle = np.round((x - head) * 2.0**46) * 2.0**-46
    return head, middle, x - head - middle


def _product(multiply: Callable[..., Array], x: tuple[Array, ...], y: Array) -> tuple[Array, ...]:
    """Three terms of a product of vectors that are no longer than 1. The first two are exact."""
    head, middle, tail = _split(y)
    return (
        multiply(x[0], head),
        multiply(x[0], middle) + multiply(x[1], head),
        multiply(x[0], tail) + multiply(x[1], middle + tail) + multiply(x[2], y),
    )


class RefinedSpectrum:
    least_resolved = 1e-9

    def __init__(self, a: Array) -> None:
        self.work = len(a) * max(1, len(a) // 100)
        entry_exponent = math.frexp(np.abs(a).max())[1]
        w, self._v = original(scipy.linalg.eigh)(np.ldexp(a, -entry_exponent), driver="evd")
        norm_exponent = math.frexp(np.abs(w).max())[1]
        self._exponent, self._w = entry_exponent + norm_exponent, np.ldexp(w, -norm_exponent)
        self._a = _split(np.ldexp(a, -self._exponent))
        self._couplings: dict[int, Array] = {}
        self._solutions: dict[float, tuple[int, Array]] = {}

    def _couplings_of(self, window: range) -> Array:
        """Vᵀ (A v - w v), with a column for each pair in the window."""
        if new := [j for j in window if j not in self._couplings]:
            v = self._v[:, new]
            left = _product(np.matmul, self._a, v)
            right = _product(np.multiply, _split(self._w[new]), v)
            residuals = (left[0] - right[0]) + (left[1] - right[1]) + (left[2] - right[2])
            self._couplings.update(zip(new, residuals.T @ self._v, strict=True))
        return np.array([self._couplings[j] for j in window]).T

    def _solve_near(self, shift: float) -> tuple[int, Array]:
        """The index of the first eigenvalue in the window, and all of those less the shift."""
        distances = self._w - shift
        is_near = np.abs(distances) <= _WINDOW
        first, last = np.flatnonzero(is_near)[[0, -1]]
        couplings = self._couplings_of(range(first, last + 1))
        near, far = couplings[is_near], couplings[~is_near]
        complement = np.diag(distances[is_near]) + (near + near.T) / 2
        complement -= far.T @ (far / distances[~is_near, None])
        return int(first), original(np.linalg.eigvalsh)(complement)

    def eigenvalue(self, index: int, estimate: float = 0.0) -> tuple[float, float]:
        """As for `Inertia`, but the estimate is not needed."""
        shift = round(self._w[index] / _SPACING) * _SPACING
        if shift not in self._solutions:
            self._solutions[shift] = self._solve_near(shift)
        first, offsets = self._solutions[shift]
        high = shift + offsets[index - first]
        low = (shift - high) + offsets[index - first]
        return math.ldexp(high, self._exponent), math.ldexp(low, self._exponent)

    def count_up_to(self, x: float) -> int:
        scaled = np.ldexp(x, -self._exponent)
        first, stop = np.searchsorted(self._w, [scaled - _WINDOW, scaled + _WINDOW]).tolist()
        return int(first + sum(self.eigenvalue(j) <= (x, 0.0) for j in range(first, stop)))
