"""All eigenpairs of a symmetric tridiagonal: backward errors always, last digits where promised."""

import numpy as np
import pytest
from hard_matrices import KINDS, lognormal
from numpy.testing import assert_array_equal
from reference import (
    EPS,
    aligned,
    dense,
    encloses,
    obeys_sign_rule,
    orthogonality,
    relative_error,
    residual,
    row_norm,
    tridiagonal_pairs,
)

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery, set_workers

# Round the vector lanes, the leaves of 16 rows, the panels of 64 roots and the multipole crossover.
SIZES = [2, 3, 4, 5, 7, 8, 9, 12, 13, 16, 17, 24, 25, 33, 64, 65, 129, 399, 401, 640]


def assert_backward_stable(d, e, **options):
    w, v = eigh_tridiagonal(d, e, **options)
    assert (np.diff(w) >= 0).all()
    assert residual(d, e, w, v) <= 12
    assert orthogonality(v) <= 40
    assert obeys_sign_rule(v)
    return w, v


def vector_error(v, exact):
    return np.linalg.norm(aligned(v, exact) - exact, axis=0).max() / EPS


@pytest.mark.parametrize("driver", ["auto", "stevd"])
@pytest.mark.parametrize("kind", KINDS)
def test_hard_matrices_of_every_size_and_scale(kind, driver, rng):
    for n in SIZES:
        d, e = (np.ldexp(x, [0, 0, -900, 900][n % 4]) for x in kind(n, rng))
        w, _ = assert_backward_stable(d, e, lapack_driver=driver)
        assert abs(eigvalsh_tridiagonal(d, e) - w).max() <= 12 * EPS * row_norm(d, e)


@pytest.mark.parametrize("name", ["legendre", "oscillator", "glued_wilkinson", "graded", "goe"])
def test_merges_large_enough_for_multipoles_and_low_rank_products(name):
    assert_backward_stable(*getattr(gallery, name)(1500), lapack_driver="stevd")


@pytest.mark.parametrize("n", [100, 5000, 40_000])
def test_eigenvalues_of_the_laplacian(n):
    exact = 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2
    assert abs(eigvalsh_tridiagonal(*gallery.laplacian(n)) - exact).max() <= 8 * 4 * EPS


@pytest.mark.parametrize("name", ["laguerre", "slepian", "double_well", "graded", "goe"])
def test_multipole_sums_on_clustered_and_graded_poles(name):
    d, e = getattr(gallery, name)(6000)
    w = eigvalsh_tridiagonal(d, e)
    for i in (0, 1, 1234, 3000, 5999):
        assert encloses(d, e, w[i : i + 1], i, 0, 8 * EPS * row_norm(d, e))


@pytest.mark.parametrize("n", [2, 3, 5, 16, 61])
@pytest.mark.parametrize("name", ["legendre", "hermite", "laguerre", "goe", "random_tridiagonal"])
def test_separated_spectra_are_right_to_the_last_digit(name, n):
    d, e = getattr(gallery, name)(n)
    w, v = eigh_tridiagonal(d, e)
    exact_w, exact_v = tridiagonal_pairs(d, e, np.linalg.eigvalsh(dense(d, e)))
    assert relative_error(w, exact_w) <= 1
    assert vector_error(v, exact_v) <= 2


