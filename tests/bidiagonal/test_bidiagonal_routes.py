"""The routes to the singular values. Each rounds to the nearest double, so they must agree."""

import numpy as np
import pytest
from bidiagonals import FAMILIES, assert_triplets
from numpy.testing import assert_allclose, assert_array_equal
from routes import threshold, trace_of, traced, with_costs
from tridiagonal_routines import run

from eigkit import cython_lapack, gallery, lapack, svd_bidiagonal, svdvals_bidiagonal

DQDS, SYMMETRIC = "dqds in double-double", "eigenvalues of the Golub-Kahan matrix"
SELECTION = "selection from the Golub-Kahan matrix"
WITHOUT_DQDS = {"golub_kahan_row_in_passes": 0, "golub_kahan_entry_in_passes": 0}


def test_a_small_matrix_is_finished_by_dqds_and_a_large_one_is_not():
    small = trace_of(svdvals_bidiagonal, np.ones(8), np.ones(7))
    assert small[DQDS] == 8 and SYMMETRIC not in small
    large = trace_of(svdvals_bidiagonal, np.ones(500), np.ones(499))
    assert large[SYMMETRIC] == large["splitting by dqds"] > 450


def test_a_graded_matrix_splits_under_dqds():
    d = 0.5 ** np.arange(300)
    trace = trace_of(svdvals_bidiagonal, d, d[1:])
    assert trace[DQDS] == 300 and SYMMETRIC not in trace


def test_a_nearly_diagonal_matrix_is_solved_by_series():
    trace = trace_of(svdvals_bidiagonal, np.linspace(2, 1, 200), np.full(199, 1e-7))
    assert trace["perturbation series"] == 200


@pytest.mark.parametrize("below", [0, 1])
def test_narrow_clusters_begin_at_their_threshold(below):
    n = threshold("least_bidiagonal_cluster") - below
    with traced() as trace:
        s = svdvals_bidiagonal(np.ones(n), np.full(n - 1, 1e-10))
    assert_allclose(s, 1 + 1e-10 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)), rtol=3e-16)
    assert trace.get("shifted B B^T for a narrow cluster", 0) == (0 if below else n)


def test_a_block_near_the_identity_is_solved_by_its_symmetric_part():
    trace = trace_of(svdvals_bidiagonal, np.ones(20), np.full(19, 1e-15))
    assert trace["symmetric part of a block near the identity"] == 20 and DQDS not in trace


@pytest.mark.parametrize(("more_rows", "route"), [(0, DQDS), (1, SELECTION)])
def test_selections_begin_at_their_threshold(more_rows, route):
    """Three triplets need five values, since the two neighbours give the gaps."""
    d, e = gallery.random_bidiagonal(5 * threshold("singular_selection_in_values") + more_rows)
    with traced() as trace:
        _, s, _ = svd_bidiagonal(d, e, select="i", select_range=(4, 6))
    assert_array_equal(s, svdvals_bidiagonal(d, e)[4:7])
    assert trace.keys() & {DQDS, SELECTION} == {route}


def test_values_far_below_the_norm_are_rescaled():
    with traced() as trace:
        s = svdvals_bidiagonal([1, 2.0**-600, 0], [1, 2.0**-600])
    assert_allclose(s, [2**0.5, 1.5**0.5 * 2.0**-600, 0], rtol=5e-16)
    assert trace["elimination of large entries, to rescale"] == 2
    assert trace["zero or below underflow"] == 1


def test_a_zero_splits_the_matrix():
    assert trace_of(svdvals_bidiagonal, np.ones(4), [1, 0, 1])["bidiagonal that splits"] == 2


def test_dlasq1_is_plain_dqds():
    assert trace_of(lapack.dlasq1, np.ones(9), np.ones(8))["positive dqds"] == 9


def test_dbdsdc_uses_the_cross_product_only_if_well_conditioned():
    for coupling, count in ((0.1, 30), (1, 0)):
        trace = trace_of(run, cython_lapack, "dbdsdc", np.ones(30), np.full(29, coupling))
        assert trace.get("eigenvectors of B^T B", 0) == count


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "costs",
    [
        WITHOUT_DQDS,
        {"golub_kahan_row_in_passes": 1000, "least_bidiagonal_cluster": 1e9},
        {"least_bidiagonal_cluster": 0, "least_localized_singular": 0},
        {"singular_selection_in_values": 0, "least_localized_singular": 1e9},
    ],
)
def test_the_costs_decide_only_time(family, costs, rng):
    for n in (2, 7, 40):
        d, e = family(rng, n)
        expected = svdvals_bidiagonal(d, e)
        with with_costs(**costs):
            u, s, vh = svd_bidiagonal(d, e)
        assert_allclose(s, expected, rtol=2.3e-16, atol=5e-324)
        assert_triplets(d, e, u, s, vh)
