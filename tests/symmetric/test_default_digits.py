"""The default call: the last digit of every eigenvalue, and the vectors of graded matrices."""

import numpy as np
import pytest
from models import hydrogen, lennard_jones
from numpy.testing import assert_array_equal
from reference import (
    EPS,
    aligned,
    encloses,
    orthogonality,
    relative_error,
    residual,
    tridiagonal_pairs,
)
from routes import COSTS, LANES, threshold

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery, gauss_quadrature, lapack

# Counts estimate up to these orders, without and with vectors.
COUNTED = threshold("most_counted_per_lane") * LANES
COUNTED_PAIRS = int(COUNTED / COSTS["vectors_favour_merges"])
ORDERS = [200, 201, COUNTED_PAIRS, COUNTED_PAIRS + 1]


def vector_error(d, e, w, v, digits):
    exact = tridiagonal_pairs(d, e, w, digits)[1]
    return np.linalg.norm(aligned(v, exact) - exact, axis=0).max() / EPS


@pytest.mark.parametrize("n", [*ORDERS, COUNTED, COUNTED + 1])
@pytest.mark.parametrize("model", [hydrogen, lennard_jones, gallery.laplacian])
def test_the_lowest_levels_have_their_last_digit(model, n):
    d, e = model(n)
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w[:3])
    assert_array_equal(lapack.dstedc(d, e, compute_v=False)[0], w)
    assert_array_equal(eigvalsh_tridiagonal(d, e, "i", (0, 40), tol=1e-10), w[:41])


@pytest.mark.parametrize("driver", ["auto", "stemr", "stev", "stevd"])
@pytest.mark.parametrize("n", ORDERS)
def test_the_orbitals_of_hydrogen(n, driver):
    d, e = hydrogen(n)
    w, v = eigh_tridiagonal(d, e, lapack_driver=driver)
    assert abs(w[0] + 0.5) < 1e-3
    assert vector_error(d, e, w[:2], v[:, :2], digits=250) <= 4


@pytest.mark.parametrize("n", [30, 400, 3000])
@pytest.mark.parametrize("doubles", [1, 4, 12, 40, 150])
def test_a_spectrum_a_few_doubles_wide(n, doubles, rng):
    """The narrowest are estimated from Gershgorin's discs alone."""
    d, e = -1 - EPS * rng.integers(doubles, size=n), EPS * doubles * rng.uniform(-0.5, 0.5, n - 1)
    w = eigvalsh_tridiagonal(d, e)
    for j in 0, n // 2, n - 3:
        assert encloses(d, e, w[j : j + 3], j, relative=0.501 * EPS)


@pytest.mark.parametrize("decades", [20, 100, 250])
def test_eigenvalues_hundreds_of_orders_below_their_estimates(decades, rng):
    d, e = np.zeros(300), np.logspace(0, -decades, 299) * rng.uniform(0.9, 1, 299)
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w[140:160], 140) and encloses(d, e, w[200:203], 200)


def test_a_well_between_equal_walls():
    """The walls' own levels form two equal clusters."""
    d = np.r_[np.full(150, 1e18), np.full(400, 2.0), np.full(150, 1e18)]
    w, v = eigh_tridiagonal(d, -np.ones(699))
    modes = np.sin(np.pi * np.outer(np.arange(1, 401), np.arange(1, 4)) / 401) * (2 / 401) ** 0.5
    assert np.linalg.norm(v[150:550, :3] - modes, axis=0).max() <= 8 * EPS
    assert relative_error(w[:3], 4 * np.sin(np.pi * np.arange(1, 4) / 802) ** 2) <= 4
    assert orthogonality(v) <= 16


@pytest.mark.parametrize("decades", [40, 60])
def test_the_perturbation_is_harmless_in_a_graded_matrix(decades):
    d, e = gallery.graded(40, decades=decades)
    w, v = eigh_tridiagonal(d, e, select="i", select_range=(0, 39))
    exact = tridiagonal_pairs(d, e, w, digits=1500)[1]
    assert encloses(d, e, w) and orthogonality(v) <= 4
    assert np.linalg.norm(aligned(v, exact) - exact, axis=0).max() <= 4 * EPS
    assert relative_error(gauss_quadrature(d, e)[1], exact[0] ** 2, 1e-200) <= 16


def test_small_pairs_behind_large_rows_are_not_merged():
    """No row is small, but the two end states of this chain have energies of 1e-20."""
    d, e = np.zeros(600), np.resize([0.86, 1.0], 599)
    w, v = eigh_tridiagonal(d, e, lapack_driver="stevd")
    assert encloses(d, e, w[299:301], 299)
    assert abs(abs(v[0, 299]) - abs(v[-1, 299])) <= EPS


