"""Radau and Lobatto rules, and the logarithms of weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, relative_error
from scipy.special import eval_legendre, gammaln, logsumexp

from eigkit import gallery, gauss_quadrature


@pytest.mark.parametrize("n", [2, 3, 10, 61])
def test_lobatto_has_its_closed_form(n):
    x, w = gauss_quadrature(*gallery.legendre(n), mass=2, fixed=(1, -1))
    assert (x[0], x[-1]) == (-1, 1)
    assert relative_error(w, 2 / (n * (n - 1) * eval_legendre(n - 1, x) ** 2)) <= 8 * n
    assert abs(x + x[::-1]).max() <= EPS


@pytest.mark.parametrize("scale", [1, 2.0**-1000, 2.0**1000])
@pytest.mark.parametrize("node", [-1, 1, 0.3, -7])
@pytest.mark.parametrize("n", [1, 2, 9])
def test_radau_has_its_node_and_its_degree(n, node, scale):
    d, e = gallery.legendre(n)
    x, w = gauss_quadrature(d, scale * e, fixed=scale * node)
    assert scale * node in x and (w > 0).all() and (np.diff(x) > 0).all()
    degrees = np.arange(2 * n - 1)
    assert_allclose(
        w @ (x[:, None] / scale) ** degrees, (1 - degrees % 2) / (degrees + 1), 0, 1e-14
    )


def test_fixed_nodes_broadcast_and_leave_the_input_alone():
    d, e = (x.astype(np.float32) for x in gallery.legendre(4))
    x, _ = gauss_quadrature(d, e, fixed=[[-1], [1]])
    assert x.dtype == np.float32 and not d.any()
    assert_array_equal(x[0], -x[1, ::-1])


@pytest.mark.parametrize(
    ("n", "fixed", "words"),
    [
        (4, [0.0], "also a node of the Gauss rule"),
        (4, [2.0, 3.0], "complex, or a weight not positive"),
        (4, [1.0, 1.0], "must differ"),
        (4, [-1.0, 0.1, 1.0], "takes at most 2"),
        (1, [-1.0, 1.0], "takes at most 1"),
        (4, [np.nan], "fixed must not contain"),
    ],
)
def test_a_rule_that_does_not_exist(n, fixed, words):
    with pytest.raises(ValueError, match=words):
        gauss_quadrature(*gallery.legendre(n), fixed=fixed)


def test_a_measure_of_too_few_points_and_a_negative_mass():
    with pytest.raises(ValueError, match="too few points"):
        gauss_quadrature(np.zeros(3), [0.0, 1.0], fixed=[2.0])
    with pytest.raises(ValueError, match="mass must not be negative"):
        gauss_quadrature(np.zeros(2), [1.0], mass=-1.0, log=True)


def test_logarithms_reach_far_below_underflow():
    d, e = gallery.laguerre(700)
    x, logs = gauss_quadrature(d, e, mass=3.0, log=True)
    weights = gauss_quadrature(d, e, mass=3.0)[1]
    assert logs.min() < -2700 and np.isfinite(logs).all()
    assert_allclose(logs[weights > 1e-200], np.log(weights[weights > 1e-200]), 4 * EPS, 4 * EPS)
    assert_allclose(logsumexp(logs + 1300 * np.log(x)), np.log(3) + gammaln(1301), 1e-14)


def test_a_weight_that_is_exactly_zero():
    assert gauss_quadrature([0.0, 1.0], [0.0], log=True)[1].tolist() == [0, -np.inf]
