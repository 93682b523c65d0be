"""eigh_periodic against closed forms and high precision, and its interface."""

import mpmath
import numpy as np
import pytest
from interrupts import interrupted
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, orthogonality
from rings import dense, normal, residual, select_by_division, threaded, uniform

from eigkit import _periodic, eigh_periodic, set_workers


def ring(rng, n, is_complex, family=normal):
    d, e = family(rng, n)
    return d, threaded(rng, e) if is_complex else e


def by_index(d, e, first, last, **options):
    return eigh_periodic(d, e, select="i", select_range=(first, last), **options)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 13, 64, 501, 40_000])
@pytest.mark.parametrize("link", [1.0, -1.0, 1j, 0.6 + 0.8j])
def test_circulant(n, link):
    exact = np.sort(2 * (link * np.exp(2j * np.pi * (np.arange(n) / n - (n // 2) / n))).real)
    w = eigh_periodic(np.zeros(n), np.full(n, link), eigvals_only=True)
    assert_allclose(w, exact, rtol=0, atol=24 * EPS)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 14])
@pytest.mark.parametrize("is_complex", [False, True])
def test_against_high_precision(n, is_complex, rng):
    d, e = rng.normal(size=n), rng.normal(size=n) + (1j * rng.normal(size=n) if is_complex else 0)
    with mpmath.workdps(30):
        values, vectors = mpmath.eigh(mpmath.matrix(dense(d, e).tolist()))
    exact = np.array(vectors.tolist(), complex)
    w, v = eigh_periodic(d, e)
    assert v.dtype == e.dtype
    assert_allclose(w, np.array(values.tolist(), float)[:, 0], rtol=0, atol=8 * EPS * abs(w).max())
    assert_allclose(v, exact * abs(exact[0]) / exact[0], rtol=0, atol=1e-11)


def test_links_that_share_a_place_add_up():
    assert_array_equal(eigh_periodic([1.0], [2 + 5j])[0], [5])
    w, v = eigh_periodic([2e-30, 1e-30], [1 + 1j, -1 + 1j])
    assert_array_equal(w, [1e-30, 2e-30])
    assert_array_equal(v, [[0, 1], [1, 0]])


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("family", [normal, uniform])
@pytest.mark.parametrize("longest_arc", [2**14, 500, 5])
def test_selections_are_columns_of_the_whole(family, is_complex, longest_arc, rng, monkeypatch):
    """Few and many vectors take different routes, and so do rings of one arc and of several."""
    select_by_division(monkeypatch)
    monkeypatch.setattr(_periodic, "_LONGEST_ARC", longest_arc)
    d, e = ring(rng, 901, is_complex, family)
    w, v = eigh_periodic(d, e)
    assert residual(d, e, w, v) <= 24 and orthogonality(v) <= 64
    assert_array_equal(eigh_periodic(d, e, eigvals_only=True), w)
    lead = v[np.argmax(abs(v) > 1e-6, axis=0), np.arange(len(w))]
    assert (lead.real > 0).all() and not lead.imag.any()
    for first, last in [(0, 0), (900, 900), (447, 453), (100, 400)]:
        values, vectors = by_index(d, e, first, last)
        assert_array_equal(values, w[first : last + 1])
        assert_array_equal(by_index(d, e, first, last, eigvals_only=True), values)
        assert_allclose(vectors, v[:, first : last + 1], rtol=0, atol=1e-9)
        assert residual(d, e, values, vectors, abs(w).max()) <= 24


def test_selection_by_value():
    d, e = np.zeros(6), np.ones(6)
    w, v = eigh_periodic(d, e, select="v", select_range=(-1.5, 1.5))
    assert_allclose(w, [-1, -1, 1, 1], rtol=8 * EPS)
    assert residual(d, e, w, v, 2) <= 24
    w, v = eigh_periodic(d, e, select="v", select_range=(3, np.inf))
    assert (w.shape, v.shape) == ((0,), (6, 0))
    options = {"select": "v", "select_range": (1, 3), "eigvals_only": True}
    assert_array_equal(eigh_periodic([1, 2, 3, 4], np.zeros(4), **options), [2, 3])
    assert_array_equal(eigh_periodic([[0, 1, 2], [9, 3, 4]], np.zeros(3), **options), [[2], [3]])
    with pytest.raises(ValueError, match="from 1 to 2 eigenvalues"):
        eigh_periodic([[0, 1, 2], [2, 3, 4]], np.zeros(3), **options)


@pytest.mark.parametrize("exponent", [-1000, 1000])
@pytest.mark.parametrize("is_complex", [False, True])
def test_powers_of_two_change_nothing(exponent, is_complex):
    d, e = np.arange(40.0) % 7, np.arange(40.0) % 5 - (2 + 1j if is_complex else 2)
    w, v = eigh_periodic(d, e)
    scaled = eigh_periodic(d * 2.0**exponent, e * 2.0**exponent)
    assert_array_equal(scaled[0], w * 2.0**exponent)
    assert_array_equal(scaled[1], v)


def test_zero_subnormal_and_overflowing():
    w, v = eigh_periodic(np.zeros(30), np.zeros(30, complex))
    assert not w.any() and orthogonality(v) == 0
    w, v = eigh_periodic(np.zeros(3), np.full(3, 5e-324))
    assert_array_equal(w, [-5e-324, -5e-324, 1e-323])
    huge = np.zeros(4), np.full(4, 1.5e308 + 1.5e308j)
    w, v = eigh_periodic(*huge, select="v", select_range=(-np.inf, np.inf))
    assert_array_equal(w, [-np.inf, -np.inf, np.inf, np.inf])
    assert orthogonality(v) <= 64


@pytest.mark.parametrize("options", [{}, {"select": "i", "select_range": (3, 4)}])
def test_batches_broadcast(options, rng):
    d, e = rng.normal(size=(2, 1, 50)), np.exp(1j * rng.normal(size=(3, 100)))[:, ::2]
    copies = d.copy(), e.copy()
    w, v = eigh_periodic(d, e, **options)
    for i, j in np.ndindex(2, 3):
        one = eigh_periodic(d[i, 0], e[j], **options)
        assert_array_equal(w[i, j], one[0])
        assert_array_equal(v[i, j], one[1])
    assert_array_equal(d, copies[0])
    assert_array_equal(e, copies[1])
    assert eigh_periodic(d[:0], e, **options)[1].shape == (0, 3, *v.shape[2:])


@pytest.mark.parametrize(
    ("d", "e", "values", "vectors"),
    [("f", "f", "f", "f"), ("f", "F", "f", "F"), ("F", "d", "d", "d"), ("l", "D", "d", "D")],
)
def test_dtypes(d, e, values, vectors):
    w, v = eigh_periodic(np.ones(3, d), np.ones(3, e))
    assert (w.dtype.char, v.dtype.char) == (values, vectors)
    assert_allclose(w, [0, 0, 3], atol=1e-6)


def test_threads_change_nothing(rng):
    d, e = ring(rng, 1000, True, uniform)
    results = []
    for workers in (1, 3):
        with set_workers(workers):
            results.append((*eigh_periodic(d, e), *by_index(d, e, 5, 15)))
    for serial, parallel in zip(*results, strict=True):
        assert_array_equal(serial, parallel)


@pytest.mark.parametrize(
    ("d", "e", "error", "message"),
    [
        ([1, 2, 3], [1, 1], ValueError, "e must have as many entries as d"),
        ([], [], ValueError, "at least one entry"),
        (1.0, [1.0], ValueError, "d must be a 1-D array"),
        ([1, np.nan], [1, 1], ValueError, r"d\[1\] is nan"),
        ([1, 2], [1, complex(0, np.inf)], ValueError, r"e\[1\] is"),
        ([1j, 2], [1, 1], TypeError, "d has imaginary parts"),
        (np.ones((2, 3)), np.ones((4, 3)), ValueError, "batch dimensions"),
        (np.ones(10**6), np.ones(10**6), MemoryError, "eigvals_only=True"),
    ],
)
def test_bad_input(d, e, error, message):
    with pytest.raises(error, match=message):
        eigh_periodic(d, e)


def test_interrupt():
    """The call would take many seconds."""
    d, e = np.zeros((20, 1)) + np.zeros(10**5), np.ones(10**5)
    with interrupted(0.1):
        by_index(d, e, 0, 19)
