"""Arguments, batches, errors and documentation of the nonsymmetric and bidiagonal solvers."""

import doctest

import numpy as np
import pytest
from interrupts import interrupted
from numpy.testing import assert_array_equal

from eigkit import (
    _bidiagonal,
    _nonsymmetric,
    eig_tridiagonal,
    eigvals_tridiagonal,
    gallery,
    lapack,
    svdvals_bidiagonal,
)


def everything(dl, d, du):
    return *eig_tridiagonal(dl, d, du, left=True, condition=True), svdvals_bidiagonal(d, du)


@pytest.mark.parametrize("n", [1, 2, 9])
def test_batches_broadcast(n, rng):
    dl, d, du = (rng.normal(size=shape) for shape in [(2, 1, n - 1), (2, 3, n), (3, n - 1)])
    results = everything(dl, d, du)
    for i, j in np.ndindex(2, 3):
        for batched, single in zip(results, everything(dl[i, 0], d[i, j], du[j]), strict=True):
            assert_array_equal(batched[i, j], single)
    assert results[2][0, 0].flags.f_contiguous


def test_empty_batch():
    shapes = [x.shape for x in everything(np.ones(2), np.ones((0, 3)), np.ones(2))]
    assert shapes == [(0, 3), (0, 3, 3), (0, 3, 3), (0, 3), (0, 3)]


def test_layouts_and_inputs_unchanged(rng):
    storage = rng.normal(size=(3, 20)).astype(">f8")
    storage.flags.writeable = False
    views = storage[0, :18:2], storage[1, ::-2], storage[2, 3:12]
    copies = [view.astype(float) for view in views]
    for strided, plain in zip(everything(*views), everything(*copies), strict=True):
        assert_array_equal(strided, plain)
    for view, copy in zip(views, copies, strict=True):
        assert_array_equal(view, copy)


def test_single_precision_is_rounded_from_double():
    matrix = [x.astype(np.float32) for x in gallery.random_nonsymmetric(12)]
    singles, doubles = everything(*matrix), everything(*(x.astype(float) for x in matrix))
    assert [x.dtype.char for x in singles] == list("FFFff")
    for single, double in zip(singles, doubles, strict=True):
        assert_array_equal(single, double.astype(single.dtype))


@pytest.mark.parametrize("wanted", list(np.ndindex(2, 2, 2)))
def test_each_choice_of_results(wanted):
    matrix = gallery.bgt_test5(24)
    w, *parts = eig_tridiagonal(*matrix, left=True, condition=True)
    result = eig_tridiagonal(*matrix, left=wanted[0], right=wanted[1], condition=wanted[2])
    expected = [w, *(part for part, flag in zip(parts, wanted, strict=True) if flag)]
    for got, part in zip(result if any(wanted) else [result], expected, strict=True):
        assert_array_equal(got, part)


@pytest.mark.parametrize("solver", [eigvals_tridiagonal, eig_tridiagonal])
@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([1, 2], [1, 2], [1]), ValueError, "dl must have one entry fewer than d"),
        (([1], [1, 2], []), ValueError, "du must have one entry fewer than d"),
        (([], [], []), ValueError, "d must have at least one entry"),
        (([1], 2.0, [1]), ValueError, "d must be a 1-D array"),
        (([np.nan], [1, 2], [1]), ValueError, r"dl\[0\] is nan"),
        (([1], [1, np.inf], [1]), ValueError, r"d\[1\] is inf"),
        (([1], [1, 2], [1j]), TypeError, "du is complex"),
        ((np.ones((2, 1)), np.ones((3, 2)), [1]), ValueError, "shape mismatch"),
    ],
)
def test_bad_tridiagonal(solver, arguments, error, words):
    with pytest.raises(error, match=words):
        solver(*arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([1, 2], [1, 2]), ValueError, "one more element"),
        (([], []), ValueError, "one more element"),
        (([1, 2], [np.nan]), ValueError, r"e\[0\] is nan"),
        (([1j, 2], [1]), TypeError, "d is complex"),
        ((np.ones((2, 2)), np.ones((3, 1))), ValueError, "shape mismatch"),
    ],
)
def test_bad_bidiagonal(arguments, error, words):
    with pytest.raises(error, match=words):
        svdvals_bidiagonal(*arguments)


def test_vectors_of_an_overflowing_eigenvalue():
    with pytest.raises(ValueError, match="overflows"):
        eig_tridiagonal([1.5e308], [1.5e308, 1.5e308], [1.5e308])


def test_vectors_that_cannot_fit_fail_before_the_work():
    with pytest.raises(MemoryError, match="right=False"):
        eig_tridiagonal(*gallery.convection(3_000_000))


@pytest.mark.parametrize(
    "solve",
    [
        eigvals_tridiagonal,
        lapack.dgtev,
        lambda dl, d, du: eigvals_tridiagonal(*gallery.liu(len(d))),
        lambda dl, d, du: svdvals_bidiagonal(d, du),
        lambda dl, d, du: lapack.dlasq1(d, du),
        lambda dl, d, du: lapack.dlasq2(np.ones(2 * len(d) - 1)),
    ],
)
def test_interrupt(solve):
    """Each call would take minutes."""
    matrix = gallery.random_nonsymmetric(200_000)
    with interrupted(0.1):
        solve(*matrix)


@pytest.mark.parametrize("module", [_nonsymmetric, _bidiagonal, lapack._dqds])
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
