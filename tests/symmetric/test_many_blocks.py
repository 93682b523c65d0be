"""Selections from a matrix that splits: what they return, and how much they count."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reference import orthogonality, residual
from routes import trace_of

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal

COUNTS = "Sturm counts at the ends of the selection"


def laplacian(weights):
    return np.r_[weights, 0] + np.r_[0, weights], -weights


def cuts(n, rng):
    return rng.random(n - 1) < 0.8


def pieces(n, rng):
    return laplacian(1.0 * (np.arange(1, n) % 10 > 0))


def diluted(n, rng):
    """Some blocks are exactly singular, and the others are singular but for rounding."""
    return laplacian(rng.random(n - 1) * cuts(n, rng))


def diagonal(n, rng):
    return rng.random(n), np.zeros(n - 1)


def integers(n, rng):
    """Many blocks are singular and indefinite, and many eigenvalues are equal."""
    return rng.integers(-2, 3, n).astype(float), rng.integers(-1, 2, n - 1).astype(float)


def halves(n, rng):
    return rng.normal(size=n), rng.normal(size=n - 1) * (np.arange(1, n) != n // 2)


def scales(n, rng):
    kept = cuts(n, rng)
    scale = 10.0 ** rng.integers(-320, 307, n)[np.r_[0, np.cumsum(~kept)]]
    return scale * rng.normal(size=n), scale[1:] * rng.normal(size=n - 1) * kept


KINDS = [pieces, diluted, diagonal, integers, halves, scales]


@pytest.mark.parametrize("kind", KINDS)
def test_search_selections_are_slices_of_the_whole_spectrum(kind, seed):
    rng = np.random.default_rng([seed, *kind.__name__.encode()])
    for n in rng.integers(4, 300, 4):
        d, e = kind(n, rng)
        w = eigvalsh_tridiagonal(d, e)
        for first, last in np.sort(rng.integers(0, n, (4, 2))).tolist():
            assert_array_equal(eigvalsh_tridiagonal(d, e, "i", (first, last)), w[first : last + 1])
        for end in (0.0, -5e-324, *rng.choice(w, 2), np.nextafter(rng.choice(w), -np.inf)):
            for form in (tuple, np.array):  # An array does not take the short path.
                below = eigvalsh_tridiagonal(d, e, "v", form([-np.inf, end]))
                assert_array_equal(below, w[w <= end])
                assert_array_equal(eigvalsh_tridiagonal(d, e, "v", form([end, np.inf])), w[w > end])


@pytest.mark.parametrize("kind", [pieces, diluted, integers])
def test_neighbouring_selections_share_out_equal_eigenvalues(kind, rng):
    d, e = kind(120, rng)
    parts = [eigh_tridiagonal(d, e, False, "i", (j, j + 4)) for j in range(0, 120, 5)]
    w, v = (np.hstack(part) for part in zip(*parts, strict=True))
    assert orthogonality(v) <= 16 and residual(d, e, w, v) <= 8
    by_value = eigh_tridiagonal(d, e, False, "v", (0, 1))[1]
    assert abs(by_value - v[:, (w > 0) & (w <= 1)]).max(initial=0) < 1e-25


@pytest.mark.parametrize("kind", [diluted, diagonal, halves])
def test_a_range_of_values_is_not_searched_for_again(kind, rng):
    d, e = kind(1000, rng)
    assert trace_of(eigvalsh_tridiagonal, d, e, "v", (0.5, 0.6))[COUNTS] == 1000
    assert trace_of(eigvalsh_tridiagonal, [d], e, "v", (0.5, 0.6))[COUNTS] <= 3000


@pytest.mark.parametrize("kind", [pieces, diluted, diagonal])
def test_the_search_for_an_index_counts_each_row_a_few_times(kind, rng):
    d, e = kind(4000, rng)
    for index in (0, 1234):
        trace = trace_of(eigvalsh_tridiagonal, d, e, "i", (index, index))
        assert trace[COUNTS] <= 16 * 4000


@pytest.mark.parametrize(("change", "rows", "positive"), [(0, 0, 0), (2.0**-52, 10, 1)])
def test_only_an_inexact_zero_is_counted_in_higher_precision(change, rows, positive, rng):
    d, e = pieces(100, rng)
    d[0] += change
    trace = trace_of(eigvalsh_tridiagonal, d, e, "v", (0, 1e-3))
    assert trace.get("Sturm counts in higher precision", 0) == rows
    assert len(eigvalsh_tridiagonal(d, e, "v", (0, 1e-3))) == positive


def test_an_empty_range_gives_empty_results(rng):
    w, v = eigh_tridiagonal(*pieces(50, rng), False, "v", (0, 1e-3))
    assert w.shape == (0,) and v.shape == (50, 0)
