"""Singular vectors of bidiagonals, against closed forms, invariants and high precision."""

import numpy as np
import pytest
from bidiagonals import assert_triplets, domains, vector_error
from dqds_support import EPS, MP
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import gallery, set_workers, svd_bidiagonal, svdvals_bidiagonal


def by_index(d, e, first, last):
    return svd_bidiagonal(d, e, select="i", select_range=(first, last))


def by_value(d, e, low, high):
    return svd_bidiagonal(d, e, select="v", select_range=(low, high))


@pytest.mark.parametrize("n", [1, 2, 31, 32, 33, 200])
def test_ones_against_sines(n):
    u, _, vh = svd_bidiagonal(np.ones(n), np.ones(n - 1))
    period = 4 * n + 2
    sines = [
        float(2 * MP.sinpi(MP.mpf(2 * k) / period) / MP.sqrt(2 * n + 1)) for k in range(period)
    ]
    exact = np.array(sines)[np.outer(np.arange(1, 2 * n + 1), np.arange(1, n + 1)) % period]
    assert np.linalg.norm(u - exact[1::2], axis=0).max() <= 2 * EPS
    assert np.linalg.norm(vh.T - exact[::2], axis=0).max() <= 2 * EPS


@pytest.mark.parametrize("lower", [False, True])
def test_factors_multiply_to_the_matrix(lower):
    d, e = gallery.random_bidiagonal(40)
    u, s, vh = svd_bidiagonal(d, e, lower=lower)
    assert_allclose((u * s) @ vh, np.diag(d) + np.diag(e, -1 if lower else 1), atol=8 * EPS * s[0])
    assert_array_equal(s, svdvals_bidiagonal(d, e))
    assert (u[(abs(u) > 1e-6).argmax(axis=0), np.arange(40)] > 0).all()


@pytest.mark.parametrize("n", [60, 298, 299, 300, 398, 399, 400, 1000, 2500])
def test_least_triplet_at_any_depth(n):
    """Its value is 1.5 / 2^n, which lies in the first group, in the second, or below underflow."""
    u, s, vh = by_index(np.ones(n), np.full(n - 1, 2.0), n - 1, n - 1)
    exact = np.sqrt(0.75) * (-0.5) ** np.arange(n)
    assert_allclose(s, np.ldexp(1.5, -n), rtol=EPS)
    assert_allclose(u[::-1, 0] * np.sign(u[-1, 0]), exact, rtol=0, atol=EPS)
    assert_allclose(vh[0] * np.sign(u[-1, 0]), exact * (-1) ** (n - 1), rtol=0, atol=EPS)


def test_every_vector_of_a_matrix_that_spans_all_doubles():
    d = 10.0 ** np.arange(300, -301, -40)
    u, s, vh = svd_bidiagonal(d, d[1:] * 3)
    assert max(vector_error(d, d[1:] * 3, u, s, vh, j) for j in range(len(d))) <= 2


@pytest.mark.parametrize("exponent", [-298, -299, -300, -399])
def test_cluster_at_the_end_of_a_group(exponent):
    d = np.r_[1.0, np.full(20, 2.0**exponent)]
    e = d[1:] * 1e-15
    assert_triplets(d, e, *svd_bidiagonal(d, e))


def test_null_vectors():
    u, s, vh = svd_bidiagonal([3, 0, -12], [4, 5])
    assert_array_equal(s, [13, 5, 0])
    assert_allclose(u[:, 2], [0, 12 / 13, 5 / 13], rtol=EPS)
    assert_allclose(vh[2], [0.8, -0.6, 0], rtol=EPS)


