"""Which methods a ring meets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rings import select_by_division
from routes import threshold, trace_of, traced, with_costs

from eigkit import _graded_rings, _periodic, eigh_periodic

ALL, FEW = "product of all the merges", "multipole products with the merges"
N = 20 * threshold("ring_vector_in_vectors")
D, E = np.cos(np.arange(N)), np.ones(N)


@pytest.fixture(autouse=True)
def by_division(monkeypatch):
    select_by_division(monkeypatch)


def lowest(count, d=D):
    with traced() as trace:
        _, v = eigh_periodic(d, E, select="i", select_range=(0, count - 1))
    return trace, v


def test_few_vectors_are_found_without_the_others():
    few, many = lowest(19)[0], lowest(20)[0]
    assert few[FEW] == 19 and ALL not in few
    assert many[ALL] == N and FEW not in many
    assert few["divide and conquer on the ring"] == N


@pytest.mark.parametrize(("cost", "route"), [(0, FEW), (1e9, ALL)])
def test_either_route_gives_the_same_vectors(cost, route):
    with with_costs(ring_vector_in_vectors=cost):
        trace, v = lowest(30)
    assert route in trace
    assert_allclose(v, eigh_periodic(D, E)[1][:, :30], rtol=0, atol=1e-13)


def test_a_long_ring_keeps_the_merges_of_one_arc_at_a_time(monkeypatch):
    assert "merges recomputed to save memory" not in lowest(2)[0]
    monkeypatch.setattr(_periodic, "_LONGEST_ARC", N // 4)
    assert lowest(2)[0]["merges recomputed to save memory"] == N


def test_a_batch_parts_its_graded_rings_from_the_others():
    trace = trace_of(eigh_periodic, [D, np.r_[1e9, D[1:]], np.r_[1e40, D[1:]]], E)
    assert trace["graded ring"] == 2 and trace["divide and conquer on the ring"] == N
    assert trace["arrowhead in the eigenvectors of a chain"] == 2 * N
    assert trace["deflation of far poles"] == 1


def test_a_long_graded_ring_holds_part_of_its_chain(monkeypatch):
    d, name = np.r_[1e9, D[1:]], "chain solved in parts to save memory"
    assert name not in lowest(2, d)[0]
    monkeypatch.setattr(_graded_rings, "_MOST_HELD", N * N // 2)
    assert lowest(2, d)[0][name] == 2 * (N - 1)
