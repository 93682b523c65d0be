"""Every eigenvalue of a definite D H D keeps ten digits, whichever way the solver takes."""

import numpy as np
import pytest
import scipy.linalg
from bands import assert_solves, band_of, hermitian, random_band
from interrupts import interrupted
from numpy.testing import assert_allclose, assert_equal
from routes import trace_of, traced

import eigkit
from eigkit import linalg
from eigkit._cython.bindings import dense
from eigkit._cython.runtime.trace import Listener

KINDS = pytest.mark.parametrize("kind", [float, complex])
CHECK, JACOBI = "check against the Cholesky factor", "one-sided Jacobi on the Cholesky factor"
QUOTIENTS, GRADED = "Rayleigh quotients from the Cholesky factor", "graded full matrix"


def exact_values(a):
    """They come from LAPACK's preconditioned Jacobi method, which has a theorem of its own."""
    real = np.block([[a.real, -a.imag], [a.imag, a.real]]) if a.dtype.kind == "c" else a
    s, _, _, work, _, info = scipy.linalg.lapack.dgejsv(
        np.linalg.cholesky(real).T, joba=0, jobu=3, jobv=3, jobr=0, jobp=0
    )
    assert info == 0
    return np.sort((s * work[0] / work[1]) ** 2)[:: len(real) // len(a)]


def covariance(rng, n, kind, decades=24, width=None):
    width, d = width or n, 10 ** rng.uniform(-decades / 2, 0, n)
    return (random_band(rng, n, width, kind) / (6 * np.sqrt(width)) + np.eye(n)) * np.outer(d, d)


def narrow_band(rng, n, kind):
    return covariance(rng, n, kind, width=2)


def one_small_row(rng, n, kind):
    h = np.eye(n) + 1e-12 * random_band(rng, n, n, kind)
    h[-1, :-1] = random_band(rng, n, n, kind)[-1, :-1] / (3 * np.sqrt(n))
    d = np.r_[np.ones(n - 1), 1e-15]
    return hermitian(h) * np.outer(d, d)


def two_clusters(rng, n, kind):
    d = rng.choice([1, 1e-10], n)
    return (np.eye(n) + 1 / n + 1e-9 * random_band(rng, n, n, kind)) * np.outer(d, d)


def vast_span(rng, n, kind):
    return covariance(rng, n, kind, decades=240)


def assert_keeps_digits(a):
    exact, (w, v) = exact_values(a), eigkit.eigh(a)
    assert_solves(a, w, v)
    assert_allclose([w, eigkit.eigvalsh(a, "U")], [exact, exact], rtol=1e-10)
    ends = (0, np.sqrt(exact[0]) * np.sqrt(exact[-1]))
    for (values, vectors), expected in (
        ((w, v), exact),
        (linalg.eigh(a, subset_by_index=(1, 4)), exact[1:5]),
        (linalg.eigh(a, subset_by_value=ends), exact[exact <= ends[1]]),
    ):
        assert_allclose(values, expected, rtol=1e-10)
        white = vectors / np.sqrt(values)
        assert_allclose(white.conj().T @ a @ white, np.eye(len(values)), rtol=0, atol=1e-7)


@KINDS
@pytest.mark.parametrize(
    "family", [covariance, narrow_band, one_small_row, two_clusters, vast_span]
)
def test_every_door_keeps_ten_digits(kind, family, seed):
    rng = np.random.default_rng([seed, 2])
    for n, scale in ((33, 1e290), (48, 1e-30), (int(rng.integers(49, 110)), 1)):
        assert_keeps_digits(family(rng, n, kind) * scale)


@KINDS
def test_each_way_is_taken_where_the_one_before_it_fails(kind, rng):
    ways = {CHECK, QUOTIENTS, JACOBI}
    assert ways & trace_of(eigkit.eigh, covariance(rng, 60, kind, 6)).keys() == {CHECK}
    assert ways & trace_of(eigkit.eigh, one_small_row(rng, 60, kind)).keys() == {CHECK, JACOBI}
    matrices = [covariance(rng, 60, kind, 140) for _ in range(12)]
    refined = [a for a in matrices if ways - trace_of(eigkit.eigh, a).keys() == {JACOBI}]
    assert_keeps_digits(refined[0])


@KINDS
def test_the_preconditioner_leaves_jacobis_method_few_sweeps(kind, rng):
    assert 1 <= trace_of(eigkit.eigh, one_small_row(rng, 100, kind))["Jacobi sweeps"] <= 3


def test_a_steep_potential_on_a_sinc_grid():
    (x, h), k = np.linspace(-8, 8, 150, retstep=True), np.arange(1, 150)
    kinetic = scipy.linalg.toeplitz(np.r_[np.pi**2 / 3, 2 * (-1.0) ** k / k**2]) / h**2
    assert_keeps_digits(kinetic + np.diag(np.exp(x * x)))


@KINDS
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize(("n", "width"), [(5, 4), (40, 3), (40, 39)])
def test_a_wide_band_in_band_storage(kind, lower, n, width, rng):
    a = covariance(rng, n, kind, width=width)
    w, v = eigkit.eig_banded(band_of(a, width, lower), lower)
    assert_solves(a, w, v)
    assert_allclose(w, exact_values(a), rtol=1e-10)


@KINDS
def test_the_threads_change_no_bit_of_jacobis_method(kind, rng):
    a, results = narrow_band(rng, 260, kind), []
    for count in (1, 2):
        with eigkit.set_workers(count), traced() as trace:
            results.append(tuple(eigkit.eigh(a)))
        assert JACOBI in trace
    assert_equal(*results)


def test_a_signal_ends_jacobis_method(rng):
    """The handler raises once the fallback has been reported, and no result is then written."""
    a = two_clusters(rng, 900, float)
    w = np.zeros((1, len(a)))

    def has_fallen_back():
        return any(event == "fallback" for event, *_ in listener.totals())

    with Listener() as listener, interrupted(0.01, once=has_fallen_back):
        dense.solve(a[None], a[None], 0, 0, None, w, None)
    assert not w.any()


@KINDS
def test_low_rank_is_not_taken_for_a_grading(kind, rng):
    x = random_band(rng, 90, 90, kind)[:3]
    x[:, 7] *= 1e-3
    a = hermitian(x.conj().T @ x)
    with traced() as trace:
        assert_solves(a, *eigkit.eigh(a))
    assert "low rank" in trace and GRADED not in trace


@KINDS
def test_a_graded_matrix_that_is_not_definite_is_only_sorted(kind, rng):
    a = covariance(rng, 50, kind)
    for given in (-a, np.pad(a, (0, 1)), np.kron(a, np.ones((2, 2)))):
        with traced() as trace:
            assert_solves(given, *eigkit.eigh(given))
        assert GRADED in trace and CHECK not in trace
