"""dlasq1, dlasq2 and dgtev, through their C entry points and their Python wrappers."""

import numpy as np
import pytest
from capsules import call
from dqds_support import EPS, FAMILIES, encloses_singular_values
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import cython_lapack as reference

from eigkit import cython_lapack, eigvals_tridiagonal, gallery, svdvals_bidiagonal
from eigkit._cython import dqds
from eigkit.lapack import dgtev, dlasq1, dlasq2

GUARD = 77.0


@pytest.mark.parametrize("module", [dqds, cython_lapack])
@pytest.mark.parametrize("n", [0, 1, 2, 3, 8, 200])
def test_dlasq1_against_lapack(module, n, rng):
    d, e = np.append(rng.normal(size=n), GUARD), rng.normal(size=n + 1)
    ours, theirs, given = d.copy(), d.copy(), e.copy()
    assert call(module, "dlasq1", n, ours, e, np.empty(4 * n)) == 0
    assert_array_equal(e, given)
    assert call(reference, "dlasq1", n, theirs, e, np.empty(4 * n)) == 0
    assert_allclose(ours, theirs, rtol=100 * EPS)


@pytest.mark.parametrize("module", [dqds, cython_lapack])
@pytest.mark.parametrize("n", [1, 2, 3, 8, 200])
def test_dlasq2_against_lapack(module, n, rng):
    z = np.append(rng.random(2 * n - 1), np.full(2 * n + 2, GUARD))
    ours, theirs = z.copy(), z.copy()
    assert call(module, "dlasq2", n, ours) == call(reference, "dlasq2", n, theirs) == 0
    defined = [*range(n), 2 * n, 2 * n + 1, 4 * n]
    assert_allclose(ours[defined], theirs[defined], rtol=200 * EPS)
    if n >= 3:
        transforms, divisions, failures = ours[2 * n + 2 : 2 * n + 5]
        assert 0 < divisions * n <= transforms <= 40 * n and 0 <= failures < 10


def test_dlasq2_of_a_diagonal_has_lapacks_quirk():
    ours = np.append([1.0, 0, 3, 0, 2], np.zeros(7))
    theirs = ours.copy()
    assert call(dqds, "dlasq2", 3, ours) == call(reference, "dlasq2", 3, theirs) == 0
    assert_array_equal(ours[[0, 1, 2, 4, 5]], theirs[[0, 1, 2, 4, 5]])


@pytest.mark.parametrize("module", [dqds, cython_lapack])
def test_dgtev(module):
    matrix = gallery.random_nonsymmetric(30)
    wr, wi = np.full((2, 31), GUARD)
    assert call(module, "dgtev", 30, *matrix, wr, wi) == 0
    assert_array_equal(wr + 1j * wi, [*eigvals_tridiagonal(*matrix), GUARD + 1j * GUARD])
    assert_array_equal(dgtev(*matrix)[:2], [wr[:30], wi[:30]])


@pytest.mark.parametrize(("name", "arrays"), [("dlasq1", 3), ("dlasq2", 1), ("dgtev", 5)])
def test_orders_below_one(name, arrays):
    untouched = np.full((arrays, 4), GUARD)
    assert call(dqds, name, -1, *untouched) == -1
    assert call(dqds, name, 0, *untouched) == 0
    assert_array_equal(untouched, GUARD)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize(("n", "place"), [(1, 0), (2, 1), (30, 0), (30, 31), (30, 58)])
def test_not_finite(n, place, bad):
    z = np.ones(2 * n - 1)
    z[place] = bad
    d, e = z[::2], z[1::2]
    s, info = dlasq1(d, e)
    assert info == 1
    assert_array_equal(s, d)
    assert dlasq2(z)[1] == dgtev(e, d, np.ones(n - 1))[2] == dgtev(np.ones(n - 1), d, e)[2] == 1


@pytest.mark.parametrize("place", range(5))
def test_dlasq2_names_the_first_negative_entry(place):
    z = np.ones(5)
    z[place:] = -1
    assert dlasq2(z)[1] == -(201 + place)


@pytest.mark.parametrize("family", FAMILIES)
def test_dlasq1_against_high_precision(family, rng):
    for n in (2, 3, 7, 8, 9, 25):
        e, d, _ = family(rng, n)
        s, info = dlasq1(d, e)
        assert info == 0 and encloses_singular_values(d, e, s, 16 * EPS, s[0] * 1e-280)


@pytest.mark.parametrize("family", FAMILIES)
def test_dlasq1_against_the_refined_values(family, rng):
    for n in [*rng.integers(2, 60, 20), 200]:
        e, d, _ = family(rng, n)
        s, info = dlasq1(d, e)
        assert info == 0
        assert_allclose(s, svdvals_bidiagonal(d, e), rtol=(8 + n / 2) * EPS, atol=s[0] * 1e-280)


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1000])
def test_dlasq2_at_any_scale(scale, rng):
    z = rng.uniform(1, 2, 39) * np.resize([4, 1], 39)
    assert_array_equal(dlasq2(z * scale)[0][:20], dlasq2(z)[0][:20] * scale)


def test_one_tight_cluster_takes_few_transforms(rng):
    z = np.resize([1e20, 1], 1999) * (1 + 1e-12 * rng.random(1999))
    result, info = dlasq2(z)
    assert info == 0 and result[2002] < 20 * 1000
    assert_allclose(result[2001], result[2000], rtol=16 * EPS)


def test_wrappers_take_either_length():
    assert_array_equal(dlasq1([2, 2], [3, 99])[0], dlasq1([2, 2], [3])[0])
    assert_array_equal(dlasq2([4, 9, 4, -1, -1, -1, -1, -1])[0], dlasq2([4, 9, 4])[0])
    assert [len(x) for x in (dlasq1([], [])[0], dlasq2([])[0], dgtev([], [], [])[0])] == [0, 0, 0]


@pytest.mark.parametrize(
    ("routine", "arguments", "error", "words"),
    [
        (dlasq1, ([1, 2, 3], [1]), ValueError, "e must have one entry fewer"),
        (dlasq1, ([[1]], []), ValueError, "d must be a 1-D array"),
        (dlasq1, ([1j], []), TypeError, "d is complex"),
        (dlasq2, (np.ones(6),), ValueError, "2n - 1 or 4n"),
        (dgtev, ([1], [1, 2], []), ValueError, "du must have one entry fewer"),
    ],
)
def test_wrappers_refuse_bad_arrays(routine, arguments, error, words):
    with pytest.raises(error, match=words):
        routine(*arguments)


def test_dlasq1_rounds_a_cluster_that_is_a_few_doubles_wide(rng):
    """Its iteration would take O(n²) time, and would leave errors as large as the cluster."""
    d, e = 1 + 1e-14 * rng.random(300), 1e-14 * rng.random(299)
    offsets = np.linalg.eigvalsh(np.diag(d - 1) + np.diag(e / 2, -1))
    values, info = dlasq1(d, e)
    assert info == 0 and np.array_equal(values, 1 + offsets[::-1])
