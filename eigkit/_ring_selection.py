"""A selection from a ring, which in the order 0, n - 1, 1, n - 2, ... is a band of width 2.

Rings have double eigenvalues as a rule, and their vectors must be orthogonal even if they come from
separate selections. So a selection is widened to whole ties, and each tie gets a basis that depends
on its subspace alone.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ._arrays import Array
from ._band_selection import select_from_band
from ._cython.bindings.bands import indices_covering
from ._cython.bindings.reduction import fix_signs
from ._cython.runtime.trace import report
from ._reduction import Solution
from ._selection import Selection, select_from

# Eigenvalues are tied if they differ by no more than this share of their scale. Any basis of a tie
# has small residuals, and wider gaps are enough for double-double to determine the vectors.
_TIED = 2.0**-50
_LARGEST_TIE = 64  # A selection is not widened to a larger one, which would take too much memory.
# Beside links this much larger than the least row, an eigenvalue may be small by a cancellation
# that leaves its vector undetermined even in double-double.
_STRONG_LINK = 2.0**50
_OUT_OF_RANGE = 2.0**400  # Beside these, the products in a factorization underflow.
_GOLDEN = 0.6180339887498949


def _as_band(d: Array, e: Array) -> tuple[Array, Array]:
    """The band of a ring with n > 2, and the place of each site in it."""
    n = len(d)
    sites: Array = np.arange(n)
    places: Array = np.minimum(2 * sites, 2 * (n - sites) - 1)
    following = np.roll(places, -1)
    band = np.zeros((3, n), e.dtype)
    band[0, places] = d
    links = np.where(places > following, e, e.conj())
    columns = np.minimum(places, following)
    band[np.maximum(places, following) - columns, columns] = links
    return band, places


def _choose_basis(tie: Array) -> None:
    """Rotate orthonormal rows so that each in turn is as large as it can be at one site.

    The sites have unequal weights, so that no symmetry leaves the choice of one to rounding.
    """
    weights = 1 + np.arange(tie.shape[1]) * _GOLDEN % 1
    rest, sites = tie * weights, []
    for _ in tie:
        sites.append(np.argmax((abs(rest) ** 2).sum(axis=0)))
        direction = rest[:, sites[-1]] / np.linalg.norm(rest[:, sites[-1]])
        rest -= np.outer(direction, direction.conj() @ rest)
    tie[:] = np.linalg.qr(tie[:, sites])[0].conj().T @ tie


class _Ring:
    def __init__(self, d: Array, e: Array) -> None:
        self.band, self.places = _as_band(d, e)
        links = np.maximum(abs(e.real), abs(e.imag))
        sizes = np.maximum(abs(d), np.maximum(links, np.roll(links, 1)))
        self.least_row = sizes.min(initial=sizes.max(), where=sizes > 0)
        self.largest_link = float(links.max())

    def has_link_above(self, ratio: float) -> bool:
        return bool(self.largest_link / ratio > self.least_row)

    def solve(self, first: int, stop: int, vectors: bool) -> Solution:
        return select_from_band(self.band, None, Selection("index", first, stop), vectors)

    def covering(self, low: float, high: float) -> tuple[int, int]:
        indices = indices_covering(self.band, None, low, high)
        assert indices is not None
        return indices

    def reach(self, w: Array) -> Array:
        """How far from each eigenvalue another is still tied to it."""
        reach: Array = _TIED * np.maximum(abs(np.nan_to_num(w)), self.least_row)
        return reach

    def ties_around(self, w: Array) -> tuple[int, int] | None:
        """Indices that include the ties of the first and last of w, unless one is too large."""
        reach = 2 * self.reach(w) + np.finfo(float).smallest_subnormal
        (first, low), (high, stop) = (
            self.covering(w[k] - reach[k], w[k] + reach[k]) for k in (0, -1)
        )
        return (first, stop) if max(low - first, stop - high) <= _LARGEST_TIE else None

    def settle_ties(self, w: Array, v: Array) -> None:
        cuts = np.flatnonzero(~(np.diff(w) <= self.reach(w[1:]))) + 1
        for first, stop in pairwise([0, *cuts, len(w)]):
            if 1 < stop - first <= _LARGEST_TIE:
                _choose_basis(v[first:stop])


def select_from_ring(
    d: Array,
    e: Array,
    selection: Selection,
    vectors: bool,
    divide: Callable[[Selection, bool], Solution],
) -> Solution:
    """For one ring. `divide(selection, vectors)` applies the method for the whole spectrum."""
    ring = _Ring(d, e)
    if ring.has_link_above(_OUT_OF_RANGE):
        return divide(selection, vectors)
    if not vectors:
        return select_from_band(ring.band, None, selection, False)
    first, stop = selection.first, selection.stop
    if selection.kind == "value":
        first, stop = ring.covering(selection.low, selection.high)
    w, v = ring.solve(first, stop, True)
    if stop > first:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            v = _whole_ties(ring, first, w[0], v)
        if v is None:
            report("fallback", "vectors of a ring by inverse iteration", stop - first, "vectors")
            v = divide(Selection("index", first, stop), True)[1]
    return select_from(w, v, selection) if selection.kind == "value" else (w, v)


def _whole_ties(ring: _Ring, first: int, w: Array, v: Array | None) -> Array | None:
    """The vectors of w at the ring's sites, as they come out of whole ties, if they can."""
    wanted = slice(first, first + len(w))
    ends = None if ring.has_link_above(_STRONG_LINK) else ring.ties_around(w)
    if ends is None:
        return None
    first, stop = min(ends[0], wanted.start), max(ends[1], wanted.stop)
    if stop - first > len(w):
        report("method", "selection widened to whole ties", stop - first - len(w), "vectors")
        (w,), v = ring.solve(first, stop, True)
    assert v is not None
    ring.settle_ties(w, v[0])
    v = v[:, wanted.start - first : wanted.stop - first].take(ring.places, axis=2)
    fix_signs(v)
    return v
