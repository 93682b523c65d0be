"""Selections by index and by value, and Gauss quadrature, which rests on them."""

import math

import numpy as np
import pytest
import scipy.special
from hard_matrices import KINDS, lognormal
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    EPS,
    aligned,
    dense,
    encloses,
    obeys_sign_rule,
    orthogonality,
    relative_error,
    residual,
    row_norm,
    tridiagonal_pairs,
)

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery, gauss_quadrature, set_workers


def pairs(d, e, first, last):
    w, v = eigh_tridiagonal(d, e, select="i", select_range=(first, last))
    assert v.shape == (len(d), last - first + 1)
    assert residual(d, e, w, v) <= 2
    assert orthogonality(v) <= 32
    assert obeys_sign_rule(v)
    return w, v


@pytest.mark.parametrize("kind", KINDS)
def test_ranges_that_cut_through_clusters(kind, rng):
    for n in (2, 3, 5, 8, 9, 17, 33, 70, 200):
        d, e = (np.ldexp(x, [0, -900, 900][n % 3]) for x in kind(n, rng))
        first, last = np.sort(rng.integers(n, size=2))
        w, _ = pairs(d, e, first, last)
        assert_array_equal(w, np.sort(w))
        assert encloses(d, e, w[:4], first, absolute=1e-30 * row_norm(d, e))


@pytest.mark.parametrize("glue", [1e-5, 1e-9, 1e-13, 1e-17, 1e-25, 1e-29, 1e-33, 1e-60, 0])
def test_separate_calls_give_orthogonal_vectors_of_one_cluster(glue):
    d, e = gallery.glued_wilkinson(21 * 12, glue=glue)
    parts = [pairs(d, e, first, first + 4)[1] for first in range(222, 252, 5)]
    assert orthogonality(np.hstack(parts)) <= 8


@pytest.mark.parametrize("value", [0.0, 1.0])
def test_multiples_of_the_identity(value):
    w, _ = pairs(np.full(30, value), np.zeros(29), 7, 19)
    assert (w == value).all()


def test_lowest_modes_of_a_fine_grid():
    n = 300_000
    exact = 4 * np.sin(np.arange(1, 4) * np.pi / (2 * n + 2)) ** 2
    assert relative_error(eigvalsh_tridiagonal(*gallery.laplacian(n), "i", (0, 2)), exact) <= 3


def test_tiny_eigenvalues_of_a_graded_matrix():
    d, e = gallery.graded(60, decades=200)
    assert encloses(d, e, eigvalsh_tridiagonal(d, e, "i", (20, 40)), 20)


def test_a_large_selection_agrees_with_the_whole_spectrum():
    d, e = gallery.hermite(1300)
    w, v = eigh_tridiagonal(d, e)
    some, columns = pairs(d, e, 100, 1200)
    assert_array_equal(some, w[100:1201])
    assert abs(columns - v[:, 100:1201]).max() <= EPS


@pytest.mark.parametrize("scale", [1.0, 2.0**-1000, 2.0**1000])
def test_a_range_of_values_excludes_its_lower_end_and_includes_its_upper(scale):
    d, e = np.full(3, 5 * scale), np.array([3, 4]) * scale  # eigenvalues 0, 5 and 10
    for low, high, expected in [(0, 10, [5, 10]), (-1, 5, [0, 5]), (-1, 0, [0]), (10, 11, [])]:
        w = eigvalsh_tridiagonal(d, e, "v", (low * scale, high * scale))
        assert_array_equal(w / scale, expected)
    assert len(eigvalsh_tridiagonal(d, e, "v", (-np.inf, np.inf))) == 3
    assert len(eigvalsh_tridiagonal(d, e, "v", (-1.7e308, 1.7e308))) == 3


def test_returned_eigenvalues_serve_as_the_ends_of_a_range():
    d, e = gallery.goe(40)
    w = eigvalsh_tridiagonal(d, e, refine=True)
    for i in range(37):
        assert_array_equal(eigvalsh_tridiagonal(d, e, "v", (w[i], w[i + 3])), w[i + 1 : i + 4])


def test_the_largest_eigenvalue_of_a_split_matrix():
    d, e = np.array([1, 0.16, 0.04, 0.81]), np.array([-0.4, 0, 0.18])
    assert_allclose(eigvalsh_tridiagonal(d, e, "i", (3, 3)), 1.16, rtol=2 * EPS)


def test_blocks_keep_their_own_scales():
    d, e = np.array([1, 2e-290, 2e-290, 1e-280, 2e-200]), np.array([0, 1e-290, 0, 0])
    w, v = eigh_tridiagonal(d, e, select="v", select_range=(0, 0.5))
    assert_allclose(w, [1e-290, 3e-290, 1e-280, 2e-200], rtol=EPS)
    assert_array_equal(v[3:, 2:], np.eye(2))
    for i in range(4):
        assert eigvalsh_tridiagonal(d, e, "i", (i, i)) == w[i]


