"""Banded and dense input against the functions of SciPy and NumPy that it replaces.

As a script it takes a part: `bands`, `pencils`, `dense`, `small` or `crossovers`;
by default all of them.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import eigsh
from timing import format_time, heading, race, row, seconds

import eigkit
from eigkit._cython.planner import costs

SEVEN_POINTS = 49 / 18, -3 / 2, 3 / 20, -1 / 90


def bands() -> None:
    heading("eig_banded")
    rng = np.random.default_rng(0)
    asks = {
        "all pairs": {},
        "ten pairs": {"select": "i", "select_range": (0, 9)},
        "all values": {"eigvals_only": True},
    }
    cases = [(1, "all pairs"), (2, "all pairs"), (2, "ten pairs"), (2, "all values")]
    for width, ask in [*cases, (16, "all values")]:
        band = rng.standard_normal((width + 1, 2000))
        ours, theirs = (partial(m.eig_banded, band, **asks[ask]) for m in (eigkit, scipy.linalg))
        race(f"width {width}, n = 2000, {ask}", ours, {"SciPy": theirs})
    band = np.repeat(np.array(SEVEN_POINTS)[:, None], 3000, axis=1)
    for ask, options in {"three": {"select": "i", "select_range": (0, 2)}, "all": {}}.items():
        ours, theirs = (
            partial(m.eigvals_banded, band, True, **options) for m in (eigkit, scipy.linalg)
        )
        race(f"width 3, n = 3000, {ask} values", ours, {"SciPy": theirs})


def stencil(n: int, *entries: float) -> Any:
    offsets = range(1 - len(entries), len(entries))
    diagonals = [float(entries[abs(k)]) for k in offsets]
    return scipy.sparse.diags_array(diagonals, offsets=offsets, shape=(n, n), format="csc")


def pencils() -> None:
    heading("Ten pairs of a band, against ARPACK with its shift given")
    for n in (2000, 10**5):
        second = stencil(n, 2, -1)
        for name, a, b in (
            ("seven-point stencil", stencil(n, *SEVEN_POINTS), None),
            ("rod with a consistent mass", second, stencil(n, 4, 1)),
            ("beam", second @ second, None),
        ):
            ours = partial(eigkit.linalg.eigh, a, b, subset_by_index=(0, 9))
            race(f"{name}, n = {n}", ours, {"eigsh": partial(eigsh, a, 10, b, sigma=0)})
    n = 10**5
    d, e = 2 + np.cos(2 * np.pi * np.arange(n) / n) / 10, -np.ones(n)
    diagonals, offsets = [e[:1], e[1:], d, e[1:], e[:1]], [1 - n, -1, 0, 1, n - 1]
    ring = scipy.sparse.diags_array(diagonals, offsets=offsets, format="csc")
    ours = partial(eigkit.eigh_periodic, d, e, select="i", select_range=(n // 2 - 5, n // 2 + 4))
    race(f"middle of a ring, n = {n}", ours, {"eigsh": partial(eigsh, ring, 10, sigma=2 + 1e-7)})

    heading("All pairs of a rod, n = 1500, against the dense call")
    a = stencil(1500, 2, -1)
    for name, b in (("lumped mass", stencil(1500, 6)), ("consistent mass", stencil(1500, 4, 1))):
        theirs = partial(scipy.linalg.eigh, a.toarray(), b.toarray())
        race(name, partial(eigkit.linalg.eigh, a, b), {"SciPy": theirs})


def race_numpy(problem: str, a: np.ndarray, name: str = "eigh") -> None:
    ours, theirs = (partial(getattr(module, name), a) for module in (eigkit, np.linalg))
    race(f"`{name}`, {problem}", ours, {"NumPy": theirs})


def dense() -> None:
    heading("eigh and eigvalsh, large")
    a = np.random.default_rng(0).standard_normal((2000, 2000))
    d, e = eigkit.gallery.goe(2000)
    race_numpy("tridiagonal, n = 2000", np.diag(d) + np.diag(e, -1))
    race_numpy("full, n = 2000", a)
    race_numpy("full, n = 1000", a[:1000, :1000], "eigvalsh")


def small() -> None:
    heading("eigh and eigvalsh, small")
    rng = np.random.default_rng(0)
    for n in (100, 300):
        race_numpy(f"full, n = {n}", rng.standard_normal((n, n)))
    race_numpy("100,000 of 3×3", rng.standard_normal((100_000, 3, 3)))


def either_side(cost: str, size: int, call: Callable[[], object]) -> None:
    """Time a call on the route that a cost of zero gives, and on that of an enormous one."""
    fitted, times = costs.TABLE[cost], []
    for value in (0, 1e9):
        costs.change(**{cost: value})
        times.append(format_time(seconds(call)))
    costs.change(**{cost: fitted})
    row(f"`{cost}` = {fitted:g}", size, *times)


def crossovers() -> None:
    """A cost is well fitted if the two times cross near the middle one of its three sizes."""
    heading("Crossovers", "cost", "order, or vectors", "if it is 0", "if it is enormous")
    rng = np.random.default_rng(0)
    for cost, solver in (
        ("largest_chased_ring", eigkit.eigh),
        ("largest_unblocked", eigkit.eigvalsh),
        ("least_two_stage", eigkit.eigvalsh),
    ):
        for n in (round(factor * costs.TABLE[cost]) for factor in (0.7, 1, 1.4)):
            a = rng.standard_normal((n, n))
            if cost == "largest_chased_ring":
                a *= np.eye(n) + np.eye(n, k=-1) + np.eye(n, k=1 - n)
            either_side(cost, n, partial(solver, a))
    cost, ring = "ring_vector_in_vectors", rng.uniform(1, 1.01, (2, 2000))
    for count in (round(factor * 2000 / costs.TABLE[cost]) for factor in (0.7, 1, 1.4)):
        call = partial(eigkit.eigh_periodic, *ring, select="i", select_range=(0, count - 1))
        either_side(cost, count, call)


PARTS = {part.__name__: part for part in (bands, pencils, dense, small, crossovers)}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    PARTS.get(parser.parse_args().part, main)()
