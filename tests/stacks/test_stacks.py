"""Stacks of small Hermitian matrices, with one matrix in each vector lane."""

import mpmath
import numpy as np
import pytest
import scipy.sparse
from interrupts import interrupted
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal
from routes import trace_of

import eigkit
from eigkit import eigh, eigvalsh
from eigkit._cython.bindings import stacks as compiled

EPS = np.finfo(float).eps
QR, ROTATION = "Householder and QR in vector lanes", "one rotation in vector lanes"
JACOBI = "Jacobi's method for graded matrices"
KINDS = pytest.mark.parametrize("kind", [float, complex])
# Real matrices of order 3 have a solver of their own.
CASES = pytest.mark.parametrize(
    ("n", "kind"),
    [(n, float) for n in (1, 2, 4, 5, 7, 16, 17, 32)]
    + [(n, complex) for n in (1, 2, 3, 6, 19, 32)],
)


def adjoint(a):
    return a.conj().swapaxes(-1, -2)


def normal(rng, shape, kind):
    x = rng.standard_normal(shape)
    return x + 1j * rng.standard_normal(shape) if kind is complex else x


def hermitian(rng, count, n, kind):
    a = normal(rng, (count, n, n), kind)
    return a + adjoint(a)


def with_spectra(rng, w, kind):
    q = np.linalg.qr(hermitian(rng, *w.shape, kind))[0]
    a = (q * w[:, None]) @ adjoint(q)
    return (a + adjoint(a)) / 2


def in_units(h, d):
    return h * (d[..., None] * d[..., None, :])


def mixture(rng, n, kind, count=11):
    a, g = hermitian(rng, count, n, kind), normal(rng, (count, n, 1), kind)
    kept = np.tril(rng.random(a.shape) < 1.5 / n)
    units = 10 ** rng.uniform(-20, 0, (count, n))
    families = [
        a,
        a.round() * (kept | adjoint(kept)),
        a * (1 - np.eye(n)),
        a * 10 ** rng.uniform(-290, 290, (count, 1, 1)),
        np.eye(n) + a * 10 ** rng.uniform(-17, -8, (count, 1, 1)),
        with_spectra(rng, rng.integers(-1, 2, (count, n)), kind),
        with_spectra(rng, 10 ** rng.uniform(-20, 0, (count, n)), kind),
        g @ adjoint(g),
        in_units(g @ adjoint(g), units),
        in_units(a, units),
        in_units(a.round() * (kept | adjoint(kept)), units),
        in_units(with_spectra(rng, rng.uniform(0.1, 2, (count, n)), kind), units),
        [np.zeros((n, n)), -np.zeros((n, n)), np.ones((n, n)), np.eye(n)[::-1]],
    ]
    return np.concatenate(families)


def assert_solves(a, w, v):
    n, size = a.shape[-1], abs(a).max((1, 2), keepdims=True)
    size[size == 0] = 1
    assert (w[:, 1:] >= w[:, :-1]).all()
    a, w = a / size, w[:, None] / size
    residuals = np.linalg.norm(a @ v - v * w, axis=1)
    assert (residuals <= (24 + n**0.5) * EPS * abs(w).max(2)).all()
    assert abs(adjoint(v) @ v - np.eye(n)).max() <= 64 * EPS
    leads = np.take_along_axis(v, np.argmax(abs(v) > 1e-6, axis=1)[:, None], axis=1)
    assert (leads.real > 0).all() and (leads.imag == 0).all()


def assert_same_bits(results, expected):
    for x, y in zip(results, expected, strict=True):
        assert x.dtype == y.dtype and x.shape == y.shape and x.tobytes() == y.tobytes()


def exact_values(a, digits):
    with mpmath.workdps(digits):
        return sorted(map(float, mpmath.eigh(mpmath.matrix(a.tolist()), eigvals_only=True)))


@CASES
def test_hard_stacks_are_solved_backward_stably(n, kind, rng):
    a = mixture(rng, n, kind)
    w, v = eigh(a)
    assert_solves(a, w, v)
    assert v.flags.c_contiguous
    assert_same_bits([eigvalsh(a)], [w])


