"""The contracts of dsterf, dsteqr, dstev, dstevd, dstevr, dstemr, dstebz and dstein."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import (
    aligned,
    dense,
    dense_residual,
    encloses,
    orthogonality,
    relative_error,
    residual,
    tridiagonal_pairs,
)
from scipy.linalg import cython_lapack as theirs
from tridiagonal_routines import ARGUMENTS, UNTOUCHED, run

from eigkit import cython_lapack as ours
from eigkit import gallery

ROUTINES = [name for name in ARGUMENTS if name != "dbdsdc"]
RANGES = [
    {"range": b"A"},
    {"range": b"v", "vl": -0.7, "vu": 1.1},
    {"range": b"V", "vl": 50.0, "vu": 60.0},
    {"range": b"V", "vl": -50.0, "vu": 60.0},
    {"range": b"I", "il": 1, "iu": 1},
    {"range": b"i", "il": 3, "iu": 11},
]


def in_blocks(n=24):
    d, e = gallery.random_tridiagonal(n, rng=np.random.default_rng(n))
    e[[4, 5, 15]] = 0
    return d, e


@pytest.mark.parametrize("name", ROUTINES)
def test_every_pair_of_mistakes_gets_lapacks_info(name):
    mistakes = {
        "job": [b"N", b"X", b"I", b"\0"],
        "order": [b"E", b"X"],
        "n": [-1, 0],
        "m": [-1] if name == "dstein" else [],
        "vu": [0.0],
        "il": [0, 4, 5],
        "iu": [0, 2, 5],
        "ldz": [0, 3],
        "nzc": [-1, 0, 3],
        "lwork": [-1, 0],
        "liwork": [-1, 0],
    }
    names = ARGUMENTS[name].split()
    changes = [(key, x) for key in mistakes if key in names for x in mistakes[key]]
    ranges = [b"A", b"V", b"I", b"X"] if "range" in names else [b"A"]
    d, e, codes = np.arange(4.0) / 3, np.full(3, 0.1), set()
    estimates = {"m": 2, "w": np.linalg.eigvalsh(dense(d, e)), "iblock": [1, 1], "isplit": [4]}
    pairs = itertools.combinations_with_replacement(changes, 2)
    for kind, pair in itertools.product(ranges, pairs):
        given = (estimates if name == "dstein" else {}) | {"range": kind} | dict(pair)
        found, expected = (run(module, name, d, e, **given) for module in (ours, theirs))
        assert found.info == expected.info, given
        codes.add(found.info)
    assert len(codes) > 1


@pytest.mark.parametrize("name", ["dstevd", "dstevr", "dstemr"])
@pytest.mark.parametrize("job", [b"N", b"V"])
@pytest.mark.parametrize("n", [0, 1, 2, 30])
def test_workspace_queries_are_lapacks_and_read_no_matrix(name, job, n):
    for query in ("lwork", "liwork"):
        given = {"job": job, query: -1}
        expected = run(theirs, name, np.ones(n), np.ones(n), **given)
        found = run(ours, name, np.full(n, np.nan), np.ones(n), **given, range=b"V")
        assert (found.info, found.work[0], found.iwork[0]) == (
            0,
            *expected.work[:1],
            expected.iwork[0],
        )
        assert found.m == UNTOUCHED and (found.z == UNTOUCHED).all()


def test_a_workspace_beyond_an_int_fails_the_query():
    def query(name, n):
        return run(ours, name, [1.0], [], n=n, ldz=n, nzc=n, lwork=-1).info

    assert [query("dstevd", n) for n in (46338, 46339)] == [0, -8]
    assert [query(name, n) for name in ("dstevr", "dstemr") for n in (10**8, 2**30)] == [0, -17] * 2


@pytest.mark.parametrize(
    ("name", "job"),
    [("dsterf", b"N"), ("dsteqr", b"n"), ("dsteqr", b"I")]
    + [(name, job) for name in ("dstev", "dstevd") for job in (b"N", b"v")],
)
@pytest.mark.parametrize("n", [1, 2, 3, 40])
def test_the_whole_spectrum(name, job, n):
    d, e = gallery.goe(n)
    found = run(ours, name, d, e, job=job)
    assert found.info == 0 and encloses(d, e, found.d)
    assert_array_equal(found.e[: n - 1], e)
    if job in b"Nn":
        assert (found.z == UNTOUCHED).all()
    else:
        assert residual(d, e, found.d, found.z) <= 4 and orthogonality(found.z) <= 8


@pytest.mark.parametrize("n", [1, 2, 30, 1024, 1025])
def test_dsteqr_multiplies_the_basis(n, rng):
    d, e = gallery.goe(n)
    q = rng.normal(size=(n, n))
    found = run(ours, "dsteqr", d, e, z=q)
    assert found.info == 0
    assert_allclose(found.z, q @ run(ours, "dsteqr", d, e, job=b"I").z, atol=1e-13)
    if n <= 30:
        q = np.linalg.qr(q)[0]
        assert dense_residual(q @ dense(d, e) @ q.T, found.d, run(ours, "dsteqr", d, e, z=q).z) < 16


@pytest.mark.parametrize("name", ["dstevr", "dstemr"])
@pytest.mark.parametrize("job", [b"N", b"V"])
@pytest.mark.parametrize("selection", RANGES)
def test_selections_are_lapacks(name, job, selection):
    d, e = in_blocks()
    found, expected = (run(x, name, d, e, job=job, **selection) for x in (ours, theirs))
    m = int(expected.m)
    assert (found.info, found.m) == (0, m)
    assert_array_equal(found.d, d)
    assert_allclose(found.w[:m], expected.w[:m], atol=1e-14)
    columns = m if job == b"V" else 0
    assert (found.z[:, columns:] == UNTOUCHED).all()
    z = found.z[:, :columns]
    assert_allclose(aligned(z, expected.z[:, :columns]), expected.z[:, :columns], atol=1e-12)
    supported = columns if name == "dstemr" or selection["range"] == b"A" else 0
    assert (found.isuppz[2 * supported :] == UNTOUCHED).all()
    for j in range(supported):
        assert_array_equal(found.isuppz[2 * j : 2 * j + 2], np.flatnonzero(z[:, j])[[0, -1]] + 1)


@pytest.mark.parametrize("name", ["dstevr", "dstemr", "dstebz"])
def test_a_range_of_values_is_open_below_and_closed_above(name):
    def values(d, e, vl, vu):
        found = run(ours, name, d, e, range=b"V", vl=vl, vu=vu)
        return found.info or found.w[: found.m].tolist()

    d, e = [5.0, 5.0, 5.0], [3.0, 4.0]
    assert values(d, e, 0.0, 5.0) == [5] and values(d, e, 5.0, np.inf) == [10]
    assert values(d, e, -np.inf, 0.0) == [0] and values(d, e, -5e-324, 5e-324) == [0]
    assert values([2.0], [], 1.0, 2.0) == [2] and values([2.0], [], 2.0, 3.0) == []
    assert values(d, e, np.nan, 1.0) == values(d, e, 1.0, 1.0) < 0


@pytest.mark.parametrize("selection", RANGES)
def test_dstemr_counts_its_columns(selection):
    d, e = in_blocks()
    needed = int(run(theirs, "dstemr", d, e, **selection).m)
    query = run(ours, "dstemr", d, e, nzc=-1, **selection)
    assert (query.info, query.z[0, 0], query.m) == (0, needed, UNTOUCHED)
    assert run(ours, "dstemr", d, e, nzc=-1, job=b"N", **selection).z[0, 0] == 0
    assert run(ours, "dstemr", d, e, nzc=needed, **selection).info == 0
    short = run(ours, "dstemr", d, e, nzc=needed - 1 if needed else -2, **selection)
    assert short.info == -14 and (short.z == UNTOUCHED).all()


@pytest.mark.parametrize(("coupling", "kept"), [(0.0, 1), (0.499, 1), (0.4999, 0), (3.0, 0)])
def test_tryrac_tells_of_scaled_dominance(coupling, kept):
    d = np.array([1, -1e-10, 1e-20, 1e-30])
    e = coupling * np.sqrt(abs(d[1:] * d[:-1]))
    assert [run(x, "dstemr", d, e, tryrac=1).tryrac for x in (ours, theirs)] == [kept] * 2
    assert run(ours, "dstemr", d, e, tryrac=0).tryrac == 0
    assert run(ours, "dstemr", [1, 0, 1], [0, 0], tryrac=1).tryrac == 0


@pytest.mark.parametrize("order", [b"B", b"e"])
@pytest.mark.parametrize("selection", RANGES)
def test_dstebz_labels_blocks_as_lapack_does(order, selection):
    found, expected = (
        run(x, "dstebz", *in_blocks(), order=order, **selection) for x in (ours, theirs)
    )
    m = int(expected.m)
    assert (found.info, found.m, found.nsplit) == (0, m, 4)
    assert_array_equal(found.isplit[:4], [5, 6, 16, 24])
    assert_array_equal(found.iblock[:m], expected.iblock[:m])
    assert_allclose(found.w[:m], expected.w[:m], atol=1e-14)


def test_neighbouring_ranges_of_dstebz_share_out_equal_eigenvalues():
    d, e = np.full(8, 2.0), np.resize([1.0, 0.0], 7)
    for cut in range(1, 8):
        parts = [
            run(ours, "dstebz", d, e, range=b"I", order=b"E", il=il, iu=iu)
            for il, iu in [(1, cut), (cut + 1, 8)]
        ]
        pairs = [(x.w[j], x.iblock[j]) for x in parts for j in range(x.m)]
        assert pairs == list(itertools.product([1, 3], [1, 2, 3, 4]))


def vectors_for(d, e, w, module=ours, **given):
    given = {"iblock": [1] * len(w), "isplit": [len(d)]} | given
    found = run(module, "dstein", d, e, m=len(w), w=w, **given)
    found.z, found.ifail = found.z[:, : len(w)], found.ifail[: len(w)].tolist()
    return found


@pytest.mark.parametrize("source", [ours, theirs])
@pytest.mark.parametrize("selection", RANGES)
def test_dstein_gives_lapacks_vectors_with_their_signs(source, selection):
    d, e = in_blocks()
    x = run(source, "dstebz", d, e, **selection)
    found, expected = (
        vectors_for(d, e, x.w[: x.m], y, iblock=x.iblock, isplit=x.isplit) for y in (ours, theirs)
    )
    assert (found.info, found.ifail) == (0, [0] * int(x.m))
    assert_allclose(found.z, expected.z, atol=1e-12)


@pytest.mark.parametrize("indices", [[0], [199], [0, 199], range(0, 200, 4), range(0, 200, 5)])
@pytest.mark.parametrize("offset", [-0.4, 0, 0.4])
def test_dstein_takes_rough_and_scattered_estimates(indices, offset):
    k = np.arange(1.0, 200)
    d, e, w = np.zeros(200), np.sqrt(k * k[::-1]) / 2, np.array(indices) - 99.5  # Clement's matrix
    found = vectors_for(d, e, w + offset)
    assert found.info == 0 and residual(d, e, w, found.z) <= 4


@pytest.mark.parametrize("offset", [-1e-9, 0, 1e-9])
@pytest.mark.parametrize("count", [1, 2, 9, 10])
def test_equal_estimates_stay_inside_their_cluster(offset, count):
    d, e = np.resize([2.0, 2.0, 7.0], 30), np.resize([1.0, 1e-20, 1e-20], 29)
    w = np.r_[[1.0] * 10, [3.0] * count]
    found = vectors_for(d, e, w + offset)
    assert found.info == 0 and residual(d, e, w, found.z) <= 4 and orthogonality(found.z) <= 8


def test_dstein_tells_tiny_eigenvalues_apart():
    d = 1e-20 ** np.arange(6.0)
    e = 0.1 * np.sqrt(d[1:] * d[:-1])
    for j, estimate in enumerate(d):
        assert vectors_for(d, e, [estimate]).z[j, 0] > 0.999


def test_dstein_lists_the_estimates_that_get_no_vector():
    d, e = [1.0, 2.0, 3.0, 9.0], [1.0, 1.0, 0.0]
    repeated = vectors_for(d, e, [0.27, 2.0, 2.0])
    assert (repeated.info, repeated.ifail) == (1, [3, 0, 0])
    surplus = vectors_for(d, e, [2.0, 9.0, 9.0], iblock=[1, 2, 2], isplit=[3, 4])
    assert (surplus.info, surplus.ifail) == (1, [3, 0, 0])
    assert_array_equal(surplus.z[3], [0, 1, 0])
    assert vectors_for(d, e, [2.0, 9.0], iblock=[-1, 2], isplit=[3, 4]).info == 0
    for gap, info in [(0.0009, 0), (0.0011, 1)]:
        assert vectors_for([0.0, gap, 1.0], [0.0, 0.0], [0.0, 0.0]).info == info


def test_dstein_refuses_lists_that_would_lead_it_outside_the_matrix():
    d, e = gallery.laplacian(4)
    for code, w, iblock, isplit in [
        (-4, [1] * 4, [1], [4]),
        (-5, [2, 1], [1, 1], [4]),
        (-5, [np.nan], [1], [4]),
        (-6, [1, 2], [2, 1], [2, 4]),
        *((-6, [1], [label], [4]) for label in (0, 5, -(2**31))),
        *((-7, [1], [2], ends) for ends in ([2, 5], [2, 2], [-1, 4])),
    ]:
        n = 3 if code == -4 else 4
        assert vectors_for(d, e, w, iblock=iblock, isplit=isplit, n=n).info == code


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("selection", [RANGES[0], RANGES[1], RANGES[4]])
def test_entries_that_are_not_finite_fail_in_each_routines_manner(bad, selection):
    d, e = [1.0, 2.0, 3.0], [1.0, bad]
    for name, info in dict.fromkeys(ROUTINES[:5], 1).items() | {("dstemr", 11), ("dstebz", 4)}:
        found = run(ours, name, d, e, **selection)
        assert found.info == info and found.m == (
            0 if "m" in ARGUMENTS[name].split() else UNTOUCHED
        )
    found = vectors_for(d, e, [1.0, 2.0])
    assert (found.info, found.ifail) == (2, [1, 2])


@pytest.mark.parametrize("name", ["dstevr", "dstemr", "dstebz"])
def test_what_is_not_referenced_may_be_null(name):
    unread = dict.fromkeys(["vl", "vu", "il", "iu", "z", "isuppz"])
    found = run(ours, name, [2.0, 2.0], [1.0], job=b"N", **unread)
    assert found.info == 0 and found.w.tolist() == [1, 3]


@pytest.mark.parametrize("gap", [1e-1, 1e-4, 1e-9, 1e-10, 1e-14, 1e-15])
@pytest.mark.parametrize("error", [0, 3e-16])
@pytest.mark.parametrize("index", [1, 2])
def test_dstein_gives_the_last_digit_however_near_the_neighbour(gap, error, index):
    d, e = np.array([0.5, 0.1, 0.1, 0.5]), np.array([0.3, gap, 0.3])
    d, e = np.r_[-1, d], np.r_[1e-20, e]
    w, exact = tridiagonal_pairs(d, e, run(ours, "dsterf", d, e).d)
    found = vectors_for(d, e, [w[index] + error * (2 * index - 3)])
    expected = exact[:, [index]]
    assert found.info == 0 and relative_error(aligned(found.z, expected), expected) <= 8


@pytest.mark.parametrize("name", ["dstevr", "dstemr", "dstebz"])
def test_an_eigenvalue_halfway_between_doubles_stays_inside_its_range(name):
    d, e = [-0.9603078679210029] * 2, [3.88195326384885]
    lower, upper = -4.842261131769853, -4.8422611317698525  # d - e is their mean
    ranges = [(-5.0, lower), (lower, 3.0)]
    below, above = (run(ours, name, d, e, range=b"V", vl=vl, vu=vu) for vl, vu in ranges)
    assert below.m + above.m == 2
    assert below.w[0] == lower if below.m else above.w[0] == upper
