"""Bands and banded pencils against SciPy's solvers for bands, sparse and dense matrices."""

from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import eigsh
from timing import heading, race

import eigkit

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
    heading("Ten pairs")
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

    heading("All pairs of a rod")
    a = stencil(1500, 2, -1)
    for name, b in (("lumped mass", stencil(1500, 6)), ("consistent mass", stencil(1500, 4, 1))):
        theirs = partial(scipy.linalg.eigh, a.toarray(), b.toarray())
        race(name, partial(eigkit.linalg.eigh, a, b), {"SciPy": theirs})


def main() -> None:
    bands()
    pencils()
