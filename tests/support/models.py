"""Symmetric tridiagonals with the grading, repeats and symmetries of physical models."""

import numpy as np


def hydrogen(n):
    """On a logarithmic radial grid. The levels are near -1 / 2 k^2."""
    t = np.linspace(np.log(1e-7), np.log(60), n)
    r, h = np.exp(t), t[1] - t[0]
    return (h**-2 + 0.125) / r**2 - 1 / r, -1 / (2 * h * h * r[1:] * r[:-1])


def lennard_jones(n):
    h = 8 / (n + 1)
    r = h * np.arange(1, n + 1)
    return 2 / h**2 + 400 * (r**-12 - r**-6), np.full(n - 1, -(h**-2))


def walled(n, rng):
    """A well, or two equal ones, between equal walls of any height."""
    x = np.linspace(-1, 1, n)
    inside = (abs(x) < 0.7) & (abs(x) >= rng.choice([0, 0.05]))
    return np.where(inside, 2.0, 10.0 ** rng.integers(7, 40)), -np.ones(n - 1)


def graded(n, rng):
    """Scaled diagonally dominant: in random order, monotone, or a valley."""
    powers = rng.uniform(-rng.choice([8, 40, 150]), 0, n)
    powers = [powers, np.sort(powers), np.r_[np.sort(powers[::2])[::-1], np.sort(powers[1::2])]]
    root = 10 ** (powers[rng.integers(3)] / 2)
    return root**2 * rng.choice([-1, 1], n), root[1:] * root[:-1] * rng.uniform(-0.4, 0.4, n - 1)


def graded_twins(n, rng):
    """A graded matrix and its mirror image, so that every scale has its tight pairs."""
    d, e = graded(n // 2 + 1, rng)
    return np.r_[d, d[::-1]][:n], np.r_[e, 0.3 * abs(d[-1]), e[::-1]][: n - 1]


def equal_defects(n, rng):
    d, e = rng.choice([0, 0.5]) * rng.uniform(-1, 1, n), np.ones(n - 1)
    sites = rng.integers(1, max(n - 1, 2), rng.integers(2, 16)) % (n - 1)
    d[sites] = 10.0 ** rng.integers(1, 11)
    if rng.random() < 0.5:
        e[sites] = e[sites - 1] = 10.0 ** -rng.integers(2, 16)
    return d, e


def domain_walls(n, rng):
    """A dimerized chain, with a state of nearly zero energy at each wall."""
    walls = np.cumsum(rng.random(n - 1) < 6 / n)
    return np.zeros(n), np.where((np.arange(n - 1) + walls) % 2, 1, rng.uniform(0.05, 0.9))


def stiff_springs(n, rng):
    """A free chain with integer stiffnesses of two sizes, which is exactly singular."""
    k = np.resize([1.0, 2.0 ** rng.integers(0, 45), 3.0][: rng.integers(2, 4)], n - 1)
    return np.r_[k, 0] + np.r_[0, k], -k


def heavy_glue(n, rng):
    size = rng.integers(3, 22)
    rows = np.arange(n) % size
    return abs(rows - size // 2) * 1.0, np.where(rows[1:], 1, 10.0 ** rng.integers(-15, 16))


def singular_pieces(n, rng):
    """Singular 2x2 blocks, whose null vectors are large pairs, among far smaller ones."""
    period, decades = rng.integers(3, 8), rng.choice([35, 60, 130])
    d, e = 10.0 ** -rng.integers(decades // 4, decades, (2, period))
    d[2:] *= rng.random(period - 2) < 0.3
    d[:2] = e[0] = 1
    if rng.random() < 0.5:
        d, e = np.r_[d, d[::-1]], np.r_[e, e[-2::-1], e[-1]]
    return np.resize(d, n), np.resize(e, n - 1)


def charge_basis(n, rng):
    return (np.arange(n) - n // 2) ** 2.0, np.full(n - 1, 10 ** rng.uniform(-17, 2))


MODELS = [
    charge_basis,
    domain_walls,
    equal_defects,
    graded,
    graded_twins,
    heavy_glue,
    singular_pieces,
    stiff_springs,
    walled,
]