def test_equal_barriers():
    d, e = np.zeros(4000), np.ones(3999)
    d[[367, 436, 1044, 1192, 1339, 1653, 1803, 2400, 3253, 3342]] = 1e6
    w, v = eigh_tridiagonal(d, e)
    assert residual(d, e, w[-200:], v[:, -200:]) <= 8 and orthogonality(v[:, -200:]) <= 32


@pytest.mark.parametrize("n", [50_000, 50_001])
def test_ten_digits_beyond_the_last_refined_order(n):
    w = eigvalsh_tridiagonal(*gallery.laplacian(n))
    exact = 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2
    assert relative_error(w, exact) <= (4 if n <= 50_000 else 1e-10 / EPS)


@pytest.mark.parametrize("n", [20, 129, 200])
@pytest.mark.parametrize("driver", ["auto", "stevd"])
def test_refine_false_keeps_the_digits_of_a_small_graded_block(n, driver):
    size = 10.0 ** (-40 * np.arange(n) / n)
    d, e = 2 * size, -0.9 * np.sqrt(size[1:] * size[:-1])
    for only in (True, False):
        w = eigh_tridiagonal(d, e, only, refine=False, lapack_driver=driver)
        assert encloses(d, e, (w if only else w[0])[:3])


@pytest.mark.parametrize("n", [100, 700])
@pytest.mark.parametrize("driver", ["auto", "stevd"])
def test_refine_false_keeps_the_digits_of_separated_pairs(n, driver):
    d, e = gallery.laplacian(n)
    assert encloses(d, e, eigh_tridiagonal(d, e, refine=False, lapack_driver=driver)[0][:3])


def test_refine_false_is_backward_stable():
    w = eigvalsh_tridiagonal(*gallery.laplacian(3000), refine=False)
    assert abs(w - 4 * np.sin(np.arange(1, 3001) * np.pi / 6002) ** 2).max() <= 32 * EPS * 4


def test_an_eigenvalue_that_overflows_is_infinite():
    w, v = eigh_tridiagonal([0.0, 0.0], [1.5e308 + 1.5e308j], hermitian=True)
    assert w.tolist() == [-np.inf, np.inf] and orthogonality(v) <= 2
    wanted = eigvalsh_tridiagonal([1.0, 1, 1], [1.5e308 * (1 + 1j), 0], "v", (0, 2), hermitian=True)
    assert wanted.tolist() == [1]


@pytest.mark.parametrize("options", [{}, {"select": "i", "select_range": (2, 5)}])
def test_plain_arrays_give_what_lists_give(options):
    d, e = gallery.wilkinson(31)
    plain, general = eigh_tridiagonal(d, e, **options), eigh_tridiagonal([*d], [*e], **options)
    for x, y in zip(plain, general, strict=True):
        assert_array_equal(x, y, strict=True)
        assert x.flags.f_contiguous and x.flags.writeable


def test_every_call_breaks_a_tie_the_same_way():
    """d - e lies exactly halfway between two doubles."""
    d, e = np.full(2, -0.9603078679210029), np.array([3.88195326384885])
    w = eigvalsh_tridiagonal(d, e)
    assert encloses(d, e, w)
    assert eigvalsh_tridiagonal(d, e, "v", (w[0], w[1])).tolist() == [w[1]]


@pytest.mark.parametrize(
    ("d", "e"),
    [
        ([1.0, 5e-324, -1.0, -1.0, 1e-32], [-1.0, 1.0, 1e-17, 1e-32]),
        ([1e-17, 1e-17, 1, 1, 0, 5e-324, 0, 5e-324], [-1, -1, 1, 1e-32, -1, 1, 5e-324]),
    ],
)
def test_an_eigenvalue_inside_the_rounding_noise(d, e):
    assert encloses(d, e, eigh_tridiagonal(d, e)[0], absolute=1e-30)


@pytest.mark.parametrize("half", range(126, 190, 4))
def test_one_eigenvalue_just_outside_a_large_cluster(half):
    d, e = np.resize([1.0, 2, 3, 4], half), np.resize([1.6e-5, 1e-3, 1.4e-5, 1e-17], half)
    d, e = np.r_[d, d[::-1]], np.r_[e, e[-2::-1]]
    w = eigvalsh_tridiagonal(d, e, refine=False)
    assert abs(w - eigvalsh_tridiagonal(d, e, refine=True)).max() <= 32 * EPS * 4