def test_errors_do_not_grow_along_a_long_vector():
    n = 1200
    rows, modes = np.ogrid[1 : n + 1, 1 : n + 1]
    turns = (rows * modes + (n + 1) // 2) % (2 * n + 2) - (n + 1) // 2
    angles = np.pi * np.minimum(turns, n + 1 - turns) / (n + 1)  # all within a quarter turn
    _, v = eigh_tridiagonal(*gallery.laplacian(n))
    assert vector_error(v, np.sqrt(2 / (n + 1)) * np.sin(angles)) <= 3


def test_localized_vectors_are_right_though_computed_in_windows():
    d, e = gallery.random_tridiagonal(900)
    w, v = assert_backward_stable(d, e)
    assert (v == 0).mean() > 0.3
    exact_w, exact_v = tridiagonal_pairs(d, e, w[::150], digits=1200)
    assert_array_equal(w[::150], exact_w)
    assert vector_error(v[:, ::150], exact_v) <= 2


@pytest.mark.parametrize("glue", [*10.0 ** -np.arange(3, 36), 1e-100, 1e-300, 0])
def test_the_seam_between_the_routes(glue, rng):
    """Two mirror images, whose eigenvalues pair up more tightly as the glue weakens."""
    d, e = rng.normal(size=40) / 8, np.ones(39)
    d, e = np.r_[d, d[::-1]], np.r_[e, glue, e]
    w, v = assert_backward_stable(d, e)
    if np.diff(w).min() > 1e-10 * row_norm(d, e):
        assert vector_error(v[:, ::9], tridiagonal_pairs(d, e, w[::9])[1]) <= 2


def test_one_tight_pair_does_not_cost_a_large_matrix_its_last_digits():
    d, e = gallery.legendre(1500)
    d[[0, -1]], e[[0, -1]] = 5, 1e-25
    w, v = assert_backward_stable(d, e)
    assert w[-1] == w[-2] == 5
    assert residual(d, e, w, v) <= 1


def test_lanczos_without_reorthogonalization(rng):
    spectrum, q, before, d, e = np.geomspace(1, 1e4, 60), rng.normal(size=60), 0, [], [0.0]
    q /= np.linalg.norm(q)
    for _ in range(400):
        r = spectrum * q - e[-1] * before
        d.append(q @ r)
        r -= d[-1] * q
        e.append(np.linalg.norm(r))
        before, q = q, r / e[-1]
    w, _ = assert_backward_stable(np.array(d), np.array(e[1:-1]))
    assert (abs(w - 1e4) < 1e-9).sum() > 10


@pytest.mark.parametrize("decades", [10, 30, 200])
@pytest.mark.parametrize("driver", ["auto", "stevd"])
def test_refine_gives_tiny_eigenvalues_their_own_digits(decades, driver):
    d, e = gallery.graded(50, decades=decades)
    w = eigvalsh_tridiagonal(d, e, refine=True, lapack_driver=driver)
    assert encloses(d, e, w)
    assert_array_equal(assert_backward_stable(d, e, refine=True, lapack_driver=driver)[0], w)


@pytest.mark.parametrize("n", [16, 25, 60])
def test_a_small_graded_matrix_keeps_its_tiny_eigenpairs_unasked(n):
    d, e = lognormal(n)
    w, v = assert_backward_stable(d, e)
    assert encloses(d, e, w)
    assert_array_equal(eigvalsh_tridiagonal(d, e), w)
    assert vector_error(v[:, :3], tridiagonal_pairs(d, e, w[:3], digits=2000)[1]) <= 2


def test_a_zero_eigenvalue_is_exactly_zero(rng):
    assert eigh_tridiagonal(*gallery.legendre(31))[0][15] == 0
    assert_array_equal(eigh_tridiagonal([5, 5, 5], [3, 4])[0], [0, 5, 10])
    for n in (3, 10, 50):  # a graph Laplacian, whose rows sum to zero
        e = rng.integers(1, 100, n - 1)
        d = np.r_[e, 0] + np.r_[0, e]
        assert eigvalsh_tridiagonal(d, e, refine=True)[0] == 0
        assert len(eigvalsh_tridiagonal(d, e, "v", (0, np.inf))) == n - 1


def test_blocks_keep_their_own_scales():
    d, e = np.array([2e300, 2e300, 3, 2e-300, 2e-300]), np.array([1e300, 0, 0, 1e-300])
    assert (
        relative_error(eigh_tridiagonal(d, e)[0], np.array([1e-300, 3e-300, 3, 1e300, 3e300]), 0)
        <= 1
    )


def test_couplings_near_the_last_place_of_the_diagonal_do_not_stall_qr():
    for coupling in np.linspace(0.1, 2, 40) * EPS:
        w = eigvalsh_tridiagonal(np.full(4, 1.28), np.full(3, coupling))
        assert (
            abs(w - 1.28 - 2 * coupling * np.cos(np.pi / 5 * np.arange(4, 0, -1))).max() <= 4 * EPS
        )


@pytest.mark.parametrize("driver", ["auto", "stevd"])
def test_results_do_not_depend_on_the_number_of_threads(driver):
    results = []
    for workers in (1, 2, 5):
        with set_workers(workers):
            matrices = gallery.goe(700), gallery.random_tridiagonal(700), gallery.wilkinson(300)
            results.append([eigh_tridiagonal(*t, lapack_driver=driver) for t in matrices])
    np.testing.assert_equal(results[1:], results[:1] * 2)


@pytest.mark.parametrize("n", [2, 9, 300])
def test_hermitian(n, rng):
    d, e = gallery.goe(n, rng=rng)
    e = e * np.exp(2j * np.pi * rng.random(n - 1))
    w, v = assert_backward_stable(d, e, hermitian=True)
    assert v.dtype == complex and v.flags.f_contiguous
    assert encloses(d, e, w[::40][:1]) and encloses(d, e, w[n // 2 :][:3], n // 2)
    moduli = tridiagonal_pairs(d, e, w[::40])[1]
    assert np.linalg.norm(abs(v[:, ::40]) - abs(moduli), axis=0).max() <= 3 * EPS


def test_hermitian_moduli_are_not_rounded_before_refining():
    assert abs(eigvalsh_tridiagonal([1, 2], [1 + 1j], hermitian=True, refine=True)[0]) < 1e-31
    assert abs(eigvalsh_tridiagonal([1, 2], [1 + 1j], "i", (0, 0), hermitian=True)[0]) < 1e-30


def test_hermitian_phases_do_not_drift():
    n, turn = 20_000, (3 + 4j) / 8
    e = np.r_[np.full(n // 2, turn), np.full(n // 2, turn.conjugate())]
    _, v = eigh_tridiagonal(np.zeros(n + 1), e, select="i", select_range=(n, n), hermitian=True)
    assert abs(v - v[::-1]).max() <= 4 * EPS * abs(v).max()


def test_hermitian_with_zero_and_subnormal_couplings():
    d, e = np.array([1.0, 2, 2, 3]), np.array([0, 5e-324 + 5e-324j, 1j])
    assert_backward_stable(d, e, hermitian=True)
