"""Eigenvalues far below the norm: beside a singular pair, beside a wall, and at a range's end."""

import numpy as np
import pytest
import scipy.linalg
from hard_matrices import KINDS
from models import MODELS
from reference import EPS, encloses, orthogonality, relative_error, residual
from routes import trace_of

import eigkit
from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal


def joined_leads(ratio, m):
    """Two graded leads of opposite sign. By symmetry the middle eigenvalue is zero."""
    g = ratio ** np.arange(m)
    return np.r_[g[::-1], 0, -g], np.r_[0.1 * g[:0:-1], 0.3, 0.3, 0.1 * g[1:]]


def birth_and_death(n, p):
    """A generator, which is singular but for the rounding of its entries."""
    return -np.r_[p, np.full(n - 2, 1 + p), 1], np.full(n - 1, p**0.5)


@pytest.mark.parametrize(("ratio", "m"), [(1e-10, 8), (0.5, 199), (3e-3, 30)])
def test_a_singular_pair_takes_no_small_eigenvalue_with_it(ratio, m):
    d, e = joined_leads(ratio, m)
    w = eigvalsh_tridiagonal(d, e)
    assert w[m] == 0 and (w == -w[::-1]).all() and (w == eigh_tridiagonal(d, e)[0]).all()
    # With few rows, the singular pair reaches the small ones and costs them some digits.
    assert encloses(d, e, w[m + 1 : m + 8], m + 1, relative=EPS if m > 20 else 1e-9)
    for j in range(m - 2, m + 3):
        assert eigvalsh_tridiagonal(d, e, "i", (j, j)) == w[j]


@pytest.mark.parametrize("power", [30, 39, 41, 60, 70])
def test_an_eigenvalue_that_is_small_by_cancellation_has_its_last_digit(power):
    d, e = np.r_[2.0**-power, np.zeros(8), 0.75, 0.75], np.r_[np.full(8, 0.625), 2.0**-50, 0.75]
    assert encloses(d, e, eigvalsh_tridiagonal(d, e))


@pytest.mark.parametrize("wall", [1e100, 1e143, 1e146, 1e250, -1e300, np.finfo(float).max])
@pytest.mark.parametrize("sites", [[0], [40], [0, 1], [20], [0, 21, 42]], ids=str)
def test_walls_beside_a_zero_diagonal(wall, sites):
    n = max(sites[-1] + 1, 40 + len(sites))
    d = np.zeros(n)
    d[sites] = wall
    w, v = eigh_tridiagonal(d, -np.ones(n - 1))
    lengths = [m for m in np.diff([-1, *sites, n]) - 1 if m]
    exact = np.concatenate(
        [2 * np.sin(np.pi * np.arange(1 - m, m, 2) / (2 * m + 2)) for m in lengths]
    )
    low = abs(w) < 3
    assert relative_error(w[low], np.sort(exact)) <= 3 and (w[~low] == wall).all()
    d[sites] = 0
    assert np.delete(abs(v[:, low]), sites, 0).max() > 0.1 and orthogonality(v) <= 16
    inside = -np.ones(n - 1) * ~(np.isin(np.arange(n - 1), sites) | np.isin(np.arange(1, n), sites))
    assert residual(d, inside, w[low], v[:, low]) <= 8


@pytest.mark.parametrize("row", [0, 20, 40])
@pytest.mark.parametrize("diagonal", [0, 2])
def test_a_huge_coupling_is_a_wall_too(row, diagonal):
    d, e = np.full(42, float(diagonal)), -np.ones(41)
    e[row] = 1e300
    w = eigvalsh_tridiagonal(d, e)
    exact = [2 * np.cos(np.pi * np.arange(1, m + 1) / (m + 1)) for m in (row, 40 - row)]
    assert abs(w[1:-1] - diagonal - np.sort(np.concatenate(exact))).max() <= 8 * EPS
    assert (w[[0, -1]] == [-1e300, 1e300]).all()


def check_ranges_end_at(solve, w, j):
    for end in (w[j], np.nextafter(w[j], w.dtype.type(-np.inf))):
        assert solve((-np.inf, end)).tolist() == w[w <= end].tolist()
        assert solve((end, np.inf)).tolist() == w[w > end].tolist()


@pytest.mark.parametrize("p", [0.1, 0.3, 0.7, 0.9])
def test_a_range_that_ends_at_an_eigenvalue_of_rounding_size(p):
    for n in range(3, 60, 2):
        d, e = birth_and_death(n, p)
        w = eigvalsh_tridiagonal(d, e)
        check_ranges_end_at(lambda ends, d=d, e=e: eigvalsh_tridiagonal(d, e, "v", ends), w, -1)


