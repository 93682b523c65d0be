"""Rings whose rows differ widely in size keep their small eigenvalues, and the vectors of those."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, orthogonality
from rings import dense, residual, select_by_division

from eigkit import _graded_rings, eigh, eigh_periodic, eigvalsh


def pinned(n, site, height):
    return np.where(np.arange(n) == site, height, 2.0), -np.ones(n)


@pytest.mark.parametrize("height", [1e20, -1e20, 1e100, 1e300, -1e300])
@pytest.mark.parametrize(("n", "site"), [(4, 1), (16, 7), (17, 0), (100, 37), (100, 99)])
def test_a_wall_leaves_the_levels_of_a_chain(n, site, height):
    d, e = pinned(n, site, height)
    k, low = np.arange(1, n), slice(1, n) if height < 0 else slice(n - 1)
    levels = 4 * np.sin(np.pi * k / (2 * n)) ** 2
    modes = np.sin(np.pi * np.outer((np.arange(n) - site) % n, k) / n) * (2 / n) ** 0.5
    for w, v in (eigh_periodic(d, e), eigh(dense(d, e))):
        assert_allclose(w[low], levels, rtol=4 * EPS, atol=EPS)
        assert_allclose(abs(v[:, low]), abs(modes), rtol=0, atol=1e-13)
        assert_allclose(np.delete(w, low), height, rtol=EPS)
    assert_array_equal(eigvalsh(dense(d, e)), w)


def walls(rng, n, height):
    d = 2 + rng.random(n)
    d[rng.integers(n, size=4)] = np.array([1, 1, -1, height**-0.5]) * height
    return d, -np.ones(n)


def strong_links(rng, n, height):
    return 2 + rng.random(n), np.where(np.isin(np.arange(n), [1, 4]), height, -1)


def scaled(rng, s):
    signs = rng.choice([-1, 1], len(s))
    return signs * s * s, s * np.roll(s, -1) * rng.uniform(-0.45, 0.45, len(s))


def sloping(rng, n, height):
    return scaled(rng, np.roll(height ** np.linspace(0, 0.5, n), rng.integers(n)))


def jumbled(rng, n, height):
    return scaled(rng, height ** rng.permutation(np.linspace(0, 0.5, n)))


@pytest.mark.parametrize("family", [walls, strong_links, sloping, jumbled])
@pytest.mark.parametrize("height", [1e4, 1e12, 1e40, 1e150])
def test_against_high_precision(family, height, rng):
    d, e = family(rng, 8, height)
    e = e * np.exp(1j * rng.uniform(0, 7, 8)) if rng.integers(2) else e
    with mpmath.workdps(30 + int(np.log10(height))):
        values, vectors = mpmath.eigh(mpmath.matrix(dense(d, e).tolist()))
    values, vectors = np.array(values.tolist(), float)[:, 0], np.array(vectors.tolist(), complex)
    sizes = (abs(vectors) * (abs(dense(d, e)) @ abs(vectors))).sum(axis=0)
    w, v = eigh_periodic(d, e)
    assert (abs(w - values) <= 8 * EPS * sizes).all()
    gaps = abs(values - values[:, None]) / (sizes + sizes[:, None])
    assert (abs(vectors.conj().T @ v) * gaps).max() <= 16 * EPS


@pytest.mark.parametrize("most_held", [2**22, 500])
@pytest.mark.parametrize("phase", [1, np.exp(0.1j)])
def test_selections_of_equal_wells(most_held, phase, monkeypatch):
    select_by_division(monkeypatch)
    monkeypatch.setattr(_graded_rings, "_MOST_HELD", most_held)
    d, e = np.tile(np.r_[np.full(18, 2.0), 1e9, 1e200], 3), np.full(60, -1.0) * phase
    w, v = eigh_periodic(d, e)
    assert_allclose(w[:3], 4 * np.sin(np.pi / 38) ** 2, rtol=1e-9)
    parts = [eigh_periodic(d, e, select="i", select_range=r) for r in ((0, 1), (2, 57), (58, 59))]
    assert_array_equal(np.concatenate([part[0] for part in parts]), w)
    assert_allclose(np.hstack([part[1] for part in parts]), v, rtol=0, atol=8 * EPS)
    assert orthogonality(v) <= 64 and residual(d, e, w, v) <= 24
    assert_array_equal(eigh_periodic(d, e, select="v", select_range=(0, 0.05))[0], w[:3])


def test_a_batch_of_both_kinds():
    d = np.array([pinned(20, 3, height)[0] for height in (1e30, 3, 127, 129, -1e200, 2)])
    w, v = eigh_periodic(d, -np.ones(20))
    for k, row in enumerate(d):
        alone = eigh_periodic(row, -np.ones(20))
        assert_array_equal(w[k], alone[0])
        assert_allclose(v[k], alone[1], rtol=0, atol=8 * EPS)
        assert residual(row, -np.ones(20), *alone) <= 24


def test_powers_of_two_change_nothing():
    d, e = pinned(30, 4, 1e20)
    w, v = eigh_periodic(d, e)
    for scale in (2.0**-1000, 2.0**950):
        values, vectors = eigh_periodic(d * scale, e * scale)
        assert_array_equal(values, w * scale)
        assert_array_equal(vectors, v)


@pytest.mark.parametrize("n", [2, 3, 5, 40])
def test_zero_rows_and_the_whole_range_of_exponents(n, rng):
    for _ in range(10):
        for d, e in (rng.integers(2, size=(2, n)) * 1.0, 10 ** rng.uniform(-150, 150, (2, n))):
            d[0] += 1
            w, v = eigh_periodic(d, e)
            assert (np.diff(w) >= 0).all()
            assert orthogonality(v) <= 64 and residual(d, e, w, v) <= 24
