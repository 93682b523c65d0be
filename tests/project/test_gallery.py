"""The gallery, against closed forms, SciPy's special functions and the papers' figures."""

import inspect
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import gallery

SMALL_EXAMPLES = [name for name in gallery.__all__ if "example" in name]
FAMILIES = [name for name in gallery.__all__ if name not in SMALL_EXAMPLES]


def dense(dl, d, du):
    return np.diag(dl, -1) + np.diag(d) + np.diag(du, 1)


def spectrum(d, e):
    return scipy.linalg.eigvalsh_tridiagonal(d, e)


def characteristic_polynomial(dl, d, du):
    """Its exact coefficients, from the highest power."""
    before, minor = np.array([0], object), np.array([1], object)
    for below, diagonal, above in zip([0, *dl], d, [0, *du], strict=True):
        following = np.convolve(minor, np.array([1, -Fraction(diagonal)], object))
        following[-len(before) :] -= Fraction(below) * Fraction(above) * before
        before, minor = minor, following
    return minor


def test_the_listing_is_complete():
    public = {name for name, _ in inspect.getmembers(gallery, inspect.isfunction) if name[0] != "_"}
    assert public == set(gallery.__all__)
    assert public <= set(gallery.__doc__.replace(",", " ").split())
    assert sorted(" ".join(gallery._FAMILIES.values()).split()) == gallery.__all__


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("n", [2, 3, 22, 1001])
def test_families_are_finite_and_repeatable(name, n):
    first, second = getattr(gallery, name)(n), getattr(gallery, name)(n)
    parts = [first] if isinstance(first, np.ndarray) else [x for x in first if np.ndim(x)]
    assert max(map(len, parts)) == n - (name == "random_arrowhead")
    assert min(map(len, parts)) >= n - 1
    assert all(x.real.dtype == np.float64 and np.isfinite(x).all() for x in parts)
    assert np.iscomplexobj(parts[-1]) == (name == "harper")
    np.testing.assert_equal(first, second)


@pytest.mark.parametrize("n", [1, 2, 17])
def test_closed_forms(n):
    k = np.arange(1, n + 1)
    assert_allclose(spectrum(*gallery.laplacian(n)), 4 * np.sin(k * np.pi / (2 * n + 2)) ** 2)
    for name in ("legendre", "hermite", "laguerre"):
        nodes, _ = getattr(scipy.special, f"roots_{name}")(n)
        assert_allclose(spectrum(*getattr(gallery, name)(n)), nodes, atol=1e-13)
    clement = np.poly(np.arange(1 - n, n, 2))
    assert_allclose(characteristic_polynomial(*gallery.clement(n)).astype(float), clement)
    convection = np.poly(-2 + 2j * np.sqrt(1.25) * np.cos(k * np.pi / (n + 1)))
    assert_allclose(characteristic_polynomial(*gallery.convection(n)).astype(float), convection)


def ring_spectrum(d, e):
    half = np.roll(np.diag(e), 1, axis=1)
    return np.linalg.eigvalsh(np.diag(d) + half + half.conj().T)


@pytest.mark.parametrize("n", [1, 2, 17])
def test_closed_forms_of_rings_and_bidiagonals(n):
    k = np.arange(1, n + 1)
    waves = np.sort(4 * np.sin(k * np.pi / n) ** 2)
    assert_allclose(ring_spectrum(*gallery.ring(n)), waves, atol=1e-14)
    free = np.sort(2 + 2 * np.cos((2 * np.pi * k + 0.3) / n))
    assert_allclose(ring_spectrum(*gallery.harper(n, flux=n, wave_number=0.3)), free)
    d, e = gallery.uniform_bidiagonal(n)
    assert_allclose(scipy.linalg.svdvals(dense(0 * e, d, e)), 2 * np.cos(k * np.pi / (2 * n + 1)))


def test_harper_obeys_chambers_relation():
    """At a third of a quantum the energies solve E³ - 6E = 2 + 2 cos(wave number)."""
    w = ring_spectrum(*gallery.harper(3, wave_number=0.7))
    assert_allclose(w**3 - 6 * w, 2 + 2 * np.cos(0.7))


def test_glued_bidiagonal_has_clusters():
    d, e = gallery.glued_bidiagonal(63, glue=1e-12)
    assert np.ptp(scipy.linalg.svdvals(dense(0 * e, d, e)).reshape(21, 3), axis=1).max() < 2e-12


def test_schrodinger_levels():
    assert_allclose(spectrum(*gallery.oscillator(600))[:3], [1, 3, 5], rtol=1e-3)
    gaps = np.diff(spectrum(*gallery.double_well(300))[:4])
    assert gaps[0] < 1e-9 and gaps[1] > 10 and gaps[2] < 1e-9


