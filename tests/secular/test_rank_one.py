"""Rank-one updates and arrowheads: every eigenvalue and component relative to itself."""

from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    EPS,
    aligned,
    dense_residual,
    obeys_sign_rule,
    orthogonality,
    relative_error,
    secular_pairs,
)

from eigkit import eigh_arrowhead, eigh_rank_one, gallery, set_workers

BOTH = pytest.mark.parametrize("solve", [eigh_rank_one, eigh_arrowhead])


def dense(solve, d, z, corner):
    if solve is eigh_arrowhead:
        return np.block([[np.diag(d), z[:, None]], [z.conj(), corner]])
    return np.diag(d) + corner * np.outer(z, z.conj())


def assert_forward_stable(solve, d, z, corner, digits=520):
    d, z = np.array(d, float), np.array(z) * 1.0
    w, v = solve(d, z, corner)
    exact_w, exact_v = secular_pairs(d, z, corner, solve is eigh_arrowhead, digits)
    assert relative_error(w, exact_w) <= 4
    assert relative_error(aligned(v, exact_v), exact_v) <= 10
    assert obeys_sign_rule(v)
    return w, v


def test_example_1_of_the_paper():
    w, _ = assert_forward_stable(eigh_rank_one, *gallery.rank_one_example1(), 1.0)
    assert_allclose(w[2], 9.999999998999999e-25, rtol=1e-15)


def test_example_2_needs_the_split_to_show_its_digits():
    d, z = gallery.rank_one_example2()
    assert_forward_stable(eigh_rank_one, d, z, 1.0)
    sigma, mu = eigh_rank_one(d, z, eigvals_only=True, split=True)
    printed = [
        "1.0000000000000025309819776141565",
        "1.0000000000000055511151231257826",
        "1.0000000000000085712482686374087",
    ]
    for pole, offset, digits in zip(sigma, mu, printed, strict=False):
        assert abs(Decimal(pole) - Decimal(digits) + Decimal(offset)) < 1e-27
    assert_array_equal(sigma + mu, eigh_rank_one(d, z, eigvals_only=True))


def test_example_3_needs_double_double():
    _, v = assert_forward_stable(eigh_rank_one, *gallery.rank_one_example3(), 1.0)
    printed = [
        2.088932138163857e-1,
        -9.351941398441738e-1,
        -6.480586264549802e-2,
        -0.2785242290885133,
    ]
    assert_allclose(v[:, 2], printed, rtol=1e-14)


@pytest.mark.parametrize(
    ("beta", "table_orthogonality", "table_residual"),
    [(1e-3, 0.059, 0.0086), (1e-8, 0.039, 0.039), (1e-15, 0.045, 0.0043)],
)
def test_example_4_and_table_1(beta, table_orthogonality, table_residual):
    """The table's units are n eps. Its figures are rounding noise, so twice each is allowed."""
    d, z = gallery.close_poles(202, beta=beta)
    w, v = assert_forward_stable(eigh_rank_one, d, z, 1.0, digits=100)
    assert (
        np.linalg.norm(v.T @ v - np.eye(202), axis=0).max() <= 2 * table_orthogonality * 202 * EPS
    )
    assert dense_residual(dense(eigh_rank_one, d, z, 1.0), w, v) <= 2 * table_residual * 202


@pytest.mark.parametrize("beta", [0.1, 0.01, 1e-4, 1e-8])
def test_table_4_2_of_the_divide_and_conquer_chapter(beta):
    d, z = gallery.divide_and_conquer_example(beta=beta)
    w, v = assert_forward_stable(eigh_rank_one, d, z, 1.0)
    assert np.linalg.norm(v.T @ v - np.eye(4), 2) <= 2 * 5.6e-16
    assert np.linalg.norm(dense(eigh_rank_one, d, z, 1.0) @ v - v * w, 2) <= 2 * 9.5e-16


@BOTH
@pytest.mark.parametrize("tiny", [1e-10, 1e-20, 1e-45, 1e-120])
def test_cancellation_beyond_double_double(solve, tiny):
    """Seen from zero, 1 / 3 - 4 / 3 cancels the leading term exactly."""
    corner = 1.0 if solve is eigh_rank_one else -1.0
    assert_forward_stable(solve, [3, 0, -3], [1, tiny, 2], corner)
    assert_forward_stable(solve, [3, 0, -3, 7], [1, tiny, 2, tiny**0.4], corner)
    assert_forward_stable(solve, [3, -3, 7], [1, 2, tiny], corner)
    assert 0 in solve([3, -3], [1, 2], corner, eigvals_only=True)


@BOTH
def test_an_eigenvalue_at_any_distance_from_zero(solve, rng):
    d, z = np.array([-1.0, -0.7, 1.3, 2]), rng.normal(size=4)
    for target in [*rng.uniform(-0.6, 1.2, 12), *10.0 ** -np.arange(2, 18, 3)]:
        total = (z * z / (d - target)).sum()
        assert_forward_stable(
            solve, d, z, target + total if solve is eigh_arrowhead else -1 / total
        )


