"""The eigenvectors and condition numbers of nonsymmetric tridiagonals."""

import numpy as np
import pytest
from dqds_support import (
    EPS,
    FAMILIES,
    exact_eigenvalues,
    from_couplings,
    graded,
    normal,
    residual,
    tilted,
    wide,
)
from nonsymmetric_models import generator, hopping
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import eig_tridiagonal, eigvals_tridiagonal, gallery


def check(dl, d, du, limit=64):
    """Residuals, lengths, the sign rule and conjugate columns."""
    w, left, right = eig_tridiagonal(dl, d, du, left=True)
    assert_array_equal(w, eigvals_tridiagonal(dl, d, du))
    assert residual(dl, d, du, w, right) <= limit
    assert residual(du, d, dl, w.conj(), left) <= limit
    upper = np.flatnonzero(w.imag > 0)
    for vectors in (left, right):
        assert vectors.dtype == (complex if w.imag.any() else float)
        assert_allclose(np.linalg.norm(vectors, axis=0), 1, rtol=32 * EPS)
        first = vectors[np.argmax(abs(vectors) > 1e-6, axis=0), np.arange(len(w))]
        assert (first.real > 0).all() and not first.imag.any()
        assert_array_equal(vectors[:, upper + 1], vectors[:, upper].conj())
    return w, left, right


@pytest.mark.parametrize(
    "matrix",
    [
        gallery.bessel,
        gallery.clement,
        gallery.graded_nonsymmetric,
        gallery.bgt_test4,
        gallery.bgt_test5,
        gallery.liu,
        gallery.convection,
    ],
)
@pytest.mark.parametrize("n", [1, 2, 20, 101])
def test_gallery(matrix, n):
    check(*matrix(n), limit=32)


@pytest.mark.parametrize("family", FAMILIES)
def test_random(family, rng):
    for n in [*rng.integers(2, 40, 30), 120]:
        check(*family(rng, n))


@pytest.mark.parametrize(
    "matrix",
    [
        hopping(100, 0.8, 2 / 3, 1.0),  # an eigenvalue midway between two edge states
        generator(203, [3, 2], [1, 2]),
        generator(1000, [0.08], [0.02]),  # the balancing piles every vector up at one end
    ],
)
def test_residuals_are_small_in_the_matrix_as_given(matrix):
    check(*matrix, limit=32)


@pytest.mark.parametrize("n", [60, 1500])
def test_toeplitz_components_are_right_however_small(n):
    """Component i is 3^(i / 2) sin(i k π / (n + 1)), which for the larger n spans 1e357."""
    _, right = eig_tridiagonal(*gallery.convection(n, peclet=0.5))
    rows = np.arange(1, n + 1)
    with np.errstate(under="ignore"):
        exact = 3 ** ((rows - n) / 2) * np.sin(np.minimum(rows, n + 1 - rows) * np.pi / (n + 1))
    exact /= np.linalg.norm(exact)
    assert_allclose(right[:, -1], exact, rtol=n * n * EPS, atol=1e-300)


@pytest.mark.parametrize("family", [normal, wide, graded, tilted])
def test_condition_against_high_precision(family, rng):
    for n in (2, 5, 12):
        matrix = family(rng, n)
        w, cond = eig_tridiagonal(*matrix, right=False, condition=True)
        exact, changes = exact_eigenvalues(*matrix, w)
        expected = [float(change / abs(z)) for z, change in zip(exact, changes, strict=True)]
        assert_allclose(cond, expected, rtol=1e-8)


def test_condition_of_bessel():
    matrix = gallery.bessel(18)
    w, cond = eig_tridiagonal(*matrix, right=False, condition=True)
    exact, changes = exact_eigenvalues(*matrix, w)
    assert cond.max() > 1e10
    assert_allclose(cond, np.array(changes, float) / abs(np.array(exact, complex)), rtol=0.05)


def test_defective_eigenvalue_repeats_its_vector_and_says_so():
    dl, d, du = gallery.liu(6)
    w, _, right = check(dl, d + 2, du)
    assert_array_equal(w, 2)
    assert np.linalg.matrix_rank(right, tol=1e-7) == 1
    assert (eig_tridiagonal(dl, d + 2, du, condition=True)[-1] > 1e14).all()
    assert_array_equal(eig_tridiagonal(dl, d, du, condition=True)[-1], np.inf)


def test_diagonal_and_triangular():
    w, left, right = check(np.zeros(3), np.array([2.0, 0, 2, 0]), np.zeros(3))
    assert_array_equal(w, [0, 0, 2, 2])
    assert_array_equal([left, right], [np.eye(4)[:, [1, 3, 0, 2]]] * 2)
    check(np.zeros(2), np.zeros(3), np.zeros(2))
    _, left, right = check(np.zeros(2), np.ones(3), np.ones(2))  # a Jordan block
    assert_allclose(right, np.eye(3)[:, [0, 0, 0]], atol=EPS)
    assert_allclose(left, np.eye(3)[:, [2, 2, 2]], atol=EPS)


@pytest.mark.parametrize("sign", [1, -1])
def test_eigenvalue_midway_between_two(sign):
    check(*from_couplings([2, 2, 1, 0], [sign * 3.5e-19, 2.5e-19, 2.4e-19]))
    check(*from_couplings([1, 1, 1, 1, 5], [1, sign * 1e-40, 1, 1e-60]))


@pytest.mark.parametrize(
    "matrix",
    [
        gallery.wilkinson(61),
        gallery.glued_wilkinson(105, glue=1e-15),
        (np.full(5, 1.622), np.full(4, 1.5e-19)),
        (np.array([0.0, 2, 2, 1, 1, 1, 1]), 1e-20 * np.array([3.5, 9.3, 1.8, 1.8, 3.9, 3.2])),
    ],
)
def test_vectors_of_a_cluster_are_independent(matrix):
    _, left, right = check(*from_couplings(*matrix))
    assert max(np.linalg.cond(left), np.linalg.cond(right)) < 100
