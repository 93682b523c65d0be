"""Rings whose rows differ widely in size, as a chain with a border.

Taking out one site leaves a chain, whose eigenpairs `eigh_tridiagonal` finds at their own scales.
In the basis of its vectors the ring is an arrowhead, whose solver is forward stable. The site is
that of the smallest row, so that rounding its links to the chain disturbs no smaller one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array
from ._cython.bindings import rank_one, reduction
from ._cython.runtime.trace import report
from ._tridiagonal import eigh_tridiagonal

_MOST_HELD = 2**22  # At most this many entries of the vectors of chains or arrowheads are held.
# With this exponent for the largest entry no sum overflows, and small entries keep their digits.
_TOP_EXPONENT = 1000
_FAR = 2.0**-100  # A pole is far if the whole border is this much smaller.


class _Arrowhead(NamedTuple):
    poles: Array
    border: Array
    tip: Array


class _Bordered:
    """Scaled rings, each turned so that its smallest row is the last."""

    def __init__(self, d: Array, e: Array) -> None:
        n = d.shape[1]
        links = np.maximum(abs(e.real), abs(e.imag))
        sizes = np.maximum(abs(d), np.maximum(links, np.roll(links, 1, axis=1)))
        self.exponent = np.frexp(sizes.max(axis=1, keepdims=True))[1] - _TOP_EXPONENT
        self.least = np.ldexp(sizes.min(axis=1, keepdims=True), -self.exponent)
        self.sites = (sizes.argmin(axis=1)[:, None] + np.arange(1, n + 1)) % n
        d, e = (np.take_along_axis(x, self.sites, axis=1) for x in (d, e))
        self.d = np.ldexp(d, -self.exponent)
        self.e = np.ldexp(e.view(np.float64), -self.exponent).view(e.dtype)
        self._whole = self._solve_chains() if n * n <= _MOST_HELD else None

    def _solve_chains(self, **options: Any) -> tuple[Array, Array]:
        w, v = eigh_tridiagonal(self.d[:, :-1], self.e[:, :-2], hermitian=True, **options)
        return w, v

    def chain_pairs(self) -> Iterator[tuple[slice, Array, Array]]:
        """The indices, values and vectors of the chains, as many at a time as may be held."""
        order = self.d.shape[1] - 1
        if self._whole is not None:
            yield slice(0, order), *self._whole
            return
        for part in _slices(order, _MOST_HELD // order):
            report(
                "method", "chain solved in parts to save memory", part.stop - part.start, "vectors"
            )
            ends = part.start, part.stop - 1
            yield part, *self._solve_chains(select="i", select_range=ends)

    def arrowhead(self) -> _Arrowhead:
        poles, border = np.empty_like(self.d[:, 1:]), np.empty_like(self.e[:, 1:])
        for part, w, v in self.chain_pairs():
            poles[:, part] = w
            border[:, part] = v[:, -1].conj() * self.e[:, -2:-1] + (v[:, 0] * self.e[:, -1:]).conj()
        return _Arrowhead(poles, border, self.d[:, -1])


def _slices(length: int, step: int) -> Iterator[slice]:
    step = max(step, 1)
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def _deflate(arrow: _Arrowhead, far: Array) -> _Arrowhead:
    """Eliminate the far poles, which could exceed the range of the arrowhead solver.

    Each is an eigenvalue as it stands. A stand-in just beyond all the rest keeps its index.
    """
    poles, border = np.where(far, 0, arrow.poles), np.where(far, 0, arrow.border)
    moduli = abs(arrow.border - border)
    tip = arrow.tip - (moduli / np.where(far, arrow.poles, 1) * moduli).sum(axis=1)
    bound = abs(poles).max(axis=1) + abs(border).sum(axis=1) + abs(tip)
    bound = np.where(far.any(axis=1), np.maximum(bound, np.finfo(float).tiny), 0)[:, None]
    steps = 3 * np.sign(arrow.poles) + np.linspace(0, 1, far.shape[1])
    return _Arrowhead(np.where(far, bound * steps, poles), border, tip)


def _restore_far(w: Array, first: Array, poles: Array, far: Array) -> None:
    ring, pole = np.nonzero(far)
    values = poles[ring, pole]
    place = pole + (values > 0) - first[ring]
    wanted = (place >= 0) & (place < w.shape[1])
    w[ring[wanted], place[wanted]] = values[wanted]


def _to_sites(rings: _Bordered, v: Array) -> None:
    """Turn the arrowheads' vectors, which are rows, into those of the rings."""
    size, count, n = v.shape
    for rows in _slices(count, max(_MOST_HELD // (size * n), count // 4)):
        turned = np.zeros_like(v[:, rows])
        turned[..., -1] = v[:, rows, -1]
        for part, _, basis in rings.chain_pairs():
            turned[..., :-1] += v[:, rows, part] @ basis.swapaxes(1, 2)
        np.put_along_axis(v[:, rows], rings.sites[:, None], turned, axis=2)
    reduction.fix_signs(v)


def solve_graded(d: Array, e: Array, first: Array, w: Array, v: Array | None) -> None:
    """Fill w[k] from eigenvalue first[k] on and, unless it is None, v with vectors as rows."""
    report("finding", "graded ring", len(d), "matrices")
    report("method", "arrowhead in the eigenvectors of a chain", d.size, "rows")
    for group in _slices(len(d), _MOST_HELD // d.shape[1] ** 2):
        with np.errstate(over="ignore", under="ignore"):
            rings, vectors = _Bordered(d[group], e[group]), None if v is None else v[group]
            arrow = rings.arrowhead()
            far = abs(arrow.poles) * _FAR > rings.least
            report("method", "deflation of far poles", int(np.count_nonzero(far)), "eigenvalues")
            rank_one.solve(*_deflate(arrow, far), True, first[group], w[group], None, vectors)
            _restore_far(w[group], first[group], arrow.poles, far)
            w[group] = np.ldexp(w[group], rings.exponent)
            if vectors is not None:
                _to_sites(rings, vectors)
