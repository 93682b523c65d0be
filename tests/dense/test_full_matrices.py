"""The solver for full matrices and pencils, on both sides of each of its costs."""

import numpy as np
import pytest
from bands import hermitian, random_band
from interrupts import interrupted
from numpy.testing import assert_allclose, assert_equal
from reference import EPS, obeys_sign_rule, orthogonality
from routes import trace_of, traced, with_costs

import eigkit
from eigkit import linalg

KINDS = pytest.mark.parametrize("kind", [float, complex])
PANELS, TWO_STAGES = "updates in panels", "Householder reduction to a band"
ROUTES = {
    "one pass": {},
    "panels": {"largest_unblocked": 0, "order_in_blocks": 1},
    "two stages": {"least_two_stage": 0, "most_two_stage_share": 1, "least_merged_share": 2},
}
EVERY_ROUTE = pytest.mark.parametrize("route", ROUTES)


def full(rng, n, kind):
    return random_band(rng, n, n, kind)


def rotated(rng, w, kind):
    q = np.linalg.qr(full(rng, len(w), kind))[0]
    return hermitian(q * w @ q.conj().T)


def assert_pairs(a, w, v, first=0):
    scale = abs(a).max()
    a, w = a / scale, w / scale
    spectrum = np.linalg.eigvalsh(a)
    bound = (24 + np.sqrt(len(a))) * EPS * abs(spectrum).max()
    assert (np.diff(w) >= 0).all()
    assert abs(w - spectrum[first : first + len(w)]).max() <= 2 * bound
    if v is not None:
        assert np.linalg.norm(a @ v - v * w, axis=0).max() <= bound
        assert orthogonality(v) <= 64 and obeys_sign_rule(v)


@KINDS
@EVERY_ROUTE
def test_orders_round_the_sizes_of_blocks(kind, route, rng):
    """Complex orders from 105 to 109 share a product only because of their padding."""
    for n in (33, 39, 40, 41, 63, 64, 65, 66, 71, 72, 73, 96, 97, 98, 105, 109, 129, 144, 145, 177):
        a = full(rng, n, kind)
        with with_costs(**ROUTES[route]), traced() as trace:
            assert_pairs(a, *eigkit.eigh(a))
        assert (PANELS in trace) == (route == "panels" and n > 64)
        assert (TWO_STAGES in trace) == (route == "two stages" and n > 64)


def hard_matrices(rng, n, kind):
    a, k = full(rng, n, kind), np.arange(n)
    kept, half = k % 3 > 0, k < n // 2
    yield rotated(rng, k % 3 - 1.0, kind)
    yield rotated(rng, 1 + EPS * k, kind)
    yield hermitian(a[:, :3] @ a[:3])
    yield np.ones((n, n), kind)
    yield a * np.outer(kept, kept)
    yield a * (half == half[:, None])
    yield a * (half != half[:, None])
    yield np.eye(n, dtype=kind)[::-1]
    yield a * 1e290
    yield a * 1e-290
    yield a * np.where(np.outer(kept, kept), 1, 1e-315)
    yield a * 1e-315 + np.diag(k + 1.0)
    yield a * 1e-160 + np.eye(n)


@KINDS
@EVERY_ROUTE
def test_ties_zeros_low_rank_and_extreme_scales(kind, route, seed):
    rng = np.random.default_rng([seed, 1])
    n = int(rng.integers(66, 120))
    for a in hard_matrices(rng, n, kind):
        first, last = np.sort(rng.integers(0, n, 2))
        with with_costs(**ROUTES[route]):
            assert_pairs(a, *eigkit.eigh(a))
            assert_pairs(a, eigkit.eigvalsh(a), None)
            assert_pairs(a, *linalg.eigh(a, subset_by_index=(first, last)), first)