@BOTH
@pytest.mark.parametrize("decades", [0, 20, 120])
def test_random_problems_over_many_decades(solve, decades, rng):
    for n in (1, 2, 3, 5, 9, 17):
        d, z = rng.normal(size=(2, n)) * 10 ** rng.uniform(-decades, 0, (2, n))
        z = z * np.exp(6j * rng.random(n)) if n % 3 == 0 else z
        assert_forward_stable(solve, d, z, rng.normal() * 10 ** rng.uniform(-3, 3))


@BOTH
def test_roots_that_cling_to_poles_one_unit_apart(solve, rng):
    d = 1 + EPS * rng.permutation(33)
    assert_forward_stable(solve, d, rng.normal(size=33) * 10 ** rng.uniform(-14, 0, 33), 1e-4, 150)


@BOTH
@pytest.mark.parametrize("power", [-1000, -500, 500, 1000])
def test_scaling_by_a_power_of_two_changes_no_digit(solve, power):
    d, z = gallery.random_rank_one(12)
    w, v = solve(d, z, 0.75)
    scaled_z = np.ldexp(z, power if solve is eigh_arrowhead else power // 4)
    corner = np.ldexp(0.75, power if solve is eigh_arrowhead else power // 2)
    np.testing.assert_equal(solve(np.ldexp(d, power), scaled_z, corner), (np.ldexp(w, power), v))


@BOTH
@pytest.mark.parametrize("corner", [2.0, -2.0, 0.0, 1e-200])
@pytest.mark.parametrize("unit", [1, 0.6 + 0.8j])
def test_ties_zeros_and_subnormals(solve, corner, unit, rng):
    for n in (1, 2, 4, 15, 16, 17, 64, 65):
        d = rng.choice([0, 1, 1, -1, 3, 1 + EPS, 1e-200, 2e-135, 5e-324], n)
        z = rng.choice([0, 1, -3, 0.3, 1e-135, 1e-200, 5e-324], n) * unit ** np.arange(n)
        d[0] = 4
        w, v = solve(d, z, corner)
        with np.errstate(under="ignore"):
            assert dense_residual(dense(solve, d, z, corner), w, v) <= 6
        assert orthogonality(v) <= 8 and obeys_sign_rule(v) and (np.diff(w) >= 0).all()

        first, last = np.sort(rng.integers(len(w), size=2))
        chosen = solve(d, z, corner, select="i", select_range=(first, last))
        np.testing.assert_equal(chosen, (w[first : last + 1], v[:, first : last + 1]))
        inside = (w > w[first]) & (w <= w[last])
        chosen = solve(d, z, corner, select="v", select_range=(w[first], w[last]))
        np.testing.assert_equal(chosen, (w[inside], v[:, inside]))


@BOTH
def test_batches_broadcast_and_threads_change_nothing(solve, rng):
    d, z, corner = rng.normal(size=(3, 1, 90)), rng.normal(size=180)[::2], np.array([1, -2])
    w, v = solve(d, z, corner)
    with set_workers(1):
        for i, j in np.ndindex(3, 2):
            np.testing.assert_equal((w[i, j], v[i, j]), solve(d[i, 0], z, corner[j]))
            assert v[i, j].flags.f_contiguous


def test_single_precision():
    d, z = np.float32([1, 2, 3]), np.complex64([1, 1j, 1e-3])
    (sigma, mu), v = eigh_rank_one(d, z, split=True)
    assert (sigma.dtype, mu.dtype, v.dtype) == (np.float32, np.float32, np.complex64)
    exact = eigh_rank_one(d.astype(float), z, eigvals_only=True)
    assert_allclose(exact - sigma, mu, rtol=1e-6)


def test_one_pair_of_a_huge_matrix():
    d, z = gallery.random_rank_one(300_000)
    w, v = eigh_rank_one(d, z, 1e-6, select="i", select_range=(1000, 1000))
    x = v[:, 0]
    assert np.linalg.norm((d - w) * x + 1e-6 * (z @ x) * z) <= 4 * EPS * abs(d).max()
    with pytest.raises(MemoryError, match="eigvals_only"):
        eigh_rank_one(np.ones(2 * 10**6), np.ones(2 * 10**6))


def test_an_arrowhead_without_a_shaft():
    np.testing.assert_equal(eigh_arrowhead([], [], 3.0), ([3], [[1]]))


@pytest.mark.parametrize(
    ("solve", "arguments", "error", "words"),
    [
        (
            eigh_rank_one,
            ([1, 2], [1]),
            ValueError,
            r"d \(2\) and z \(1\) must have the same length",
        ),
        (eigh_rank_one, ([], []), ValueError, "at least one element"),
        (eigh_rank_one, ([1j], [1]), TypeError, "d is complex"),
        (eigh_rank_one, ([1], [1], 1j), TypeError, "rho is complex"),
        (eigh_rank_one, ([1, 2], [1, np.nan], 0), ValueError, r"z\[1\] is nan"),
        (eigh_rank_one, ([np.nan, 2, 1], [1, 1, 1]), ValueError, r"d\[0\] is nan"),
        (eigh_arrowhead, ([1], [1], np.inf), ValueError, "alpha is inf"),
        (eigh_arrowhead, ([[1], [2]], [1], [1, 2, 3]), ValueError, "shape mismatch"),
    ],
)
def test_bad_input(solve, arguments, error, words):
    with pytest.raises(error, match=words):
        solve(*arguments)
