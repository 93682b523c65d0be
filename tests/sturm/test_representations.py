"""Large tight clusters, whose vectors share a shifted representation. A lone one does not."""

import numpy as np
import pytest
from reference import EPS, encloses, orthogonality, residual

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery, gauss_quadrature


def chain(copies, glue, block=(0.7, 0.1, -0.3)):
    """Each level of the block becomes a band of about the glue's width."""
    n = copies * len(block)
    return np.resize(block, n), np.resize([0.5] * (len(block) - 1) + [glue], n - 1)


def one_by_one(d, e, indices):
    pairs = [eigh_tridiagonal(d, e, False, "i", (j, j)) for j in indices]
    return tuple(np.hstack(x) for x in zip(*pairs, strict=True))


@pytest.mark.parametrize("copies", [2, 5, 9, 25, 49, 130])
@pytest.mark.parametrize("power", [38, 44, 47, 50, 53, 60])
def test_bands_a_few_doubles_wide_are_rounded_to_nearest(power, copies):
    d, e = chain(copies, 2.0**-power)
    w = eigvalsh_tridiagonal(d, e)
    for j in range(0, len(d), 1 + copies // 10):
        assert encloses(d, e, w[j : j + 1], j, 0, abs(np.spacing(w[j])) / 2)


@pytest.mark.parametrize("power", [330, 345, 360, 370])
def test_bands_round_the_least_coupling_that_is_squared(power):
    d, e = (2.0**-power * x for x in chain(20, 2.0**-47))
    d, e = np.r_[d, 1], np.r_[e, 2.0**-power]
    assert encloses(d, e, eigvalsh_tridiagonal(d, e))


@pytest.mark.parametrize("copies", [5, 6, 15, 16, 48, 49, 100])
@pytest.mark.parametrize("power", [40, 50, 70, 80, 90, 99, 101])
def test_a_cluster_has_the_vectors_that_its_members_have_alone(power, copies):
    d, e = chain(copies, 2.0**-power)
    w, v = eigh_tridiagonal(d, e, False, "i", (0, len(d) - 1))
    assert residual(d, e, w, v) <= 2 and orthogonality(v) <= 8
    sample = range(0, len(d), 1 + copies // 5)
    assert abs(one_by_one(d, e, sample)[1] - v[:, sample]).max() <= 4 * EPS


@pytest.mark.parametrize("power", [60, 80, 90])
def test_a_cluster_of_doublets_has_two_scales_of_gap(power):
    d, e = chain(40, 2.0**-46)
    e[len(d) // 2 - 1] = 2.0**-power
    w, v = eigh_tridiagonal(d, e, False, "i", (0, len(d) - 1))
    assert residual(d, e, w, v) <= 2 and orthogonality(v) <= 8


@pytest.mark.parametrize("wall", [1e7, 1e12, 1e20])
def test_equal_wells_between_high_walls(wall):
    """The matrix is graded, so each small pair has a residual that is small next to itself."""
    d, e = chain(30, 0.5, (0.7, 0.1, -0.3, 0.2, wall))
    w, v = eigh_tridiagonal(d, e)
    assert encloses(d, e, w) and orthogonality(v) <= 8
    assert residual(d, e, w[:120], v[:, :120]) <= 4 / wall


def test_the_weights_of_a_band_add_up_to_that_of_its_level():
    d, e = chain(40, 1e-17)
    level_weights = np.linalg.eigh(np.diag(d[:3]) + np.diag(e[:2], -1))[1][0] ** 2
    weights = gauss_quadrature(d, e)[1].reshape(3, 40).sum(axis=1)
    assert abs(weights / level_weights - 1).max() <= 16 * EPS


def test_glued_wilkinson_matrices_with_a_huge_glue():
    d, e = gallery.glued_wilkinson(420)
    e[20::21] = 1e12
    w, v = eigh_tridiagonal(d, e)
    assert orthogonality(v) <= 16 and residual(d, e, w, v) <= 2
    assert encloses(d, e, w[100:130], 100)