def test_both_sides_of_each_cost(rng):
    a = full(rng, 100, float)

    def trace(count, **costs):
        with with_costs(**costs), traced() as names:
            assert_pairs(a, *linalg.eigh(a, subset_by_index=(0, count - 1)))
        return names

    assert PANELS in trace(5, largest_unblocked=99)
    assert PANELS not in trace(5, largest_unblocked=100)
    assert TWO_STAGES in trace(25, least_two_stage=100, most_two_stage_share=0.25)
    assert TWO_STAGES not in trace(25, least_two_stage=101, most_two_stage_share=0.25)
    assert TWO_STAGES not in trace(26, least_two_stage=100, most_two_stage_share=0.25)
    merged, selected = (trace(count, least_merged_share=0.5) for count in (50, 49))
    assert merged.keys() == trace_of(eigkit.eigh, a).keys() != selected.keys()
    # The trace does not tell the size of the blocks, but the rounding errors do.
    with with_costs(order_in_blocks=1):
        wide = eigkit.eigh(a).eigenvectors
    assert 0 < abs(wide - eigkit.eigh(a).eigenvectors).max() < 64 * EPS


@KINDS
def test_strides_change_no_bit(kind, rng):
    a = full(rng, 75, kind)
    spread = np.zeros((150, 225), kind)
    spread[::2, ::3] = a
    for given in (np.asfortranarray(a), spread[::2, ::3], a[::-1, ::-1].copy()[::-1, ::-1]):
        for uplo in "LU":
            assert_equal(tuple(eigkit.eigh(given, uplo)), tuple(eigkit.eigh(a)))


@KINDS
@EVERY_ROUTE
@pytest.mark.parametrize("scale", [1, 1e290, 1e-290])
def test_subsets_by_value(kind, route, scale, rng):
    a = rotated(rng, np.arange(80) // 2, kind) * scale
    for low, high, first, count in ((2.5, 5.5, 6, 6), (-np.inf, 0.5, 0, 2), (-1, np.inf, 0, 80)):
        with with_costs(**ROUTES[route]):
            w, v = linalg.eigh(a, subset_by_value=(low * scale, high * scale))
        assert len(w) == count
        assert_pairs(a, w, v, first)
    assert linalg.eigh(a, subset_by_value=(0.2 * scale, 0.8 * scale))[1].shape == (80, 0)


@KINDS
@pytest.mark.parametrize("form", [1, 2, 3])
@pytest.mark.parametrize("n", [1, 9, 73, 150])
def test_pencils_with_badly_scaled_matrices(kind, form, n, rng):
    a, b = full(rng, n, kind), rotated(rng, rng.uniform(1, 2, n), kind)
    operator = {1: np.linalg.solve(b, a), 2: a @ b, 3: b @ a}[form]
    metric = np.linalg.inv(b) if form == 3 else b
    bound = 4 * (24 + np.sqrt(n)) * EPS * np.linalg.norm(operator, 2)
    for s, t in ((1, 1), (1e290, 1e290), (1e-290, 1e-290), (1e150, 1e-140), (1e-3, 1e200)):
        t = t if form == 1 else 1 / t
        for first in (0, n - 1 - n // 9):
            w, v = linalg.eigh(a * s, b * t, type=form, subset_by_index=(first, n - 1))
            w, v = w / (s / t if form == 1 else s * t), v * t ** (-0.5 if form == 3 else 0.5)
            assert np.linalg.norm(operator @ v - v * w, axis=0).max() <= bound
            assert_allclose(v.conj().T @ metric @ v, np.eye(n - first), rtol=0, atol=64 * EPS)


@KINDS
@EVERY_ROUTE
def test_the_threads_change_no_bit(kind, route, rng):
    a, b = full(rng, 330, kind), full(rng, 330, kind) + 99 * np.eye(330)
    results = []
    for count in (1, 2):
        with with_costs(**ROUTES[route]), eigkit.set_workers(count):
            results.append((linalg.eigh(a, b), linalg.eigh(a, subset_by_index=(3, 40))))
    assert_equal(*results)


def test_a_signal_ends_a_long_call(rng):
    """A call that ran to its end would have reported its back-transformation."""
    a = rng.standard_normal((2000, 2000))
    with traced() as trace, interrupted(0.05):
        eigkit.eigh(a)
    assert "blocked back-transformation" not in trace
    assert_pairs(hermitian(a[:99, :99]), *eigkit.eigh(a[:99, :99]))
