"""Divide and conquer alone, on matrices whose repeats and weak couplings strain deflation."""

import numpy as np
import pytest
from reference import EPS, encloses, orthogonality, residual, row_norm

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, set_workers

MERGED = {"lapack_driver": "stevd", "refine": False}


def assert_backward_stable(d, e, most_residual=24):
    w, v = eigh_tridiagonal(d, e, **MERGED)
    assert residual(d, e, w, v) <= most_residual
    assert orthogonality(v) <= 64
    error = 16 * EPS * row_norm(d, e)
    assert abs(eigvalsh_tridiagonal(d, e, **MERGED) - w).max() <= error
    assert all(encloses(d, e, w[[i]], i, 0, error) for i in (0, len(d) // 3, len(d) - 1))


@pytest.mark.parametrize("glue", [3e-14, 1e-13])
def test_many_small_z_add_up(glue):
    """A dimer between two leads feels every level of the leads, each too weakly to count alone."""
    d, e = np.zeros(2048), np.ones(2047)
    d[1023:1025], e[[1022, 1024]] = 5, glue
    w, v = eigh_tridiagonal(d, e, **MERGED)
    assert residual(d, e, w[-2:], v[:, -2:]) <= 6


def test_chains_of_rotations_add_up():
    """A dimer just below two narrow bands takes the z of each level by a rotation."""
    d, e = np.zeros(2048), np.full(2047, 1e-3)
    d[1023:1025], e[1022:1025] = 0.997, [8e-15, 1, 8e-15]
    w, v = eigh_tridiagonal(d, e, **MERGED)
    assert residual(d, e, w, v) <= 6


@pytest.mark.parametrize("width", [10, 100, 1000])
def test_poles_a_few_eps_apart(width):
    """Two bands a few eps wide, strongly joined: neighbouring poles are close all along them."""
    d, e = np.ones(1024), np.full(1023, width * EPS)
    e[511] = 1
    d[511:513] += 1
    assert_backward_stable(d, e, most_residual=8)


@pytest.mark.parametrize("width", [1e-1, 1e-2, 1e-4, 1e-9])
def test_clusters_of_every_isolation(width, rng):
    """The narrower its clusters, the lower the degree with which a product interpolates."""
    d, e = np.resize([0.0, 1, 2, 3], 800), np.full(799, width**0.25)
    assert_backward_stable(d + width * 1e-3 * rng.normal(size=800), e, most_residual=8)


@pytest.mark.parametrize("n", [*range(1, 35), 47, 49, 96, 97, 128, 129, 257])
def test_every_shape_of_leaves(n):
    """The path graph has the eigenvalues 2 cos(k pi / (n + 1))."""
    w, v = eigh_tridiagonal(np.zeros(n), np.ones(n - 1), **MERGED)
    assert abs(w + 2 * np.cos(np.arange(1, n + 1) * np.pi / (n + 1))).max() <= 12 * EPS
    assert residual(np.zeros(n), np.ones(n - 1), w, v) <= 8 and orthogonality(v) <= 12


def test_threads_change_nothing(rng):
    d, e = rng.normal(size=1500) / 100, np.ones(1499)
    with set_workers(1):
        alone = eigh_tridiagonal(d, e, **MERGED)
    with set_workers(3):
        np.testing.assert_equal(eigh_tridiagonal(d, e, **MERGED), alone)


def structured(rng, n):
    k, period = np.arange(n), rng.integers(1, 40)
    weak = 10 ** rng.uniform(-17, -6)
    d, e = [
        lambda: (np.zeros(n), np.ones(n)),
        lambda: (np.resize(rng.normal(size=period), n), np.resize(rng.normal(size=period), n)),
        lambda: (abs(k % period - period // 2) * 1.0, np.where((k + 1) % period, 1, weak)),
        lambda: (abs(k - (n - 1) / 2) ** rng.choice([0.5, 1, 2]), np.ones(n)),
        lambda: (rng.integers(0, 3, n) * 1.0, np.full(n, weak)),
        lambda: (np.ones(n), np.full(n, EPS * 10 ** rng.uniform(0, 4))),
        lambda: rng.normal(size=(2, n)) * 10 ** (-rng.uniform(0, 40) * k / n),
        lambda: rng.normal(size=(2, n)) * 10 ** rng.uniform(-20, 0, (2, n)),
        lambda: (rng.normal(size=n) * weak, np.resize([1, rng.random()], n)),
    ][rng.integers(9)]()
    # Defects, where the merges tear or anywhere.
    sites = rng.choice([n // 2, n // 4, n // 8, *rng.integers(n, size=3)], rng.integers(4))
    for site in sites:
        d[site - 1 : site + 1], e[site - 1] = rng.choice([2, 5, 1e3]), 1
        if rng.random() < 0.5:
            e[[site - 2, site]] = 10 ** rng.uniform(-15, -12)
    if rng.random() < 0.3:
        d, e = (d + d[::-1]) / 2, np.r_[(e[:-1] + e[-2::-1]) / 2, 0]
    return d, e[:-1]


def test_search(seed):
    rng = np.random.default_rng(seed)
    for n in (*rng.integers(2, 100, 100), *rng.integers(100, 700, 25), *rng.integers(700, 2200, 2)):
        assert_backward_stable(*structured(rng, n))
