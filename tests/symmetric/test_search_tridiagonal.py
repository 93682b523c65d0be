"""A seeded search for a structured matrix on which the symmetric solver breaks a promise."""

import numpy as np
import pytest
from hard_matrices import KINDS
from models import MODELS
from reference import EPS, encloses, obeys_sign_rule, orthogonality, residual, row_norm

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gauss_quadrature


def draw(kind, seed, low, high):
    rng = np.random.default_rng([seed, low, *kind.__name__.encode()])
    return rng, *kind(int(rng.integers(low, high)), rng)


def check_values(d, e, w, rng):
    noise = 1e-30 * row_norm(d, e)
    assert (np.diff(w) >= 0).all()
    for j in {abs(w).argmin(), *rng.integers(len(d), size=3)}:
        assert encloses(d, e, w[j : j + 1], j, absolute=noise)
    assert (abs(eigvalsh_tridiagonal(d, e) - w) <= EPS * abs(w) + noise).all()


def check_neighbouring_selections(d, e, w, rng):
    first = int(rng.integers(max(len(d) - 40, 1)))
    last = min(first + 39, len(d) - 1)
    cut = int(rng.integers(first, last))
    parts = [eigh_tridiagonal(d, e, False, "i", ends) for ends in ((first, cut), (cut + 1, last))]
    some, v = (np.hstack(x) for x in zip(*parts, strict=True))
    assert (abs(some - w[first : last + 1]) <= EPS * abs(some) + 1e-30 * row_norm(d, e)).all()
    assert residual(d, e, some, v) <= 4
    assert orthogonality(v) <= 32


@pytest.mark.parametrize("orders", [(2, 12), (12, 70), (70, 700)], ids=str)
@pytest.mark.parametrize("kind", MODELS + KINDS)
def test_search_small(kind, orders, seed):
    rng, d, e = draw(kind, seed, *orders)
    w, v = eigh_tridiagonal(d, e)
    assert residual(d, e, w, v) <= 24 and orthogonality(v) <= 64 and obeys_sign_rule(v)
    check_values(d, e, w, rng)
    check_neighbouring_selections(d, e, w, rng)
    nodes, weights = gauss_quadrature(d, e)
    assert abs(weights.sum() - 1) <= 16 * EPS
    assert abs(weights @ nodes - d[0]) <= 16 * EPS * row_norm(d, e)


@pytest.mark.parametrize("kind", MODELS)
def test_search_large(kind, seed):
    """Orthogonality is tested on a sample of runs of neighbours."""
    rng, d, e = draw(kind, seed, 1200, 3000)
    w, v = eigh_tridiagonal(d, e)
    sample = (rng.integers(len(d) - 24, size=(6, 1)) + np.arange(24)).ravel()
    assert residual(d, e, w, v) <= 24
    assert abs(v[:, sample].T @ v - (sample[:, None] == np.arange(len(d)))).max() <= 64 * EPS
    check_values(d, e, w, rng)
    check_neighbouring_selections(d, e, w, rng)
