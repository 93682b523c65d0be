"""Results do not depend on the floating-point mode that another library has left on."""

import struct
from contextlib import contextmanager

import numpy as np
import pytest
from float_environment import MODES, toggle_mode

import eigkit
from eigkit import gallery, lapack

pytestmark = pytest.mark.skipif(not MODES, reason="the layout of fenv_t is not known here")

D, E = gallery.wilkinson(301)
SINGULAR = np.r_[np.arange(1.0, 26), 0, np.arange(1.0, 25)], np.ones(49)
SUBNORMAL = np.random.default_rng(0).normal(size=(3000, 3, 3)) * 1e-310
POLES, Z = np.arange(1.0, 31) / 7, np.full(30, 30**-0.5)
CALLS = {
    "all pairs": lambda: eigkit.eigh_tridiagonal(D, E),
    "selection": lambda: eigkit.eigh_tridiagonal(D, E, select="i", select_range=(100, 300)),
    "single": lambda: eigkit.eigh_tridiagonal(D.astype("f4"), E.astype("f4")),
    "quadrature": lambda: eigkit.gauss_quadrature(D, E, 0.1, fixed=[-5]),
    "singular": lambda: [eigkit.svdvals_bidiagonal(*SINGULAR), *eigkit.svd_bidiagonal(*SINGULAR)],
    "three": lambda: eigkit.eigh3(SUBNORMAL),
    "rank one": lambda: eigkit.eigh_rank_one(POLES, Z),
    "update": lambda: eigkit.eigh_update(POLES, np.eye(30), Z),
    "periodic": lambda: eigkit.eigh_periodic(POLES, Z),
    "nonsymmetric": lambda: eigkit.eig_tridiagonal(-Z[1:], POLES, Z[1:]),
    "banded": lambda: eigkit.eig_banded([Z, Z, POLES]),
    "dlaed4": lambda: lapack.dlaed4(3, POLES, Z),
    "dlaed9": lambda: lapack.dlaed9(POLES, Z),
    "dlasq1": lambda: lapack.dlasq1(*SINGULAR),
    "dstedc": lambda: lapack.dstedc(D, E),
    "dstev": lambda: lapack.dstev(D, E),
}


@contextmanager
def mode(bits):
    word = toggle_mode(bits)
    try:
        yield
        assert toggle_mode() == word
    finally:
        toggle_mode(bits)


def test_each_mode_changes_plain_arithmetic_in_its_own_way():
    def results(bits, tiny=1e-310, one=1.0):
        with mode(bits):
            return struct.pack("3d", tiny * one, one / 10, -one / 10)

    assert len({results(bits) for bits in (0, *MODES.values())}) == 5


@pytest.mark.parametrize("bits", MODES.values(), ids=MODES)
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_mode_is_ignored_and_restored(call, bits):
    with mode(bits):
        results = call()
    for x, y in zip(results, call(), strict=True):
        np.testing.assert_array_equal(x, y)
