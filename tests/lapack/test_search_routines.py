"""A search for faults in the routines, on hard matrices cut into blocks and taken to any scale."""

import numpy as np
import pytest
from hard_matrices import KINDS
from numpy.testing import assert_allclose
from reference import EPS, encloses, orthogonality, relative_error, residual, row_norm
from scipy.linalg import cython_lapack as theirs
from tridiagonal_routines import run

from eigkit import cython_lapack as ours


def draw(kind, rng):
    n = int(
        rng.choice(
            [rng.integers(2, 8), rng.integers(8, 50), rng.integers(50, 260)], p=[0.3, 0.6, 0.1]
        )
    )
    d, e = kind(n, rng)
    if rng.random() < 0.3:
        e = np.where(rng.random(n - 1) < rng.uniform(0, 0.4), 0, e)
    if rng.random() < 0.2:  # equal blocks, whose eigenvalues tie
        d, e = np.r_[d, d[::-1]], np.r_[e, 0, e[::-1]]
    power = int(rng.choice([0, 0, -600, 600]))
    return np.ldexp(d, power), np.ldexp(e, power)


def draw_range(w, rng):
    """A selection, and the indices that it names. Bounds lie on eigenvalues, where ties decide."""
    first, last = sorted(rng.integers(len(w), size=2).tolist())
    if rng.random() < 0.5 or w[first] == w[last]:
        return {"range": b"I", "il": first + 1, "iu": last + 1}, first, last + 1
    return {"range": b"V", "vl": float(w[first]), "vu": float(w[last])}, None, None


def noise_of(d, e):
    return max(1e-30 * row_norm(d, e), 5e-324)


def check_values(d, e, w, expected):
    assert (np.diff(w) >= 0).all()
    assert_allclose(w, expected, rtol=2 * EPS, atol=2 * noise_of(d, e))


def check_vectors(d, e, w, z, allowed=0.0):
    assert residual(d, e, w, z) <= 24 + allowed and orthogonality(z) <= 64


def check_selection(d, e, whole, rng):
    selection, first, stop = draw_range(whole, rng)
    labelled = run(ours, "dstebz", d, e, order=b"E", **selection)
    m = int(labelled.m)
    assert labelled.info == 0
    if first is None:
        bounds = selection["vl"], selection["vu"]
        first, stop = (run(ours, "dstebz", d, e, range=b"V", vl=-np.inf, vu=x).m for x in bounds)
        assert (np.searchsorted(bounds, labelled.w[:m]) == 1).all()
        assert (whole[:first] <= bounds[0] + 2 * EPS * abs(bounds[0]) + 2 * noise_of(d, e)).all()
        assert (whole[stop:] >= bounds[1] - 2 * EPS * abs(bounds[1]) - 2 * noise_of(d, e)).all()
    assert m == stop - first
    check_values(d, e, labelled.w[:m], whole[first:stop])

    name = rng.choice(["dstevr", "dstemr"])
    found = run(ours, name, d, e, nzc=m, **selection)
    assert (found.info, found.m) == (0, m)
    check_values(d, e, found.w[:m], whole[first:stop])
    check_vectors(d, e, found.w[:m], found.z[:, :m])
    check_dstein(d, e, run(ours, "dstebz", d, e, **selection), np.arange(m))


def check_dstein(d, e, labelled, chosen, allowed=0.0):
    w, blocks = labelled.w[chosen], labelled.iblock[chosen]
    found = run(ours, "dstein", d, e, m=len(w), w=w, iblock=blocks, isplit=labelled.isplit)
    assert found.info == 0
    check_vectors(d, e, w, found.z[:, : len(w)], allowed)


def check_foreign_estimates(d, e, rng):
    """Some of the eigenvalues that LAPACK bisects, at a scale where it can, to any tolerance."""
    d, e = d / row_norm(d, e), e / row_norm(d, e)
    tolerance = float(rng.choice([0, 1e-12, 1e-6]))
    labelled = run(theirs, "dstebz", d, e, abstol=tolerance)
    chosen = np.flatnonzero(rng.random(len(d)) < rng.choice([0.1, 0.5, 0.9]))
    check_dstein(d, e, labelled, chosen, 8 + 2 * tolerance / EPS)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_tridiagonal_routines(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    for _ in range(12):
        d, e = draw(kind, rng)
        name, job = [("dsteqr", b"I"), ("dstev", b"V"), ("dstevd", b"V")][rng.integers(3)]
        whole, values = run(ours, name, d, e, job=job), run(ours, "dsterf", d, e)
        assert whole.info == values.info == 0
        first = rng.integers(max(len(d) - 9, 1))  # high precision is too slow for all
        assert encloses(d, e, values.d[first:][:10], first, absolute=noise_of(d, e))
        check_values(d, e, whole.d, values.d)
        check_vectors(d, e, whole.d, whole.z)
        check_selection(d, e, whole.d, rng)
        check_foreign_estimates(d, e, rng)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_dbdsdc(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    for uplo in (b"U", b"L") * 2:
        d, e = draw(kind, rng)
        found, norm = run(ours, "dbdsdc", d, e, uplo=uplo), row_norm(d, e)
        values = run(ours, "dbdsdc", d, e, job=b"N")
        assert found.info == values.info == 0 and relative_error(values.d, found.d) <= 1
        b = np.diag(d / norm) + np.diag(e / norm, 1 if uplo == b"U" else -1)
        assert abs(found.u * (found.d / norm) @ found.vt - b).max() <= 24 * EPS
        assert max(orthogonality(found.u), orthogonality(found.vt)) <= 64
