"""Every eigenvalue of a graded 3×3 matrix D H D, relative to its own size, against mpmath."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tensors import EPS, assert_solves, decades, signs, symmetric

from eigkit import eigh, eigh3, eigh3_components, eigvalsh, eigvalsh3

ORDERS = [list(axes) for axes in itertools.permutations(range(3))]
CORRELATION = np.array([[1, 0.5, 0.3], [0.5, 1, 0.4], [0.3, 0.4, 1]])
RELATIVE = 100  # the manual's bound, in units of eps ‖H⁻¹‖


def in_every_order(a):
    return np.stack([a[..., axes, :][..., axes] for axes in ORDERS])


def exact_eigenvalues(a):
    span = np.ptp(np.log10(abs(a[a != 0])))
    with mpmath.workdps(40 + 2 * int(span)):
        return sorted(map(float, mpmath.eigsy(mpmath.matrix(a.tolist()), eigvals_only=True)))


def correlations(rng, count):
    x = rng.normal(size=(count, 3, 6))
    x /= np.linalg.norm(x, axis=2, keepdims=True)
    return x @ x.swapaxes(1, 2)


def indefinite(rng, count):
    return rng.uniform(-1, 1, (count, 3, 3))


def with_zeros(rng, count):
    """These include saddle points, whose least eigenvalue rotations alone would lose."""
    return indefinite(rng, count) * rng.choice([0, 1e-12, 1, 1], (count, 3, 3))


def graded(rng, family, span, count):
    """D H D for well-conditioned H, half of them with two equal scales, and each ‖H⁻¹‖."""
    h = symmetric(family(rng, 20 * count))
    inverse_norm = 1 / np.maximum(abs(np.linalg.eigvalsh(h)).min(axis=1), EPS)
    chosen = np.flatnonzero(inverse_norm < 20)[:count]
    d = decades(rng, -span, span, (count, 3))
    d[::2, 0] = d[::2, 1]
    return symmetric(h[chosen] * d[:, :, None] * d[:, None]), inverse_norm[chosen]


@pytest.mark.parametrize("span", [0.7, 8, 40, 145])
@pytest.mark.parametrize("family", [correlations, indefinite, with_zeros])
def test_every_eigenvalue_in_every_order_of_the_axes(family, span, rng):
    a, inverse_norm = graded(rng, family, span, 20)
    exact = np.array([exact_eigenvalues(x) for x in a])
    errors = abs(eigvalsh3(in_every_order(a)) / exact - 1).max(axis=(0, 2))
    assert (errors <= RELATIVE * EPS * inverse_norm).all()


@pytest.mark.parametrize("span", [0.7, 8, 150])
def test_the_vectors_whiten_a_covariance(span, rng):
    a, inverse_norm = graded(rng, correlations, span, 2000)
    w, v = eigh3(a)
    whitening = v / np.sqrt(w[:, None])
    errors = abs(whitening.swapaxes(1, 2) @ a @ whitening - np.eye(3)).max(axis=(1, 2))
    assert (errors <= RELATIVE * EPS * inverse_norm).all()
    assert_solves(a)


def test_no_step_in_accuracy_where_the_method_changes():
    for ratio in 2.0 ** np.arange(-7, -2.9, 0.25):
        for d in np.sqrt([[1, 1, ratio], [1, ratio, ratio]]):
            a = CORRELATION * np.outer(d, d)
            assert abs(eigvalsh3(in_every_order(a)) / exact_eigenvalues(a) - 1).max() < 32 * EPS


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_penalty_by_every_way_in(dtype):
    a = in_every_order(np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 1e17]], dtype))
    components = a[:, *np.triu_indices(3)].T
    results = eigh3(a)[0], eigvalsh3(a, "U"), eigh3_components(*components)[0], eigh(a)[0]
    for w in (*results, [eigvalsh(x) for x in a]):
        assert_allclose(w, [[1, 3, 1e17]] * 6, rtol=2 * np.finfo(dtype).eps)


@pytest.mark.parametrize("small", [1e-10, 1e-30, 1e-300])
def test_the_least_eigenvalue_of_a_saddle_point(small):
    a = in_every_order(np.array([[0, 3, 4], [3, small, 0], [4, 0, 2 * small]]))
    assert_allclose(eigvalsh3(a)[:, 1], (16 + 2 * 9) / 25 * small, rtol=8 * EPS)


def test_eigenvalues_at_both_ends_of_the_range():
    d = np.array([1e154, 1, 1e-153])
    w = eigvalsh3(in_every_order(CORRELATION * np.outer(d, d)))
    assert_allclose(w / d[::-1] ** 2, [[62 / 75, 0.75, 1]] * 6, rtol=4 * EPS)


@pytest.mark.parametrize("grade", [2.0**-4, 2.0**-6, 1e-9, 1e-100])
def test_a_singular_matrix_keeps_its_other_eigenvalues(grade):
    d = np.array([1, grade, grade])
    a = np.array([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]) * np.outer(d, d)
    w = eigvalsh3(in_every_order(a))
    bound = 1024 * EPS if grade > 2.0**-5 else 8 * EPS
    assert_allclose(w / grade**2, [[0, 3, 1 + 2 / grade**2]] * 6, rtol=bound, atol=bound)


@pytest.mark.parametrize("share", [0.02, 0.5, 1])
def test_any_share_of_graded_matrices_in_place(share, rng):
    a = symmetric(signs(rng, (331, 3, 3)) + 4 * np.eye(3))
    chosen = rng.random(len(a)) < share
    a[chosen] = graded(rng, with_zeros, 20, chosen.sum())[0]
    alone = [np.array(x) for x in zip(*map(eigh3, a), strict=True)]
    w, v = eigh3(a, out=(None, a))
    assert_array_equal(w, alone[0])
    assert v.tobytes() == alone[1].tobytes()
