"""Periodic tridiagonals with the symmetries of real models, and measures of their eigenpairs."""

import numpy as np
from reference import EPS


def dense(d, e):
    rows = np.arange(len(d))
    upper = np.zeros((len(d), len(d)), np.result_type(e, float))
    upper[rows, (rows + 1) % len(d)] = e
    return np.diag(d) + (upper + upper.conj().T)


def select_by_division(monkeypatch):
    """Make selections take the method that otherwise serves only large ties and failures."""
    monkeypatch.setattr("eigkit._periodic.takes_factorizations", lambda *_: False)


def residual(d, e, w, v, norm=None):
    """The largest norm of A v - w v, in eps times that of A, which a whole spectrum gives."""
    norm = norm or abs(w).max() or 1.0
    if len(d) <= 2:  # links may cancel
        rows = (dense(d, e) / norm) @ v - v * (w / norm)
    else:
        d, e = d[:, None] / norm, e[:, None] / norm
        rows = (d - w / norm) * v + e * np.roll(v, -1, axis=0) + np.roll(e.conj() * v, 1, axis=0)
    return np.linalg.norm(rows, axis=0).max() / EPS


def uniform(rng, n):
    """All eigenvalues but one or two are double."""
    return np.full(n, rng.choice([0.0, 2.0, 1e3])), np.full(n, rng.choice([1.0, -1.0]))


def disordered(rng, n):
    return rng.normal(size=n) * 10 ** -rng.uniform(0, 16), np.ones(n)


def normal(rng, n):
    return rng.normal(size=n), rng.normal(size=n)


def harper(rng, n):
    return 2 * np.cos(2 * np.pi * rng.integers(n) * np.arange(n) / n), np.ones(n)


def supercell(rng, n):
    d, e = rng.integers(-2, 3, (2, rng.integers(1, 6))) * 1.0
    return np.resize(d, n), np.resize(e, n)


def equal_defects(rng, n):
    d, e = uniform(rng, n)
    count = rng.integers(1, 11)
    rows = rng.integers(0, n, count) if rng.integers(2) else np.arange(count) * n // count - 1
    [d, e][rng.integers(2)][rows] = rng.choice([0, 1e-300, 1e-15, 1e-13, 1e-8, 5, 1e6])
    return d, e


def glued(rng, n):
    """Copies of a Wilkinson matrix, so that every eigenvalue is in a cluster."""
    half = rng.integers(1, 11)
    cell = np.append(np.ones(2 * half), 10 ** -rng.uniform(0, 17))
    return np.resize(abs(np.arange(-half, half + 1.0)), n), np.resize(cell, n)


def graded(rng, n):
    scale = np.roll(np.logspace(0, -rng.uniform(0, 200), n), rng.integers(n))
    return rng.normal(size=n) * scale, rng.normal(size=n) * scale


def laplacian(rng, n):
    e = rng.integers(1, 4, n) * 1.0
    return e + np.roll(e, 1), -e


def wide(rng, n):
    return rng.choice([-1, 0, 1], (2, n)) * 10 ** rng.uniform(-300, 300, (2, n))


FAMILIES = [
    uniform,
    disordered,
    normal,
    harper,
    supercell,
    equal_defects,
    glued,
    graded,
    laplacian,
    wide,
]


def threaded(rng, e):
    """The links with a flux through the ring, often one that barely parts double eigenvalues."""
    flux = rng.choice([0, 1e-15, 1e-8, rng.uniform(0, 7), np.pi])
    share = np.full(len(e), 1 / len(e)) if rng.integers(2) else np.arange(len(e)) == len(e) - 1
    gauge = rng.uniform(0, 7, len(e)) * rng.integers(2)
    return e * np.exp(1j * (flux * share + gauge - np.roll(gauge, 1)))
