"""Updates against a fresh decomposition, and what a long stream of them does to the result."""

from functools import partial

import numpy as np
from timing import heading, race, row

import eigkit

EPS = 2.0**-52


def time_updates() -> None:
    heading("Updates")
    rng = np.random.default_rng(0)
    for n in (4, 30, 300, 2000):
        a, u = rng.normal(size=(n, n)), rng.normal(size=n)
        w, v = np.linalg.eigh(a + a.T)
        ours = partial(eigkit.eigh_update, w, np.asfortranarray(v), u)
        fresh = partial(np.linalg.eigh, a + a.T + np.outer(u, u))
        race(f"`eigh_update`, n = {n}", ours, {"NumPy eigh": fresh})
    for m, n in ((30, 10), (300, 300), (2000, 400)):
        matrix, a, b = rng.normal(size=(m, n)), rng.normal(size=m), rng.normal(size=n)
        ours = partial(eigkit.svd_update, *np.linalg.svd(matrix, full_matrices=False), a, b)
        fresh = partial(np.linalg.svd, matrix + np.outer(a, b), full_matrices=False)
        race(f"`svd_update`, {m}×{n}", ours, {"NumPy svd": fresh})


def follow_streams() -> None:
    """The samples are small integers, so that the matrix that they add up to is exact."""
    heading("Streams", "function", "updates", "columns", "orthogonality", "backward error")
    rng = np.random.default_rng(0)
    a, b = (1.0 * rng.integers(-3, 4, (10**5, 4)) @ rng.integers(-3, 4, (4, n)) for n in (60, 40))
    w, v = np.empty(0), np.empty((60, 0))
    u, s, vh = np.empty((60, 0)), np.empty(0), np.empty((0, 40))
    for count, (x, y) in enumerate(zip(a, b, strict=True), 1):
        w, v = eigkit.eigh_update(w, v, x)
        u, s, vh = eigkit.svd_update(u, s, vh, x, y)
        if count in (10**3, 10**5):
            for name, left, values, right, matrix in (
                ("eigh_update", v, w, v.T, a[:count].T @ a[:count]),
                ("svd_update", u, s, vh, a[:count].T @ b[:count]),
            ):
                defect = max(abs(q.T @ q - np.eye(len(values))).max() for q in (left, right.T))
                error = np.linalg.norm(matrix - left * values @ right, 2) / values.max()
                row(f"`{name}`", count, len(values), f"{defect / EPS:.1f}", f"{error / EPS:.0f}")


def main() -> None:
    time_updates()
    follow_streams()
