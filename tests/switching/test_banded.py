"""eig_banded and eigvals_banded: SciPy's interface, and the reduction behind it."""

import itertools

import mpmath
import numpy as np
import pytest
import scipy.linalg
from bands import assert_solves, band_of, random_band
from interrupts import interrupted
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from reference import EPS, dense, peer_tolerance, relative_error
from routes import traced

from eigkit import (
    _band_planner,
    _reduction,
    eig_banded,
    eigh_tridiagonal,
    eigvals_banded,
    set_workers,
)

KINDS = pytest.mark.parametrize("kind", [float, complex])
SELECTIONS = [("a", None), ("i", (1, 3)), ("v", (0, 5.5)), ("v", (50, 60))]
BAD_SELECTIONS = [("i", (0, 9)), ("i", (3, 1)), ("i", (0.0, 1.0)), ("v", (1, 1)), ("x", None)]


def outcome(function, *arguments, **options):
    try:
        result = function(*arguments, **options)
    except (TypeError, ValueError) as error:
        return type(error)
    return [result] if isinstance(result, np.ndarray) else result


def assert_as_scipy(*arguments, **options):
    for ours in (eig_banded, eigvals_banded):
        theirs = getattr(scipy.linalg, ours.__name__)
        result, expected = (outcome(f, *arguments, **options) for f in (ours, theirs))
        if isinstance(expected, type):
            assert result is expected
        else:
            assert [(x.shape, x.dtype) for x in result] == [(x.shape, x.dtype) for x in expected]
            assert_allclose(result[0], expected[0], rtol=0, atol=peer_tolerance(expected[0]))


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16", "c8", "i8", "i2", ">f8"])
def test_shapes_dtypes_and_errors_are_scipys(dtype, rng):
    for rows, lower in itertools.product((1, 2, 3, 9, 12), (False, True)):
        band = 3 * rng.standard_normal((rows, 9))
        band = (band * (1 + 1j) if "c" in dtype else band).astype(dtype)
        for select, ends in SELECTIONS + BAD_SELECTIONS:
            assert_as_scipy(band, lower, select=select, select_range=ends)


@pytest.mark.parametrize("band", [1.0, [1.0, 2.0], None, [[1.0, np.nan]], [[np.inf, 1], [2, 2]]])
def test_what_scipy_refuses(band):
    assert_as_scipy(band)


def test_empty_and_single_entries():
    for shape in ((0, 0), (3, 0), (0, 3), (4, 3, 0)):
        w, v = eig_banded(np.empty(shape, "c8"))
        assert (w.shape, v.shape) == ((*shape[:-2], 0), (*shape[:-2], 0, 0))
        assert (w.dtype, v.dtype) == (np.float32, np.complex64)
    assert eig_banded(np.empty((0, 3, 5)))[1].shape == (0, 5, 5)
    assert_equal(eig_banded([[9.0], [9.0], [4.0]]), ([4.0], [[1.0]]))


def test_only_the_cells_of_the_matrix_must_be_finite_without_check_finite():
    band = np.array([[2, 2, 2], [1, 1, np.nan], [1, np.nan, np.nan]])
    assert_allclose(eigvals_banded(band, True, check_finite=False), [1, 1, 4])
    with pytest.raises(ValueError, match=r"a_band\[1, 2\] is nan"):
        eigvals_banded(band, check_finite=False)


@KINDS
@pytest.mark.parametrize("lower", [False, True])
def test_a_tridiagonal_gets_the_bits_of_its_own_solver(kind, lower, rng):
    d, e = rng.standard_normal(40), random_band(rng, 40, 1, kind).diagonal(1)
    for width, (select, ends) in itertools.product((1, 3), SELECTIONS):
        options = {"select": select, "select_range": ends}
        assert_equal(
            eig_banded(band_of(dense(d, e), width, lower), lower, **options),
            eigh_tridiagonal(d, e, hermitian=True, **options),
        )


@KINDS
@pytest.mark.parametrize("width", [2, 3, 4, 5, 8, 9, 17, 64, 65])
def test_every_width_with_every_remainder_of_the_order(kind, width, rng):
    for n in (width + 1, width + 2, 2 * width, 2 * width + 1, 2 * width + 2, 101):
        a, lower = random_band(rng, n, width, kind), bool(n % 2)
        band = band_of(a, width, lower)
        kept = band.copy()
        assert_solves(a, *eig_banded(band, lower, overwrite_a_band=True))
        assert_solves(a, eigvals_banded(band, lower), None)
        assert_array_equal(band, kept)


