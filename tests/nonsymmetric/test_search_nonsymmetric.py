"""Searches of structured matrices for a bad vector, a missed eigenvalue or a wrong sign."""

import numpy as np
import pytest
from dqds_support import EPS, FAMILIES, eigenvalue_error, has_right_signs, residual
from nonsymmetric_models import MODELS, metastable, queue

from eigkit import eig_tridiagonal, eigvals_tridiagonal


def check_vectors(dl, d, du):
    w, left, right = eig_tridiagonal(dl, d, du, left=True)
    assert residual(dl, d, du, w, right) <= 100
    assert residual(du, d, dl, w.conj(), left) <= 100
    assert abs(np.linalg.norm([left, right], axis=1) - 1).max() <= 64 * EPS


@pytest.mark.parametrize("model", MODELS + FAMILIES)
def test_residuals(model, seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(2, 200 if model in MODELS else 60, 15):
        check_vectors(*model(rng, n))


def test_residuals_of_a_large_matrix(seed):
    rng = np.random.default_rng(seed)
    check_vectors(*MODELS[seed % len(MODELS)](rng, rng.integers(500, 1200)))


def test_eigenvalues(seed):
    rng = np.random.default_rng(seed)
    for model in MODELS:
        matrix = model(rng, rng.integers(2, 11))
        assert eigenvalue_error(*matrix, eigvals_tridiagonal(*matrix)) <= 2


def test_signs_of_slow_rates(seed):
    """A weak negative product at the end takes the matrix off the symmetric route."""
    rng = np.random.default_rng(seed)
    for n in rng.integers(20, 250, 20):
        dl, d, du = metastable(rng, n)
        assert has_right_signs(dl, d, du, eigvals_tridiagonal(dl, d, du))
        w = eigvals_tridiagonal(np.append(dl, -1e-60), np.append(d, -100), np.append(du, 1e-60))
        assert has_right_signs(dl, d, du, w[1:])


def test_tiny_eigenvalue_of_a_rounded_generator(seed):
    """The rows do not quite sum to zero, and the eigenvalue that shows it has all its digits."""
    rng = np.random.default_rng(seed)
    for n in rng.integers(2, 40, 40):
        matrix = queue(rng, n)
        assert has_right_signs(*matrix, eigvals_tridiagonal(*matrix))
