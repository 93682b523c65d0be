"""Every route that a classification allows is forced, and keeps the same promise."""

import numpy as np
import pytest
import scipy.sparse
from bands import assert_solves, band_of, hermitian, random_band
from numpy.testing import assert_allclose
from routes import threshold, trace_of, traced, with_costs

from eigkit import eig_banded, eigh, eigvalsh

CHASE, FULL = "bulge chasing", "Householder reduction"
RING, SORT = "divide and conquer on the ring", "rows sorted by size"
ROUTES = {CHASE, FULL, RING}
ENORMOUS = 1e9
KINDS = pytest.mark.parametrize("kind", [float, complex])
FAVOURED = pytest.mark.parametrize("favoured", [CHASE, RING])


def favouring(route):
    return with_costs(largest_chased_ring=ENORMOUS * (route == CHASE))


def solve(a, route, convert=np.asarray):
    """Check both solvers. Give their traces, and their least eigenvalues."""
    with favouring(route):
        with traced() as pairs:
            w, v = eigh(convert(a))
        with traced() as values:
            alone = eigvalsh(convert(a))
    assert_solves(a, w, v)
    assert_solves(a, alone, None)
    return pairs, values, [w[0], alone[0]]


def dominant(rng, n, width, kind):
    return random_band(rng, n, width, kind) / (8 * np.sqrt(width)) + np.eye(n)


def ring(rng, n, kind):
    return dominant(rng, n, n - 1, kind) * (abs(np.subtract(*np.indices((n, n)))) % (n - 1) <= 1)


@KINDS
def test_a_full_matrix_is_reduced_by_reflections(kind, rng):
    n = 40
    pairs, values, _ = solve(dominant(rng, n, n - 1, kind), CHASE)
    assert pairs["full"] == values["full"] == 1 and SORT not in pairs
    assert ROUTES & pairs.keys() == ROUTES & values.keys() == {FULL}
    assert pairs["blocked back-transformation"] == n


@KINDS
@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csr_array])
def test_a_graded_matrix_is_sorted(kind, convert, rng):
    n = 40
    d = rng.permutation(np.logspace(0, -12, n))
    for width in (3, n // 2, n - 1):
        h = dominant(rng, n, width, kind)
        pairs, values, least = solve(h * np.outer(d, d), CHASE, convert)
        assert pairs[SORT] == values[SORT] == 1
        assert ROUTES & pairs.keys() == {FULL}
        inverse = np.linalg.inv(h) / np.outer(d, d)
        assert_allclose(least, 1 / np.linalg.eigvalsh(inverse)[-1], rtol=1e-10)


@KINDS
@pytest.mark.parametrize("n", [9, 40])  # The first takes the compiled short way.
@FAVOURED
def test_only_a_ring_that_is_not_graded_may_be_reduced(kind, n, favoured, rng):
    a = ring(rng, n, kind)
    for trace in solve(a, favoured)[:2]:
        assert trace["ring"] == 1
        assert ROUTES & trace.keys() == {CHASE if favoured == CHASE else RING}
    a[3, 3] = 1e9
    for trace in solve(a, favoured)[:2]:
        assert trace["graded ring"] == 1 and not ROUTES & trace.keys()


def test_both_sides_of_the_crossover_for_rings(rng):
    n = threshold("largest_chased_ring")
    assert CHASE in trace_of(eigh, ring(rng, n, float))
    assert RING in trace_of(eigh, ring(rng, n + 1, float))


@KINDS
@FAVOURED
def test_no_cost_moves_a_structure_that_has_one_route(kind, favoured, rng):
    i, j = np.indices((40, 40))
    a = dominant(rng, 40, 39, kind)
    for name, places, routes in [
        ("tridiagonal", abs(i - j) <= 1, set()),
        ("arrowhead", (i == j) | (i * j == 0), set()),
        ("band", abs(i - j) <= 2, {CHASE}),
    ]:
        for trace in solve(a * places, favoured)[:2]:
            assert trace[name] == 1 and ROUTES & trace.keys() == routes


def test_stacks_of_order_three(rng):
    threes = hermitian(rng.uniform(-0.1, 0.1, (700, 3, 3))) + np.eye(3)
    threes[::7] *= np.outer([1, 1e-5, 1e-9], [1, 1e-5, 1e-9])
    assert trace_of(eigh, threes) == {
        "Borges's method in vector lanes": 700,
        "Jacobi's method for graded matrices": 100,
    }
    assert trace_of(eigh, threes[1]) == {"Borges's method in vector lanes": 1}


def test_what_a_band_goes_through_before_its_reduction(rng):
    a, d = dominant(rng, 40, 2, complex), np.logspace(-6, 0, 40)
    steps = {"rows reversed", "exact shift of the diagonal"}

    def trace(a):
        return trace_of(eig_banded, band_of(a, 2), True)

    assert steps & trace(a + 9 * np.eye(40)).keys() == {"exact shift of the diagonal"}
    assert steps & trace(a * np.outer(d, d)).keys() == {"rows reversed"}
    assert not steps & trace(a / np.outer(d, d)).keys()
    assert trace(a)["diagonal unitary similarity to a real matrix"] == 40
    assert "diagonal unitary similarity to a real matrix" not in trace(a.real)
