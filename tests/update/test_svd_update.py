"""Rank-one updates of a thin SVD."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from reference import EPS, relative_error, secular_pairs
from update_support import draw, norm, orthogonality, random_basis, svd_errors

from eigkit import set_workers, svd_update


def random_factors(rng, m, n, s, is_complex=False):
    u, v = (random_basis(rng, rows, len(s), is_complex) for rows in (m, n))
    return u, np.asarray(s, float), v.conj().T


def assert_updates(factors, a, b, count):
    triplets, error, defect = svd_errors(*factors, a, b)
    assert triplets == count and error <= 16 and defect <= 16


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "s", [[], [2], [0], [3, 1, 2], [1, 1, 1, 2, 2], [0, 0, 1, 0], [0, 0], [1, 1e-12, 1e-80]]
)
@pytest.mark.parametrize(("more_rows", "more_columns"), [(0, 0), (3, 0), (0, 3), (1, 2)])
def test_each_vector_inside_outside_and_across(s, more_rows, more_columns, is_complex, rng):
    k = len(s)
    m, n = max(k + more_rows, 1), max(k + more_columns, 1)
    left, right = random_basis(rng, m, m, is_complex), random_basis(rng, n, n, is_complex)
    factors = left[:, :k], np.array(s, float), right[:, :k].conj().T
    for in_a, out_a, in_b, out_b in itertools.product([0, 1], repeat=4):
        a = left @ (draw(rng, m, is_complex) * np.where(np.arange(m) < k, in_a, out_a))
        b = right @ (draw(rng, n, is_complex) * np.where(np.arange(n) < k, in_b, out_b))
        assert_updates(factors, a, b, k + (out_a and out_b and k < min(m, n)))


def test_every_small_matrix_of_zeros_and_ones():
    """Exact zeros decide which slots take part in each of the two equations."""
    vectors = np.array(list(itertools.product([0.0, 1.0], repeat=3)))
    for s, a, b in itertools.product([[0.0, 0], [1.0, 0], [0.0, 1], [1.0, 1]], vectors, vectors):
        assert_updates((np.eye(3, 2), np.array(s), np.eye(2, 3)), -a, b, 2 + (a[2] * b[2] > 0))


@pytest.mark.parametrize(("m", "n", "k", "is_complex"), [(600, 300, 300, 0), (300, 310, 280, 1)])
def test_the_low_rank_product(m, n, k, is_complex, rng):
    factors = random_factors(rng, m, n, rng.random(k), is_complex)
    a, b = draw(rng, m, is_complex) / m**0.5, draw(rng, n, is_complex) / n**0.5
    assert_updates(factors, a, b, min(k + 1, m, n))
    with set_workers(1):
        serial = svd_update(*factors, a, b)
    with set_workers(3):
        assert_equal(svd_update(*factors, a, b), serial)


@pytest.mark.parametrize("transpose", [False, True])
def test_a_new_row_or_column_keeps_tiny_values_to_their_last_digits(transpose, rng):
    s = 2.0 ** np.arange(-180, 1, 20)
    row = rng.normal(size=10) * s[::-1] ** 0.25
    u, vh, a, b = np.eye(11, 10), np.eye(10), np.eye(11)[10], row
    new_s = svd_update(*((vh, s, u.T, b, a) if transpose else (u, s, vh, a, b)))[1]
    assert relative_error(new_s[::-1], np.sqrt(secular_pairs(s * s, row, 1.0)[0])) <= 4


def test_a_graded_update_keeps_the_determinant(rng):
    s = np.logspace(0, -40, 8)
    a, b = rng.random(8) * s, rng.random(8)
    factor = 1 + sum(
        Fraction(x) * Fraction(y) / Fraction(z) for x, y, z in zip(a, b, s, strict=True)
    )
    new_s = svd_update(np.eye(8), s, np.eye(8), a, b)[1]
    assert (
        abs(math.prod(map(Fraction, new_s)) / math.prod(map(Fraction, s)) / factor - 1) < 16 * EPS
    )


@pytest.mark.parametrize("is_complex", [False, True])
def test_rows_are_appended_and_removed(is_complex, rng):
    matrix = draw(rng, (12, 5), is_complex)
    u, s, vh = np.empty((0, 0)), np.empty(0), np.empty((0, 5))
    for i, row in enumerate(matrix):
        u, s, vh = svd_update(np.pad(u, [(0, 1), (0, 0)]), s, vh, np.eye(i + 1)[i], row.conj())
    for i in range(1, 7):
        u, s, vh = svd_update(u, s, vh, np.eye(len(u))[0], -(u[0] * s @ vh).conj())
        u = u[1:]
        assert norm(matrix[i:] - u * s @ vh) <= 16 * EPS * norm(matrix)
        assert orthogonality(u) <= 16


@pytest.mark.parametrize("exponent", [-1000, -500, 500, 1000])
def test_powers_of_two_change_no_digit(exponent, rng):
    (u, s, vh), a, b = random_factors(rng, 6, 5, [3, 2, 1]), draw(rng, 6), draw(rng, 5)
    new_u, new_s, new_vh = svd_update(u, s, vh, a, b)
    for of_a in (0, exponent // 2, exponent):
        scaled = np.ldexp(s, exponent), np.ldexp(a, of_a), np.ldexp(b, exponent - of_a)
        result = svd_update(u, scaled[0], vh, *scaled[1:])
        assert_equal(result, (new_u, np.ldexp(new_s, exponent), new_vh))


def test_results_beyond_the_range():
    u, s, vh = svd_update(np.eye(3, 1), [2.0], np.eye(1, 3), [0, 1.5e308, 1.5e308], [0, 1e300, 0])
    assert_equal(s, [np.inf, 2])
    assert_allclose(u, [[0, 1], [0.5**0.5, 0], [0.5**0.5, 0]])
    assert_equal(vh, [[0, 1, 0], [1, 0, 0]])
    assert_equal(svd_update([[1]], [0], [[1]], [1e-200], [1e-200])[1], [0])


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_batch_of_which_only_part_gains_a_triplet(is_complex, rng):
    u, s, vh = random_factors(rng, 5, 4, [2, 1], is_complex)
    a = np.array([draw(rng, 5, is_complex), u @ [1, 2], np.zeros(5)])
    b = np.array([draw(rng, 4, is_complex), vh.conj().T @ [2, 1]])
    new_u, new_s, new_vh = svd_update(u, s, vh, a[:, None], b)
    assert new_s.shape == (3, 2, 3) and np.count_nonzero(new_s[..., 2] > 4 * EPS) == 1
    for i, j in np.ndindex(3, 2):
        matrix = u * s @ vh + np.outer(a[i], b[j].conj())
        assert norm(matrix - new_u[i, j] * new_s[i, j] @ new_vh[i, j]) <= 16 * EPS * norm(matrix)
        assert max(orthogonality(new_u[i, j]), orthogonality(new_vh[i, j].T)) <= 8
    assert_equal([x[0, 0] for x in (new_u, new_s, new_vh)], svd_update(u, s, vh, a[0], b[0]))
    assert svd_update(u, s, vh, a[1:], b[0])[1].shape == (2, 2)
    assert svd_update(u, s, vh, a[:0], b[0])[2].shape == (0, 2, 4)


def test_types(rng):
    arguments = (*random_factors(rng, 5, 4, [2, 1]), draw(rng, 5), draw(rng, 4))
    expected = svd_update(*arguments)
    assert_equal(svd_update(*(x.tolist() for x in arguments)), expected)
    for single, double in zip(svd_update(*map(np.float32, arguments)), expected, strict=True):
        assert single.dtype == np.float32
        assert_allclose(single, double, atol=1e-5)
    u, s, vh = svd_update(*arguments[:3], 1j * arguments[3], 1j * arguments[4])
    assert (u.dtype, s.dtype, vh.dtype) == (complex, float, complex)
    assert_allclose(vh, expected[2], atol=1e-14)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"u": np.eye(3)}, ValueError, r"thin SVD, u must have shape \(..., 3, 2\)"),
        ({"b": np.ones(3)}, ValueError, r"vh must have shape \(..., 2, 3\)"),
        ({"u": np.ones((1, 2)), "a": np.ones(1)}, ValueError, "no more columns than rows"),
        ({"vh": np.ones((2, 1)), "b": np.ones(1)}, ValueError, "no more rows than columns"),
        ({"s": np.array([1.0, -2])}, ValueError, "s must not be negative, but holds -2"),
        ({"s": np.array([1, 1j])}, TypeError, "s is complex"),
        ({"s": np.array([1, np.nan])}, ValueError, r"s\[1\] is nan"),
        ({"b": np.array([1, np.inf])}, ValueError, r"b\[1\] is inf"),
        ({"vh": np.diag([1, np.nan])}, ValueError, r"vh\[1, 1\] is nan"),
        ({"u": 2 * np.eye(3, 2)}, ValueError, "columns of u must be orthonormal, but not all"),
        ({"vh": np.array([[1, 0], [0.6, 0.8]])}, ValueError, "rows of vh must be orthonormal"),
        ({"a": np.ones((2, 3)), "b": np.ones((3, 2))}, ValueError, "batch dimensions"),
        ({"a": 1.0}, ValueError, "a must be a 1-D array"),
    ],
)
def test_bad_input(changes, error, words):
    good = {"u": np.eye(3, 2), "s": np.ones(2), "vh": np.eye(2), "a": np.ones(3), "b": np.ones(2)}
    with pytest.raises(error, match=words):
        svd_update(**good | changes)