@pytest.mark.parametrize("kind", KINDS)
def test_single_pairs_of_a_split_matrix_add_up_to_a_basis(kind, rng):
    d, e = kind(9, rng)
    d, e = np.r_[d, d, 0, d[::-1]], np.r_[e, 0, e, 0, 0, e[::-1]]
    w, v = map(np.hstack, zip(*(pairs(d, e, i, i) for i in range(28)), strict=True))
    assert orthogonality(v) <= 4
    assert abs(w - eigvalsh_tridiagonal(d, e, refine=True)).max() <= EPS * row_norm(d, e)


def test_an_eigenvalue_near_the_rounding_errors_serves_as_an_end(rng):
    for _ in range(20):
        e = rng.integers(1, 9, 5) / 10
        d = np.r_[e, 0] + np.r_[0, e]
        [x] = eigvalsh_tridiagonal(d, e, "i", (0, 0))
        with np.errstate(all="raise"):
            assert len(eigvalsh_tridiagonal(d, e, "v", (-1, x))) == 1
            assert len(eigvalsh_tridiagonal(d, e, "v", (x, 1e-3))) == 0


def test_couplings_whose_squares_underflow():
    w = eigvalsh_tridiagonal(np.full(6, 1e-160), np.full(5, 5e-161), "i", (0, 5))
    assert_allclose(w, 2e-160 * np.sin(np.arange(1, 7) * np.pi / 14) ** 2, rtol=4 * EPS)


def test_selections_do_not_depend_on_the_number_of_threads():
    results = []
    for workers in (1, 3):
        with set_workers(workers):
            results.append(pairs(*gallery.double_well(5000), 0, 20))
    np.testing.assert_equal(*results)


@pytest.mark.parametrize("n", [1, 2, 7, 80])
@pytest.mark.parametrize("name", ["legendre", "hermite", "laguerre", "random_tridiagonal"])
def test_quadrature_weights_are_accurate_however_small(name, n):
    d, e = getattr(gallery, name)(n)
    nodes, weights = gauss_quadrature(d, e, mass=4)
    exact_nodes, v = tridiagonal_pairs(d, e, np.linalg.eigvalsh(dense(d, e)))
    assert relative_error(nodes, exact_nodes) <= 1
    assert relative_error(weights, 4 * v[0] ** 2) <= 6


def test_quadrature_gives_high_moments():
    nodes, weights = gauss_quadrature(*gallery.laguerre(100))
    assert_allclose(weights @ nodes**110, float(math.factorial(110)), rtol=1e-13)


@pytest.mark.parametrize("n", [20, 150, 230])
def test_quadrature_of_a_strongly_graded_matrix(n):
    nodes, weights = gauss_quadrature(*lognormal(n))
    moments = [weights[:15] @ nodes[:15] ** k for k in range(4)]
    assert_allclose(moments, np.exp(np.arange(4) ** 2 / 2), rtol=1e-14)


def test_quadrature_weights_may_underflow():
    weights = gauss_quadrature(*gallery.hermite(1500))[1]
    assert weights[0] == 0
    assert abs(weights.sum() - 1) <= 4 * EPS


@pytest.mark.parametrize("kind", KINDS)
def test_quadrature_matches_the_first_moments_of_any_matrix(kind, rng):
    d, e = kind(45, rng)
    nodes, weights = gauss_quadrature(d, e)
    assert abs(weights.sum() - 1) <= 4 * EPS
    assert abs(weights @ nodes - d[0]) <= 4 * EPS * row_norm(d, e)


def test_quadrature_broadcasts_and_checks_its_arguments():
    d, e = (x.astype(np.float32) for x in gallery.legendre(5))
    nodes, weights = gauss_quadrature(d, e, [[1], [2]])
    assert nodes.shape == weights.shape == (2, 1, 5) and weights.dtype == np.float32
    assert_array_equal(weights[1], 2 * weights[0])
    with pytest.raises(ValueError, match="mass must not contain infs"):
        gauss_quadrature(d, e, np.nan)
    with pytest.raises(TypeError, match="e is complex"):
        gauss_quadrature(d, e + 0j)
    with pytest.raises(ValueError, match="one more element"):
        gauss_quadrature(d, d)


@pytest.mark.parametrize("n", [500, 700, 4000])
@pytest.mark.parametrize("coupling", [1e-9, 1, 30])
def test_vectors_that_reach_few_rows(n, coupling):
    """On a linear ramp the components of an inner vector are Bessel's J at twice the coupling."""
    d, e = np.arange(float(n)), np.full(n - 1, -float(coupling))
    w, v = eigh_tridiagonal(d, e, select="i", select_range=(250, 251))
    exact = scipy.special.jv(d[:, None] - [250, 251], 2 * coupling)
    assert w.tolist() == [250, 251]
    assert abs(aligned(v, exact) - exact).max() <= 32 * EPS
