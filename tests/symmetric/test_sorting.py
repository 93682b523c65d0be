"""The sort that all solvers share, seen through diagonal matrices."""

import numpy as np
import pytest

from eigkit import eigh_tridiagonal

KEYS = {
    "normal": lambda n, rng: rng.normal(size=n),
    "every scale": lambda n, rng: rng.choice([-1, 1], n) * 2.0 ** rng.uniform(-1074, 1023, n),
    "ties and zeros": lambda n, rng: rng.choice([-1, -0.0, 0.0, 1, 1 + 2.0**-52], n),
    "nested clusters": lambda n, rng: 1 + rng.random(n) * 2.0 ** -rng.integers(52, size=n),
    "32 runs": lambda n, rng: np.arange(n) % (1 + (n - 1) // 32) * 1.0,
    "descending": lambda n, _: -np.arange(n) * 1.0,
}


@pytest.mark.parametrize("n", [64, 65, 66, 257, 700])
@pytest.mark.parametrize("kind", KEYS)
def test_ties_keep_the_order_of_their_rows(kind, n, rng):
    d = KEYS[kind](n, rng)
    w, v = eigh_tridiagonal(d, np.zeros(n - 1))
    assert (v.argmax(axis=0) == np.argsort(d, kind="stable")).all() and (w == np.sort(d)).all()
