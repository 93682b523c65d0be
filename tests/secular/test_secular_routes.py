"""The routes to the roots of a secular equation. They differ in time, and not in their values."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from routes import threshold, trace_of, traced, with_costs

from eigkit import eigh_arrowhead, eigh_rank_one, gallery

ESTIMATES = "estimates of all roots, with error bounds"
SEARCHES = "forward-stable secular solver"
DIRECT, MULTIPOLE = "secular equation by direct sums", "secular equation by fast multipole sums"


def values(d, z, solver=eigh_rank_one):
    return solver(d, z, 1.0, eigvals_only=True)


@pytest.mark.parametrize("beyond", [0, 1])
def test_estimates_begin_at_their_threshold(beyond):
    n = threshold("root_estimate_in_terms") - threshold("root_search_in_terms") + beyond
    trace = trace_of(values, *gallery.random_rank_one(n))
    if beyond:
        assert trace[ESTIMATES] == n
        assert trace[SEARCHES] == trace["estimates that left the rounding in doubt"] < n / 2
    else:
        assert trace[SEARCHES] == n and ESTIMATES not in trace


@pytest.mark.parametrize(("below", "route"), [(1, DIRECT), (0, MULTIPOLE)])
def test_multipole_sums_begin_at_their_threshold(below, route):
    n = threshold("least_multipole_poles") - below
    assert trace_of(values, *gallery.random_rank_one(n))[route] == n


@pytest.mark.parametrize("solver", [eigh_rank_one, eigh_arrowhead])
@pytest.mark.parametrize("n", [2, 64, 65, 700])
@pytest.mark.parametrize("least_multipole_poles", [0, 1e9])
def test_every_route_gives_the_same_values(solver, n, least_multipole_poles):
    problem = gallery.random_rank_one(n)
    with with_costs(root_estimate_in_terms=1e9), traced() as searched:
        expected = values(*problem, solver)
    forced = with_costs(root_estimate_in_terms=0, least_multipole_poles=least_multipole_poles)
    with forced, traced() as estimated:
        assert_array_equal(values(*problem, solver), expected)
    assert ESTIMATES not in searched
    assert estimated[MULTIPOLE if n > max(64, least_multipole_poles) else DIRECT] == n


def test_ties_and_zero_weights_deflate():
    trace = trace_of(eigh_rank_one, np.array([1.0, 1, 2, 3, 4]), np.array([1.0, 1, 0, 1, 1]))
    assert (trace["deflated exactly"], trace[SEARCHES]) == (2, 3)