@pytest.mark.parametrize("kind", MODELS + KINDS)
def test_search_ranges_that_end_at_the_least_eigenvalues(kind, seed):
    rng = np.random.default_rng([seed, *kind.__name__.encode()])
    d, e = kind(int(rng.integers(3, 90)), rng)
    w = eigvalsh_tridiagonal(d, e)
    for j in np.argsort(abs(w))[:3]:
        check_ranges_end_at(lambda ends: eigvalsh_tridiagonal(d, e, "v", ends), w, j)


def reduced(name, n, rng):
    """The tridiagonal of a matrix of low numerical rank. Most of its eigenvalues are noise."""
    x, q = rng.random(n), np.linalg.qr(rng.normal(size=(n, n // 2)))[0]
    a = {"ones": np.ones((n, n)), "kernel": np.exp(-((x[:, None] - x) ** 2)), "projector": q @ q.T}
    return scipy.linalg.lapack.dsytrd(a[name], lower=1)[1:3]


@pytest.mark.parametrize("name", ["ones", "kernel", "projector"])
def test_search_matrices_of_low_rank(name, seed):
    rng = np.random.default_rng([seed, *name.encode()])
    d, e = reduced(name, int(rng.integers(20, 90)), rng)
    w, v = eigh_tridiagonal(d, e)
    assert encloses(d, e, w, relative=0.501 * EPS, absolute=1e-39 * w[-1])
    assert orthogonality(v) <= 64 and residual(d, e, w, v) <= 24
    for j in rng.integers(len(d), size=3):
        check_ranges_end_at(lambda ends: eigvalsh_tridiagonal(d, e, "v", ends), w, j)


@pytest.mark.parametrize("power", [60, 82, 86, 110, 125])
def test_ranges_end_at_a_cluster_that_is_small_by_cancellation(power, rng):
    """Each pair of rows is singular, and the weak links between them lift the zeros."""
    d = np.repeat(rng.uniform(0.5, 1, 12), 2)
    e = np.where(np.arange(23) % 2, 2.0 ** (-power / 2) * rng.uniform(1, 2, 23), d[:-1])
    d, e = np.insert(d, np.arange(2, 24, 2), 1), np.repeat(e, 1 + np.arange(23) % 2)
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w[:12], absolute=1e-39)
    for j in range(12):
        check_ranges_end_at(lambda ends: eigvalsh_tridiagonal(d, e, "v", ends), w, j)


def test_edge_states_are_narrowed_once():
    """With a zero diagonal, the gap between them is wide next to their sizes."""
    d, e = np.zeros(600), np.resize([0.4, 1], 599)
    arguments = d, e, False, "i", (299, 300)
    assert trace_of(eigh_tridiagonal, *arguments)["multisection in higher precision"] == 2
    v = eigh_tridiagonal(*arguments)[1]
    half = np.sqrt(0.42) * 0.4 ** np.arange(300)
    assert abs(abs(v[::2]) - half[:, None]).max() <= 4 * EPS
    assert abs(abs(v[::-2]) - half[:, None]).max() <= 4 * EPS and orthogonality(v) <= 4


SOLVERS = {
    "tridiagonal": lambda d, e, **x: eigvalsh_tridiagonal(d, e[1:], **x),
    "band": lambda d, e, **x: eigkit.eigvals_banded(np.array([d, e, d]), True, **x),
    "ring": lambda d, e, **x: eigkit.eigh_periodic(d, e, eigvals_only=True, **x),
    "rank one": lambda d, e, **x: eigkit.eigh_rank_one(d, e, eigvals_only=True, **x),
    "bidiagonal": lambda d, e, **x: eigkit.svd_bidiagonal(d, e[1:], **x)[1][::-1],
}


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("name", SOLVERS)
def test_a_range_holds_the_results_as_they_are_rounded(name, dtype, rng):
    d, e = rng.normal(size=(2, 12)).astype(dtype)
    # A selection from a band or a ring is more accurate than its whole spectrum.
    everything = {"select": "v", "select_range": (-np.inf, np.inf)}
    w = SOLVERS[name](d, e, **everything if name in ("band", "ring") else {})
    assert len(w) == 12
    for j in range(12):
        check_ranges_end_at(lambda ends: SOLVERS[name](d, e, select="v", select_range=ends), w, j)
