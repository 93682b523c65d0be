"""The five functions in each framework, against closed forms and identities."""

import doctest
import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
from frameworks import hermitian, load, with_spectrum
from numpy.testing import assert_allclose, assert_array_equal

import eigkit

# PyTorch's forward mode uses its own deprecated compiler.
pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script.*")


@pytest.fixture(params=["jax", "torch"])
def fw(request):
    return load(request.param)


def test_a_missing_framework_names_its_extra():
    script = """
import sys, eigkit
assert not {"jax", "torch"} & sys.modules.keys()
for name in ("jax", "torch"):
    sys.modules[name] = None
    try:
        __import__("eigkit." + name)
    except ImportError as error:
        print(error)
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "eigkit[jax]" in output and "eigkit[torch]" in output


def test_the_docstrings(fw):
    failed, attempted = doctest.testmod(fw.ops)
    assert not failed and attempted >= 10


@pytest.mark.parametrize(("n", "dtype"), [(3, "f4"), (5, "c8"), (40, "f8")])
def test_the_values_are_eigkits(fw, rng, n, dtype):
    a = hermitian(rng, 2, 2, n, kind=complex if dtype == "c8" else float).astype(dtype)
    expected = eigkit.eigh(a, "U")
    a = fw.array(np.where(np.tri(n, k=-1), np.nan, a))

    def solve(a):
        return fw.ops.eigh(a, "U"), fw.ops.eigh(a, "U", subset_by_index=(1, 2))

    whole, part = fw.jit(fw.vmap(solve))(a)
    for x, y, exact in zip(whole, part, expected, strict=True):
        assert np.asarray(x).dtype == np.asarray(y).dtype == exact.dtype
        assert_array_equal(x, exact)
        assert_allclose(y, exact[..., 1:3], atol=1e-12)


def spectra(centre):
    """Ties, and gaps on both sides of every change from a series to a quotient."""
    gaps = [0, *np.logspace(-15, -0.5, 59)]
    return [centre + gap * np.array([0, 1, 2.7, last]) for gap in gaps for last in (4, 0)] + [
        centre + np.array([0, gap, 1, 1 + gap]) for gap in gaps
    ]


@pytest.mark.parametrize("name", ["exp", "exp - 1", "inverse", "unitary"])
def test_two_derivatives_of_funm_at_and_near_ties(fw, rng, name):
    """The function of [[A, E, 0], [0, A, E], [0, 0, A]] has the derivatives in its first row."""
    f, reference, centre, scale, kind = {
        "exp": (fw.xp.exp, scipy.linalg.expm, 1, 1, complex),
        "exp - 1": (lambda w: fw.xp.exp(w) - 1, scipy.linalg.expm, 0, 1, float),
        "inverse": (lambda w: 1 / w, np.linalg.inv, 1, 1e-12, float),
        "unitary": (lambda w: fw.xp.exp(2j * w), lambda a: scipy.linalg.expm(2j * a), 1, 1, float),
    }[name]
    a = scale * np.array([with_spectrum(rng, w, kind) for w in spectra(centre)])
    e = scale * hermitian(rng, len(a), 4, kind=kind)
    zero = np.zeros_like(a)
    exact = reference(np.block([[a, e, zero], [zero, a, e], [zero, zero, a]]))
    first = fw.along(lambda x: fw.ops.funm(x, f), fw.array(e))
    results = fw.jit(lambda x: (first(x), fw.along(first, fw.array(e))(x)))(fw.array(a))
    for result, block in zip(results, (exact[:, :4, 4:8], 2 * exact[:, :4, 8:]), strict=True):
        assert (abs(np.asarray(result) - block).max((1, 2)) < 1e-9 * abs(block).max((1, 2))).all()


def test_funm_sees_a_jump_between_flat_parts(fw):
    def projector(a):
        return fw.ops.funm(a, lambda w: (1 + fw.xp.tanh(1e9 * w)) / 2)[0, 1]

    slope = fw.jit(fw.grad(projector))(fw.array(np.diag([-1e-3, 1e-3])))
    assert_allclose(slope, [[0, 250], [250, 0]])


def test_the_parameters_of_f_have_mixed_derivatives(fw, rng):
    """The trace of G exp(t A) at A = 2 I has the gradient t exp(2 t) G."""
    g, a, t = fw.array(hermitian(rng, 3)), fw.array(2 * np.eye(3)), fw.array(0.5)

    def loss(a, t):
        return (g * fw.ops.funm(a, lambda w: fw.xp.exp(t * w))).sum()

    def both_orders(a, t):
        last = fw.along(lambda t: fw.grad(loss)(a, t), fw.array(1.0))(t)
        return last, fw.grad(lambda a: fw.grad(loss, argnums=1)(a, t))(a)

    for mixed in fw.jit(both_orders)(a, t):
        assert_allclose(mixed, 2 * np.e * np.asarray(g), rtol=1e-13)


def test_funm_refuses_a_third_derivative(fw):
    def f(t):
        return fw.ops.funm(t * fw.array(np.eye(2)), fw.xp.exp).sum()

    with pytest.raises(NotImplementedError, match="no third"):
        fw.jit(fw.grad(fw.grad(fw.grad(f))))(fw.array(1.0))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_only_what_has_no_derivative_at_a_tie_is_nan(fw, rng, dtype):
    u = rng.standard_normal(5)
    a, x = (0.1 * np.eye(5) + np.outer(u, u)).astype(dtype), fw.array(np.eye(5, dtype=dtype)[0])
    losses = [
        lambda a: (fw.ops.eigh(a)[0] ** 2).sum(),
        lambda a: (x @ fw.ops.eigh(a, subset_by_index=(4, 4))[1][:, 0]) ** 2,
        lambda a: (x @ fw.ops.eigh(a, subset_by_index=(3, 3))[1][:, 0]) ** 2,
    ]
    values, simple, tied = fw.jit(lambda a: [fw.grad(f)(a) for f in losses])(fw.array(a))
    half = np.outer(np.eye(5)[0] - u * u[0] / (u @ u), u) * u[0] / (u @ u) ** 2
    tolerance = 200 * np.finfo(dtype).eps
    assert_allclose(values, 2 * a, atol=tolerance)
    assert_allclose(simple, half + half.T, atol=tolerance)
    assert np.isnan(np.asarray(tied)).all()


def test_a_tie_in_a_tridiagonal_spoils_only_its_own_vectors(fw):
    d, e = fw.array([0.0, 1, 1, 3]), fw.array(np.zeros(3))
    vectors = fw.along(lambda e: fw.ops.eigh_tridiagonal(d, e)[1], fw.array(np.ones(3)))
    dv = np.asarray(fw.jit(vectors)(e))
    assert np.isnan(dv[:, 1:3]).all()
    assert_allclose(dv[:, [0, 3]].T, [[0, -1, 0, 0], [0, 0, 0.5, 0]])


def test_the_polarizability_of_a_long_chain(fw):
    """A uniform force moves an oscillator's states rigidly: the levels of x² + F x fall by F²/4."""
    n = 100_000
    x, step = np.linspace(-8, 8, n, retstep=True)
    d, e, x = fw.array(2 / step**2 + x**2), fw.array(np.full(n - 1, -1 / step**2)), fw.array(x)

    def levels(force):
        options = {"eigvals_only": True, "select": "i", "select_range": (0, 1)}
        return fw.ops.eigh_tridiagonal(d + force * x, e, **options).sum()

    assert_allclose(fw.jit(fw.grad(fw.grad(levels)))(fw.array(0.0)), -1, rtol=1e-6)


