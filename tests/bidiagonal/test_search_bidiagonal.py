"""A search through structured bidiagonals."""

import numpy as np
import pytest
from bidiagonals import FAMILIES, assert_triplets, separated, vector_error
from dqds_support import EPS, encloses_singular_values
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import svd_bidiagonal, svdvals_bidiagonal


def check_selections(rng, d, e, s):
    """They take their values by another route than the whole decomposition does."""
    first = rng.integers(len(d))
    last = min(first + rng.choice([0, 3, 40]), len(d) - 1)
    part = svd_bidiagonal(d, e, select="i", select_range=(first, last))
    assert_triplets(d, e, *part)
    assert_allclose(part[1], s[first : last + 1], rtol=EPS, atol=5e-324)
    low, high = s[last] * (1 - 1e-9), s[first] * (1 + 1e-9)
    if low > 1e-300:
        part = svd_bidiagonal(d, e, select="v", select_range=(low, high))
        assert_allclose(part[1], s[(low < s) & (s <= high)], rtol=EPS)


@pytest.mark.parametrize("family", FAMILIES)
def test_search(family, seed):
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    for n in [*rng.integers(2, 12, 6), rng.integers(12, 50), int(50 * 16 ** rng.random() ** 2)]:
        d, e = family(rng, n)
        u, s, vh = svd_bidiagonal(d, e)
        assert_array_equal(s, svdvals_bidiagonal(d, e))
        assert_triplets(d, e, u, s, vh)
        check_selections(rng, d, e, s)
        assert n >= 50 or encloses_singular_values(d, e, s, EPS)
        for j in rng.permutation(separated(s))[: 1 + (n < 50)]:
            assert vector_error(d, e, u, s, vh, j) <= 4
