"""`eigh_tridiagonal` takes and returns what SciPy's does, and refuses what SciPy's refuses."""

import inspect
import itertools
import warnings

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from reference import peer_tolerance

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery

D, E = np.array([3.0, 8, 1, 6, 4]), np.array([2.0, 1, 1, 3])
# Before 1.16, SciPy had no stevd and no batches.
RECENT_SCIPY = np.lib.NumpyVersion(scipy.__version__) >= "1.16.0"


def outcome(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = function(*arguments, **options)
        except (TypeError, ValueError) as error:
            return type(error)
    return [result] if isinstance(result, np.ndarray) else list(result)


def assert_like_scipy(*arguments, **options):
    ours = outcome(eigh_tridiagonal, *arguments, **options)
    theirs = outcome(scipy.linalg.eigh_tridiagonal, *arguments, **options)
    if isinstance(ours, type) or isinstance(theirs, type):
        assert ours is theirs
        return
    for x, y in zip(ours, theirs, strict=True):
        assert (x.shape, x.dtype, x.flags.writeable) == (y.shape, y.dtype, True)
        assert_allclose(abs(x), abs(y), rtol=0, atol=peer_tolerance(y))


@pytest.mark.parametrize("function", [eigh_tridiagonal, eigvalsh_tridiagonal])
def test_the_signature_starts_with_scipys(function):
    theirs = inspect.signature(getattr(scipy.linalg, function.__name__)).parameters.values()
    ours = inspect.signature(function).parameters.values()
    expected = [(p.name, p.default) for p in theirs]
    assert [(p.name, p.default) for p in ours if p.kind != p.KEYWORD_ONLY] == expected


@pytest.mark.parametrize("driver", ["auto", "stevd", "stemr", "stebz", "stev", "sterf", "?", None])
def test_drivers_and_selections(driver):
    if driver == "stevd" and not RECENT_SCIPY:
        pytest.skip("this SciPy has no stevd")
    selections = [
        ("a", "ignored"),
        ("INDEX", (1, 3)),
        (1, (0, 5.5)),
        ("v", (50, 60)),
        ("v", (2, 2)),
        ("v", (3, 2)),
        ("v", (None, 2)),
        ("i", (0, 5)),
        ("i", (-1, 2)),
        ("i", (0.0, 2.0)),
        ("i", None),
        ("x", None),
        ([], None),
    ]
    for only, selection in itertools.product([False, True], selections):
        assert_like_scipy(D, E, only, *selection, lapack_driver=driver)


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i4", "i8", "f2", "f4", ">f8", "g", "c16", "O"])
def test_dtypes(dtype):
    assert_like_scipy(D.astype(dtype), E.astype(dtype))
    assert_like_scipy(D.astype(dtype), E.astype("f4"), True)


@pytest.mark.skipif(not RECENT_SCIPY, reason="this SciPy fails at order 1")
@pytest.mark.parametrize("selection", [(), ("i", (0, 0)), ("v", (2, 3)), ("v", (3, 4))])
def test_order_one(selection):
    for only, d in itertools.product([False, True], [[3], [3.0], np.float32([3])]):
        assert_like_scipy(d, [], only, *selection)


@pytest.mark.parametrize(
    ("d", "e", "error", "words"),
    [
        (D, D, ValueError, r"d \(5\) must have one more element than e \(5\)"),
        ([], [], ValueError, "one more element"),
        (1.0, [], ValueError, "d must be a 1-D array"),
        (D, None, ValueError, "e must be a dense numeric array"),
        ([[1, 2], [3]], [1], ValueError, "d is not a rectangular array"),
        (np.ma.masked_greater(D, 5), E, ValueError, "d has masked entries"),
        (D, E * 1j, TypeError, "e is complex; for a Hermitian matrix pass hermitian=True"),
        (D, [1, 1, np.inf, 1], ValueError, r"infs or NaNs, but e\[2\] is inf"),
        ([np.nan], [], ValueError, r"d\[0\] is nan"),
        (np.ones((2, 5)), np.ones((3, 4)), ValueError, "shape mismatch"),
    ],
)
def test_bad_matrices(d, e, error, words):
    with pytest.raises(error, match=words):
        eigh_tridiagonal(d, e)


def test_bad_options():
    with pytest.raises(TypeError, match="tol must be a real number"):
        eigvalsh_tridiagonal(D, E, "i", (0, 1), tol=None)
    with pytest.raises(np.linalg.LinAlgError, match="select_range must not contain NaN"):
        eigvalsh_tridiagonal(D, E, "v", (0, np.nan))
    with pytest.raises(TypeError, match="d has imaginary parts"):
        eigvalsh_tridiagonal(D + 1j, E, hermitian=True)
    with pytest.raises(ValueError, match=r"e\[0\] is \(nan"):
        eigvalsh_tridiagonal(D + 0j, E + complex(np.nan, 1), hermitian=True)


@pytest.mark.parametrize("selection", [("a", None), ("i", (3, 5)), ("v", (0, 9))])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_unchecked_nan_is_still_an_error(bad, selection):
    for which, position in itertools.product([0, 1], [0, 14, 28]):
        matrix = [np.arange(30.0), np.full(29, 0.5)]
        matrix[which][position] = bad
        with pytest.raises(ValueError, match="infs or NaNs"):
            eigh_tridiagonal(*matrix, False, *selection, check_finite=False)


@pytest.mark.parametrize(
    "options",
    [{}, {"lapack_driver": "stevd"}, {"select": "i", "select_range": (2, 4)}, {"hermitian": True}],
)
def test_a_batch_is_its_matrices_one_by_one(options, rng):
    d, e = rng.normal(size=(7, 1, 14)), rng.normal(size=(5, 13))
    e = e * np.exp(1j * e) if "hermitian" in options else e
    w, v = eigh_tridiagonal(d, e, **options)
    for i, j in np.ndindex(7, 5):
        np.testing.assert_equal((w[i, j], v[i, j]), eigh_tridiagonal(d[i, 0], e[j], **options))
        assert v[i, j].flags.f_contiguous


def test_ranges_of_values_in_a_batch():
    d = np.array([[1.0, 2, 3], [2, 3, 4]])
    assert_array_equal(eigvalsh_tridiagonal(d, [0, 0], "v", (1.5, 3)), [[2, 3], [2, 3]])
    with pytest.raises(ValueError, match="same shape"):
        eigvalsh_tridiagonal(d, [0, 0], "v", (0, 3))


@pytest.mark.parametrize("selection", [(), ("v", (0, 1))])
def test_an_empty_batch(selection):
    w, v = eigh_tridiagonal(np.ones((0, 4)), np.ones(3), False, *selection)
    assert w.shape[0] == 0 and v.shape[:2] == (0, 4)


def test_inputs_of_any_layout_are_left_alone():
    unaligned = np.frombuffer(b"\0" + D.tobytes(), offset=1)
    for d in (np.repeat(D, 3)[::3], D[::-1].copy()[::-1], unaligned, list(D), D.copy()):
        e = E.copy()
        np.testing.assert_equal(eigh_tridiagonal(d, e), eigh_tridiagonal(D, E))
        np.testing.assert_equal((np.array(d), e), (D, E))


def test_single_precision_raises_no_floating_point_error():
    with np.errstate(all="raise"):
        assert eigh_tridiagonal(np.arange(100, dtype="f4"), np.ones(99, "f4"))[1][-1, 0] == 0
        huge = np.float32([2**127, 2**127])
        assert_array_equal(eigvalsh_tridiagonal(huge, huge[1:]), [0, np.inf])
        for ends in [(0.1, 1), (-1e300, 1e300)]:
            assert len(eigvalsh_tridiagonal(np.float32([0.1]), [], "v", ends)) == 1


def test_a_result_too_large_for_memory_is_refused_with_advice():
    with pytest.raises(MemoryError, match=r"32 TB.*select.*eigvals_only.*distributed"):
        eigh_tridiagonal(*gallery.laplacian(2 * 10**6))
