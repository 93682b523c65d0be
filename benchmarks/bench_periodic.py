"""The periodic solver against dense NumPy, and its time for rings too large for that."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from timing import format_time, heading, race, row, seconds

import eigkit


def rings(size: int, n: int, flux: bool) -> tuple[NDArray[np.float64], NDArray[np.inexact]]:
    """Weak disorder, under which the vectors stay long."""
    rng = np.random.default_rng(0)
    link = np.exp(1j * rng.random((size, 1))) if flux else np.ones((size, 1))
    return 0.1 * rng.normal(size=(size, n)), link * np.ones(n)


def dense(d: NDArray[np.float64], e: NDArray[np.inexact]) -> NDArray[np.inexact]:
    rows = np.arange(d.shape[1])
    a = np.zeros((*d.shape, len(rows)), e.dtype)
    following = np.roll(rows, -1)
    a[:, rows, rows], a[:, rows, following], a[:, following, rows] = d, e, e.conj()
    return a


def against_dense(size: int, n: int, flux: bool, values: bool) -> None:
    d, e = rings(size, n, flux)
    kind = "complex" if flux else "real"
    what = kind if size == 1 else f"{size} {kind} rings"
    name = f"{'values' if values else 'pairs'}, {what}, n = {n}"
    peer = partial(np.linalg.eigvalsh if values else np.linalg.eigh, dense(d, e))
    race(name, partial(eigkit.eigh_periodic, d, e, eigvals_only=values), {"NumPy": peer})


def laplacian(n: int) -> None:
    solve = partial(eigkit.eigh_periodic, np.full(n, 2.0), np.full(n, -1.0), eigvals_only=True)
    row(f"{n:,}", format_time(seconds(solve)))


def main() -> None:
    heading("Periodic matrices")
    against_dense(1, 2000, flux=False, values=False)
    against_dense(1, 1000, flux=True, values=False)
    against_dense(1, 4000, flux=False, values=True)
    against_dense(500, 50, flux=True, values=True)
    against_dense(500, 50, flux=True, values=False)
    heading("The Laplacian of a ring", "n", "all values")
    for n in (10**4, 10**5):
        laplacian(n)
