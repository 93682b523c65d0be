"""A zero diagonal gives half of a whole spectrum by symmetry. Selections, which do not use that,
and closed forms check it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reference import EPS, encloses, obeys_sign_rule, orthogonality, residual
from routes import trace_of, traced, with_costs

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gauss_quadrature

ROUTE = "symmetry of a zero diagonal"
COUPLINGS = {
    "smooth": lambda n, rng: np.sqrt(np.arange(1.0, n)),
    "random": lambda n, rng: rng.normal(size=n - 1),
    "graded": lambda n, rng: np.logspace(0, -100, n - 1),
    "edge states": lambda n, rng: np.resize([1e-3, 1], n - 1),
    "tight bands": lambda n, rng: np.resize([0.5, 0.7, 1e-20], n - 1),
    "tiny bands": lambda n, rng: np.r_[1, 2.0**-490 * np.resize([0.5, 0.7, 1e-20], n - 2)],
    "tinier bands": lambda n, rng: np.r_[1, 2.0**-690 * np.resize([0.5, 0.7, 1e-20], n - 2)],
    "many null vectors": lambda n, rng: (
        np.resize([1e-100, 1], n - 1) ** np.resize([1, 1, 0], n - 1)
    ),
}


def in_two_selections(d, e):
    cut = len(d) // 3
    parts = [eigh_tridiagonal(d, e, False, "i", ends) for ends in ((0, cut), (cut + 1, len(d) - 1))]
    return tuple(np.hstack(x) for x in zip(*parts, strict=True))


@pytest.mark.parametrize("most_counted", [0, np.inf])
@pytest.mark.parametrize("n", [3, 4, 25, 130, 301])
@pytest.mark.parametrize("kind", COUPLINGS)
def test_the_mirrored_half_is_that_of_a_selection(kind, n, most_counted, rng):
    d, e = np.zeros(n), COUPLINGS[kind](n, rng)
    expected_w, expected_v = in_two_selections(d, e)
    with with_costs(most_counted_per_lane=most_counted), traced() as trace:
        w, v = eigh_tridiagonal(d, e, False, "i", (0, n - 1))
    assert trace[ROUTE] == n // 2
    assert_array_equal([w, eigvalsh_tridiagonal(d, e)], [expected_w, expected_w])
    assert abs(v - expected_v).max() <= 4 * EPS and obeys_sign_rule(v)
    assert not np.signbit(w[w == 0]).any() and not np.signbit(v[v == 0]).any()


@pytest.mark.parametrize("driver", ["auto", "stevd"])
@pytest.mark.parametrize("kind", COUPLINGS)
def test_all_pairs_by_the_planners_own_choice(kind, driver, rng):
    d, e = np.zeros(200), COUPLINGS[kind](200, rng)
    w, v = eigh_tridiagonal(d, e, lapack_driver=driver)
    assert residual(d, e, w, v) <= 24 and orthogonality(v) <= 64
    assert encloses(d, e, w[:5])


@pytest.mark.parametrize("n", [7, 200])
def test_chebyshevs_rule_is_symmetric_to_the_bit(n):
    with traced() as trace:
        nodes, weights = gauss_quadrature(np.zeros(n), np.full(n - 1, 0.5))
    assert ROUTE in trace
    assert_array_equal([nodes, weights], [-nodes[::-1], weights[::-1]])
    lower = np.arange(1, n // 2 + 1)
    exact = 2 / (n + 1) * np.sin(lower * np.pi / (n + 1)) ** 2
    assert abs(weights[: n // 2] / exact - 1).max() <= 8 * EPS


def test_one_entry_on_the_diagonal_ends_the_symmetry():
    d, e = np.r_[1e-200, np.zeros(30)], np.ones(30)
    assert ROUTE not in trace_of(eigvalsh_tridiagonal, d, e)
    assert eigvalsh_tridiagonal(d, e)[15] == pytest.approx(1e-200 / 16, rel=EPS, abs=0)