@CASES
def test_a_result_depends_on_nothing_but_its_matrix(n, kind, rng):
    a = mixture(rng, n, kind)
    w, v = eigh(a)
    order = rng.integers(len(a), size=len(a) + 30000 // n**2)
    for workers in (1, 3):
        with eigkit.set_workers(workers):
            assert_same_bits(eigh(a[order]), (w[order], v[order]))
    assert_same_bits(eigh(a[:1]), (w[:1], v[:1]))
    if n > 2:
        assert_same_bits(eigh(a[0]), (w[0], v[0]))


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("n", [2, 5])
def test_any_layout_and_either_triangle_is_read(n, dtype, rng):
    a = mixture(rng, n, complex if dtype[0] == "c" else float, 2)[-18:].astype(dtype)
    expected = eigh(a)
    in_double = eigh(a.astype(np.result_type(a, float)))
    assert_same_bits(
        expected, [x.astype(y.dtype) for x, y in zip(in_double, expected, strict=True)]
    )
    assert expected[0].dtype == a.real.dtype and expected[1].dtype == a.dtype

    lower = np.where(np.tri(n, dtype=bool), a, np.nan)
    if dtype[0] == "c":
        lower.imag[:, range(n), range(n)] = np.nan
    unaligned = np.frombuffer(b"\0" + lower.tobytes(), dtype, offset=1).reshape(a.shape)
    backwards = lower[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1]
    for x in (lower, np.asfortranarray(lower), backwards, unaligned, lower.astype(">" + dtype)):
        assert_same_bits(eigh(x), expected)
        assert_same_bits(eigh(adjoint(x), "U"), expected)
    grid = eigh(lower.reshape(3, 6, n, n).swapaxes(0, 1))
    assert_same_bits(grid, [x.reshape(3, 6, *x.shape[1:]).swapaxes(0, 1) for x in expected])


def test_integers_are_solved_in_double():
    w = eigvalsh(np.ones((2, 6, 6), np.int8) + np.eye(6, dtype=np.int8))
    assert_allclose(w, [[1, 1, 1, 1, 1, 7]] * 2, rtol=8 * EPS)


@KINDS
@pytest.mark.parametrize("n", [2, 4])
@pytest.mark.parametrize("scale", [2.0**-1074, 2.0**-1030, 2.0**1021])
def test_the_ends_of_the_range(n, kind, scale):
    h = np.ones((1, n, n), kind) + np.diag([4, -6, 0, 0][:n])
    w, v = eigh(h * scale)
    assert_allclose(
        w, np.linalg.eigvalsh(h) * scale, atol=max(64 * EPS * scale, 2.0**-1074), rtol=0
    )
    assert_allclose(v, eigh(h)[1], atol=64 * EPS)


@KINDS
@pytest.mark.parametrize("n", [1, 2, 6])
@pytest.mark.parametrize("bad", [np.nan, -np.inf])
def test_an_entry_that_is_not_finite_is_named(n, kind, bad, rng):
    a = hermitian(rng, 70, n, kind)
    a[69, n - 1, 0] = complex(1, bad) if kind is complex and n > 1 else bad
    for solver in (eigh, eigvalsh):
        with pytest.raises(LinAlgError, match=rf"a\[69, {n - 1}, 0\] is"):
            solver(a)


@KINDS
@pytest.mark.parametrize(("n", "decades"), [(2, 200), (4, 3), (4, 6), (5, 500), (12, 40)])
def test_mixed_units_keep_ten_digits(n, decades, kind, rng):
    d = rng.permuted(np.tile(np.logspace(-decades / 4, decades / 4, n), (3, 1)), axis=1)
    a = in_units(with_spectra(rng, rng.uniform(0.1, 2, (3, n)), kind), d)
    w, v = eigh(a)
    assert_allclose(w, [exact_values(x, decades + 20) for x in a], rtol=1e-10)
    assert_solves(a, w, v)


@KINDS
@pytest.mark.parametrize("place", [0, 15, 31])
def test_one_small_row_beside_a_cluster(place, kind, rng):
    h = np.eye(32) + hermitian(rng, 1, 32, kind)[0] * 1e-9
    coupling = normal(rng, 32, kind) / 16
    h[:, place], h[place], h[place, place] = coupling, coupling.conj(), 1
    d = np.where(np.arange(32) == place, 1e-15, 1)
    assert_allclose(eigvalsh(in_units(h, d))[0], 1e-30 / np.linalg.inv(h)[place, place].real, 1e-13)


@KINDS
def test_an_indefinite_graded_matrix_gains_too(kind, rng):
    h = np.diag([1, -1] * 3) + hermitian(rng, 1, 6, kind)[0] / 20
    a = in_units(h, rng.permutation(np.logspace(0, -15, 6)))
    assert_allclose(eigvalsh(a), exact_values(a, 50), rtol=1e-13)


@KINDS
def test_a_graded_matrix_may_have_nothing_on_its_diagonal(kind, rng):
    h = np.kron(np.eye(3), [[0, 1], [1, 0]]) + hermitian(rng, 1, 6, kind)[0] * (1 - np.eye(6)) / 20
    a = in_units(h, np.repeat([1e-6, 1e-12, 1], 2))
    assert_allclose(eigvalsh(a), exact_values(a, 50), rtol=1e-13)


@KINDS
def test_jacobi_serves_only_the_matrices_that_gain_by_it(kind, rng):
    def graded_count(h, least):
        return trace_of(eigh, in_units(h, np.sqrt([1, 1, least, 1, 1]))).get(JACOBI, 0)

    ones = np.ones((40, 5, 5), kind)
    definite = np.eye(5) + ones / 16
    assert graded_count(definite, 2.0**-13) == 0 and graded_count(definite, 2.0**-15) == 40
    correlated = ones + np.eye(5) * 2.0**-10
    assert graded_count(correlated, 2.0**-7) == 0 and graded_count(correlated, 2.0**-9) == 40
    assert graded_count(ones, 2.0**-24) == 0 and graded_count(ones, 2.0**-26) == 40
    definite[::4, 2] *= 1e-9
    definite[::4, :, 2] *= 1e-9
    assert trace_of(eigvalsh, definite) == {"full": 40, QR: 40, JACOBI: 10}


@KINDS
def test_the_orders_that_the_lanes_serve(kind, rng):
    assert trace_of(eigh, hermitian(rng, 5, 2, kind))[ROTATION] == 5
    assert "tridiagonal" in trace_of(eigh, hermitian(rng, 1, 2, kind)[0])
    assert trace_of(eigh, hermitian(rng, 5, 32, kind)) == {"full": 5, QR: 5}
    assert QR not in trace_of(eigh, hermitian(rng, 5, 33, kind))


@pytest.mark.parametrize("dtype", ["f4", "c16"])
@pytest.mark.parametrize("uplo", "LU")
def test_a_structure_counts_if_every_matrix_has_it(dtype, uplo, rng):
    i, j = np.indices((7, 7))
    for name, places in [
        ("tridiagonal", abs(i - j) <= 1),
        ("ring", abs(i - j) % 6 <= 1),
        ("arrowhead", (i == j) | (i * j == 0)),
        ("arrowhead", (i == j) | (np.maximum(i, j) == 6)),
    ]:
        a = (hermitian(rng, 9, 7, float) * places).astype(dtype)
        assert trace_of(eigh, a, uplo)[name] == 9
        a[(8, 4, 2) if uplo == "L" else (8, 2, 4)] = 1j if dtype == "c16" else 1
        assert trace_of(eigh, a, uplo)[QR] == 9


@KINDS
def test_subsets_and_sparse_matrices_take_the_same_route(kind, rng):
    a = hermitian(rng, 1, 8, kind)[0]
    w, v = eigh(a)
    assert_same_bits(eigh(scipy.sparse.csr_array(a)), (w, v))
    some = eigkit.linalg.eigh(a, lower=False, subset_by_index=(2, 4))
    assert_array_equal(some[0], w[2:5])
    assert_array_equal(some[1], v[:, 2:5])


def test_a_signal_ends_a_long_call(rng):
    """Left alone, the call would take many seconds."""
    a = np.broadcast_to(hermitian(rng, 1, 32, complex).astype("c8"), (10**6, 32, 32))
    w = np.zeros(a.shape[:2], "f4")
    with interrupted(0.05):
        compiled.solve(a, True, w, None, False)
    assert not w[len(w) // 2].any()


@pytest.mark.parametrize("n", [3, 4])
def test_the_signs_of_zeros_do_not_make_a_result_depend_on_its_neighbours(n, rng):
    a = np.tril(rng.normal(scale=0.6, size=(20000, n, n)).round())
    order = rng.permutation(len(a))
    for whole, shuffled in zip(eigh(a), eigh(a[order]), strict=True):
        assert_array_equal(whole[order], shuffled)
