"""A search of structured rings. Orthonormal vectors with small residuals prove the eigenvalues."""

import numpy as np
import pytest
from reference import EPS, orthogonality
from rings import FAMILIES, residual, threaded

from eigkit import eigh_periodic


def draw(family, rng, n):
    d, e = family(rng, n)
    return d, threaded(rng, e) if rng.integers(2) else e


def check_selection(d, e, rng, w):
    """Two adjacent selections, which may well share a double eigenvalue."""
    first = rng.integers(max(len(d) - 8, 1))
    middle, last = min(first + 2, len(d) - 2), min(first + 7, len(d) - 1)
    ranges = (first, middle), (middle + 1, last)
    parts = [eigh_periodic(d, e, select="i", select_range=ends) for ends in ranges]
    values, v = (np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True))
    assert abs(values - w[first : last + 1]).max() <= 25 * EPS * abs(w).max()
    assert residual(d, e, values, v, abs(w).max()) <= 24
    assert orthogonality(v) <= 64


@pytest.mark.parametrize("family", FAMILIES)
def test_whole_spectrum(family, seed):
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    for n in [*rng.integers(2, 30, 20), *rng.integers(30, 200, 6), rng.integers(400, 900)]:
        d, e = draw(family, rng, n)
        w, v = eigh_periodic(d, e)
        assert (np.diff(w) >= 0).all()
        assert residual(d, e, w, v) <= 24
        assert orthogonality(v) <= 64
        check_selection(d, e, rng, w)


def test_selections_of_large_rings(seed):
    rng = np.random.default_rng(seed)
    for family in rng.choice(FAMILIES, 3):
        d, e = draw(family, rng, int(10 ** rng.uniform(3.3, 4.6)))
        w = eigh_periodic(d, e, eigvals_only=True)
        norm = abs(w).max() or 1.0
        assert abs((w / norm).sum() - (d / norm).sum()) <= 4 * len(d) * EPS
        check_selection(d, e, rng, w)
