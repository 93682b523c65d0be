"""Vectors on both sides of every condition for the recurrence, against high precision."""

import numpy as np
import pytest
from reference import (
    EPS,
    aligned,
    dense,
    orthogonality,
    relative_error,
    residual,
    tridiagonal_pairs,
)

from eigkit import eigh_tridiagonal, gallery, gauss_quadrature


def check_vectors_and_weights(d, e, digits=120):
    w, v = eigh_tridiagonal(d, e, False, "i", (0, len(d) - 1))
    sample = slice(None, None, 1 + len(d) // 12)
    assert abs(w - np.linalg.eigvalsh(dense(d, e))).max() <= 64 * EPS * abs(w).max()
    exact = tridiagonal_pairs(d, e, w[sample], digits)[1]
    assert abs(aligned(v[:, sample], exact) - exact).max() <= 2 * EPS
    assert relative_error(gauss_quadrature(d, e)[1][sample], exact[0] ** 2) <= 12
    logarithms = gauss_quadrature(d, e, log=True)[1][sample]
    seen = abs(exact[0]) > 1e-300
    assert np.allclose(logarithms[seen], 2 * np.log(abs(exact[0, seen])), 8 * EPS, 16 * EPS)


@pytest.mark.parametrize("n", [47, 48, 49, 63, 64, 65, 150])
@pytest.mark.parametrize("name", ["legendre", "laguerre", "goe", "random_tridiagonal"])
def test_orders_round_whole_stretches(name, n):
    check_vectors_and_weights(*getattr(gallery, name)(n), digits=400)


@pytest.mark.parametrize("coupling", [1, 0.3, 0.1, 0.03, 1e-3, 1e-5, 1e-7])
def test_peaks_that_hide_between_the_cuts(coupling, rng):
    check_vectors_and_weights(rng.normal(size=70), np.full(69, coupling), digits=1200)


@pytest.mark.parametrize("power", [50, 98, 102])
@pytest.mark.parametrize("row", [15, 20])
def test_one_weak_coupling_at_a_cut_or_within_a_stretch(row, power):
    d, e = gallery.legendre(64)
    d[: row + 1], e[row] = 0.013, 2.0**-power
    check_vectors_and_weights(d, e, digits=200)


def test_complex_couplings_keep_their_moduli_to_two_limbs(rng):
    e = np.exp(1j * rng.uniform(0, 6, 79)) * np.where(np.arange(79) == 39, 1e-7, 0.7)
    w, v = eigh_tridiagonal(np.zeros(80), e, False, "i", (30, 37), hermitian=True)
    assert abs(abs(v) - abs(tridiagonal_pairs(np.zeros(80), e, w, 120)[1])).max() <= 2 * EPS


@pytest.mark.parametrize("glue", [3e-2, 3e-3, 1e-3, 3e-4, 1e-6])
def test_bands_of_weakly_coupled_cells(glue, rng):
    """Each weak coupling makes the recurrence cancel."""
    d = np.resize([0.3, -0.2, 0.1, 0.4], 60) + glue / 10 * rng.normal(size=60)
    check_vectors_and_weights(d, np.resize([0.5, 0.5, 0.5, glue], 59), digits=200)


@pytest.mark.parametrize(("slope", "disorder"), [(0, 0.01), (0, 0.2), (3, 0)])
def test_groups_whose_vectors_peak_in_different_rows(slope, disorder, rng):
    """Disorder gives each vector a place of its own, and a slope moves them along the chain."""
    d, e = np.linspace(0, slope, 600) + disorder * rng.normal(size=600), np.ones(599)
    w, v = eigh_tridiagonal(d, e)
    assert residual(d, e, w, v) <= 4 and orthogonality(v) <= 16
    sample = slice(53, None, 150)
    exact = tridiagonal_pairs(d, e, w[sample], 500)[1]
    assert abs(aligned(v[:, sample], exact) - exact).max() <= 2 * EPS
    assert relative_error(gauss_quadrature(d, e)[1][sample], exact[0] ** 2) <= 12


def test_search_peaks_that_rise_and_fall_within_a_stretch(seed):
    """Rounding errors grow back after such a peak, so that the next cut seems high."""
    rng = np.random.default_rng(seed)
    for _ in range(4000):
        d, e = rng.normal(size=56), np.ones(55)
        start, length = rng.integers(40), rng.integers(4, 16)
        e[start : start + length] = 10 ** rng.uniform(-5, 0, length)
        w, v = eigh_tridiagonal(d, e)
        assert residual(d, e, w, v) <= 4 and orthogonality(v) <= 16
