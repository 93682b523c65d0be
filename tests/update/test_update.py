"""Updates and downdates of an eigendecomposition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import dense_residual, obeys_sign_rule, orthogonality

from eigkit import eigh_update


def draw(rng, shape, is_complex):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


def assert_updates(w, v, u, rho, count):
    before = [np.copy(x) for x in (w, v, u)]
    new_w, new_v = eigh_update(w, v, u, rho)
    np.testing.assert_equal([w, v, u], before)
    assert new_v.shape == (len(u), count) and new_v.flags.f_contiguous
    matrix = (v * w) @ v.conj().T + rho * np.outer(u, u.conj())
    assert dense_residual(new_v * new_w @ new_v.conj().T, new_w, new_v) <= 16
    assert_allclose(new_v * new_w @ new_v.conj().T, matrix, atol=1e-14 * abs(matrix).max())
    assert orthogonality(new_v) <= 16 and obeys_sign_rule(new_v) and (np.diff(new_w) >= 0).all()


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("rho", [1.5, -0.5, 0.0])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 1), (9, 9), (40, 40), (40, 5), (40, 39)])
def test_square_and_thin_bases_with_repeated_eigenvalues(n, k, rho, is_complex, rng):
    w, v = rng.integers(1, 4, k) * 1.0, np.linalg.qr(draw(rng, (n, k), is_complex))[0]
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


def test_a_long_stream_from_nothing_and_back(rng):
    stream = rng.normal(size=(200, 20))
    w, v = eigh_update(np.empty(0), np.empty((20, 0)), np.zeros(20))
    assert v.shape == (20, 0)
    for u in stream:
        w, v = eigh_update(w, v, u)
    assert dense_residual(stream.T @ stream, w, v) <= 50
    for u in stream[:100]:
        w, v = eigh_update(w, v, u, -1)
    assert dense_residual(stream[100:].T @ stream[100:], w, v) <= 100
    assert orthogonality(v) <= 100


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
    ("arguments", "error", "words"),
    [
        (([1, 2], np.eye(3), [1, 1, 1]), ValueError, r"v must have shape \(..., 3, 2\)"),
        (([1, 2], [[1, 0]], [1]), ValueError, "no more columns than rows"),
        (([1j], [[1]], [1]), TypeError, "w is complex"),
        (([1], [[np.nan]], [1]), ValueError, r"v\[0, 0\] is nan"),
        (([1, 2], [[1, 0.6], [0, 0.8]], [1, 1]), ValueError, "orthonormal"),
        (([1, 2], np.zeros((2, 2)), [1, 1]), ValueError, "not all have length 1"),
        ((np.ones(999), np.eye(999), np.ones((1, 999)), np.ones(10**7)), MemoryError, "in parts"),
    ],
)
def test_bad_input(arguments, error, words):
    with pytest.raises(error, match=words):
        eigh_update(*arguments)
