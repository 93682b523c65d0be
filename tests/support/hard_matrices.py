"""Random symmetric tridiagonals of the kinds that break solvers."""

import numpy as np
from reference import EPS

from eigkit import gallery


def small_integers(n, rng):
    return rng.integers(-2, 3, n) * 1.0, rng.integers(-1, 2, n - 1) * 1.0


def scattered(n, rng):
    decades = rng.choice([10, 60, 300])
    return tuple(rng.normal(size=m) * 10 ** rng.uniform(-decades, 0, m) for m in (n, n - 1))


def zero_diagonal(n, rng):
    return np.zeros(n), 10 ** rng.uniform(-rng.uniform(0, 100), 0, n - 1)


def nearly_identity(n, rng):
    return np.ones(n), np.full(n - 1, 10 ** rng.uniform(-40, -5))


def last_place(n, rng):
    return 1 + EPS * rng.integers(-9, 9, n), EPS * rng.integers(-9, 9, n - 1) * rng.uniform(0, 1)


def glued_copies(n, rng):
    size, glue = rng.integers(1, 25), rng.integers(2) * 10 ** rng.uniform(-40, -4)
    couplings = np.r_[rng.normal(size=size - 1), glue]
    return np.resize(rng.normal(size=size), n), np.resize(couplings, n - 1)


def mirrored(n, rng):
    d, e = gallery.random_tridiagonal(n, rng=rng)
    return d + d[::-1], e + e[::-1]


def dimers(n, rng):
    return np.zeros(n), np.resize([1, 10 ** rng.uniform(-9, 0)], n - 1)


def subnormals(n, rng):
    entries = [0, 1, -1, 5e-324, 1e-310, 1e-160, 1e-32, 1e-17]
    return np.r_[1.0, rng.choice(entries, n - 1)], rng.choice(entries, n - 1)


def wilkinson(n, rng):
    d, e = gallery.wilkinson(n)
    return d, e * 10 ** rng.uniform(-3, 2)


def goe(n, rng):
    return gallery.goe(n, rng=rng)


KINDS = [
    dimers,
    glued_copies,
    goe,
    last_place,
    mirrored,
    nearly_identity,
    scattered,
    small_integers,
    subnormals,
    wilkinson,
    zero_diagonal,
]


def lognormal(n):
    """The Jacobi matrix of the lognormal weight, whose entries grow as exp(2 k)."""
    k = np.arange(float(n))
    d = np.exp(k - 0.5) * ((np.e + 1) * np.exp(k) - 1)
    return d, np.exp(1.5 * k[1:] - 1) * np.sqrt(np.expm1(k[1:]))
