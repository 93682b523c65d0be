"""Long streams of updates keep their rank and their orthogonality."""

import numpy as np
import pytest
from reference import EPS, dense_residual
from update_support import (
    MEMORIES,
    SAMPLES,
    draw,
    eigh_stream,
    norm,
    orthogonality,
    random_basis,
    samples_of_rank,
    svd_stream,
)

from eigkit import eigh_update, svd_update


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


@pytest.mark.parametrize("memory", MEMORIES)
@pytest.mark.parametrize("kind", SAMPLES)
def test_data_of_low_rank(kind, memory, rng):
    a, b = (samples_of_rank(rng, kind, 1500, n, 4) for n in (60, 9))
    w, v = eigh_stream(a, memory)
    assert len(w) == 4 and orthogonality(v) <= 8
    u, s, vh = svd_stream(a, b, memory)
    assert len(s) == 4 and max(orthogonality(u), orthogonality(vh.T)) <= 8


def test_a_hundred_thousand_steps_leave_the_span_where_it_was(rng):
    samples = samples_of_rank(rng, "integers", 50_000, 7, 3)
    w, v = eigh_stream(samples, "window")
    assert len(w) == 3 and orthogonality(v) <= 8
    assert norm(samples - samples @ v @ v.T) <= 8 * EPS * norm(samples)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128])
def test_other_types(dtype, rng):
    samples = samples_of_rank(rng, "normal", 500, 9, 3, dtype != np.float32).astype(dtype)
    for v in (eigh_stream(samples, "window")[1], svd_stream(samples, samples, "window")[0]):
        assert (v.shape, v.dtype) == ((9, 3), dtype)
        assert orthogonality(v.astype(complex)) * EPS <= 8 * np.finfo(dtype).eps


@pytest.mark.parametrize(("n", "steps"), [(2, 3000), (20, 3000), (100, 400)])
def test_one_update_done_and_undone_repeats_its_rounding_errors(n, steps, rng):
    a, b = draw(rng, (2, n))
    w = s = np.arange(n, dtype=float)
    v, u, vh = (random_basis(rng, n, n) for _ in range(3))
    for step in range(steps):
        w, v = eigh_update(w, v, a, (-1.0) ** step)
        u, s, vh = svd_update(u, s, vh, a, b * (-1.0) ** step)
    assert max(map(orthogonality, (v, u, vh.T))) <= 32


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_window_of_rows_that_are_replaced_in_turn(kind, rng):
    samples, matrix = samples_of_rank(rng, kind, 600, 20, 6), np.zeros((30, 20))
    u, s, vh = np.empty((30, 0)), np.empty(0), np.empty((0, 20))
    for step, x in enumerate(samples):
        u, s, vh = svd_update(u, s, vh, np.eye(30)[step % 30], x - matrix[step % 30])
        matrix[step % 30] = x
    assert len(s) == 6 and norm(matrix - u * s @ vh) <= 100 * EPS * norm(samples)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_spoilt_basis_heals(is_complex, rng):
    w = np.arange(40.0)
    v = random_basis(rng, 40, 40, is_complex) + 1e-10 * draw(rng, (40, 40), is_complex)
    for u in draw(rng, (40, 40), is_complex):
        w, v = eigh_update(w, v, u)
    assert orthogonality(v) <= 16


def test_the_lighter_column_gives_way():
    v = np.array([[1, 1e-10], [0, 1]])
    assert eigh_update([1.0, 0.0], v, [0.0, 0.0])[1].tolist() == [[0, 1], [1, 0]]
    assert eigh_update([0.0, 1.0], v, [0.0, 0.0])[1].tolist() == [[1, 1e-10], [-1e-10, 1]]
