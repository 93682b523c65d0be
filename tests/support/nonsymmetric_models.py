"""Nonsymmetric tridiagonals with the repeats, symmetries and grading of real models."""

import numpy as np


def hopping(n, t, gamma, level):
    """The non-Hermitian dimerized chain, whose two edge states can agree to any precision."""
    return np.resize([t - gamma, 1], n - 1), np.full(n, level), np.resize([t + gamma, 1], n - 1)


def generator(n, up, down):
    """Of a birth-and-death process, with rates that repeat as often as they must."""
    up, down = np.resize(up, n - 1) * 1.0, np.resize(down, n - 1) * 1.0
    return down, -(np.append(up, 0) + np.append(0, down)), up


def wells(lengths, fast, slow):
    """A generator that drifts left and right by turns, so that it crosses barriers rarely."""
    leftward = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
    up, down = np.where(leftward, slow, fast), np.where(leftward, fast, slow)
    return generator(len(up) + 1, up, down)


def dimerized(rng, n):
    return hopping(n, *rng.uniform(0, 2, 3))


def periodic_rates(rng, n):
    return generator(n, *rng.integers(1, 5, (2, rng.integers(1, 4))))


def queue(rng, n):
    return generator(n, *rng.uniform(0, 1, (2, 1)))


def metastable(rng, n):
    parts = rng.integers(2, 9)
    lengths = n // parts + 1 + rng.integers(0, 3, parts) * rng.integers(2)
    return wells(lengths, rng.integers(2, 20), 1)


def lattice(rng, n):
    """A short cell of small integers, or of any numbers, over and over."""
    shape = (3, rng.integers(1, 5))
    dl, d, du = rng.integers(-3, 4, shape) * 1.0 if rng.integers(2) else rng.normal(size=shape)
    return np.resize(dl, n - 1), np.resize(d, n), np.resize(du, n - 1)


def equal_defects(rng, n):
    dl, d, du = lattice(rng, n)
    rows = rng.integers(0, n - 1, rng.integers(1, 6))
    [dl, d, du][rng.integers(3)][rows] = rng.choice([0, 1e-30, 1e-14, 1e-3, 5, 1e6])
    return dl, d, du


def mirrored(rng, n):
    """Two halves whose skin effects meet in the middle, or flee it."""
    dl, d, du = [dimerized, periodic_rates, lattice][rng.integers(3)](rng, n // 2 + 1)
    glue = [rng.choice([1, -1]) * 10.0 ** -rng.integers(0, 20)]
    return np.r_[dl, glue, du[::-1]], np.r_[d, d[::-1]], np.r_[du, np.abs(glue), dl[::-1]]


def tapered(rng, n):
    dl, d, du = lattice(rng, n)
    scale = np.logspace(0, -rng.uniform(0, 60), n)
    return dl * scale[1:], d * scale, du * scale[:-1]


def rescaled(rng, n):
    """Exact changes of scale, of the whole and of the balance."""
    dl, d, du = [dimerized, periodic_rates, lattice][rng.integers(3)](rng, n)
    scale, tilt = 2.0 ** rng.integers(-900, 900), 2.0 ** rng.integers(-3, 4, n - 1)
    return dl * scale * tilt, d * scale, du * scale / tilt


MODELS = [
    dimerized,
    periodic_rates,
    queue,
    metastable,
    lattice,
    equal_defects,
    mirrored,
    tapered,
    rescaled,
]