def test_diagonal_and_zero_matrices():
    u, s, vh = svd_bidiagonal([1, -3, 1], [0, 0])
    assert_array_equal(s, [3, 1, 1])
    assert_array_equal(u, [[0, 1, 0], [1, 0, 0], [0, 0, 1]])
    assert_array_equal(vh, [[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    for d in np.zeros(5), np.ones(5):
        assert_triplets(d, np.zeros(4), *by_index(d, np.zeros(4), 1, 3))


def test_vectors_outlive_a_value_that_overflows():
    d, e = np.full(3, 1.5), np.full(2, 1.5)
    u, s, vh = svd_bidiagonal(d * 2.0**1023, e * 2.0**1023)
    assert s[0] == np.inf
    for scaled, plain in zip((u, vh), svd_bidiagonal(d, e)[::2], strict=True):
        assert_allclose(scaled, plain, atol=EPS)


@pytest.mark.parametrize(("first", "last"), [(0, 0), (79, 79), (3, 7), (3, 14), (1, 79), (0, 79)])
def test_selection_by_index(first, last):
    d, e = gallery.graded_bidiagonal(80, decades=250)
    u, s, vh = svd_bidiagonal(d, e)
    chosen = slice(first, last + 1)
    part = by_index(d, e, first, last)
    assert_array_equal(part[1], s[chosen])
    assert_allclose(part[0], u[:, chosen], atol=2 * EPS)
    assert_allclose(part[2], vh[chosen], atol=2 * EPS)


def test_selections_from_one_cluster_are_orthogonal():
    d, e = np.ones(30), np.full(29, 1e-20)
    parts = [by_index(d, e, first, first + 9) for first in (0, 10, 20)]
    u, s, vh = zip(*parts, strict=True)
    assert_triplets(d, e, np.hstack(u), np.hstack(s), np.vstack(vh))


@pytest.mark.parametrize("n", [2, 5, 40])
def test_values_that_round_alike_keep_their_exact_order(n):
    """The full decomposition may drop couplings below eps, which a selection keeps."""
    d, e = np.ones(n), np.full(n - 1, EPS)
    rows = np.arange(1, n + 1)
    exact = np.sqrt(2 / (n + 1)) * np.sin(np.pi * np.outer(rows, rows) / (n + 1))
    assert_allclose(svd_bidiagonal(d, e)[0], exact, atol=1e-4)
    assert_allclose(by_index(d, 1e-4 * e, 0, 0)[0], exact[:, :1], atol=1e-4)


def test_range_of_values_is_open_below():
    d, e = [3, 0, -12], [4, 5]
    for ends, expected in [
        ((5, 13), [13]),
        ((0, 5), [5]),
        ((-1, 0), [0]),
        ((-np.inf, np.inf), [13, 5, 0]),
        ((13, 1e308), []),
        ((5, 5), []),
    ]:
        u, s, vh = by_value(d, e, *ends)
        assert_array_equal(s, expected)
        assert u.shape == vh.T.shape == (3, len(expected))


def test_batches_precision_and_inputs(rng):
    d, e = rng.normal(size=(2, 1, 6)), rng.normal(size=(3, 5))
    d.flags.writeable = e.flags.writeable = False
    batch = by_index(d, e, 1, 2)
    assert [x.shape for x in batch] == [(2, 3, 6, 2), (2, 3, 2), (2, 3, 2, 6)]
    for together, alone in zip(batch, by_index(d[1, 0], e[2], 1, 2), strict=True):
        assert_array_equal(together[1, 2], alone)
    d, e = d.astype(np.float32), e.astype(np.float32)
    for single, double in zip(
        svd_bidiagonal(d, e), svd_bidiagonal(d.astype(float), e), strict=True
    ):
        assert_array_equal(single, double.astype(np.float32), strict=True)
    assert svd_bidiagonal(np.ones((0, 4)), np.ones(3))[0].shape == (0, 4, 4)


def test_scale_and_threads_change_nothing(rng):
    for d, e in gallery.random_bidiagonal(150), domains(rng, 150):
        with set_workers(1):
            u, _, vh = svd_bidiagonal(d, e)
        with set_workers(3):
            again = svd_bidiagonal(d * 2.0**100, e * 2.0**100)
        assert_array_equal(again[0], u)
        assert_array_equal(again[2], vh)


@pytest.mark.parametrize(
    ("d", "e", "options", "error", "words"),
    [
        ([1, 2], [1, 2], {}, ValueError, "one more element"),
        ([1, np.nan], [1], {}, ValueError, r"d\[1\] is nan"),
        ([1, 2], [np.inf], {}, ValueError, r"e\[0\] is inf"),
        ([1, 2], [1j], {}, TypeError, "e is complex"),
        ([1, 2], [1], {"select": "x"}, ValueError, "select"),
        ([1, 2], [1], {"select": "i", "select_range": (0, 2)}, ValueError, "out of bounds"),
        ([[1, 2], [1, 9]], [0], {"select": "v", "select_range": (0, 3)}, ValueError, "same shape"),
        (np.ones(10**6), np.ones(10**6 - 1), {}, MemoryError, "svdvals_bidiagonal"),
    ],
)
def test_bad_input(d, e, options, error, words):
    with pytest.raises(error, match=words):
        svd_bidiagonal(d, e, **options)