def test_slepian_sequences():
    d, e = gallery.slepian(40, half_bandwidth=2.5)
    top = np.linalg.eigh(dense(e, d, e))[1][:, :-4:-1]
    assert_allclose(np.abs(scipy.signal.windows.dpss(40, 2.5, 3) @ top), np.eye(3), atol=1e-10)


def test_wilkinson():
    assert_allclose(spectrum(*gallery.wilkinson(21))[-2:], 10.746194182903, rtol=1e-13)
    copies = np.repeat(spectrum(*gallery.wilkinson(21)), 3)
    assert_allclose(spectrum(*gallery.glued_wilkinson(63, glue=1e-12)), copies, atol=2e-12)


def test_goe_has_the_moments_of_the_semicircle():
    w = spectrum(*gallery.goe(500)) / np.sqrt(500)
    assert_allclose([np.mean(w**2), np.mean(w**4), w.max()], [1, 2, 2], rtol=0.05)


def test_grading():
    d, e = gallery.graded(200, decades=20)
    assert (
        1e-20 <= np.abs(d).min() < 1e-18 and (np.abs(e) < np.sqrt(np.abs(d[1:] * d[:-1])) / 2).all()
    )
    d, _ = gallery.graded_bidiagonal(11, decades=10)
    assert_allclose(np.log10(d), -np.arange(11), atol=0.31)


@pytest.mark.parametrize(
    ("name", "index", "published"),
    [
        ("rank_one_example1", 2, 9.99999999899999e-25),
        ("rank_one_example1", 5, 1.0000000001e20),
        ("rank_one_example2", 0, 1.0000000000000025309),
        ("rank_one_example2", 2, 1.0000000000000085712),
    ],
)
def test_eigenvalues_printed_in_the_rank_one_paper(name, index, published):
    d, z = getattr(gallery, name)()
    with mpmath.workdps(80):
        a = mpmath.diag(d.tolist()) + mpmath.matrix(z) * mpmath.matrix(z).T
        w = float(mpmath.eigsy(a, eigvals_only=True)[index])
    assert w == pytest.approx(published, rel=2e-15 if name[-1] == "1" else 2e-16, abs=0)


def test_close_poles():
    d, z = gallery.close_poles(6, beta=0.125)
    assert_array_equal(d, [1, 1.75, 1.875, 2.125, 2.25, 10 / 3])
    assert_array_equal(z, [2, 0.125, 0.125, 0.125, 0.125, 2])
    assert_array_equal(gallery.rank_one_example3()[0], [10 / 3, 2 + 1e-7, 2 - 1e-7, 1])


@pytest.mark.parametrize("a", [-4.5, 1.0, 2.0, 12.0])
def test_bessel_polynomials(a):
    n, k = 6, np.arange(7)
    series = scipy.special.comb(n, k) * scipy.special.poch(n + a - 1, k) / 2.0**k
    coefficients = characteristic_polynomial(*gallery.bessel(n, a=a)).astype(float)
    assert_allclose(coefficients, series[::-1] / series[-1], rtol=1e-9)


@pytest.mark.parametrize("n", [1, 2, 5, 6, 14, 28])
def test_liu_is_nilpotent_and_unreduced(n):
    dl, d, du = gallery.liu(n)
    assert characteristic_polynomial(dl, d, du).tolist() == [1] + [0] * n
    assert (dl * du).all()


def test_tensors():
    a = gallery.random_tensors(2000, distribution="uniform", rng=np.random.default_rng(1))
    assert_array_equal(a, a.swapaxes(1, 2))
    assert_allclose(a.mean(axis=0), 0.5, atol=0.03)
    assert not np.array_equal(gallery.random_tensors(2, rng=1), gallery.random_tensors(2, rng=2))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: gallery.legendre(0), ValueError, "n must be at least 1"),
        (lambda: gallery.legendre(2.0), TypeError, "n must be an integer"),
        (lambda: gallery.rank_one_example1(7), ValueError, "n must be 6"),
        (lambda: gallery.graded(3, decades=400), ValueError, "decades must be from 0 to 300"),
        (lambda: gallery.convection(3, peclet=np.nan), ValueError, "peclet must be finite"),
        (lambda: gallery.bessel(3, a=-2), ValueError, "a must not be"),
        (lambda: gallery.harper(3, flux=0.5), TypeError, "flux must be an integer"),
        (lambda: gallery.goe(3, rng=-1), ValueError, "rng must be"),
        (lambda: gallery.random_tensors(3, distribution="x"), ValueError, "distribution must be"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
