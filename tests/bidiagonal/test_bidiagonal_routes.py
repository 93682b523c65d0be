"""The routes to the singular values. Each rounds to the nearest double, so they must agree."""

import numpy as np
import pytest
from bidiagonals import FAMILIES, assert_triplets, residual
from dqds_support import EPS, encloses_singular_values
from numpy.testing import assert_allclose, assert_array_equal
from reference import obeys_sign_rule, orthogonality
from routes import threshold, trace_of, traced, with_costs
from tridiagonal_routines import run

from eigkit import (
    cython_lapack,
    eigvalsh_tridiagonal,
    gallery,
    lapack,
    svd_bidiagonal,
    svdvals_bidiagonal,
)

DQDS, SYMMETRIC = "dqds in double-double", "eigenvalues of the Golub-Kahan matrix"
SELECTION = "selection from the Golub-Kahan matrix"
SYMMETRIC_PART = "symmetric part of a block near the identity"
CLUSTER_VECTORS = "eigenvectors of shifted B^T B for one cluster"
ELIMINATION = "elimination of large entries, to rescale"
BATCH, COUNTS = "small blocks in one batch", "multisection on Sturm counts"
WITHOUT_DQDS = {"golub_kahan_row_in_passes": 0, "golub_kahan_entry_in_passes": 0}


def test_a_small_matrix_is_finished_by_dqds_and_a_large_one_is_not():
    small = trace_of(svdvals_bidiagonal, np.ones(8), np.ones(7))
    assert small[DQDS] == 8 and SYMMETRIC not in small
    large = trace_of(svdvals_bidiagonal, np.ones(500), np.ones(499))
    assert large[SYMMETRIC] == large["splitting by dqds"] > 450


@pytest.mark.parametrize("step", [1, -1])
def test_a_graded_matrix_splits_under_dqds_either_way_up(step):
    d = 0.8 ** np.arange(900)
    with traced() as trace:
        s = svdvals_bidiagonal(d[::step], d[1:][::step])
    assert trace[DQDS] == 900 and SYMMETRIC not in trace
    with with_costs(**WITHOUT_DQDS):
        assert_allclose(s, svdvals_bidiagonal(d, d[1:]), rtol=EPS)


@pytest.mark.parametrize("orders", [-9, 7, 9, 100])
@pytest.mark.parametrize("n", [2, 3, 12, 35])
def test_blocks_that_rise_by_about_enough_to_be_reversed(orders, n, rng):
    """The squares of the lower half are larger by so many binary orders."""
    d = 2.0 ** (orders * np.arange(n) / n)
    e = d[1:] * rng.uniform(0.1, 1, n - 1)
    assert encloses_singular_values(d, e, svdvals_bidiagonal(d, e), EPS)


def test_loosely_coupled_rows_split_under_dqds():
    rng = np.random.default_rng(0)
    d, e = rng.normal(size=600), 1e-4 * rng.random(599)
    with traced() as trace:
        s = svdvals_bidiagonal(d, e)
    assert trace.get(SYMMETRIC, 0) < 400
    with with_costs(**WITHOUT_DQDS):
        assert_allclose(s, svdvals_bidiagonal(d, e), rtol=EPS)


def test_a_whole_spectrum_of_many_groups_needs_no_selection():
    d = 2.0 ** np.linspace(900, -900, 40)
    with traced() as trace:
        s = svdvals_bidiagonal(d, d[1:])
    assert ELIMINATION in trace and SELECTION not in trace
    assert encloses_singular_values(d, d[1:], s, EPS)


@pytest.mark.parametrize("depth", [300, 400])
@pytest.mark.parametrize("spacing", [0, EPS, 2.0**-25, 2.0**-23])
def test_close_values_where_two_groups_meet(depth, spacing):
    """The largest entry scales to 1/2, so the groups for vectors and for values end at these."""
    d = np.r_[0.5, 2.0**-depth * (1 + spacing * np.arange(-17, 17))]
    e = 1e-17 * np.maximum(d[:-1], d[1:])
    u, s, vh = svd_bidiagonal(d, e)
    assert encloses_singular_values(d, e, s, EPS)
    assert_triplets(d, e, u, s, vh)


@pytest.mark.parametrize("n", [5, 60])
def test_zeros_on_the_diagonal_need_no_elimination(n):
    """The other values are those of two blocks of ones, each with one row or column to spare."""
    d = np.r_[np.ones(n), 0, np.ones(n)]
    with traced() as trace:
        s = svdvals_bidiagonal(d, np.ones(2 * n))
    assert ELIMINATION not in trace and s[-1] == 0
    exact = 2 * np.sin(np.pi * np.arange(n, 0, -1) / (2 * n + 2))
    assert_allclose(s[:-1], np.repeat(exact, 2), rtol=3 * EPS)


@pytest.mark.parametrize(("order", "batched"), [(2, 70), (32, 70), (33, 0)])
def test_small_blocks_of_any_scale_share_their_transforms(order, batched, rng):
    scales = 2.0 ** rng.integers(-1000, 1000, (70, 1))
    e = np.where(np.arange(order) < order - 1, scales, 0).ravel()[:-1]
    with traced() as trace:
        s = svdvals_bidiagonal(np.repeat(scales, order), e)
    assert trace.get(BATCH, 0) == batched
    exact = 2 * np.sin(np.pi * np.arange(1, 2 * order, 2) / (4 * order + 2))
    assert_allclose(s, np.sort(scales * exact, axis=None)[::-1], rtol=3 * EPS)


