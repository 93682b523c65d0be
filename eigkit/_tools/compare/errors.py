"""Choosing which eigenvalues to check, and finding each contender's distance from the reference."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .bisection import Reference
from .roots import polish_roots

# Default sample sizes, for a second or two of work.
_BISECTED_ROWS = 400_000
_POLISHED_ROWS = 50_000
_STACKED_VALUES = 3000
_REDUCED_CUBES = 3_000_000
_FEWEST = 6


@dataclass
class Budget:
    """What the reference may spend: a number of samples (None for the default), and seconds."""

    samples: int | None
    seconds: float
    progress: Callable[[str], None]
    _start: float = field(default_factory=time.monotonic)
    _reported: int = -1

    def sample_size(self, default: int, available: int) -> int:
        return min(available, self.samples or max(default, _FEWEST))

    def may_continue(self, done: int, wanted: int) -> bool:
        elapsed = time.monotonic() - self._start
        if int(elapsed) > self._reported:
            self._reported = int(elapsed)
            self.progress(f"reference: {done} of {wanted}")
        return elapsed < self.seconds


class Errors(NamedTuple):
    """Reference eigenvalues at some `positions`, and how far each contender is from them.

    A distance is NaN where the contender returned no such eigenvalue. A reference that is less
    than `least_resolved` times the norm is good only for errors relative to the norm.
    """

    positions: Array
    reference: Array
    norms: Array | float
    distances: list[Array]
    unfinished: int
    least_resolved: float = 0.0

    @property
    def is_unresolved(self) -> Array:
        mask: Array = np.abs(self.reference) < self.least_resolved * self.norms
        return mask


def choose_sample(count: int, magnitudes: Array, disagreements: Sequence[Array]) -> list[int]:
    """`count` positions, by turns where errors are likeliest and from an even spread.

    Errors are likeliest in the smallest and the largest eigenvalues, and where the contenders
    disagree most, whichever of them is at fault. The order leaves a fair sample if time runs out.
    """
    keys = [magnitudes, -magnitudes]
    for gaps in disagreements:
        keys += [-gaps, -gaps / magnitudes]
    suspects = dict.fromkeys(np.transpose([np.argsort(key)[:count] for key in keys]).ravel())
    spread = np.linspace(0, len(magnitudes) - 1, count).round().astype(int)
    turns = zip(suspects, np.random.default_rng(0).permutation(spread), strict=False)
    return list(dict.fromkeys(int(i) for turn in turns for i in turn))[:count]


def align(inertia: Reference, w: Array, wanted: range, n: int, tolerance: float) -> Array:
    """`w` placed against the `wanted` indices, with NaN where it has nothing.

    Rounding decides whether an eigenvalue at the end of an interval is returned, so a sound
    answer may start or stop a little early or late.
    """

    def misfit(first: int) -> float:
        ends = (first, w[0]), (first + len(w) - 1, w[-1])
        return float(sum(abs(inertia.eigenvalue(index, x)[0] - x) for index, x in ends))

    aligned = np.full(n, np.nan)
    if len(w):
        first = min(wanted.start, n - len(w))
        if len(w) != len(wanted) or misfit(first) > tolerance:
            starts = first, wanted.stop - len(w), first - 1, first + 1
            first = min((start for start in starts if 0 <= start <= n - len(w)), key=misfit)
        aligned[first : first + len(w)] = w
    return aligned[wanted.start : wanted.stop]


def _bisect(
    sample: list[int], solve: Callable[[int], object], spectra: Sequence[Array], budget: Budget
) -> tuple[Array, Array, list[Array]]:
    """The part of the sample that there is time for, its reference, and the distances from that."""
    found = {}
    for i in sample:
        found[i] = solve(i)
        if not budget.may_continue(len(found), len(sample)):
            break
    places = np.array(sorted(found))
    high, low = np.reshape(np.array([found[i] for i in places]), (-1, 2)).T
    return places, high, [np.abs((w[places].ravel() - high) - low) for w in spectra]


def hermitian_errors(
    inertia: Reference, spectra: Sequence[Array], first: int, norm: float, budget: Budget
) -> Errors:
    """`spectra` ascend from eigenvalue number `first`."""
    estimates = np.nan_to_num(spectra[0])
    count = budget.sample_size(_BISECTED_ROWS // (inertia.work or 1), len(estimates))
    sample = choose_sample(count, np.abs(estimates), [np.abs(w - estimates) for w in spectra[1:]])
    places, high, distances = _bisect(
        sample, lambda i: inertia.eigenvalue(first + i, estimates[i]), spectra, budget
    )
    return Errors(
        first + places, high, norm, distances, count - len(places), inertia.least_resolved
    )


def stack_errors(
    reference_of: Callable[[int], Reference], spectra: Sequence[Array], norms: Array, budget: Budget
) -> Errors:
    """`spectra` have a row for each matrix of a stack, and whole matrices are sampled."""
    estimates, (size, n), least_resolved = spectra[0], spectra[0].shape, [0.0]
    count = budget.sample_size(min(_STACKED_VALUES // n, _REDUCED_CUBES // n**3), size)
    gaps = [np.abs(w - estimates).max(axis=1) / norms for w in spectra[1:]]
    sample = choose_sample(count, np.abs(estimates).min(axis=1) / norms, gaps)

    def solve(i: int) -> object:
        reference = reference_of(i)
        least_resolved.append(reference.least_resolved)
        return list(map(reference.eigenvalue, range(n), estimates[i]))

    matrices, high, distances = _bisect(sample, solve, spectra, budget)
    places = (n * matrices[:, None] + np.arange(n)).ravel()
    unfinished = n * count - len(places)
    return Errors(places, high, norms[places // n], distances, unfinished, max(least_resolved))


def _nearest(points: Array, targets: Array) -> Array:
    """For each point, the index of the nearest target."""
    chunks = np.array_split(points, 1 + len(points) * len(targets) // 2**18)
    return np.concatenate([np.abs(chunk[:, None] - targets).argmin(axis=1) for chunk in chunks])


def _set_distances(w: Array, high: Array, low: Array) -> Array:
    """For each root, the distance to its nearest value in `w`, or to the farthest that it claims.

    A root claims the values that are nearer to it than to any other. So both a missing
    eigenvalue and a spurious one show, and no pairing of the two sets could do better.
    """
    distances: Array = np.abs((w[_nearest(high, w)] - high) - low)
    owners = _nearest(w, high)
    np.maximum.at(distances, owners, np.abs((w - high[owners]) - low[owners]))
    return distances


def nonsymmetric_errors(
    matrix: Sequence[Array], spectra: Sequence[Array], norm: float, budget: Budget
) -> Errors:
    """`spectra` are in any order. Positions count up from the eigenvalue of least modulus."""
    estimates = spectra[0][np.argsort(np.abs(spectra[0]), kind="stable")]
    count = budget.sample_size(_POLISHED_ROWS // len(estimates), len(estimates))
    gaps = [_set_distances(w, estimates, np.zeros_like(estimates)) for w in spectra[1:]]
    sample = choose_sample(count, np.abs(estimates), gaps)
    high, low, found = polish_roots(
        matrix, estimates, sample, lambda done: budget.may_continue(done, count)
    )
    order = np.argsort(np.abs(high), kind="stable")
    positions = np.flatnonzero(found[order])
    places = order[positions]
    distances = [_set_distances(w, high, low)[places] for w in spectra]
    return Errors(positions, high[places], norm, distances, count - int(found[sample].sum()))