def test_the_square_of_the_laplacian():
    n = 500
    a = np.linalg.matrix_power(dense(np.full(n, 2.0), np.full(n - 1, -1.0)), 2)
    angles = np.pi * np.arange(1, n + 1) / (n + 1)
    w, v = eig_banded(band_of(a, 2), True)
    assert abs(w - 16 * np.sin(angles / 2) ** 4).max() <= 16 * 32 * EPS
    assert_allclose(v[:, n // 2], np.sin(angles * (n // 2 + 1)) * np.sqrt(2 / (n + 1)), atol=1e-12)


@KINDS
@pytest.mark.parametrize("n", [90, 91, 100, 101])
def test_stages_change_no_bit(kind, n, rng, monkeypatch):
    monkeypatch.setattr(_band_planner, "ALWAYS_NARROW", 0)
    a = random_band(rng, n, 3, kind)
    options = {"select": "i", "select_range": (5, 29 if n > 99 else 9)}
    whole = eig_banded(band_of(a, 3), True, **options)
    monkeypatch.setattr(_reduction, "_FREE_REFLECTORS", 0)
    with traced() as trace:
        assert_equal(eig_banded(band_of(a, 3), True, **options), whole)
    assert 0 < trace["reflectors recomputed from checkpoints"] < n
    assert_solves(a, *whole, first=5)


@KINDS
@pytest.mark.parametrize("exponent", [-1000, -520, -203, -199, 196, 201, 520, 1015])
def test_any_scale(kind, exponent, rng):
    band, scale = band_of(random_band(rng, 30, 3, kind), 3), 2.0**exponent
    w, v = eig_banded(band, True, select="v", select_range=(-1, 2))
    scaled = eig_banded(band * scale, True, select="v", select_range=(-scale, 2 * scale))
    assert_equal(scaled, (w * scale, v))


def test_a_multiple_of_the_identity_adds_no_error(rng):
    a = random_band(rng, 118, 2) * 1e-20
    np.fill_diagonal(a, 0)
    w, v = eig_banded(band_of(a + np.eye(118), 2), True)
    assert_array_equal(w, 1)
    assert_solves(a, np.linalg.eigvalsh(a), v)


def test_the_whole_line_holds_an_eigenvalue_that_overflows():
    w = eigvals_banded(np.full((3, 3), -1e308), select="v", select_range=(-np.inf, np.inf))
    assert len(w) == 3 and w[0] == -np.inf


@pytest.mark.parametrize("scale", [1e-80, 1e-100, 1e-170, 1e-250])
def test_a_block_of_a_far_smaller_scale_keeps_its_digits(scale, rng):
    block = random_band(rng, 12, 2) + 9 * np.eye(12)
    w = eigvals_banded(band_of(scipy.linalg.block_diag(block, scale * block), 2), True)
    assert relative_error(w[:12], scale * np.linalg.eigvalsh(block)) < 32


@KINDS
@pytest.mark.parametrize("step", [1, -1])
def test_a_band_graded_from_either_end_keeps_its_small_eigenvalues(kind, step, rng):
    grades = np.logspace(0, -12, 16)[::step]
    a = (random_band(rng, 16, 3, kind) + 12 * np.eye(16)) * np.outer(grades, grades)
    with mpmath.workdps(60):
        exact = [float(x) for x in mpmath.eigh(mpmath.matrix(a), eigvals_only=True)]
    for lower in (False, True):
        w, v = eig_banded(band_of(a, 3, lower), lower)
        assert relative_error(w, np.array(exact)) < 100
        assert_solves(a, w, v)


@KINDS
def test_a_batch_is_its_members_on_any_threads(kind, rng):
    bands = np.array([band_of(random_band(rng, 70, 4, kind), 4) for _ in range(6)])
    bands *= 10.0 ** np.array([0, 0, 200, -200, 3, 0])[:, None, None]
    with set_workers(3):
        w, v = eig_banded(bands.reshape(2, 3, 5, 70), True)
    with set_workers(1):
        for k, band in enumerate(bands):
            assert_equal(eig_banded(band, True), (w[k // 3, k % 3], v[k // 3, k % 3]))
    with pytest.raises(ValueError, match="same shape"):
        eigvals_banded(bands, True, select="v", select_range=(0, 1))


def test_ctrl_c_ends_a_long_reduction():
    with interrupted(0.1):
        eigvals_banded(np.ones((3, 200_000)))
