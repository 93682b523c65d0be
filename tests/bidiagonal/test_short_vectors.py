"""Singular vectors that live round one row. Selections never take this route, and so check it."""

import numpy as np
import pytest
from bidiagonals import assert_triplets, graded, nearly_diagonal, separated, vector_error, wild
from dqds_support import EPS
from routes import threshold, trace_of

from eigkit import svd_bidiagonal

LEAST = threshold("least_localized_singular")


def check_against_selections(d, e):
    u, s, vh = svd_bidiagonal(d, e)
    assert_triplets(d, e, u, s, vh)
    half = len(d) // 2
    parts = [
        svd_bidiagonal(d, e, select="i", select_range=ends)
        for ends in [(0, half), (half + 1, len(d) - 1)]
    ]
    left, right = np.hstack([part[0] for part in parts]), np.vstack([part[2] for part in parts])
    assert abs(u - left)[:, separated(s)].max(initial=0) <= 4 * EPS
    assert abs(vh - right)[separated(s)].max(initial=0) <= 4 * EPS
    return u, s, vh


def distinct_entries(n, coupling, rng):
    return (1 + rng.permutation(n) / n) * rng.choice([-1, 1], n), coupling * rng.normal(size=n - 1)


@pytest.mark.parametrize("n", [LEAST - 1, LEAST, LEAST + 1, 150])
@pytest.mark.parametrize("coupling", [1e-20, 1e-9, 1e-4, 1e-2, 0.1])
def test_nearly_diagonal(n, coupling, rng):
    d, e = distinct_entries(n, coupling, rng)
    triplets = check_against_selections(d, e)
    assert max(vector_error(d, e, *triplets, j) for j in (0, n // 2, n - 1)) <= 4


@pytest.mark.parametrize("n", [LEAST - 1, LEAST])
def test_the_route_begins_at_its_threshold(n, rng):
    trace = trace_of(svd_bidiagonal, *distinct_entries(n, 1e-9, rng))
    assert trace.get("localized singular vectors", 0) == (n if n >= LEAST else 0)
    assert trace.get("eigenvectors of the Golub-Kahan matrix", 0) == (0 if n >= LEAST else n)


def test_repeated_values_leave_too_few_localized_vectors():
    d, e = np.resize([1.0, 2.0, 3.0], 120), np.full(119, 1e-9)
    assert trace_of(check_against_selections, d, e)["search for localized singular vectors"] == 120


@pytest.mark.parametrize("apart", [1, 2, 40])
@pytest.mark.parametrize("gap", [0, *2.0 ** -np.array([52, 39, 37, 35, 33, 20])])
def test_a_close_pair_is_left_to_a_selection(gap, apart, rng):
    d, e = distinct_entries(120, 1e-13, rng)
    d[30 + apart] = d[30] * (1 + gap)
    check_against_selections(d, e)


@pytest.mark.parametrize("least", [0, 1e-30, 2.0**-299, 2.0**-302, 1e-200])
def test_the_least_value_in_either_group(least, rng):
    d, e = distinct_entries(90, 1e-6, rng)
    d[45] = least
    check_against_selections(d, e)


@pytest.mark.parametrize("family", [graded, nearly_diagonal, wild])
def test_search_short_singular_vectors(family, seed):
    rng = np.random.default_rng([seed, *family.__name__.encode()])
    for n in rng.integers(LEAST, 250, 4):
        check_against_selections(*family(rng, n))
