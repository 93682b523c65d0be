"""The contract of dbdsdc."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, encloses, orthogonality, relative_error
from scipy.linalg import cython_lapack as theirs
from tridiagonal_routines import UNTOUCHED, run

from eigkit import cython_lapack as ours
from eigkit import gallery


@pytest.mark.parametrize("uplo", [b"U", b"l"])
@pytest.mark.parametrize("n", [1, 2, 3, 40])
def test_the_factors_are_laid_out_as_lapacks(uplo, n):
    d, e = gallery.random_bidiagonal(n)
    d[0] = -abs(d[0])
    found, expected = (run(module, "dbdsdc", d, e, uplo=uplo) for module in (ours, theirs))
    assert found.info == 0 and max(orthogonality(found.u), orthogonality(found.vt)) <= 8
    assert_array_equal(found.e[: n - 1], e)
    assert_allclose(found.d, expected.d, atol=1e-14)
    b = np.diag(d) + np.diag(e, 1 if uplo == b"U" else -1)
    assert_allclose(found.u * found.d @ found.vt, b, atol=4e-15)


def test_values_alone_touch_no_vectors():
    found = run(ours, "dbdsdc", [1.0, 1e-200], [1.0], job=b"n", u=None, vt=None, ldu=1, ldvt=1)
    assert found.info == 0 and relative_error(found.d, np.sqrt([2, 0.5]) * [1, 1e-200]) <= 1


def test_bad_arguments_get_lapacks_info():
    choices = {"uplo": [b"L", b"X"], "job": [b"N", b"I", b"V"], "n": [-1, 0, 3]}
    choices |= {"ldu": [0, 2, 5], "ldvt": [0, 2, 5]}
    for values in itertools.product(*choices.values()):
        given = dict(zip(choices, values, strict=True))
        found, expected = (run(x, "dbdsdc", [1, 2, 3], [4, 5], **given) for x in (ours, theirs))
        assert found.info == expected.info, given


def test_the_compact_form_is_refused():
    found = run(ours, "dbdsdc", [1, 2, 3], [4, 5], job=b"P")
    assert found.info == -2 and found.d.tolist() == [1, 2, 3] and (found.u == UNTOUCHED).all()


@pytest.mark.parametrize("job", [b"N", b"I"])
@pytest.mark.parametrize(("d", "e"), [([np.nan], []), ([1, 2], [np.inf])])
def test_entries_that_are_not_finite_give_info_1(job, d, e):
    assert run(ours, "dbdsdc", d, e, job=job).info == 1


@pytest.mark.parametrize("uplo", [b"U", b"L"])
@pytest.mark.parametrize("kind", ["well conditioned", "clustered", "graded"])
def test_each_route_gives_last_digit_values_and_orthogonal_vectors(kind, uplo, rng):
    d, e = {
        "well conditioned": (1 + rng.random(60), 1e-3 * rng.random(59)),
        "clustered": (np.ones(60), 1e-14 * rng.random(59)),
        "graded": gallery.graded_bidiagonal(60, decades=30),
    }[kind]
    found = run(ours, "dbdsdc", d, e, uplo=uplo)
    assert found.info == 0 and max(orthogonality(found.u), orthogonality(found.vt)) <= 16
    b = np.diag(d) + np.diag(e, 1 if uplo == b"U" else -1)
    assert_allclose(found.u * found.d @ found.vt, b, atol=16 * EPS * found.d[0], rtol=0)
    zigzag = np.c_[d, np.r_[e, 0]].ravel()[:-1]  # its tridiagonal has the values with both signs
    assert encloses(np.zeros(120), zigzag, found.d[::-1], first=60)
