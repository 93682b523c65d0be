"""Counts that share a factorization, or pass small rows in fewer limbs, give the same answers."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_array_equal
from reference import EPS, encloses, orthogonality, residual
from routes import threshold, trace_of, traced, with_costs

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal

ROUTE = "stationary qd transforms"


def bands(n, glue):
    """Three bands, each about as wide as the glue."""
    return np.resize([0.7, 0.1, -0.3], n), np.resize([0.5, 0.5, glue], n - 1)


def reduced(kind, n):
    """What Householder's reduction makes of a matrix of low numerical rank."""
    x = np.arange(n)
    a = {
        "ones": np.ones((n, n)),
        "kernel": np.exp(-10 * ((x[:, None] - x) / n) ** 2),
        "prolate": scipy.linalg.toeplitz(np.sinc(x / 2)),
    }[kind]
    return scipy.linalg.lapack.dsytrd(a, lower=1)[1:3]


def all_pairs(d, e):
    return eigh_tridiagonal(d, e, False, "i", (0, len(d) - 1))


def test_sharing_begins_at_its_threshold():
    n = threshold("least_stationary_rows")
    assert ROUTE in trace_of(all_pairs, *bands(n, 1e-20))
    assert ROUTE not in trace_of(all_pairs, *bands(n - 1, 1e-20))


@pytest.mark.parametrize("widest", [2.0**19, np.inf])
def test_search_shared_counts_change_no_digit(widest, seed):
    """Groups of any width are safe, since a count that is in doubt is taken again."""
    rng = np.random.default_rng(seed)
    for _ in range(8):
        period, n = rng.integers(2, 9), rng.integers(70, 200)
        cell, links = rng.normal(size=(2, period))
        links[-1] = 10 ** (rng.uniform(12, 25) * rng.choice([-1, 1]))
        d, e = np.resize(cell * rng.integers(2), n), np.resize(links, n - 1)
        with with_costs(least_stationary_rows=np.inf):
            w_alone, v_alone = all_pairs(d, e)
        with with_costs(group_in_distances=widest), traced() as trace:
            w, v = all_pairs(d, e)
        assert ROUTE in trace
        assert_array_equal(w, w_alone)
        assert abs(v - v_alone).max() <= 4 * EPS


@pytest.mark.parametrize("kind", ["ones", "kernel", "prolate"])
def test_rounding_noise_gets_its_last_digits(kind):
    d, e = reduced(kind, 120)
    w, v = all_pairs(d, e)
    assert encloses(d, e, w, relative=EPS / 2 * 1.001, absolute=1e-39 * abs(w).max())
    assert residual(d, e, w, v) <= 2 and orthogonality(v) <= 16


@pytest.mark.parametrize("power", [20, 27, 28, 29, 30, 31, 40])
def test_rows_on_both_sides_of_those_that_two_limbs_can_pass(power):
    """Singular pairs of two sizes make the small eigenvalues need three limbs."""
    rng = np.random.default_rng(power)
    d, e = 2.0**-60 * rng.uniform(0.5, 1, (2, 40))
    d[:2], e[0] = 1, 1
    d[20:22] = e[20] = 2.0 ** (power - 60)
    w = eigvalsh_tridiagonal(d, e[:-1])
    for j in range(len(w)):
        assert encloses(d, e[:-1], w[j : j + 1], j, 0, abs(np.spacing(w[j])) / 2)


def test_a_cluster_of_tiny_rows_gets_a_representation():
    """Its couplings are far below the norm, but not below their own rows."""
    d, e = (2.0**-110 * x for x in bands(90, 1e-20))
    d, e = np.r_[d, 1], np.r_[e, 2.0**-110]
    with traced() as trace:
        w, v = all_pairs(d, e)
    assert trace["shifted representations"] >= 80
    assert encloses(d, e, w) and orthogonality(v) <= 8
    assert residual(d, e, w[:90], v[:, :90]) <= 2.0**-108
