"""dlaed4, dlaed9 and dstedc: their C interfaces beside LAPACK's, and their Python wrappers."""

import ctypes

import numpy as np
import pytest
from capsules import call
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    aligned,
    dense,
    dense_residual,
    orthogonality,
    relative_error,
    residual,
    secular_pairs,
)
from scipy.linalg import cython_lapack as theirs

import eigkit
from eigkit import cython_lapack as ours
from eigkit import gallery, lapack


def unit_problem(n):
    d, z = gallery.random_rank_one(n)
    return np.sort(d), z / np.linalg.norm(z)


@pytest.mark.parametrize("n", [1, 2, 3, 20])
def test_dlaed4_has_lapacks_conventions(n):
    d, z = unit_problem(n)
    for i in range(1, n + 1):
        results = np.zeros((2, n + 1))
        for module, result in zip((ours, theirs), results, strict=True):
            assert call(module, "dlaed4", n, i, d, z, result, 1.5, result[n:]) == 0
        assert_allclose(*results, rtol=1e-11)
        np.testing.assert_equal(lapack.dlaed4(i - 1, d, z, 1.5), (results[0, :n], results[0, n], 0))


def test_dlaed4_differences_are_accurate_where_lapacks_are_not():
    d, z = gallery.close_poles(12, beta=1e-8)
    exact_w, exact_v = secular_pairs(d, z, 1.0)
    delta, w, info = map(np.array, zip(*(lapack.dlaed4(i, d, z) for i in range(12)), strict=True))
    v = (z / delta).T / np.linalg.norm(z / delta, axis=1)
    assert not info.any() and relative_error(w, exact_w) <= 4
    assert relative_error(aligned(v, exact_v), exact_v) <= 10


@pytest.mark.parametrize("k", [1, 2, 3, 20])
def test_dlaed9_leaves_what_lapack_leaves(k):
    outputs = []
    for module in (ours, theirs):
        poles, z = unit_problem(k)
        w, q, s = np.zeros(k), np.full((k, k + 1), 7.0), np.full((k, k + 2), 7.0)
        assert call(module, "dlaed9", k, 1, k, k, w, q, k + 1, 4.0, poles, z, s, k + 2) == 0
        outputs.append((w, q, s, poles, z))
    for x, y in zip(*outputs, strict=True):
        assert_allclose(x, y, rtol=1e-10)


def test_dlaed9_on_parts_of_the_range():
    d, z = unit_problem(9)
    w, q, s = np.zeros(9), np.zeros((9, 9)), np.zeros((9, 9))
    for start, stop in [(4, 9), (1, 3)]:
        assert not s[: start - 1].any()
        assert call(ours, "dlaed9", 9, start, stop, 9, w, q, 9, 4.0, d, z, s, 9) == 0
    np.testing.assert_equal(lapack.dlaed9(d, z, 4.0), (w, s.T, 0))
    np.testing.assert_equal(lapack.dlaed9(d, z, 4.0, 2, 5), (w[2:6], s[2:6].T, 0))
    assert dense_residual(np.diag(d) + 4 * np.outer(z, z), w, s.T) <= 4


def test_one_vector_from_dlaed9_takes_one_column_of_memory():
    w, s, info = lapack.dlaed9(*unit_problem(10**6), 1.0, 500_000, 500_000)
    assert (w.shape, s.shape, info) == ((1,), (10**6, 1), 0)
    assert_allclose(np.linalg.norm(s), 1)


def test_dlaed9_needs_none_of_lapacks_promises():
    d, z = np.array([3.0, 1, 1, 2]), np.array([1.0, 2, 2, 0])
    w, s, info = lapack.dlaed9(d, z, -1.0)
    assert info == 0 and dense_residual(np.diag(d) - np.outer(z, z), w, s) <= 4


def test_threads_work_while_the_caller_holds_the_gil():
    d, z = gallery.close_poles(400, beta=1e-15)
    w, q, s = np.zeros(400), np.zeros((400, 400)), np.zeros((400, 400))
    arguments = 400, 1, 400, 400, w, q, 400, 1.0, d, z, s, 400
    assert call(ours, "dlaed9", *arguments, prototype=ctypes.PYFUNCTYPE) == 0
    assert orthogonality(s) <= 8


def query(module, job, n):
    work, iwork = np.zeros(1), np.zeros(1, np.intc)
    info = call(module, "dstedc", job, n, work, work, work, max(n, 1), work, -1, iwork, -1)
    return info, int(work[0]), int(iwork[0])


