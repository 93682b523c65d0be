"""The closed form for two rows, and the estimates without brackets for a few more."""

import numpy as np
import pytest
from reference import EPS, aligned, encloses, obeys_sign_rule, orthogonality, tridiagonal_pairs

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, lapack


def is_nearest(d, e, w):
    """Or as near, in a tie."""
    radii = 0.5000001 * abs(np.spacing(w))
    return all(encloses(d, e, w[j : j + 1], j, 0, radius) for j, radius in enumerate(radii))


def test_search_two_rows(seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        d, e = np.split(rng.normal(size=3) * 10.0 ** rng.integers(-8, 8, 3), [2])
        d = [d, d[[0, 0]], d[0] * np.array([1, -1]), d * [0, 1]][rng.integers(4)]
        w, v = eigh_tridiagonal(d, e)
        assert is_nearest(d, e, w) and obeys_sign_rule(v) and orthogonality(v) <= 3
        if w[1] - w[0] > 1e-10 * abs(w).max():
            exact = tridiagonal_pairs(d, e, w, 120)[1]
            assert abs(aligned(v, exact) - exact).max() <= 2 * EPS


@pytest.mark.parametrize("power", [-1000, -201, -199, 0, 199, 201, 1000])
def test_two_rows_at_any_scale(power):
    w = eigvalsh_tridiagonal(np.ldexp([1.0, 7], power), np.ldexp([4.0], power))
    assert (w == np.ldexp([-1.0, 9], power)).all()


@pytest.mark.parametrize("ulps", [0, 1, 1000])
def test_two_rows_that_are_singular_or_nearly(ulps):
    d, e = np.array([0.75, 3 + 2 * ulps * EPS]), np.array([1.5])
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w, absolute=1e-30) and (w[0] == 0) == (ulps == 0)


def test_many_blocks_of_two_rows():
    couplings = 3 * 8.0 ** -np.arange(1, 60)
    d, e = np.ones(118), np.c_[couplings, 0 * couplings].ravel()[:-1]
    w, v = eigh_tridiagonal(d, e)
    assert (w == np.sort(np.r_[1 - couplings, 1 + couplings])).all() and orthogonality(v) <= 2


@pytest.mark.parametrize("n", [3, 4, 5, 9, 23, 24, 25])
@pytest.mark.parametrize("glue", [1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-9])
@pytest.mark.parametrize("shift", [0, 300, 5000])
def test_gaps_and_widths_round_the_least_that_need_no_brackets(n, glue, shift):
    d, e = np.full(n, float(shift)), np.ones(n - 1)
    e[(n - 1) // 2] = glue
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w)
    assert abs(eigvalsh_tridiagonal(d, e, refine=False) - w).max() <= 4 * EPS * (shift + 2)


def test_a_singular_pair_of_rows_solved_in_place():
    w, _, info = lapack.dstev(np.array([9.0, 16]), np.array([12.0]))
    assert (w == [0, 25]).all() and info == 0
