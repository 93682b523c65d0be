"""Gaps on both sides of every change of precision, where the true vectors are known."""

import numpy as np
import pytest
from reference import EPS, encloses, orthogonality, residual

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal


def all_selected(d, e):
    """One call for each pair, so that no vector can lean on another."""
    pairs = [eigh_tridiagonal(d, e, False, "i", (j, j)) for j in range(len(d))]
    return tuple(np.hstack(x) for x in zip(*pairs, strict=True))


@pytest.mark.parametrize("scale", [1, 2.0**-30, 2.0**-200, 2.0**-500])
@pytest.mark.parametrize("power", [20, 36, *range(40, 48), 53, *range(88, 108, 2), 130, 300])
def test_three_equal_blocks_under_a_large_one(power, scale):
    """Each level splits by the glue. Next to its own size that gap is the same at any scale."""
    glue = 2.0**-power
    d = scale * np.resize([0.7, 0.0, -0.3], 9)
    e = scale * np.resize([0.5, 0.4, glue], 9)
    d, e = np.r_[d, 1.0], np.r_[e[:-1], 2.0**-80 * scale]
    w, v = all_selected(d, e)
    assert encloses(d, e, w)
    assert orthogonality(v) <= 8 and residual(d[:9], e[:8], w[:9], v[:9, :9]) <= 4


@pytest.mark.parametrize("scale", [1, 2.0**-100, 2.0**-300])
@pytest.mark.parametrize("power", [10, 25, 33, 40])
def test_a_doublet_is_even_and_odd_to_the_last_digit(power, scale):
    d = np.r_[1, scale * np.array([0.1, 0.3, 0.3, 0.1]), 1]
    e = scale * np.array([2.0**-30, 0.2, 2.0**-power, 0.2, 2.0**-30])
    v = all_selected(d, e)[1][:, :4]
    assert abs(abs(v) - abs(v[::-1])).max() <= 2 * EPS


@pytest.mark.parametrize("copies", [1, 2, 30])
def test_eigenvalues_halfway_between_doubles(copies):
    d, e = np.ones(2 * copies), np.resize([2.0**-53, 2.0**-101], 2 * copies - 1)
    w, v = all_selected(d, e)
    assert encloses(d, e, w) and orthogonality(v) <= 16


@pytest.mark.parametrize("power", [300, 379, 381, 600, 880])
def test_couplings_round_the_least_that_is_squared(power):
    tiny = 2.0**-power
    d, e = np.zeros(6), np.array([1, tiny, tiny, tiny, 3 * tiny])
    assert encloses(d, e, eigvalsh_tridiagonal(d, e))
    assert orthogonality(all_selected(d, e)[1]) <= 8


@pytest.mark.parametrize(
    ("d", "e"),
    [
        ([1e-24, 1e-116, 1, 1], [1e-40, 1e-38, 1]),
        ([1, 1, 0, 0, 0], [1, 1e-43, 1e-99, 1e-44]),
        ([1, 1, 0, 0, 0, 0], [1, 1e-48, 1e-105, 1e-98, 1e-105]),
        ([1, 1, 0, 0, 0, 1], [1, 1e-34, 1e-118, 1e-61, 1e-78]),
        ([1, 1, 0, 1e-96, 1e-96, 0], [1, 1e-54, 1e-115, 1e-95, 1e-115]),
        ([1, 1, 0, 0, 1, 1], [1, 1e-9, 1e-33, 1e-9, 1]),
        ([1, 1, 0, 1e-15, 1e-15, 0, 1, 1], [1, 1e-34, 1e-45, 1e-53, 1e-45, 1e-34, 1]),
    ],
)
def test_a_large_null_vector_that_repels_a_small_pair(d, e):
    d, e = np.array(d, float), np.array(e)
    for w, v in (all_selected(d, e), eigh_tridiagonal(d, e)):
        assert encloses(d, e, w, absolute=1e-30)
        assert orthogonality(v) <= 4 and residual(d, e, w, v) <= 2
