"""Rank-one updates and arrowheads with repeats, symmetries and grading, small and large."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from secular_signs import Equation, structured
from update_support import orthogonality

from eigkit import eigh_arrowhead, eigh_rank_one, gallery, set_workers

BOTH = pytest.mark.parametrize("solve", [eigh_rank_one, eigh_arrowhead])
MOST_SKEW = 8


def draw(rng, n, solve):
    d, z = structured(rng, n, decades=rng.choice([3, 15, 60]))
    if rng.random() < 0.2:
        z = z * np.exp(6j * rng.random(n))
    corner = rng.choice([1, -1, 1 / n, rng.normal() * 10 ** rng.uniform(-12, 6)])
    if rng.random() < 0.25 and z.any():  # an eigenvalue near zero, or beside a pole
        point = rng.choice([0, rng.choice(d)])
        total = (abs(z[d != point]) ** 2 / (d[d != point] - point)).sum()
        corner = point + total if solve is eigh_arrowhead else -1 / (total or 1)
    return d, z, corner


def assert_encloses(solve, problem, w, indices):
    equation = Equation(*problem, arrowhead=solve is eigh_arrowhead, digits=420)
    for i in indices:
        sigma, mu = solve(*problem, eigvals_only=True, split=True, select="i", select_range=(i, i))
        assert equation.encloses(i, sigma[0], mu[0], 3, floor=1e-290)
        assert sigma[0] + mu[0] == w[i]


@BOTH
def test_search_small(solve, seed):
    rng = np.random.default_rng(seed)
    for n in rng.choice([1, 2, 3, 4, 7, 8, 9, 16, 33, 65, 130], 120):
        problem = draw(rng, n, solve)
        w, v = solve(*problem)
        assert orthogonality(v) <= MOST_SKEW
        assert_encloses(solve, problem, w, [abs(w).argmin(), *rng.integers(len(w), size=2)])


@BOTH
def test_search_large(solve, seed):
    """The multipole sums must give the very doubles that each root has by itself."""
    rng = np.random.default_rng(seed)
    for n in rng.integers(600, 3000, 10):
        problem = draw(rng, n, solve)
        w = solve(*problem, eigvals_only=True)
        assert_array_equal(w, np.add(*solve(*problem, eigvals_only=True, split=True)))
        assert_encloses(solve, problem, w, [rng.integers(n)])


@BOTH
@pytest.mark.parametrize("kind", ["few poles", "tiny weights", "close poles", "cancellation"])
def test_multipole_values_at_the_ends_of_their_range(solve, kind, rng):
    d, z = rng.normal(size=(2, 1500))
    if kind == "few poles":
        d = rng.choice(d[:300], 1500)
    elif kind == "tiny weights":
        z *= 10 ** rng.uniform(-120, 0, 1500)
    elif kind == "close poles":
        d[::2] *= 10 ** rng.uniform(-100, -20, 750)
    else:
        d, z = gallery.close_poles(1502, beta=1e-12)
    w = solve(d, z, 1.0, eigvals_only=True)
    assert_array_equal(w, np.add(*solve(d, z, 1.0, eigvals_only=True, split=True)))
    with set_workers(1):
        part = solve(d, z, 1.0, eigvals_only=True, select="i", select_range=(200, 1299))
    assert_array_equal(part, w[200:1300])


def test_many_values_have_the_right_sum():
    """The trace of diag(d) + z z^T, at an order where O(n^2) would take minutes."""
    n = 200_000
    w = eigh_rank_one(np.arange(n) + 1e6, np.ones(n), eigvals_only=True)
    assert abs((w - (np.arange(n) + 1e6)).sum() - n) <= 1e-6
