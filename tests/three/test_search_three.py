"""Seeded 3×3 matrices with repeats, symmetries, grading and zeros, and their combinations."""

import mpmath
import numpy as np
from tensors import COUNT, EIGENVALUE, EPS, FAMILIES, SHAPE, assert_solves, decades, symmetric

from eigkit import eigvalsh3

# Which of six numbers each entry is: the matrices that commute with a swap or a turn of the axes.
SYMMETRIES = [
    [[0, 1, 2], [1, 0, 2], [2, 2, 5]],
    [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
    [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
    [[0, 1, 1], [1, 3, 1], [1, 1, 5]],
    [[0, 1, 2], [1, 0, 4], [2, 4, 0]],
]


def variations(rng, a):
    """`a` itself, and with a symmetry, with zeros, under pressure, and a few last places off."""
    a = symmetric(a)
    a = a / 16 if abs(a).max() > 1e306 else a
    tied = a[:, *np.triu_indices(3)][:, SYMMETRIES[rng.integers(len(SYMMETRIES))]]
    yield a
    yield tied
    yield tied * (1 + EPS * symmetric(rng.integers(-2, 3, SHAPE)))
    yield a * symmetric(rng.random(SHAPE) < 0.6)
    size = np.minimum(abs(a).max(axis=(1, 2), keepdims=True), 1e280)
    yield a + np.eye(3) * size * decades(rng, -3, 18, (COUNT, 1, 1))


def assert_eigenvalues(a):
    with mpmath.workdps(40):
        matrix = mpmath.matrix(a.tolist())
        exact = sorted(mpmath.eigsy(matrix, eigvals_only=True))
        error = max(abs(x - float(y)) for x, y in zip(exact, eigvalsh3(a), strict=True))
        assert error <= EIGENVALUE * EPS * mpmath.mnorm(matrix, "f") + 5e-324


def test_variations_of_hard_matrices(seed):
    rng = np.random.default_rng(seed)
    for family in FAMILIES.values():
        for a in variations(rng, family(rng)):
            axes, flips = rng.permutation(3), rng.choice([-1, 1], 3)
            a = a[:, axes][:, :, axes] * np.outer(flips, flips)
            # Eigenvalues that are subnormal cannot leave a small residual.
            a[abs(a).max(axis=(1, 2)) < 1e-305] = 0
            assert_solves(a)
            for matrix in a[:3]:
                assert_eigenvalues(matrix)
