"""Selections from bands, rings and banded pencils, through each public function."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from bands import assert_solves, band_of, random_band
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, obeys_sign_rule, orthogonality
from rings import residual
from routes import trace_of, traced

import eigkit
from eigkit import _band_planner, _periodic, linalg

ITERATION, RENUMBERED = "inverse iteration in double-double", "reverse Cuthill-McKee ordering"


def stencil(n, *entries):
    offsets = range(1 - len(entries), len(entries))
    diagonals = [float(entries[abs(k)]) for k in offsets]
    return scipy.sparse.diags_array(diagonals, offsets=offsets, shape=(n, n), format="csr")


def laplacian_levels(n, count):
    return 4 * np.sin(np.arange(1, count + 1) * np.pi / (2 * n + 2)) ** 2


def pencil(rng, n, widths, kind=float):
    a, b = (random_band(rng, n, width, kind) for width in widths)
    return a, b + np.diag(abs(b).sum(axis=1) + 1)


def assert_solves_pencil(a, b, w, v, **subset):
    assert_allclose(w, scipy.linalg.eigvalsh(a, b, **subset), rtol=0, atol=1e-12)
    assert abs(a @ v - b @ v * w).max() <= 1e-13
    assert abs(v.conj().T @ b @ v - np.eye(len(w))).max() <= 64 * EPS


def test_every_door_gives_the_last_digits_of_a_beam():
    beam, exact = stencil(400, 2, -1) @ stencil(400, 2, -1), laplacian_levels(400, 3) ** 2
    full, subset = beam.toarray(), {"subset_by_index": (0, 2)}
    for w in (
        eigkit.eigvals_banded(band_of(full, 2), True, select="i", select_range=(0, 2)),
        eigkit.eigvals_banded(band_of(full, 3, False), select="v", select_range=(0, 2 * exact[2])),
        linalg.eigvalsh(full, **subset),
        linalg.eigvalsh(np.triu(full), np.eye(400), lower=False, **subset),
        linalg.eigvalsh(beam, np.eye(400, dtype=int), **subset),
        *(linalg.eigvalsh(beam.asformat(form), **subset) for form in ("csr", "csc", "coo", "dia")),
    ):
        assert_allclose(w, exact, rtol=8 * EPS)


@pytest.mark.parametrize(
    ("n", "width", "is_narrow"), [(40, 4, True), (499, 5, False), (500, 5, True)]
)
def test_what_is_narrow(n, width, is_narrow, rng):
    a, subset = random_band(rng, n, width), {"subset_by_index": (3, 4)}
    for trace in (
        trace_of(eigkit.eigvals_banded, band_of(a, width), True, select="i", select_range=(3, 4)),
        trace_of(linalg.eigvalsh, a, **subset),
        trace_of(linalg.eigvalsh, scipy.sparse.csr_array(a), **subset),
    ):
        assert (ITERATION in trace) == is_narrow


@pytest.mark.parametrize(("n", "is_narrow"), [(159, False), (160, True)])
def test_what_is_a_narrow_pencil(n, is_narrow, rng):
    trace = trace_of(linalg.eigh, *pencil(rng, n, (2, 5)), subset_by_index=(0, 1))
    assert (ITERATION in trace) == is_narrow


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("shuffled", [False, True])
def test_sparse_matrices_in_any_numbering(kind, lower, shuffled, rng):
    order = rng.permutation(320) if shuffled else np.arange(320)
    a, b = (x[order][:, order] for x in pencil(rng, 320, (2, 1), kind))
    given = [scipy.sparse.csc_array((np.tril if lower else np.triu)(x)) for x in (a, b)]
    for subset in ({}, {"subset_by_index": (100, 104)}, {"subset_by_value": (-0.05, 0.05)}):
        with traced() as trace:
            w, v = linalg.eigh(*given, lower=lower, **subset)
        assert (RENUMBERED in trace) == shuffled and (ITERATION in trace) == bool(subset)
        assert ("Cholesky factor of a band" in trace) != bool(subset)
        assert_solves_pencil(a, b, w, v, **subset)
    with traced() as trace:
        w, v = linalg.eigh(given[0], lower=lower, subset_by_index=(7, 9))
    assert (RENUMBERED in trace) == shuffled and ITERATION in trace
    assert_solves(a, w, v, 7)


@pytest.mark.parametrize("width", [0, 1, 3])
@pytest.mark.parametrize("kind", [float, complex])
def test_a_diagonal_mass_leaves_a_band(width, kind, rng):
    a, b = pencil(rng, 64, (width, 0), kind)
    with traced() as trace:
        w, v = linalg.eigh(a, b)
    assert "scaling by the diagonal of B" in trace and ("bulge chasing" in trace) == (width > 1)
    assert_solves_pencil(a, b, w, v)
    if kind is float:  # The dense route gives the same signs.
        assert_allclose(v, linalg.eigh(a, b + 1e-200)[1], rtol=0, atol=1e-9)


def test_batches_and_single_precision(rng):
    a, b = np.array([pencil(rng, 50, (2, 1)) for _ in range(3)], np.float32).swapaxes(0, 1)
    w, v = linalg.eigh(a, b[0], subset_by_index=(1, 2))
    assert w.dtype == v.dtype == np.float32 and v.shape == (3, 50, 2)
    alone = linalg.eigh(a[2].astype(float), b[0], subset_by_index=(1, 2))
    assert_array_equal(w[2], alone[0].astype(np.float32))
    assert_array_equal(v[2], alone[1].astype(np.float32))
    with pytest.raises(ValueError, match="must have the same shape"):
        linalg.eigh([a[0], a[0] + 99 * np.eye(50)], subset_by_value=(-50, 50))


def test_duplicates_are_summed_and_left_as_they_were():
    a = stencil(60, 6, -4, 1)
    twice = scipy.sparse.csr_array((np.repeat(a.data, 2), np.repeat(a.indices, 2), 2 * a.indptr))
    w = linalg.eigvalsh(twice, subset_by_index=(0, 1))
    assert_array_equal(w, 2 * linalg.eigvalsh(a, subset_by_index=(0, 1)))
    assert len(twice.data) == 2 * a.nnz


@pytest.mark.parametrize("subset", [None, (0, 1)])
@pytest.mark.parametrize("mass", [(1, 1), (-1,), (0,)])
def test_an_indefinite_mass_is_refused(mass, subset):
    with pytest.raises(LinAlgError, match="not positive definite"):
        linalg.eigh(stencil(300, 2, -1), stencil(300, *mass), subset_by_index=subset)


def test_a_band_too_wide_for_memory_is_refused(rng):
    n = 200_000
    a = scipy.sparse.coo_array((np.ones(2 * n), rng.integers(n, size=(2, 2 * n))), (n, n))
    for b in (None, stencil(n, 1)):
        with pytest.raises(MemoryError, match=r"width \d{4,}.*eigsh"):
            linalg.eigh(a, b, subset_by_index=(0, 1))


@pytest.mark.a_route_fails
def test_the_reduction_takes_over_from_a_failed_iteration(rng, monkeypatch):
    def fail(*_):
        raise LinAlgError("the eigenvalue iteration did not converge")

    monkeypatch.setattr(_band_planner, "select_from_band", fail)
    monkeypatch.setattr(_periodic, "select_from_ring", fail)
    a, d, e = random_band(rng, 50, 2), *rng.standard_normal((2, 50))
    with traced() as trace:
        assert_solves(a, *linalg.eigh(a, subset_by_index=(2, 4)), 2)
        assert residual(d, e, *eigkit.eigh_periodic(d, e, select="i", select_range=(0, 1))) <= 24
    assert trace["inverse iteration on a band"] == 2


@pytest.mark.parametrize("link", [-1, -1j])
def test_single_vectors_of_double_eigenvalues_are_orthogonal(link):
    d, e = np.full(200, 2.0), np.full(200, link)
    pairs = [eigkit.eigh_periodic(d, e, select="i", select_range=(k, k)) for k in range(6)]
    w, v = (np.hstack(parts) for parts in zip(*pairs, strict=True))
    assert_allclose(w, 4 * np.sin(np.pi * np.array([0, 1, 1, 2, 2, 3]) / 200) ** 2, rtol=4 * EPS)
    assert orthogonality(v) <= 64 and residual(d, e, w, v, 4) <= 24 and obeys_sign_rule(v)
    together = eigkit.eigh_periodic(d, e, select="v", select_range=(-1, w[4] * 1.1))[1]
    assert_allclose(together, v[:, :5], rtol=0, atol=16 * EPS)


def test_a_selection_is_not_widened_to_a_huge_tie():
    d, e = np.ones(300), np.zeros(300)
    with traced() as trace:
        parts = [eigkit.eigh_periodic(d, e, select="i", select_range=(k, k + 1)) for k in (0, 2)]
    assert trace["vectors of a ring by inverse iteration"] == 4
    assert orthogonality(np.hstack([v for _, v in parts])) <= 64


def test_a_selection_from_a_graded_ring_needs_no_arrowhead():
    d = np.r_[1e20, np.full(4999, 2.0)]
    with traced() as trace:
        w, _ = eigkit.eigh_periodic(d, -np.ones(5000), select="i", select_range=(0, 2))
    assert "graded ring" not in trace
    assert_allclose(w, laplacian_levels(4999, 3), rtol=4 * EPS)
