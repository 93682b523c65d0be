"""The wrappers that SciPy has too: the same arguments, the same results, and SciPy's own tests."""

import inspect
import re

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import gallery, lapack

SHARED = [name for name in lapack.__all__ if hasattr(scipy.linalg.lapack, name)]
D, E = gallery.random_tridiagonal(12, rng=np.random.default_rng(1))
E[7] = 0
PADDED = np.r_[E, 0]
_, W, BLOCKS, ENDS, _ = scipy.linalg.lapack.dstebz(D, E, 0, 0, 0, 0, 0, 0, "B")
CALLS = [
    ("dlasd4", 0, [2], [1], 5),
    ("dlasd4", 1, [1, 2], [0.6, 0.8]),
    ("dlasd4", 5, np.sort(abs(D)), np.full(12, 12**-0.5), 1.5),
    ("dsterf", D, E),
    ("dsterf", [3], [0]),
    ("dsterf", [], []),
    ("dstev", D.astype(np.float32), E.astype(">f8")),
    ("dstev", D[::-1], E[:, None], 0),
    ("dstev", [3.0], [0.0]),
    ("dstevd", D, E),
    ("dstevd", D, E, 0, 1, 1),
    ("dstemr", D, PADDED, 0, 0, 0, 0, 0),
    ("dstemr", D, PADDED, 1, -1.0, 0.5, 0, 0, 0),
    ("dstemr", D, PADDED, 2, 0, 0, 2, 5, 1, 216.0, 120),
    ("dstemr", D, PADDED, 3, 0, 0, 2, 13),
    ("dstemr_lwork", D, PADDED, -1, 0, 0, 0, 0),
    ("dstemr_lwork", D, PADDED, 1, 0, 1, 0, 0, 0),
    ("dstemr_lwork", D, PADDED, 2, 0, 0, 0, 1),
    ("dstebz", D, E, 0, 0, 0, 0, 0, 0, "B"),
    ("dstebz", D, E, 0, 0, 0, 0, 0, 1e-14, b"Entire"),
    ("dstebz", D, E, 1, 1, 0, 0, 0, 0, "E"),
    ("dstebz", D, E, 0, 0, 0, 0, 0, 0, ""),
    ("dstein", D, E, W, BLOCKS, ENDS),
    ("dstein", D, E, W[:3], BLOCKS.tolist(), ENDS.astype(np.int64)),
    ("dstein", D, E, [], BLOCKS, ENDS),
    ("dstein", D, E, W[::-1], BLOCKS, ENDS),
]


@pytest.mark.parametrize("name", SHARED)
def test_the_arguments_are_scipys(name):
    summary = getattr(scipy.linalg.lapack, name).__doc__.splitlines()[0]
    required, _, optional = summary.partition("(")[2].partition("[")
    parameters = inspect.signature(getattr(lapack, name)).parameters.values()
    assert [x.name for x in parameters if x.default is x.empty] == re.findall(r"\w+", required)
    assert [x.name for x in parameters if x.default is not x.empty] == re.findall(r"\w+", optional)


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_the_results_are_scipys(call):
    name, *arguments = call
    if name not in SHARED:
        pytest.skip(f"this SciPy has no {name}")
    before = [np.copy(x) for x in arguments]
    found = getattr(lapack, name)(*arguments)
    np.testing.assert_equal(arguments, before)
    copies = (x.copy() if isinstance(x, np.ndarray) else x for x in arguments)
    for x, y in zip(found, getattr(scipy.linalg.lapack, name)(*copies), strict=True):
        assert type(x) is type(y) and np.shape(x) == np.shape(y)
        assert np.asarray(x).dtype == np.asarray(y).dtype and np.asarray(x).flags.f_contiguous
        signed = np.ndim(x) < 2 or name == "dstein"
        assert_allclose(*((x, y) if signed else (abs(x), abs(y))), atol=1e-12)


@pytest.mark.parametrize("routine", [lapack.dsterf, lapack.dstev, lapack.dstevd])
def test_overwrite_d_uses_the_callers_array_where_it_can(routine):
    d, frozen = D.copy(), D.copy()
    frozen.flags.writeable = False
    assert routine(d, E, overwrite_d=1)[0] is d
    assert_array_equal(routine(frozen, E, overwrite_d=1)[0], d)
    assert_array_equal(frozen, D)


def test_mistakes_name_their_argument():
    for message, name, *arguments in [
        ("e must have length 11 to match d, but has 12", "dsterf", D, PADDED),
        ("e must have length 12", "dstemr", D, E, 0, 0, 0, 0, 0),
        ("z must have length 12", "dlasd4", 0, D, E),
        ("i must be an index of d", "dlasd4", 12, D, D),
        ("d must be a 1-D array", "dstev", np.eye(2), [1, 1, 1]),
        ("lwork must be at least 193, but is 192", "dstevd", D, E, 1, 192),
        ("liwork must be at least 96", "dstemr", D, PADDED, 0, 0, 0, 0, 0, 0, None, 95),
        ("iblock must have length 12", "dstein", D, E, W[:1], [1], ENDS),
    ]:
        with pytest.raises(ValueError, match=message):
            getattr(lapack, name)(*arguments)
    with pytest.raises(TypeError, match="d is complex"):
        lapack.dsterf(D + 1j, E)
    with pytest.raises(TypeError, match="order must be"):
        lapack.dstebz(D, E, 0, 0, 0, 0, 0, 0, 1)
    assert lapack.dstebz(D, E, 2, 0, 0, 1, 2**32 + 1, 0, "E")[-1] == -7
    assert lapack.dstein(D, E, W[:1], BLOCKS.astype(np.int64) + 2**32, ENDS)[-1] == -6


def test_the_smallest_matrices_need_no_dummy_coupling():
    np.testing.assert_equal(lapack.dstev([3], []), ([3], [[1]], 0))
    assert lapack.dstev([], [])[1].shape == (0, 0)
    assert lapack.dstemr([], [], 0, 0, 0, 0, 0)[::3] == (0, 0)


@pytest.fixture
def reached(monkeypatch):
    """Put the wrappers where SciPy's functions and tests look for LAPACK's, and note each use."""
    names = set()

    def find(wanted, *_, **__):
        if not isinstance(wanted, str):
            return [find(name) for name in wanted]
        names.add(f"d{wanted}")
        return getattr(lapack, f"d{wanted}")

    for module in ("_decomp", "tests.test_lapack"):
        monkeypatch.setattr(scipys(module), "get_lapack_funcs", find)
    return names


def scipys(module):
    return pytest.importorskip(f"scipy.linalg.{module}")


def test_scipys_tests_of_its_tridiagonal_drivers(reached, monkeypatch):
    tests = scipys("tests.test_decomp").TestEigTridiagonal()
    with monkeypatch.context() as patch:  # its reference is a dense solve
        patch.setattr(scipys("_decomp"), "get_lapack_funcs", scipy.linalg.get_lapack_funcs)
        tests.setup_method()
    for name in dir(tests):
        if name.startswith("test_"):
            getattr(tests, name)()
    assert reached == set(SHARED) - {"dlasd4"}


@pytest.mark.skipif("dstevd" not in SHARED, reason="this SciPy has no dstevd")
@pytest.mark.parametrize("compute_v", [0, 1])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_scipys_test_of_dstevd(reached, dtype, compute_v):
    scipys("tests.test_lapack").test_stevd(dtype, compute_v)
    assert reached == {"dstevd"}


def test_scipys_test_of_dlasd4(reached):
    scipys("tests.test_lapack").TestDlasd4().test_sing_val_update()
    assert reached == {"dlasd4"}
