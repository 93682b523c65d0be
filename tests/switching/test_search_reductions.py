"""Seeded bands and full matrices with repeats, symmetries, grading and zeros."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from bands import assert_solves, band_of, hermitian, random_band
from routes import with_costs

from eigkit import eig_banded, eigh, eigvals_banded, eigvalsh


def stencil(rng, n, width):
    """Constant diagonals, often of small integers."""
    row = rng.integers(-2, 3, width + 1) if rng.random() < 0.5 else rng.normal(size=width + 1)
    return scipy.linalg.toeplitz(np.r_[row, np.zeros(n)][:n])


def equal_defects(rng, n, width):
    sites = np.arange(n) % rng.integers(2, n + 2) == 0
    return stencil(rng, n, width) + np.diag(sites * 10.0 ** rng.integers(0, 9))


def glued(rng, n, width):
    period = rng.integers(1, n + 1)
    copies = np.kron(np.eye(-(-n // period)), random_band(rng, period, width))[:n, :n]
    return copies + 10.0 ** -rng.integers(4, 40) * stencil(rng, n, width)


def interleaved(rng, n, width):
    """Independent copies of one chain, so that every eigenvalue is repeated."""
    return np.kron(random_band(rng, -(-n // width), 1), np.eye(width))[:n, :n]


def mirrored(rng, n, width):
    a = random_band(rng, n, width)
    return a + a[::-1, ::-1]


def graded(rng, n, width):
    x = np.linspace(-1, 1, n)
    shape = [x, -x, abs(x), -abs(x), rng.uniform(-1, 1, n)][rng.integers(5)]
    grades = 10 ** (rng.choice([2, 8, 30, 70]) * (shape - shape.max()))
    return random_band(rng, n, width) * np.outer(grades, grades)


def scattered(rng, n, width):
    a = random_band(rng, n, width) * (rng.random((n, n)) < rng.random())
    return a * 10 ** -rng.uniform(0, rng.choice([0, 20, 320]), (n, n))


def nearly_scalar(rng, n, width):
    return np.eye(n) + 10.0 ** -rng.integers(6, 40) * random_band(rng, n, width)


def low_rank(rng, n, width):
    factor = np.tril(random_band(rng, n, width)) * (rng.random(n) < 0.2)
    return factor @ factor.T


FAMILIES = (stencil, equal_defects, glued, interleaved, mirrored, graded, scattered)
FAMILIES += (nearly_scalar, low_rank)


def draw(rng, n, width):
    a = FAMILIES[rng.integers(len(FAMILIES))](rng, n, width)
    if rng.random() < 0.35:
        turns = rng.integers(0, 4, (n, n)) / 4 if rng.random() < 0.5 else rng.random(n)
        a = a * np.exp(2j * np.pi * (turns - np.c_[turns] if turns.ndim == 1 else turns))
    a = hermitian(a)
    return a * (rng.choice([1, 1, 1e-290, 1e-70, 1e70, 1e300]) / max(abs(a).max(), 1e-8))


def orders(rng):
    return [*rng.integers(2, 20, 120), *rng.integers(20, 130, 30), *rng.integers(130, 480, 3)]


@pytest.mark.may_fail("inverse iteration on a band")
def test_bands(seed):
    """Entries scattered over hundreds of decades can defeat a factorization without pivoting."""
    rng = np.random.default_rng([seed, 1])
    for n in orders(rng):
        width, lower = int(rng.choice([2, 2, 3, 4, 7, 12, 40])), rng.random() < 0.5
        a = draw(rng, n, width)
        if 0 < abs(a).max() < 1e-292:  # its eigenvalues would be rounded to subnormal numbers
            continue
        band, ends = band_of(a, width, lower), np.sort(rng.integers(0, n, 2))
        assert_solves(a, *eig_banded(band, lower))
        assert_solves(a, *eig_banded(band, lower, select="i", select_range=ends), first=ends[0])
        w = eigvals_banded(band, lower)
        assert_solves(a, w, None)
        # A selection may be more accurate than the whole spectrum, so the ends lie in clear gaps.
        clear = np.flatnonzero(np.diff(w) > 1e-12 * abs(w).max())
        low, high = (
            (w[:-1] / 2 + w[1:] / 2)[clear[ends * len(clear) // n]] if len(clear) else (0, 0)
        )
        if low < high:
            inside = eig_banded(band, lower, select="v", select_range=(low, high))
            assert len(inside[0]) == np.count_nonzero((low < w) & (w <= high))
            assert_solves(a, *inside, first=np.count_nonzero(w <= low))


@with_costs(largest_unblocked=90, least_two_stage=110)
def test_whole_matrices(seed):
    rng = np.random.default_rng([seed, 2])
    for n in orders(rng):
        a = draw(rng, n, n - 1)
        i, j = np.indices((n, n))
        tip, distance = rng.choice([0, n - 1]), abs(i - j)
        ring, arrowhead = distance % max(n - 1, 2) <= 1, (i == j) | (i == tip) | (j == tip)
        a = a * [True, True, ring, arrowhead, distance <= rng.integers(4)][rng.integers(5)]
        if 0 < abs(a).max() < 1e-292:
            continue
        given, uplo = (np.tril(a), "L") if rng.random() < 0.5 else (np.triu(a), "U")
        given = scipy.sparse.csr_array(given) if rng.random() < 0.3 else given
        assert_solves(a, *eigh(given, uplo))
        assert_solves(a, eigvalsh(given, uplo), None)
