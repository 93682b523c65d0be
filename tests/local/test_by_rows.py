"""Matrices with short vectors. Selections never take this route, and so check it."""

import numpy as np
import pytest
from reference import EPS, encloses, obeys_sign_rule, orthogonality, residual
from routes import threshold

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery


def graded(n, rng, decades=30, strength=0.45):
    size = 10 ** rng.uniform(-decades, 0, n)
    e = np.sqrt(size[1:]) * np.sqrt(size[:-1]) * rng.uniform(-strength, strength, n - 1)
    return size * rng.choice([-1, 1], n), e


def strongly_coupled(n, rng):
    return graded(n, rng, strength=rng.uniform(1, 5))


def widely_graded(n, rng):
    """Some eigenvalues lie below what this route takes on."""
    return graded(n, rng, decades=rng.choice([60, 120, 235, 260]))


def repeated_rows(n, rng):
    """Equal entries at every distance, from resonant neighbours to rows that never meet."""
    d, e = graded(n, rng, decades=12)
    for row in rng.integers(n, size=1 + n // 40):
        d[(row + rng.choice([1, 2, 3, 5, 9, 30])) % n] = d[row]
    return d, e * 10.0 ** -rng.integers(0, 12)


def mirrored_parabola(n, rng):
    return (np.arange(n) - n // 2 + rng.choice([0, 0.5])) ** 2, np.full(
        n - 1, 10 ** rng.uniform(-20, 0)
    )


def periodic_levels(n, rng):
    d, e = graded(int(rng.integers(3, 20)), rng, decades=8)
    return np.resize(d, n), np.resize(np.r_[e, e[0]], n - 1) * 10.0 ** -rng.integers(0, 12)


def nearly_equal_rows(n, rng):
    """Gaps on both sides of where the vectors of a cluster become free."""
    d = rng.permutation(n) + 1.0
    rows = rng.permutation(n)[: 2 * (n // 20)]
    d[rows[::2]] = d[rows[1::2]] * (1 + 2.0 ** -rng.integers(20, 54, len(rows) // 2))
    return d, 10 ** rng.uniform(-14, -2) * rng.normal(size=n - 1)


def zeros_on_the_diagonal(n, rng):
    d, e = graded(n, rng)
    d[rng.integers(n, size=1 + n // 30)] = 0
    return d, e


def scattered(n, rng):
    """Many pivots are pairs of rows."""
    decades = rng.choice([4, 10, 30, 100])
    return tuple(rng.normal(size=m) * 10 ** rng.uniform(-decades, 0, m) for m in (n, n - 1))


def zero_diagonal(n, rng):
    return np.zeros(n), scattered(n, rng)[1]


def scattered_copies(n, rng):
    d, e = scattered(int(rng.integers(4, 30)), rng)
    return np.resize(d, n), np.resize(np.r_[e, e.min()], n - 1)


KINDS = [
    graded,
    mirrored_parabola,
    nearly_equal_rows,
    periodic_levels,
    repeated_rows,
    scattered,
    scattered_copies,
    strongly_coupled,
    widely_graded,
    zero_diagonal,
    zeros_on_the_diagonal,
]


def check_against_selection(d, e):
    w, v = eigh_tridiagonal(d, e)
    selected, vectors = eigh_tridiagonal(d, e, False, "i", (0, len(d) - 1))
    size = abs(w) + abs(d) @ vectors**2
    for values in (w, eigvalsh_tridiagonal(d, e)):
        assert (abs(values - selected) <= 1e-30 * size + 1e-270 + EPS * abs(w)).all()
    assert residual(d, e, w, v) <= 24 and orthogonality(v) <= 64 and obeys_sign_rule(v)
    return w, v, vectors, size


@pytest.mark.parametrize("orders", [(20, 30), (30, 200), (200, 450)], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_search_short_vectors(kind, orders, seed):
    rng = np.random.default_rng([seed, *orders, *kind.__name__.encode()])
    d, e = kind(int(rng.integers(*orders)), rng)
    w, v, vectors, size = check_against_selection(d, e)
    for j in rng.integers(len(d), size=4):
        assert encloses(d, e, w[j : j + 1], j, absolute=1e-30 * size[j] + 1e-270)
    rows = abs(d) + np.r_[0, abs(e)] + np.r_[abs(e), 0]
    if rows.min() < 1e-6 * rows.max():
        gaps = abs(w[:, None] - w) + np.diag(np.full(len(w), np.inf))
        promised = (gaps > np.maximum(1e-10 * size, 1e-13 * size[:, None])).all(axis=0)
        promised &= size > 1e-200 * rows.max()
        assert abs(v - vectors)[:, promised].max(initial=0) <= 4 * EPS


@pytest.mark.parametrize("coupling", [1e-25, 1e-15, 1e-11, 1e-8, 1e-5, 1e-2])
def test_a_nearly_diagonal_matrix_with_equal_pairs(coupling):
    d, e = np.arange(-30.0, 31) ** 2, np.full(60, coupling)
    assert encloses(d, e, check_against_selection(d, e)[0])


@pytest.mark.parametrize("offset", [-1, 0])
@pytest.mark.parametrize("cost", ["least_localized_values", "least_localized_pairs"])
def test_the_lowest_doublets_are_left_to_a_selection(cost, offset):
    d, e = gallery.wilkinson(threshold(cost) + offset)
    w, v = eigh_tridiagonal(d, e)
    assert (w == eigvalsh_tridiagonal(d, e)).all()
    assert encloses(d, e, w[:3]) and encloses(d, e, w[50:53], 50)
    assert residual(d, e, w, v) <= 24 and orthogonality(v[:, :150]) <= 64


def test_a_large_graded_matrix_has_every_eigenvalue_once(rng):
    """The determinant is the product of the pivots, and of the eigenvalues."""
    d, e = graded(60_000, rng)
    w = eigvalsh_tridiagonal(d, e)
    pivots = d.copy()
    for i in range(1, len(d)):
        pivots[i] -= e[i - 1] ** 2 / pivots[i - 1]
    assert (w < 0).sum() == (pivots < 0).sum() and (np.diff(w) > 0).all()
    assert abs(np.log(np.sort(abs(w)) / np.sort(abs(pivots))).sum()) <= 1e-10


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("n", [100, 700])
def test_unequal_springs_fail_the_trial_or_slip_past_it(n, share, rng):
    """Their rows have no pairs of their own. They take up a share of a matrix whose rows have."""
    springs = 10 ** rng.uniform(-16, 0, n + 1)
    d, e = graded(n, rng, decades=16)
    rows = int(share * (n - 1))
    d[:rows], e[:rows] = (springs[1:] + springs[:-1])[:rows], -springs[1 : rows + 1]
    w, _, _, size = check_against_selection(d, e)
    for j in 0, n // 3, n - 1:
        assert encloses(d, e, w[j : j + 1], j, absolute=1e-30 * size[j])


def test_complex_couplings(rng):
    d, e = graded(60, rng)
    e = e * np.exp(1j * rng.uniform(0, 6, 59))
    w, v = eigh_tridiagonal(d, e, hermitian=True)
    assert encloses(d, e, w) and residual(d, e, w, v) <= 2 and orthogonality(v) <= 8


@pytest.mark.parametrize("coupling", np.linspace(0.7, 1.6, 10))
def test_odd_vectors_have_a_pivot_of_zero_beside_their_node(coupling):
    d, e = np.arange(-220.0, 221) ** 2, np.full(440, coupling)
    w, v = eigh_tridiagonal(d, e)
    assert residual(d, e, w, v) <= 2 and abs(abs(v[:, :4]) - abs(v[::-1, :4])).max() <= 2 * EPS
