"""Updates and downdates of an eigendecomposition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from reference import EPS, relative_error, secular_pairs
from update_support import draw, eigh_errors, orthogonality, random_basis

from eigkit import eigh_update, set_workers


def assert_updates(w, v, u, rho, count):
    columns, error, defect = eigh_errors(w, v, u, rho)
    assert columns == count and error <= 16 and defect <= 16


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("rho", [1.5, -0.5, 0.0])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 1), (9, 9), (40, 40), (40, 5), (40, 39)])
def test_square_and_thin_bases_with_repeated_eigenvalues(n, k, rho, is_complex, rng):
    w, v = rng.integers(1, 4, k) * 1.0, random_basis(rng, n, k, is_complex)
    assert_updates(w, v, draw(rng, n, is_complex), rho, min(k + 1, n))
    assert_updates(w, v, v @ draw(rng, k, is_complex), rho, k)
    assert_updates(w, v, np.zeros(n), rho, k)


@pytest.mark.parametrize("distance", [1e-3, 1e-8, 1e-13])
def test_a_vector_just_outside_the_span(distance, rng):
    q = np.linalg.qr(rng.normal(size=(30, 5)))[0]
    assert_updates(np.arange(4.0), q[:, :4], q @ [1, 1, 1, 1, distance], 1.0, 5)


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_extreme_scales(scale, rng):
    v = np.linalg.qr(rng.normal(size=(6, 3)))[0]
    assert_updates(np.arange(3.0) * scale**2, v, rng.normal(size=6) * scale, 1.0, 4)


def test_a_batch_of_which_only_part_leaves_the_span():
    w, v = eigh_update([5.0], np.eye(3, 1), [[1.0, 0, 0], [0, 0, 2]], [1, 2])
    assert_allclose(w, [[0, 6], [5, 8]])
    assert max(map(orthogonality, v)) <= 1


def test_single_precision(rng):
    v = np.linalg.qr(rng.normal(size=(8, 3)))[0].astype(np.float32)
    w, new_v = eigh_update(np.zeros(3, np.float32), v, v @ np.float32([2, 3, 6]))
    assert w.dtype == new_v.dtype == np.float32
    assert_allclose(w, [0, 0, 49], rtol=1e-6)
    assert len(eigh_update([1.0], np.eye(2, 1), np.float32([1, 1e-8]))[0]) == 2


@pytest.mark.parametrize(
    ("w", "u", "rho", "count"),
    [
        # Beside the rounding error of u itself,
        ([1.0], [1, 20 * EPS], 1, 1),
        ([1.0], [1, 40 * EPS], 1, 2),
        # of data as large as the matrix,
        ([1e8], [1, 1e-11], 1, 1),
        ([1e8], [1, 1e-10], 1, 2),
        # and of a column that the data hardly determine;
        ([1, 1e-8], [0, 1, 1e-11], 1, 2),
        ([1, 1e-8], [0, 1, 1e-10], 1, 3),
        # but never beyond half the digits.
        ([1, 1e-30], [0, 1, 1e-8], 1, 2),
        ([1, 1e-30], [0, 1, 2e-8], 1, 3),
        ([1.0], [0, 1e-100], 1, 2),
    ],
)
def test_what_counts_as_leaving_the_span(w, u, rho, count):
    assert_updates(np.array(w), np.eye(len(u), len(w)), np.array(u), rho, count)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_weak_column_turns_through_a_large_angle(is_complex, rng):
    q = random_basis(rng, 9, 3, is_complex)
    assert_updates(np.array([1, 1e-26]), q[:, :2], q @ [1, 1e-7, 1e-9], 1.0, 2)


@pytest.mark.parametrize(("n", "k", "is_complex"), [(330, 330, False), (520, 290, True)])
def test_the_low_rank_product(n, k, is_complex, rng):
    w, v, u = rng.normal(size=k), random_basis(rng, n, k, is_complex), draw(rng, n, is_complex)
    assert_updates(w, v, u / n**0.5, -1.0, min(k + 1, n))
    with set_workers(1):
        serial = eigh_update(w, v, u)
    with set_workers(3):
        assert_equal(eigh_update(w, v, u), serial)


def test_long_columns_of_equal_entries():
    v = np.c_[np.ones(200_000), np.tile([1, -1], 100_000)] / 200_000**0.5
    w, new_v = eigh_update([1.0, 2.0], v, v @ [1.0, 1.0])
    assert_allclose(w, [(5 - 5**0.5) / 2, (5 + 5**0.5) / 2], rtol=8 * EPS)
    assert orthogonality(new_v) <= 4


def test_an_exact_basis_keeps_small_eigenvalues(rng):
    w, u = np.logspace(-40, 0, 9), rng.normal(size=9) * np.logspace(-20, 0, 9)
    assert relative_error(eigh_update(w, np.eye(9), u)[0], secular_pairs(w, u, 1.0)[0]) <= 6
    assert_equal(eigh_update([2.0, 2.0], np.eye(2), [1.0, 1.0], -1)[0], [0, 2])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("phase", [1, 1 + 1j])
def test_an_eigenvalue_that_overflows_is_infinite(sign, phase):
    axes = np.array([[1, 1], [1, -1]]) / 2**0.5
    w, v = eigh_update([1.0, 2.0], axes, np.full(2, 1.5e308 * phase), sign)
    assert_equal(w[::sign], [2, sign * np.inf])
    assert_allclose(v[:, ::sign], axes[:, ::-1], atol=2 * EPS)
    assert_equal(eigh_update(*map(np.float32, ([1], [[1]], [1e30])), sign)[0], [sign * np.inf])


def test_rho_makes_up_for_the_scale_of_u():
    for u, rho in ((2.0**600, 2.0**-1070), (2.0**-446, 2.0**1022)):
        assert_equal(eigh_update([2.0**130], [[1.0]], [u], rho)[0], [2.0**131])


def test_every_way_in_gives_the_same_bits(rng):
    w, v, u = rng.normal(size=4), random_basis(rng, 7, 4), rng.normal(size=7)
    expected = eigh_update(w, np.asfortranarray(v), u, 2.0)
    for change in (
        list,
        np.ascontiguousarray,
        lambda x: x.astype(">f8"),
        lambda x: x[::-1].copy()[::-1],
    ):
        assert_equal(eigh_update(change(w), change(v), change(u), 2), expected)
    batch = eigh_update(w, v, [[u, -u]], [[1.0], [2.0]])
    assert_equal([x[1, 0] for x in batch], expected)


def test_an_empty_batch():
    w, v = eigh_update([1.0], np.eye(3, 1), np.empty((0, 3)))
    assert (w.shape, v.shape) == ((0, 1), (0, 3, 1))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([1, 2], np.eye(3), [1, 1, 1]), ValueError, r"v must have shape \(..., 3, 2\)"),
        (([1, 2], [[1, 0]], [1]), ValueError, "no more columns than rows"),
        (([1j], [[1]], [1]), TypeError, "w is complex"),
        (([1], [[np.nan]], [1]), ValueError, r"v\[0, 0\] is nan"),
        (([1], [[1]], [np.inf]), ValueError, r"u\[0\] is inf"),
        (([np.nan], [[1]], [1]), ValueError, r"w\[0\] is nan"),
        (([1], [[1]], [1], np.inf), ValueError, "rho is inf"),
        (([1, 2], [[1, 0.6], [0, 0.8]], [1, 1]), ValueError, "orthonormal"),
        (([1, 2], np.zeros((2, 2)), [1, 1]), ValueError, "not all have length 1"),
        ((np.ones(999), np.eye(999), np.ones((1, 999)), np.ones(10**7)), MemoryError, "in parts"),
    ],
)
def test_bad_input(arguments, error, words):
    for given in (arguments, [np.multiply(x, 1.0) for x in arguments]):
        with pytest.raises(error, match=words):
            eigh_update(*given)
