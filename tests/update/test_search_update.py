"""Structured decompositions, updates and streams, checked by their invariants."""

import numpy as np
import scipy.linalg
from reference import EPS
from update_support import (
    MEMORIES,
    SAMPLES,
    draw,
    eigh_errors,
    eigh_stream,
    norm,
    orthogonality,
    random_basis,
    remembered,
    samples_of_rank,
    svd_errors,
    svd_stream,
)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def structured_values(rng, k):
    values = pick(
        rng,
        rng.random(k),
        np.zeros(k),
        np.ones(k),
        rng.integers(0, 3, k) * 1.0,
        1 + EPS * rng.integers(0, 2 * k + 1, k),
        rng.integers(1, 4, k) + 10 ** rng.uniform(-16, -8) * rng.random(k),
        10 ** rng.uniform(-pick(rng, 8, 20, 80, 300), 0, k),
        np.sin(np.pi * np.arange(k) / max(k, 1)) ** 2,
    )
    return values * (rng.random(k) < pick(rng, 1, 1, 0.7))


def structured_basis(rng, n, is_complex):
    """All n columns, so that the later ones can serve as directions outside a span."""
    kind = rng.integers(4)
    if kind == 0:
        return np.eye(n)[rng.permutation(n)] * (1j ** rng.integers(0, 4, n) if is_complex else 1)
    if kind == 1 and is_complex:
        return np.fft.fft(np.eye(n), norm="ortho")
    if kind == 1:
        return np.eye(n) - 2 / n
    if kind == 2:
        blocks = (random_basis(rng, m, m, is_complex) for m in (n // 2, n - n // 2))
        return scipy.linalg.block_diag(*blocks)
    return random_basis(rng, n, n, is_complex)


def structured_vector(rng, basis, k, is_complex):
    """A vector, and whether it leaves the span of k columns, or None if that is a close call."""
    n = len(basis)
    z = draw(rng, n, is_complex) * pick(
        rng,
        1,
        rng.random(n) < 0.3,
        np.arange(n) == rng.integers(n),
        10 ** rng.uniform(-pick(rng, 8, 20, 160), 0, n),
    )
    z = pick(rng, z, z, z, np.sign(z.real), np.ones(n))
    z[k:] *= pick(rng, 0, 0, 1, 1, 10 ** rng.uniform(-17, -5))
    z[:k] *= pick(rng, 0, 1, 1, 1, 1, 1e-10)
    z /= abs(z).max() or 1
    outside = np.linalg.norm(z[k:])
    return basis @ z, False if not z[k:].any() else True if outside > 1e-6 else None


def shapes(rng, count):
    """Many small (rows, other rows, columns), and a few that reach the low-rank product."""
    for case in range(count):
        low, high = (270, 360) if case == 0 else (1, pick(rng, 4, 9, 40))
        m, n = rng.integers(low, high, 2)
        yield m, n, pick(rng, min(m, n), min(m, n) - 1, rng.integers(low - 1, min(m, n) + 1))


def allowed_error(k, *verdicts):
    """Sums of k equal terms round one way, and a vector that is just within the tolerance of the
    span moves the matrix by that much."""
    return 16 + k / 16 + verdicts.count(None) * (16 + 4 * k**0.5)


def test_single_eigh_updates(seed):
    rng = np.random.default_rng(seed)
    for case, (n, _, k) in enumerate(shapes(rng, 400)):
        is_complex = rng.random() < 0.4
        basis = structured_basis(rng, n, is_complex)
        w = structured_values(rng, k) * pick(rng, 1, -1, rng.choice([-1, 1], k))
        u, leaves = structured_vector(rng, basis, k, is_complex)
        rho = pick(rng, 1, -1) * pick(rng, 1.0, 1.0, 10 ** rng.uniform(-20, 20), 1e-140, 1e140)
        if k and rng.random() < 0.1:  # remove an eigenpair
            u, leaves, rho = basis[:, 0], False, -w[0]
        scale = pick(rng, 1, 1, 1e-70, 1e70)
        count, error, defect = eigh_errors(w * scale**2, basis[:, :k], u * scale, rho)
        assert leaves is None or count == k + leaves, case
        assert error <= allowed_error(k, leaves) and defect <= 16 + k / 4, case


def test_single_svd_updates(seed):
    rng = np.random.default_rng(seed)
    for case, (m, n, k) in enumerate(shapes(rng, 400)):
        is_complex = rng.random() < 0.4
        left, right = (structured_basis(rng, x, is_complex) for x in (m, n))
        u, s, vh = left[:, :k], structured_values(rng, k), right[:, :k].conj().T
        a, a_leaves = structured_vector(rng, left, k, is_complex)
        b, b_leaves = structured_vector(rng, right, k, is_complex)
        a = a * pick(rng, 1, 1, 1, 10 ** rng.uniform(-20, 20), 10 ** rng.uniform(-140, 140))
        if rng.random() < 0.15:  # project a direction out
            a, a_leaves = -(u * s) @ (vh @ b) / (np.vdot(b, b).real or 1), None
        scale, shift = pick(rng, 1, 1, 1e-100, 1e100), pick(rng, 1, 1e-50, 1e50)
        count, error, defect = svd_errors(u, s * scale, vh, a * scale / shift, b * shift)
        if None not in (a_leaves, b_leaves):
            assert count == k + (a_leaves and b_leaves), case
        assert error <= allowed_error(k, a_leaves, b_leaves) and defect <= 16 + k / 4, case


def streams(rng, count, steps=400):
    for _ in range(count):
        rank, is_complex, kind = rng.integers(1, 9), rng.random() < 0.3, pick(rng, *SAMPLES)
        if kind == "smooth":  # beyond this the smallest values of a window are rounding errors
            rank = min(rank, 6)
        pair = [
            samples_of_rank(rng, kind, steps, rank + rng.integers(1, 30), rank, is_complex)
            for _ in range(2)
        ]
        yield rank, pick(rng, *MEMORIES), *pair


def test_eigh_streams(seed):
    for case, (rank, memory, x, _) in enumerate(streams(np.random.default_rng(seed), 20)):
        w, v = eigh_stream(x, memory)
        assert len(w) <= rank and orthogonality(v) <= 16, case
        error = norm(remembered(x, x, memory) - v * w @ v.conj().T)
        assert error <= 100 * EPS * norm(x) ** 2, case


def test_svd_streams(seed):
    for case, (rank, memory, a, b) in enumerate(streams(np.random.default_rng(seed), 15)):
        u, s, vh = svd_stream(a, b, memory)
        assert len(s) <= rank and max(orthogonality(u), orthogonality(vh.T)) <= 16, case
        error = norm(remembered(a, b, memory) - u * s @ vh)
        assert error <= 100 * EPS * norm(a) * norm(b), case
