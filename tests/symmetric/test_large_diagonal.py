"""Beyond order 50,000, large diagonal entries cost neither a digit nor O(n) for each eigenvalue."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from routes import traced

from eigkit import eigvalsh_tridiagonal

N = 50_001
X = np.linspace(-1, 1, N)
POTENTIALS = {
    "spikes": np.where(np.arange(N) % 9001 == 7, 1e5, 0),
    "walls": np.where(abs(X) > 0.9, 1e18, 0),
    "hard core": (0.2 / (X + 1.001)) ** 12,
}
NEWTON = "Newton's method on the determinant"


def test_a_spike_in_the_first_row_leaves_a_shorter_laplacian():
    """The spike changes each other eigenvalue by less than 2 / (N height) of itself."""
    height = -1e25
    with traced() as counts:
        w = eigvalsh_tridiagonal(np.r_[height, np.full(N - 1, 2.0)], -np.ones(N - 1))
    exact = np.sort(np.r_[height, 4 * np.sin(np.arange(1, N) * np.pi / (2 * N)) ** 2])
    assert_allclose(w, exact, rtol=1e-10)
    assert counts[NEWTON] < N / 100 and counts["leaves torn into single rows"] <= 16
    assert "multisection on Sturm counts" not in counts


@pytest.mark.parametrize("name", POTENTIALS)
def test_ten_digits_under_a_high_potential(name):
    d, e = 2 + POTENTIALS[name], -np.ones(N - 1)
    with traced() as counts:
        w = eigvalsh_tridiagonal(d, e)
    assert counts["eigenvalues to ten digits"] == N and counts[NEWTON] < N / 20
    for j in 0, np.searchsorted(w, 3e-4), N // 2, N - 3000, N - 8:
        assert_allclose(w[j : j + 8], eigvalsh_tridiagonal(d, e, "i", (j, j + 7)), rtol=1e-10)
