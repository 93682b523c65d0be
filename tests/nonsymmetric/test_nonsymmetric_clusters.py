"""Eigenvalues that agree to about working precision, but are not defective."""

import numpy as np
import pytest
from dqds_support import residual
from numpy.testing import assert_allclose

from eigkit import eig_tridiagonal

SCALES = [1e-13, 1e-14, 1e-15, 3e-16, 1e-16, 1e-17, 2e-18, 1e-19, 1e-21, 1e-40, 1e-200]


def skew(rng, n):
    return -np.ones(n - 1), np.zeros(n), np.ones(n - 1)


def random_skew(rng, n):
    e = rng.normal(size=n - 1)
    return -e, np.zeros(n), e


def symmetric(rng, n):
    e = rng.normal(size=n - 1)
    return e, rng.normal(size=n), e


def check_independent(dl, d, du):
    w, left, right, condition = eig_tridiagonal(dl, d, du, left=True, condition=True)
    assert residual(dl, d, du, w, right) <= 64 and residual(du, d, dl, w.conj(), left) <= 64
    assert max(np.linalg.cond(left), np.linalg.cond(right)) <= 30
    return condition


@pytest.mark.parametrize("family", [skew, random_skew, symmetric])
@pytest.mark.parametrize("scale", SCALES)
def test_a_normal_matrix_near_the_identity(family, scale, rng):
    for n, centre in ((2, 1), (11, 1), (30, -3.7)):
        dl, d, du = family(rng, n)
        assert check_independent(scale * dl, centre + scale * d, scale * du).max() <= 2


@pytest.mark.parametrize("scale", SCALES)
def test_such_a_block_inside_a_larger_matrix(scale, rng):
    dl, d, du = (scale * x for x in random_skew(rng, 10))
    check_independent(np.r_[1, 0.3, dl, 1e-8], np.r_[5, 6, 1 + d, -7], np.r_[-1, 0.3, du, 1e-8])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("sign", [1, -1])
def test_glued_copies(scale, sign):
    e = np.tile([1, scale], 10)[:-1]
    check_independent(sign * e, np.full(20, 0.5), e)


@pytest.mark.parametrize("sign", [1, -1])
def test_vectors_are_right_where_the_eigenvalues_can_be_told_apart(sign):
    e, k = np.full(10, 1e-15), np.arange(1, 12)
    w, v = eig_tridiagonal(sign * e, np.ones(11), e)
    order = np.argsort(w.imag, kind="stable")
    assert_allclose(abs(v[:, order]), abs(np.sin(np.pi * np.outer(k, k) / 12)) / 6**0.5, atol=1e-4)
