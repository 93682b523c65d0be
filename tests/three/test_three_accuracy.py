"""The numerical promises of the 3×3 solver, against invariants, closed forms and mpmath."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tensors import COUNT, EIGENVALUE, EPS, FAMILIES, SHAPE, assert_solves, errors, symmetric

from eigkit import eigh3, eigvalsh3
from eigkit.gallery import random_tensors


@pytest.fixture(params=FAMILIES)
def hard(request, rng):
    return symmetric(FAMILIES[request.param](rng))


@pytest.mark.parametrize("axes", list(itertools.permutations(range(3))), ids=str)
def test_hard_matrices_in_every_order_of_the_axes(hard, axes):
    assert_solves(hard[:, axes][:, :, axes])


def test_every_matrix_of_small_integers():
    entries = np.array(list(itertools.product(range(-2, 3), repeat=6)), float)
    assert_solves(entries[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]])


def test_eigenvalues_against_mpmath(hard):
    with mpmath.workdps(40):
        for a, w in zip(hard[:25], eigvalsh3(hard[:25]), strict=True):
            matrix = mpmath.matrix(a.tolist())
            exact = sorted(mpmath.eigsy(matrix, eigvals_only=True))
            error = max(abs(x - float(y)) for x, y in zip(exact, w, strict=True))
            assert error <= EIGENVALUE * EPS * mpmath.mnorm(matrix, "f")


@pytest.mark.parametrize("distribution", ["uniform", "normal", "chisquare"])
def test_mean_errors_are_well_below_numpys(distribution):
    a = random_tensors(COUNT, distribution=distribution)
    ours, numpys = (np.mean(errors(a, *solve(a)), axis=1) for solve in (eigh3, np.linalg.eigh))
    assert (ours < 0.7 * numpys).all()


def test_second_difference_matrix():
    w, v = eigh3([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    root = np.sqrt(2)
    assert_allclose(w, [2 - root, 2, 2 + root], rtol=0, atol=4 * EPS)
    assert_allclose(2 * v, [[1, root, 1], [root, 0, -root], [1, -root, 1]], rtol=0, atol=4 * EPS)


def test_a_double_eigenvalue_is_not_split():
    """Closed forms split it by the square root of eps."""
    u = np.array([0, np.sqrt(0.75), -0.5])
    assert_allclose(eigvalsh3(np.eye(3) + np.outer(u, u)), [1, 1, 2], rtol=2 * EPS)


@pytest.mark.parametrize("scale", [0.0, -0.0, 1.0, -3.0, 5e-324, np.finfo(float).max])
def test_multiples_of_the_identity(scale):
    w, v = eigh3(scale * np.eye(3))
    assert w.tobytes() == np.full(3, scale + 0.0).tobytes()
    assert v.tobytes() == np.eye(3).tobytes()


def test_diagonal_matrices_are_exact_over_the_whole_range():
    """Scaling the largest entry to 1 must not lose the smallest."""
    values = [-1e308, -1.0, -1e-200, 0.0, 5e-324, 1e-300, 1e-200, 0.1, 1e200, np.finfo(float).max]
    diagonals = np.array(list(itertools.permutations(values, 3)))
    w, v = eigh3(diagonals[:, None] * np.eye(3))
    assert_array_equal(w, np.sort(diagonals))
    assert_array_equal(v, np.eye(3)[np.argsort(diagonals)].swapaxes(1, 2))


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("entry", [0.0, 0.3, -1e-300, 1e120])
def test_a_decoupled_axis_is_exact(axis, entry):
    """With a zero entry, this is plane stress."""
    a = 1e100 * random_tensors(100)
    a[:, axis], a[:, :, axis] = 0, 0
    a[:, axis, axis] = entry
    assert_solves(a)
    w, v = eigh3(a)
    assert_array_equal(v.swapaxes(1, 2)[w == entry], np.tile(np.eye(3)[axis], (100, 1)))


@pytest.mark.parametrize("exponent", [-900, -1, 1, 1020])
def test_powers_of_two_change_no_digit(exponent):
    a = random_tensors(500)
    (w, v), scaled = eigh3(a), eigh3(np.ldexp(a, exponent))
    assert_array_equal(scaled.eigenvalues, np.ldexp(w, exponent))
    assert_array_equal(scaled.eigenvectors, v)


@pytest.mark.parametrize("exponent", [-1074, -1050, -1030])
def test_subnormal_matrices_keep_accurate_vectors(rng, exponent):
    a = symmetric(rng.integers(-100, 100, SHAPE)).astype(float)
    (w, v), tiny = eigh3(a), eigh3(np.ldexp(a, exponent))
    assert abs(tiny.eigenvalues - np.ldexp(w, exponent)).max() <= 5e-324
    distinct = (np.diff(tiny.eigenvalues) > 0).all(axis=1)
    assert_allclose(tiny.eigenvectors[distinct], v[distinct], rtol=0, atol=EPS)


def test_only_an_eigenvalue_beyond_the_range_overflows():
    a = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 0]])  # -√2, √2 and 2
    w, v = eigh3(1e308 * a)
    assert_allclose(w, [-np.sqrt(2) * 1e308, np.sqrt(2) * 1e308, np.inf], rtol=4 * EPS)
    assert_allclose(v, eigh3(a).eigenvectors, rtol=0, atol=4 * EPS)


def test_a_large_pressure_leaves_the_directions_alone(rng):
    deviator = symmetric(rng.integers(-1000, 1000, SHAPE)).astype(float)
    distinct = (np.diff(eigvalsh3(deviator)) > 1).all(axis=1)
    loaded = eigh3(deviator + 2.0**45 * np.eye(3)).eigenvectors
    light = eigh3(deviator + 2.0**11 * np.eye(3)).eigenvectors
    assert_array_equal(loaded[distinct], light[distinct])
    assert_allclose(loaded[distinct], eigh3(deviator).eigenvectors[distinct], rtol=0, atol=16 * EPS)


def test_no_matrix_depends_on_its_neighbours(rng):
    a = np.concatenate([symmetric(family(rng)[:40]) for family in FAMILIES.values()])
    a[::17, 2, 1] = np.nan
    shuffle = rng.permutation(len(a))
    together, shuffled = eigh3(a), eigh3(a[shuffle])
    for k, alone in enumerate(zip(*map(eigh3, a), strict=True)):
        assert_array_equal(together[k], alone)
        assert_array_equal(shuffled[k], together[k][shuffle])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_matrix_that_is_not_finite_gives_nan_and_spoils_no_other(bad, dtype):
    a = random_tensors(40).astype(dtype)
    expected = eigh3(a)
    spoiled = np.arange(6) * 7
    a[spoiled, *np.tril_indices(3)] = bad
    for result, clean in zip(eigh3(a), expected, strict=True):
        clean[spoiled] = np.nan
        assert_array_equal(result, clean)
    assert_array_equal(eigvalsh3(a), expected.eigenvalues)
