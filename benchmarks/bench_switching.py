"""Banded and dense input against the functions of SciPy and NumPy that it replaces.

As a script it takes a part: `bands`, `dense` or `small`; by default all three.
"""

import argparse
from functools import partial

import numpy as np
import scipy.linalg
from timing import heading, race

import eigkit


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
    for n in (4, 10, 100, 300):
        race_numpy(f"full, n = {n}", rng.standard_normal((n, n)))
    for count, n in ((100_000, 3), (10_000, 6), (1000, 30)):
        race_numpy(f"{count:,} of {n}×{n}", rng.standard_normal((count, n, n)))


PARTS = {part.__name__: part for part in (bands, dense, small)}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    PARTS.get(parser.parse_args().part, main)()
