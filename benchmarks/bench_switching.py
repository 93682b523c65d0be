"""Banded and dense input against the functions of SciPy and NumPy that it replaces.

As a script it takes a part: `bands`, `dense`, `small` or `crossovers`; by default all of them.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.linalg
from timing import format_time, heading, race, row, seconds

import eigkit
from eigkit._cython.planner import costs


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


PARTS = {part.__name__: part for part in (bands, dense, small, crossovers)}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    PARTS.get(parser.parse_args().part, main)()
