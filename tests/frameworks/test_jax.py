"""JAX's own checker of derivatives, and its way with NaNs."""

import numpy as np
import pytest
from frameworks import hermitian, load
from numpy.testing import assert_allclose

fw = load("jax")
jax, ops = fw.module, fw.ops


@pytest.mark.parametrize("name", ["eigh", "funm", "gauss_quadrature"])
def test_check_grads(rng, name):
    from jax.test_util import check_grads

    a = hermitian(rng, 3, kind=complex)
    f, x = {
        "eigh": (lambda a: ops.eigh(a + a.mT.conj(), subset_by_index=(0, 1)), a),
        "funm": (lambda a: ops.funm(a + a.mT.conj(), fw.xp.sin), a),
        "gauss_quadrature": (lambda x: ops.gauss_quadrature(x[:3], x[3:5], x[5]), rng.random(6)),
    }[name]

    def gradient(x):
        y, pull_back = jax.vjp(f, x)
        return y, pull_back(jax.tree.map(lambda y: y * y + 1, y))

    check_grads(jax.jit(gradient), (x,), order=1, eps=1e-6)


def test_the_hessian_of_a_spectral_sum(rng):
    hessian = jax.jit(jax.hessian(lambda a: (ops.eigvalsh(a) ** 2).sum()))(hermitian(rng, 3))
    identity = np.eye(9).reshape(3, 3, 3, 3)
    assert_allclose(hessian, identity + identity.swapaxes(0, 1), atol=1e-13)


@pytest.mark.parametrize("n", [3, 4, 40])
def test_a_nan_stays_in_its_own_matrix(rng, n):
    a = hermitian(rng, 3, n)
    a[1, -1, 0], a[2, 0, 0] = np.nan, np.inf
    d, e = a[:, 0], a[:, 1:, 0]
    results = jax.jit(lambda: [*ops.eigh(a), *ops.eigh_tridiagonal(d, e)])()
    assert_allclose(results[0][0], np.linalg.eigvalsh(a[0]), atol=1e-13)
    for x in map(np.asarray, results):
        assert np.isfinite(x[0]).all() and np.isnan(x[1:]).all()


def test_a_nan_stays_in_its_own_gradient(rng):
    d, e = rng.random((3, 5)), np.ones(4)
    d[1, 2] = np.nan
    slopes = jax.jit(jax.grad(lambda d: ops.eigh_tridiagonal(d, e)[1][:, 0, 0].sum()))(d)
    assert np.isfinite(slopes).all(1).tolist() == [True, False, True]