@pytest.mark.parametrize("job", [b"N", b"I", b"V", b"v"])
@pytest.mark.parametrize("n", [1, 2, 25, 26, 64, 65])
def test_dstedc_in_lapacks_least_workspace(job, n, rng):
    _, reals, integers = sizes = query(theirs, job, n)
    assert query(ours, job, n) == sizes
    d, e = gallery.goe(n)
    q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    w, z = d.copy(), np.asfortranarray(np.r_[q, np.full((2, n), 7.0)])
    work, iwork = np.full(reals + 9, 7.0), np.zeros(integers, np.intc)
    assert call(ours, "dstedc", job, n, w, e, z, n + 2, work, reals, iwork, integers) == 0
    assert (work[reals:] == 7).all() and (z[n:] == 7).all() and (work[0], iwork[0]) == sizes[1:]
    assert_allclose(w, np.linalg.eigvalsh(dense(d, e)), atol=1e-12)
    if job == b"N":
        assert_array_equal(z[:n], q)
        assert_array_equal(lapack.dstedc(d, e, False)[0], w)
    elif job == b"I":
        assert residual(d, e, w, z[:n]) <= 2
        np.testing.assert_equal(lapack.dstedc(d, e), (w, z[:n], 0))
    else:
        assert dense_residual(q @ dense(d, e) @ q.T, w, z[:n]) <= 16
        assert_allclose(lapack.dstedc(d, e, z=q)[1], z[:n], atol=1e-14)


def test_a_workspace_size_beyond_an_int_is_an_error():
    assert [query(ours, b"I", n)[0] for n in (46338, 46339, 65536, 2**31 - 1)] == [0, -8, -8, -8]
    assert [query(ours, b"V", n)[0] for n in (23166, 23167)] == [0, -8]
    assert query(ours, b"N", 2**31 - 1) == (0, 1, 1)
    assert lapack.dstedc(*gallery.laplacian(50_000))[2] == -8


def test_bad_arguments_get_lapacks_codes_and_print_nothing(capfd):
    x, ix = np.ones(2000), np.ones(2000, np.intc)
    for code, (job, n, ldz, lwork, liwork) in {
        -1: (b"X", -1, 0, 0, 0),
        -2: (b"I", -1, 0, 0, 0),
        -6: (b"I", 30, 29, 0, 0),
        -8: (b"I", 30, 30, 1020, 0),
        -10: (b"I", 30, 30, 1021, 152),
        0: (b"V", 0, 1, 1, 1),
    }.items():
        assert call(ours, "dstedc", job, n, x, x, x, ldz, x, lwork, ix, liwork) == code
    for code, (k, start, stop, n, ldq, lds) in {
        -1: (-1, 0, 0, 0, 0, 0),
        -2: (3, 4, 3, 3, 3, 3),
        -3: (3, 2, 1, 3, 3, 3),
        -4: (3, 1, 3, 2, 3, 3),
        -7: (3, 1, 3, 3, 2, 3),
        -12: (3, 1, 3, 3, 3, 2),
        0: (0, 1, 1, 0, 1, 1),
    }.items():
        assert call(ours, "dlaed9", k, start, stop, n, x, x, ldq, 1.0, x, x, x, lds) == code
    assert [call(ours, "dlaed4", n, i, x, x, x, 1.0, x) for n, i in [(0, 1), (3, 4)]] == [-1, -2]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_entries_that_are_not_finite_give_info_1(bad):
    assert lapack.dlaed4(0, [1, 2, 3], [1, bad, 1])[-1] == 1
    assert lapack.dlaed9([1, 2, 3], [1, 1, 1], bad)[-1] == 1
    assert lapack.dstedc([1, 2, 3], [bad, 1])[-1] == lapack.dstedc([bad], [], False)[-1] == 1


def test_the_wrappers_check_shapes_and_indices():
    assert [lapack.dlaed4(i, [1, 2], [1, 1])[-1] for i in (-1, 2, 2**40)] == [-2] * 3
    assert lapack.dlaed9([1, 2], [1, 1], kstart=2)[-1] == -2
    with pytest.raises(ValueError, match="same length"):
        lapack.dlaed9([1, 2], [1])
    with pytest.raises(ValueError, match="one entry fewer"):
        lapack.dstedc([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match=r"z must have shape \(2, 2\)"):
        lapack.dstedc([1, 2], [1], z=np.eye(3))


@pytest.mark.parametrize("power", [0, -90, 90, -600, 600])
def test_dlaed4_gives_the_same_digits_at_any_scale_and_in_any_order(power, rng):
    d, z = np.sort(rng.normal(size=9)), rng.normal(size=9) * 10 ** rng.uniform(-25, 0, 9)
    w, order = eigkit.eigh_rank_one(d, z, eigvals_only=True), rng.permutation(9)
    for i in range(9):
        delta, root, _ = lapack.dlaed4(i, np.ldexp(d, power), z, 2.0**power)
        assert relative_error(np.ldexp(root, -power), w[i]) <= 1
        assert (
            relative_error(np.ldexp(delta, -power)[order], lapack.dlaed4(i, d[order], z[order])[0])
            <= 2
        )
