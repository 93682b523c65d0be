"""Singular values of bidiagonals, against closed forms and Sturm counts in high precision."""

import numpy as np
import pytest
from bidiagonals import assert_triplets, glued, graded, nearly_diagonal, wild
from dqds_support import EPS, FAMILIES, MP, encloses_singular_values
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import gallery, set_workers, svd_bidiagonal, svdvals_bidiagonal
from eigkit.lapack import dlasq1


@pytest.mark.parametrize("n", [1, 2, 3, 50, 599, 600, 1500])
def test_ones(n):
    exact = [float(2 * MP.cos(k * MP.pi / (2 * n + 1))) for k in range(1, n + 1)]
    assert_allclose(svdvals_bidiagonal(np.ones(n), -np.ones(n - 1)), exact, rtol=EPS)


@pytest.mark.parametrize("family", FAMILIES)
def test_random_against_high_precision(family, rng):
    for n in (2, 3, 4, 5, 8, 9, 16, 33):
        e, d, _ = family(rng, n)
        assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), EPS)


@pytest.mark.parametrize("decades", [0, 10, 100, 300])
def test_large_graded(decades):
    """Either source of estimates. The product is the determinant, and dqds is a second opinion."""
    d, e = gallery.graded_bidiagonal(700, decades=decades)
    s = svdvals_bidiagonal(d, e)
    assert abs(MP.fprod(s) / MP.fprod(d) - 1) < 32 * EPS
    assert_allclose(s, dlasq1(d, e)[0], rtol=700 * EPS, atol=1e-280)


@pytest.mark.parametrize("n", [880, 950, 1020, 1060, 1100])
def test_least_value_down_to_underflow(n):
    """With 1 on the diagonal and 2 beside it, the least is 1.5 / 2^n to any precision."""
    s = svdvals_bidiagonal(np.ones(n), np.full(n - 1, 2.0))
    assert_allclose(s[-1], np.ldexp(1.5, -n), rtol=EPS, atol=5e-324)


def test_whole_range_in_one_block():
    d = 10.0 ** np.arange(300, -301, -20)
    s = svdvals_bidiagonal(d, d[:-1] / 3)
    assert encloses_singular_values(d, d[:-1] / 3, s, EPS)


@pytest.mark.parametrize("coupling", [1e-31, 1e-29, 1e-22, 1e-20, 1e-12, 1e-10, 1e-8, 1e-3])
def test_nearly_diagonal(coupling, rng):
    """On both sides of each test for splitting. Equal entries are neighbours, or two rows apart."""
    d = 1 + rng.random(40)
    d[5], d[12], d[21] = d[4], d[10], d[20] * (1 + 1e-7)
    e = np.full(39, coupling)
    assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), 0.501 * EPS)


@pytest.mark.parametrize("n", [7, 8, 50])
@pytest.mark.parametrize("radius", [1e-18, 1e-15, 1e-7, 3e-7])
def test_one_cluster(n, radius, rng):
    d, e = 3 + 3 * radius * rng.random(n), 3 * radius * rng.random(n - 1)
    assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), 0.501 * EPS)


@pytest.mark.parametrize("doubles", [1, 3, 30, 40, 70])
@pytest.mark.parametrize("centre", [1, 1.999, 2.0**-920, 2.0**-940, 2.0**1023])
def test_a_cluster_a_few_doubles_wide(centre, doubles, rng):
    """Many of its values lie within 1e-30 of halfway between two doubles."""
    d = centre * (1 + EPS * rng.integers(doubles, size=24)) * rng.choice([-1, 1], 24)
    e = centre * (EPS * rng.integers(1, doubles + 1, 23)) * rng.choice([-1, 1], 23)
    u, s, vh = svd_bidiagonal(d, e)
    assert_array_equal(s, svdvals_bidiagonal(d, e))
    assert encloses_singular_values(d, e, s, 0.501 * EPS)
    assert_triplets(d, e, u, s, vh)


@pytest.mark.parametrize("n", [128, 129, 2000])
@pytest.mark.parametrize("family", [graded, nearly_diagonal, wild, glued])
def test_decoupled_values_are_those_of_sturm_counts(family, n, rng):
    """A few values are found in the whole matrix, with no transforms."""
    d, e = family(rng, n)
    s = svdvals_bidiagonal(d, e)
    for first in 0, n // 2, n - 8:
        chosen = svd_bidiagonal(d, e, select="i", select_range=(first, first + 7))[1]
        assert_allclose(s[first : first + 8], chosen, rtol=EPS, atol=5e-324)


def test_no_shift_where_ratios_underflow():
    """The least values lie below the range of the transforms, and a shift made one negative."""
    d, e = wild(np.random.default_rng([15, 2, 30]), 30)
    assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), EPS)


@pytest.mark.parametrize("coupling", [1e-12, 1e-9, 1e-6, 2e-4, 6e-4])
@pytest.mark.parametrize("gap", [0.5, 7, 9, 100])
@pytest.mark.parametrize("apart", [1, 2])
def test_series_near_a_resonance(coupling, gap, apart):
    d = np.array([1.0, 1.7, 1.2, 1.9, 1.4, 1.1])
    d[2 + apart] = d[2] + gap * coupling / 2
    e = np.full(5, coupling)
    assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), 0.501 * EPS)


def test_zeros():
    assert_array_equal(svdvals_bidiagonal([0, 0, 0], [0, 0]), 0)
    assert_array_equal(svdvals_bidiagonal([0, 0, 0], [-2, 3]), [3, 2, 0])
    assert_array_equal(svdvals_bidiagonal([3, 0, -12], [4, 5]), [13, 5, 0])
    assert_array_equal(svdvals_bidiagonal([1e-320, -1e308, 2], [0, 0]), [1e308, 2, 1e-320])
    assert not np.signbit(svdvals_bidiagonal([-0.0], []))


def test_overflow_spares_the_other_value():
    s = svdvals_bidiagonal([1.5e308, 1.0], [1.5e308])
    assert_allclose(s, [np.inf, np.sqrt(0.5)], rtol=EPS)


@pytest.mark.parametrize("n", [40, 700])
def test_order_scale_and_threads_change_nothing(n):
    d, e = gallery.random_bidiagonal(n)
    with set_workers(1):
        s = svdvals_bidiagonal(d, e)
    with set_workers(3):
        assert_array_equal(svdvals_bidiagonal(d, e), s)
    assert_allclose(svdvals_bidiagonal(d[::-1], e[::-1]), s, rtol=EPS)
    for scale in (2.0**-800, 2.0**1000):
        assert_array_equal(svdvals_bidiagonal(d * scale, e * scale), s * scale)