def test_a_batch_leaves_blocks_of_several_groups_to_elimination():
    d, e = [3, 1, 1, 2.0**-700, 0, 2, 0, 0], [1, 0, 2.0**-90, 0, 1, 1, 2.0**-600]
    with traced() as trace:
        s = svdvals_bidiagonal(d, e)
    assert trace[BATCH] == 3 and ELIMINATION in trace
    assert encloses_singular_values(d, e, s, EPS)


@pytest.mark.parametrize(("coupling", "counted"), [(1e-19, False), (1e-14, False), (1e-12, True)])
def test_a_cluster_that_splits_off_is_rounded_if_it_is_few_doubles_wide(coupling, counted):
    n = 200
    with traced() as trace:
        s = svdvals_bidiagonal(np.r_[5, np.full(n, 1.5)], np.r_[1e-25, np.full(n - 1, coupling)])
    assert trace["shifted B B^T for a narrow cluster"] == n and (COUNTS in trace) == counted
    assert_array_equal(s[1:], 1.5 + coupling * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)))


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
    assert trace[SYMMETRIC_PART] == 20 and DQDS not in trace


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
    assert trace[ELIMINATION] == 1
    assert trace["zero or below underflow"] == 1


def test_a_zero_splits_the_matrix():
    assert trace_of(svdvals_bidiagonal, np.ones(4), [1, 0, 1])["bidiagonal that splits"] == 2


def test_dlasq1_is_plain_dqds():
    assert trace_of(lapack.dlasq1, np.ones(9), np.ones(8))["positive dqds"] == 9


@pytest.mark.parametrize("family", FAMILIES)
def test_the_values_may_overwrite_the_diagonal(family, rng):
    for n in (5, 30, 100):
        d, e = family(rng, n)
        in_place = run(cython_lapack, "dbdsdc", d, e, job=b"N").d
        assert_array_equal(in_place, svdvals_bidiagonal(d, e))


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


def test_scattered_entries_split_under_dqds_before_they_are_sorted():
    rng = np.random.default_rng(0)
    d, e = 10 ** rng.uniform(-2.5, 2.5, (2, 1000))
    with traced() as trace:
        s = svdvals_bidiagonal(d, e[1:])
    assert trace.get(SYMMETRIC, 0) < 850
    with with_costs(**WITHOUT_DQDS):
        assert_array_equal(s, svdvals_bidiagonal(d, e[1:]))


@pytest.mark.parametrize(("n", "radius"), [(22, 64), (300, 300), (1102, 1024)])
@pytest.mark.parametrize("beyond", [0, 1])
def test_the_symmetric_part_serves_up_to_its_radius(n, radius, beyond):
    coupling = (radius + beyond) * EPS
    with traced() as trace:
        s = svdvals_bidiagonal(np.ones(n), np.full(n - 1, coupling))
    assert (SYMMETRIC_PART in trace) != beyond
    assert_array_equal(s, 1 + coupling * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)))


@pytest.mark.parametrize("centre", [1, 1.7, 2.0**-900, 3e300])
@pytest.mark.parametrize("width", [1e-25, 1e-16, 1e-15, 5e-15])
def test_the_symmetric_part_gives_the_nearest_doubles(centre, width, rng):
    """The Golub-Kahan matrix has the same values, and shares no step with this route."""
    n = 50
    d = centre * (1 + width * rng.uniform(-0.5, 0.5, n)) * rng.choice([-1, 1], n)
    e = centre * rng.uniform(-width, width, n - 1)
    with traced() as trace:
        s = svdvals_bidiagonal(d, e)
    assert SYMMETRIC_PART in trace
    couplings = np.c_[d, np.r_[e, 0]].ravel()[:-1]
    assert_array_equal(s, eigvalsh_tridiagonal(np.zeros(2 * n), couplings)[: n - 1 : -1])


def test_the_symmetric_part_overflows_where_the_value_does():
    top = np.finfo(float).max
    s = svdvals_bidiagonal([top, top], [2.0**973])
    assert_array_equal(s, [np.inf, top - 2.0**972])


@pytest.mark.parametrize("width", [1e-28, 6e-16, 1e-15, 1e-14, 1e-12])
@pytest.mark.parametrize("kind", ["constant", "random", "glued", "rounded"])
@pytest.mark.parametrize("lower", [False, True])
def test_one_cluster_takes_its_vectors_from_the_cross_product(width, kind, lower, rng):
    n = 90
    d, e = 3 * rng.choice([-1.0, 1.0], n), np.full(n - 1, width)
    if kind == "glued":
        e[9::10] = 1e-29
    elif kind != "constant":
        e *= rng.uniform(0.1, 1, n - 1)
        d += (kind == "rounded") * width * rng.normal(size=n)
    with traced() as trace:
        u, s, vh = svd_bidiagonal(d, e, lower=lower)
    coupled = e >= 3 * EPS
    assert trace.get(CLUSTER_VECTORS, 0) == np.sum(np.r_[coupled, False] | np.r_[False, coupled])
    left, right = (vh.T, u) if lower else (u, vh.T)
    assert residual(d, e, left, s, right.T) <= 8
    assert max(orthogonality(u), orthogonality(vh.T)) <= 16
    assert obeys_sign_rule(u)


@pytest.mark.parametrize(("gap", "count"), [(0.9e-12, 3), (1e-12, 0)])
def test_vectors_that_are_promised_do_not_come_from_the_cross_product(gap, count):
    trace = trace_of(svd_bidiagonal, 1 + gap * np.arange(3), [1e-15, 1e-15])
    assert trace.get(CLUSTER_VECTORS, 0) == count
