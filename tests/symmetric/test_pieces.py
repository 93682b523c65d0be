"""Eigenvalues from overlapping pieces. Sturm counts on the whole matrix check them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reference import EPS, encloses
from routes import trace_of, traced, with_costs

from eigkit import eigvalsh_tridiagonal


def alloy(n, rng):
    return rng.choice([0, 10.0 ** rng.integers(3, 12)], n), np.ones(n - 1)


def three_species(n, rng):
    return rng.choice([-1e5, 0.5, 1e5], n), rng.choice([1.0, 2.0], n - 1)


def weak_links(n, rng):
    period, link = rng.integers(2, 12), 10.0 ** -rng.integers(8, 30)
    return rng.normal(size=n), np.where(np.arange(1, n) % period, 1, link)


def two_kinds_of_cell(n, rng):
    """Equal cells resonate across any distance, so the overlaps must be told from their lengths."""
    cells = rng.normal(size=(2, 4))[rng.integers(2, size=n // 4 + 1)]
    return cells.ravel()[:n], np.where(np.arange(1, n) % 4, 1, 10.0 ** -rng.integers(5, 25))


def zero_diagonal(n, rng):
    return np.zeros(n), np.where(np.arange(1, n) % 4, rng.uniform(0.5, 1, n - 1), 1e-12)


def long_vectors_in_part(n, rng):
    d, e = alloy(n, rng)
    d[n // 8 : n // 3] = 0
    return d, e


KINDS = [alloy, long_vectors_in_part, three_species, two_kinds_of_cell, weak_links, zero_diagonal]


@pytest.mark.parametrize(("overlap_orders", "spacing"), [(1, 16), (230, 3)])
@pytest.mark.parametrize("kind", KINDS)
def test_search_pieces_give_the_bits_of_the_whole(kind, overlap_orders, spacing, seed):
    """A first overlap that is far too short must be found out."""
    rng = np.random.default_rng([seed, *kind.__name__.encode()])
    d, e = kind(int(rng.integers(900, 1400)), rng)
    with with_costs(least_for_pieces=np.inf):
        whole = eigvalsh_tridiagonal(d, e)
    with with_costs(overlap_orders=overlap_orders, piece_in_overlaps=spacing):
        assert_array_equal(eigvalsh_tridiagonal(d, e), whole)
    for j in (abs(whole).argmin(), rng.integers(len(d))):
        assert encloses(d, e, whole[j : j + 1], j, absolute=1e-39 * abs(d).max())


def test_the_work_is_in_proportion_to_the_order(rng):
    d, e = rng.choice([0, 1e6], 20_000), np.ones(19_999)
    with traced() as trace:
        w = eigvalsh_tridiagonal(d, e)
    assert trace["overlapping pieces"] > 100
    assert (w > 1e5).sum() == (d > 0).sum() and abs(w.sum() - d.sum()) <= EPS * d.sum()
    assert encloses(d, e, w[5000:5001], 5000, relative=0.501 * EPS)


def test_a_band_of_equal_cells_is_not_cut():
    """Its vectors decay at most shifts, but not at its eigenvalues."""
    d, e = np.resize([0.3, -0.2, 0.1, 0.4], 1000), np.resize([0.5, 0.5, 0.5, 1e-12], 999)
    trace = trace_of(eigvalsh_tridiagonal, d, e)
    assert "vectors too long for overlapping pieces" in trace and "overlapping pieces" not in trace


def test_long_vectors_at_the_first_trial_do_not_stop_the_others():
    d, e = np.random.default_rng(0).choice([0, 1e9], 2000), np.ones(1999)
    d[930:1120] = 0
    with traced() as trace:
        w = eigvalsh_tridiagonal(d, e)
    assert trace["overlapping pieces"] > 5 and encloses(d, e, w[500:503], 500)
