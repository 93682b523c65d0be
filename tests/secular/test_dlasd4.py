"""dlasd4: LAPACK's conventions, and every result relative to itself."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from capsules import call
from numpy.testing import assert_allclose, assert_array_equal
from reference import big, orthogonality, relative_error
from scipy.linalg import lapack
from secular_signs import Equation, structured

from eigkit._cython import dlasd4 as compiled


def dlasd4(i, d, z, rho=1.0):
    """With the arguments and results of scipy.linalg.lapack's."""
    d, z, rho, sigma = (np.array(x, float) for x in (d, z, rho, 0))
    delta, work = np.zeros((2, len(d)))
    info = call(compiled, "dlasd4", len(d), int(i) + 1, d, z, delta, rho, sigma, work)
    return delta, sigma[()], work, info


def assert_forward_stable(d, z, rho, indices, digits=400):
    equation = Equation(d, z, rho, squared=True, digits=digits)
    for i in indices:
        delta, sigma, work, info = dlasd4(i, d, z, rho)
        poles = (z != 0) | (delta == 0)
        nearest = np.where(poles, abs(delta), np.inf).argmin()
        assert info == 0 and equation.encloses(i, d[nearest], -delta[nearest], 4)
        with localcontext(prec=digits):
            root = Decimal(d[nearest]) - Decimal(delta[nearest])
            exact = [[float(x + sign * root) for x in big(d)] for sign in (-1, 1)]
        assert relative_error(np.array([delta, work])[:, poles], np.array(exact)[:, poles]) <= 4
        assert relative_error(sigma, float(root)) <= 2


@pytest.mark.parametrize("n", [1, 2, 3, 9, 70])
def test_lapacks_conventions(n, rng):
    d, z = np.arange(n) + 0.5 * (n % 2), rng.normal(size=n)
    z /= np.linalg.norm(z)
    for i in range(n):
        assert_allclose(
            np.hstack(dlasd4(i, d, z, 1.5)), np.hstack(lapack.dlasd4(i, d, z, 1.5)), 1e-9
        )


@pytest.mark.parametrize("beta", [1e-4, 1e-9, 1e-15])
def test_vectors_are_orthogonal_without_recomputed_weights(beta):
    """At 2 the outer terms cancel the constant: 1 + 4 / (0 - 4) = 0."""
    d, z = np.r_[0, 2 + beta * np.r_[-5:0, 1:6]], np.r_[2, np.full(10, beta)]
    assert_forward_stable(d, z, 1.0, range(11))
    v = np.array([z / (delta * work) for delta, _, work, _ in (dlasd4(i, d, z) for i in range(11))])
    assert orthogonality(v.T / np.linalg.norm(v, axis=1)) <= 4


def test_cancellation_beyond_double_double():
    """Seen from 2, the terms 1 + 4 / (1 - 4) + 4 / (16 - 4) cancel, and none is a double."""
    assert_forward_stable(np.array([1.0, 2, 4]), np.array([2, 1e-28, 2]), 1.0, range(3))


@pytest.mark.parametrize("power", [-1000, -301, 301, 1000])
def test_scaling_by_a_power_of_two_changes_no_digit(power, rng):
    d, z = np.arange(7.0), rng.normal(size=7)
    for i in range(7):
        scaled = dlasd4(i, np.ldexp(d, power), np.ldexp(z, power), 0.3)
        assert_array_equal(np.hstack(scaled), np.ldexp(np.hstack(dlasd4(i, d, z, 0.3)), power))


@pytest.mark.parametrize(
    ("i", "d", "rho", "info"),
    [
        (0, [], 1, -1),
        (3, [1, 2, 3], 1, -2),
        (0, [-1, 2, 3], 1, -3),
        (0, [1, 2, 3], -1, -6),
        (0, [1, np.nan, 3], 1, 1),
        (0, [1, 2, 3], np.inf, 1),
    ],
)
def test_bad_input(i, d, rho, info):
    assert dlasd4(i, d, np.ones(len(d)), rho)[3] == info


def test_search(seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        n = rng.choice([2, 3, 5, 8, 9, 17, 64, 65, 200])
        d, z = structured(rng, n, decades=rng.choice([3, 25]))
        order, unit = abs(d).argsort(), 2.0 ** rng.choice([0, 0, -500, 500])
        rho = 10.0 ** rng.choice([0, rng.uniform(-8, 8)])
        assert_forward_stable(abs(d[order]) * unit, z[order] * unit, rho, rng.integers(n, size=3))