def test_tiny_gauss_weights_have_accurate_derivatives(fw):
    """The 60th moment of a measure that is moved by s has the slope 60 times the 59th."""
    d, e = map(fw.array, eigkit.gallery.laguerre(60))

    def moment(s):
        nodes, weights = fw.ops.gauss_quadrature(d + s, e)
        return (weights * nodes**60).sum()

    assert_allclose(fw.jit(fw.grad(moment))(fw.array(0.0)), np.arange(1.0, 61).prod(), rtol=1e-10)


def test_the_solvers_for_other_devices_agree_with_eigkits(fw, rng):
    from eigkit._autodiff import kernels

    backend = getattr(fw.ops, fw.name.upper())
    d, e, b = rng.standard_normal((2, 5)), rng.standard_normal((2, 4)), rng.random((2, 5, 2))
    w, v = eigkit.eigh_tridiagonal(d, e, select="i", select_range=(1, 2))
    for kernel, arrays, options in [
        (kernels.HERMITIAN, [np.triu(hermitian(rng, 2, 5, kind=complex))], (False, 1, 4, True)),
        (kernels.GAUSS, [d, e], ()),
        (kernels.DEFLATED, [d, e, w, v, np.ones((2, 2)), b], (1,)),
    ]:
        solve = fw.jit(lambda x, k=kernel, options=options: k.on_device(backend, *x, *options))
        results = solve([fw.array(x) for x in arrays])
        for x, exact in zip(results, kernel.on_host(*arrays, *options), strict=True):
            assert_allclose(x, exact, atol=1e-11)


def test_empty_stacks_and_order_one(fw):
    assert fw.ops.eigh(fw.array(np.zeros((0, 4, 4))))[1].shape == (0, 4, 4)
    assert fw.ops.eigvalsh(fw.array(np.zeros((0, 0)))).shape == (0,)

    def moment(d):
        nodes, weights = fw.ops.gauss_quadrature(d, d[:0], 3.0)
        return (nodes * weights).sum()

    assert fw.jit(fw.grad(moment))(fw.array([2.0])).tolist() == [3]


def test_bad_arguments(fw):
    ops, a, d = fw.ops, fw.array(np.eye(2)), fw.array(np.ones(3))
    for call, error, message in [
        (lambda: ops.eigh(d), ValueError, "square"),
        (lambda: ops.eigh(a, "X"), ValueError, "UPLO"),
        (lambda: ops.eigh(a, subset_by_index=(0, 2)), ValueError, "subset_by_index"),
        (lambda: ops.eigh(fw.array(np.eye(2, dtype="f2"))), TypeError, "a must be float32"),
        (lambda: ops.eigh_tridiagonal(d, d), ValueError, "one more element"),
        (lambda: ops.eigh_tridiagonal(d, d[1:], select="v"), ValueError, "'a' or 'i'"),
        (lambda: ops.funm(a, fw.xp.sum), ValueError, "elementwise"),
    ]:
        with pytest.raises(error, match=message):
            call()
