"""A call leaves the floating-point exception flags as it found them, raised or not."""

import ctypes
from functools import partial

import numpy as np
import pytest
import tridiagonal_routines
from capsules import call
from every_solver import SOLVERS
from float_environment import EVERY_FLAG, LIBM, raise_flags

import eigkit
from eigkit import cython_lapack, gallery

# These stand for other exceptions on each processor. glibc raises some of them in the x87 unit.
each_start = pytest.mark.parametrize("raised", [0, 0b0101, 0b1000, EVERY_FLAG])
CHARGE = 4 * np.arange(-30.0, 31) ** 2, np.full(60, -5.0)


def watched(function, raised):
    def checked(*arguments):
        LIBM.feclearexcept(EVERY_FLAG)
        raise_flags(raised)
        before = LIBM.fetestexcept(EVERY_FLAG)
        try:
            return function(*arguments)
        finally:
            after = LIBM.fetestexcept(EVERY_FLAG)
            LIBM.feclearexcept(EVERY_FLAG)
            assert after == before

    return checked


def watched_call(raised):
    def prototype(result):
        return lambda address: watched(ctypes.CFUNCTYPE(result)(address), raised)

    return partial(call, prototype=prototype)


@each_start
@pytest.mark.parametrize("name", SOLVERS)
def test_python_functions(name, raised):
    for d, e in (CHARGE, gallery.wilkinson(3), gallery.graded(20)):
        watched(SOLVERS[name](d, e), raised)()


@each_start
def test_a_call_that_raises(raised):
    with pytest.raises(ValueError, match="NaN"):
        watched(eigkit.eigh_tridiagonal, raised)(np.array([1, np.nan, 2]), np.ones(2))


@each_start
@pytest.mark.parametrize("name", tridiagonal_routines.ARGUMENTS)
def test_tridiagonal_routines(name, raised, monkeypatch):
    monkeypatch.setattr(tridiagonal_routines, "call", watched_call(raised))
    run = partial(tridiagonal_routines.run, cython_lapack, name)
    for d, e in (CHARGE, gallery.wilkinson(2)):
        given = {"m": 1, "w": eigkit.eigvalsh_tridiagonal(d, e), "iblock": [1], "isplit": [len(d)]}
        assert run(d, e, **given).info == run(d, e, range=b"V", **given).info == 0
    if "vl" in tridiagonal_routines.ARGUMENTS[name]:
        assert run(*CHARGE, range=b"V", vl=np.nan).info < 0


@each_start
@pytest.mark.parametrize("n", [2, 30])
def test_the_other_routines(n, raised):
    def succeeds(name, *arguments):
        copies = [x.copy() if isinstance(x, np.ndarray) else x for x in arguments]
        assert watched_call(raised)(cython_lapack, name, *copies) == 0

    d, z, room = np.arange(1.0, n + 1) / 7, np.full(n, n**-0.5), np.zeros(9 * n * n)
    for poles in (d, d[::-1]):  # Ascending poles take a shorter way.
        succeeds("dlaed4", n, 1, poles, z, room, 1.0, 0.0)
        succeeds("dlasd4", n, 1, poles, z, room, 1.0, 0.0, room)
    succeeds("dlaed9", n, 1, n, n, room, room, n, 1.0, d, z, room, n)
    succeeds("dlasq1", n, d, z, room)
    succeeds("dlasq2", n, np.r_[d, d, room])
    succeeds("dstedc", b"I", n, d, z, room, n, room, len(room), room.astype(np.intc), len(room))
    succeeds("dgtev", n, -z, d, z, room, room)
    succeeds("dsyev3", b"V", b"L", np.ones(9), 3, room)


def test_numpy_finds_nothing_to_report():
    def lowest(offset):
        return eigkit.eigvalsh_tridiagonal(CHARGE[0] + offset, CHARGE[1])[0]

    with np.errstate(all="raise"):
        levels = np.vectorize(lowest)(np.arange(3.0))
    np.testing.assert_allclose(np.diff(levels), 1)
