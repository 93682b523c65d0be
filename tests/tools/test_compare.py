"""`eigkit.compare`: its forms, its fairness, and its report."""

import json
import math
import sys
import xml.etree.ElementTree as ElementTree
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import ThreadpoolController

import eigkit
from eigkit import _patch, compare, gallery
from eigkit._tools import cli
from eigkit._tools.compare import race, render, structures
from eigkit._tools.compare.figures import Row

EPS = 2.0**-52
N = 12
K = np.arange(1, N + 1)
LAPLACIAN = 4 * np.sin(K * np.pi / (2 * N + 2)) ** 2
ONES = np.ones(N - 1)


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(race, "PAUSE", 0)
    monkeypatch.setattr(race, "REPEAT_SECONDS", 0)


def row_named(report, name):
    (row,) = (row for row in report.rows if name in row.name)
    return row


def assert_sound(report):
    """Every solver that ran is backward stable, which only a true reference can show."""
    assert report.rows[0].status == "ok", report
    for row in report.rows:
        # SciPy 1.13 gives evd too little workspace at order 1.
        assert row.status != "failed" or (report.n, row.name) == (1, "SciPy dense evd"), report
        if row.status == "ok":
            limit = 20 if row is report.rows[0] else 10_000
            assert max(row.error, row.residual or 0, row.orthogonality or 0) < limit, report
            assert row.seconds > 0


# Each form's arguments, and its spectrum in closed form.
FORMS = {
    "tridiagonal": (gallery.laplacian(N), {}, LAPLACIAN),
    "hermitian": ((np.full(N, 2 + 0j), 1j * ONES), {"hermitian": True}, LAPLACIAN),
    "periodic": (
        (np.zeros(N), np.full(N, np.exp(0.1j))),
        {"structure": "periodic"},
        np.sort(2 * np.cos(2 * np.pi * K / N + 0.1)),
    ),
    "rank-one": ((np.ones(N),), {"z": np.ones(N), "rho": -2}, [1 - 2 * N, *ONES]),
    "arrowhead": (([0, 0], [3, 4j]), {"alpha": 0}, [-5, 0, 5]),
    "bidiagonal": (
        (np.ones(N), ONES),
        {"structure": "bidiagonal"},
        2 * np.sin((2 * K - 1) * np.pi / (4 * N + 2)),
    ),
    "nonsymmetric": (([-4], [3, 3], [4]), {}, [3 - 4j, 3 + 4j]),
    "3x3": (([[2, 1, 1], [1, 2, 1], [1, 1, 2]],), {}, [1, 1, 4]),
    "dense": ((np.ones((N, N)) + np.eye(N),), {}, [*ONES, N + 1]),
    "sparse": ((scipy.sparse.coo_array(np.triu(np.ones((N, N)))),), {"UPLO": "U"}, [*0 * ONES, N]),
    "stack": (([[[2, 0], [1j, 2]], [[0, 0], [3, 8]]],), {}, [-1, 1, 3, 9]),
}


@pytest.mark.parametrize("eigvals_only", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form(form, eigvals_only):
    arrays, options, spectrum = FORMS[form]
    report = compare(*arrays, **options, eigvals_only=eigvals_only)
    assert report.structure == {"hermitian": "tridiagonal", "sparse": "dense"}.get(form, form)
    assert_allclose(np.sort(report.reference), spectrum, 8 * EPS, 8 * EPS * (form == "periodic"))
    assert_array_equal(report.indices, np.arange(len(spectrum)))
    assert (report.rows[0].residual is None) == eigvals_only
    assert len(report.verdicts) >= 3
    assert_sound(report)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [1, 2, 3, 9])
def test_random_matrices_in_both_precisions(rng, n, dtype):
    d, z, x = rng.normal(size=(3, n)).astype(dtype)
    for array in (d, z, x):
        array.flags.writeable = False
    for eigvals_only in (False, True):
        for arrays, structure in [
            ((d, z[1:]), "tridiagonal"),
            ((d, z), "periodic"),
            ((d, z, 0.3), "rank-one"),
            ((d, z, -0.3), "rank-one"),
            ((d[1:], z[1:], 0.3), "arrowhead"),
            ((d, z[1:]), "bidiagonal"),
            ((x[1:], d, z[1:]), "nonsymmetric"),
            ((rng.normal(size=(n, 2, 3, 3)).astype(dtype),), "3x3"),
        ]:
            report = compare(*arrays, structure=structure, eigvals_only=eigvals_only)
            assert report.eps == np.finfo(dtype).eps
            assert all(row.status != "skipped" for row in report.rows), report
            assert_sound(report)


@pytest.mark.parametrize("scale", [0, 1e-310, 1e-150, 1e300])
def test_ties_and_zeros_at_extreme_scales(rng, scale):
    for n in (1, 4, 7):
        d, z, x = scale * rng.integers(-1, 2, (3, n))
        for arrays, structure in [
            ((d, z[1:]), "tridiagonal"),
            ((d, z), "periodic"),
            ((d, np.sqrt(np.abs(z))), "rank-one"),
            ((d, z, x[0]), "arrowhead"),
            ((d, z[1:]), "bidiagonal"),
            ((z[1:], d, z[1:]), "nonsymmetric"),
            ((scale * rng.integers(-1, 2, (n, 3, 3)),), "3x3"),
        ]:
            report = compare(*arrays, structure=structure)
            ours = report.rows[0]
            assert max(ours.error, ours.residual or 0, ours.orthogonality or 0) < 20, report
            assert len(report.indices) == report.n * (3 if structure == "3x3" else 1)


def test_the_upper_triangle_of_tensors():
    report = compare([[2, 1, 1], [9, 2, 1], [9, 9, 2]], UPLO="U")
    assert_array_equal(report.reference, [1, 1, 4])


@pytest.mark.parametrize("eigvals_only", [False, True])
@pytest.mark.parametrize(
    ("structure", "arrays"),
    [
        ("tridiagonal", gallery.legendre(N)),
        ("periodic", gallery.harper(N, flux=5)),
        ("rank-one", (*gallery.random_rank_one(N), -1.0)),
        ("arrowhead", gallery.random_arrowhead(N)),
    ],
)
def test_selections(structure, arrays, eigvals_only):
    options = {"structure": structure, "eigvals_only": eigvals_only}
    w = compare(*arrays, **options).reference
    interval = (w[2] + w[3]) / 2, (w[6] + w[7]) / 2
    for select, ends in (("i", (3, 6)), ("v", interval)):
        report = compare(*arrays, **options, select=select, select_range=ends)
        assert_array_equal(report.indices, [3, 4, 5, 6])
        assert_array_equal(report.reference, w[3:7])
        assert_sound(report)


def test_refine_is_passed_on():
    report = compare(*gallery.graded(30), refine=True, eigvals_only=True)
    assert report.rows[0].name == "eigkit (refine)" and report.rows[0].relative_error <= 2


@pytest.mark.parametrize("side", [0, 2])
def test_both_sets_of_singular_vectors_are_checked(monkeypatch, side):
    def spoil(d, e):
        result = list(np.linalg.svd(np.diag(d) + np.diag(e, 1)))
        result[side] *= 1 + 1e-9
        return result

    monkeypatch.setattr(structures, "svd_bidiagonal", spoil)
    report = compare(*gallery.uniform_bidiagonal(N), structure="bidiagonal")
    ours = report.rows[0]
    assert [ours.residual, ours.orthogonality] == pytest.approx([1e-9 / EPS, 2e-9 / EPS], rel=0.05)
    assert [row.name for row in report.rows[1:]] == [
        "LAPACK dbdsdc",
        "LAPACK dbdsqr",
        "SciPy dense svd",
    ]


def test_a_patch_leaves_the_peers_as_they_were():
    d, e = gallery.laplacian(60)
    problems = [
        ((d, e), {}),
        ((d, 1j * e), {"hermitian": True}),
        ((gallery.random_tensors(9),), {}),
    ]

    def errors():
        reports = (compare(*arrays, **options) for arrays, options in problems)
        return [row.errors for report in reports for row in report.rows]

    before = errors()
    with _patch.patch(numpy=True):
        np.testing.assert_equal(errors(), before)


@pytest.mark.parametrize(
    "name",
    [
        "goe",
        "harper",
        "close_poles",
        "random_arrowhead",
        "glued_bidiagonal",
        "clement",
        "random_tensors",
    ],
)
def test_the_leading_part_is_a_like_problem(name):
    kind, arrays = structures.STRUCTURES[cli.FAMILIES[name]], getattr(gallery, name)(40)
    arguments = dict(
        zip(kind.lengths, [arrays] if name == "random_tensors" else arrays, strict=False)
    )
    if "select" in kind.defaults:
        arguments |= {"select": "i", "select_range": (20, 39)}
    whole = kind(**arguments)
    part = whole.leading(10)
    assert part.n == 10 and len(part.indices) == len(whole.indices) // 4
    assert [x.name for x in part.contenders()] == [x.name for x in whole.contenders()]


def test_samples_and_progress():
    messages = []
    report = compare(*gallery.laplacian(N), samples=5, progress=messages.append)
    assert len(report.indices) == len(report.rows[1].errors) == 5
    assert_allclose(report.reference, LAPLACIAN[report.indices], rtol=8 * EPS)
    assert f"5 of the {N} eigenvalues" in str(report)
    assert all(any(row.name in text for text in messages) for row in report.rows)


def replace_solver(monkeypatch, module, change):
    """Pass the results of a module's eigh_tridiagonal through `change`."""
    solve = module.eigh_tridiagonal
    monkeypatch.setattr(module, "eigh_tridiagonal", lambda *a, **k: change(*solve(*a, **k)))


def test_a_loss_is_measured_and_shown(monkeypatch):
    def spoil(w, v):
        w[4] += 1e-9
        v[:, 0] *= 1 + 1e-10
        return w, v

    replace_solver(monkeypatch, structures, spoil)
    report = compare(*gallery.laplacian(N))
    ours, norm = report.rows[0], LAPLACIAN[-1]
    assert ours.errors.argmax() == 4
    assert ours.relative_error == pytest.approx(1e-9 / LAPLACIAN[4] / EPS, rel=1e-4)
    assert [ours.error, ours.residual] == pytest.approx([1e-9 / norm / EPS] * 2, rel=0.05)
    assert ours.orthogonality == pytest.approx(2e-10 / EPS, rel=1e-4)
    assert [verdict.outcome for verdict in report.verdicts[1:]] == ["loss"] * 4
    for text in (str(report), report._repr_html_(), render.headline(report.rows)):
        assert text.count("× WORSE than SciPy") == 4


@pytest.mark.parametrize("module", [structures, scipy.linalg])
@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda w, v: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda w, v: (w * np.nan, v), "it returned infs or NaNs"),
        (lambda w, v: (w, 0 * v), "it returned a zero eigenvector"),
        (lambda w, v: (w[1:], v[:, 1:]), f"it returned {N - 1} of the {N} values"),
    ],
)
def test_a_failure_is_a_row(monkeypatch, module, change, note):
    replace_solver(monkeypatch, module, change)
    report = compare(*gallery.laplacian(N))
    for row in report.rows:
        has_failed = (row.name == "eigkit") == (module is structures)
        assert (row.status, row.note) == (("failed", note) if has_failed else ("ok", ""))
    assert f"FAILED: {note}" in str(report)
    assert_allclose(report.reference, LAPLACIAN, rtol=8 * EPS)


def test_what_would_not_fit_in_memory_is_skipped(monkeypatch):
    monkeypatch.setattr(race, "usable_memory", lambda: 50_000)
    report = compare(*gallery.laplacian(100), select="i", select_range=(0, 1))
    assert report.rows[0].status == "ok"
    assert "skipped: it could need 80 kB" in str(report)
    assert row_named(report, "stemr").status == "skipped"
    report = compare(*gallery.laplacian(100))
    assert {row.status for row in report.rows} == {"skipped"} and not len(report.indices)
    assert "eigkit gave no result: it could need" in str(report)
    assert "Ask for fewer eigenvalues" in str(report)


def test_what_would_take_too_long_is_never_started(monkeypatch):
    clock, orders = [0.0], []

    def cubic(a):
        clock[0] += (len(a) / 200) ** 3
        orders.append(len(a))

    monkeypatch.setattr(race, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(scipy.linalg, "eigvals", cubic)
    report = compare(*gallery.convection(1600), eigvals_only=True, samples=1)
    assert report.rows[0].status == "ok"
    assert report.rows[1].note == "it would take about 8.5 minutes, and the limit is 30 s"
    assert max(orders) == 200


def test_the_secular_routine_is_not_given_what_it_forbids():
    row = row_named(compare([1, 1, 2], z=[1, 1, 1]), "dlaed9")
    assert row.status == "skipped" and "distinct" in row.note


def test_all_get_the_same_threads_and_a_pause(monkeypatch):
    blas = ThreadpoolController().select(user_api="blas")
    events = []

    def counts():
        return eigkit.get_workers(), *(library["num_threads"] for library in blas.info())

    for module in (structures, scipy.linalg):
        replace_solver(monkeypatch, module, lambda *result: events.append(counts()) or result)
    monkeypatch.setattr(race, "sleep", lambda seconds: events.append("pause"))
    with eigkit.set_workers(1), blas.limit(limits=2):
        before = counts()
        report = compare(*gallery.laplacian(N))
        assert counts() == before
    assert report.threads == 1
    assert events == ["pause", (1,) * len(before)] * len(report.rows)


@pytest.fixture
def report():
    rows = (
        Row("eigkit", "ok", "", 0.002, 0.25, 1.0, np.array([0.1, 3]), np.array([np.nan, 3])),
        Row("A", "ok", "", 0.0005, 0.4, 30.0, np.array([12.0, 3.2]), np.array([np.nan, 3.2])),
        Row("B", "ok", "", 2.0, 9.0, 2e7, np.array([1.0, np.inf]), np.array([np.nan, np.inf])),
        Row("C", "failed", "x < y"),
    )
    return replace(compare([1, 1], [1]), rows=rows)


def test_text(report):
    assert str(report).splitlines()[:16] == [
        "symmetric tridiagonal, n = 2, all eigenpairs",
        "",
        "          time    error  relative error  residual  orthogonality",
        "                eps ‖A‖         eps |λ|   eps ‖A‖            eps",
        "eigkit    2 ms        3               3      0.25              1",
        "A       500 µs       12             3.2      0.40             30",
        "B          2 s      inf             inf         9          2.0e7",
        "C       FAILED: x < y",
        "",
        "eigkit against the best peer in each column:",
        "  time            4× SLOWER than A",
        "  error           4× better than A",
        "  relative error  level with A",
        "  residual        level with A",
        "  orthogonality   30× better than A",
        "",
    ]


def test_html(report):
    rows = ElementTree.fromstring(report._repr_html_()).findall("table/tr")
    assert [cell.text for cell in rows[1]] == ["A", "500 µs", "12", "3.2", "0.40", "30"]
    assert [cell.text for cell in rows[3]] == ["C", "FAILED: x < y"]


def test_dict_is_strict_json(report):
    data = report.to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert data["reference"] == [0, 2]
    assert data["rows"][0]["relative_errors"] == [None, 3]
    assert data["verdicts"][0] == dict(
        measure="seconds", outcome="loss", peer="A", ours=0.002, theirs=0.0005
    )
    assert sorted(compare([-4], [3, 3], [4]).to_dict()["reference"])[1] == pytest.approx([3, 4])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Matplotlib 3.8 with a new pyparsing
def test_plot(report, tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert report.plot(figure) is figure
    assert_array_equal(figure.axes[0].lines[1].get_xydata(), [[0, 12], [1, 3.2]])
    labels = [text.get_text() for text in figure.axes[1].get_legend().get_texts()]
    assert labels == ["eigkit: 2 ms", "A: 500 µs", "B: 2 s", "C: failed"]
    figure.savefig(tmp_path / "errors.svg")


def test_plot_names_the_extra_that_it_needs(report, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"eigkit\[plot\]"):
        report.plot()


PAIR = [1.0, 2.0], [1.0]


@pytest.mark.parametrize(
    ("arrays", "options", "error", "message"),
    [
        ((), {}, TypeError, "the tridiagonal form of compare takes d, e"),
        (([], []), {"structure": "bidiagonal"}, ValueError, "d must not be empty"),
        (([1, 2], [1, 2]), {}, ValueError, "one more element than e"),
        (([1, 2],), {"z": [1]}, ValueError, "z must have length 2, not 1"),
        (([1, math.nan], [1]), {}, ValueError, r"d\[1\] is nan"),
        (([[1, 2]], [[1]]), {}, ValueError, "compare takes one matrix"),
        (([1, 2], [1j]), {}, TypeError, "pass hermitian=True"),
        (([1e308, 1e308], [1e308]), {}, ValueError, "overflows float64"),
        ((np.ones((2, 4)),), {}, ValueError, "give a tridiagonal matrix by its diagonals"),
        (([1, 2], [1, 2], 1.0), {}, ValueError, "name the structure"),
        (PAIR, {"structure": "toeplitz"}, ValueError, "structure must be one of"),
        (PAIR, {"structure": "bidiagonal", "select": "i"}, TypeError, "bidiagonal form"),
        (PAIR, {"select": "i", "select_range": (0, 2)}, ValueError, "out of bounds"),
        (PAIR, {"select": "v", "select_range": (8, 9)}, ValueError, "holds no eigenvalue"),
        (PAIR, {"time_limit": 0}, ValueError, "time_limit must be positive"),
        (PAIR, {"samples": 0.5}, TypeError, "samples must be an integer"),
        (PAIR, {"progress": True}, TypeError, "progress must be a function"),
    ],
)
def test_bad_arguments(arrays, options, error, message):
    with pytest.raises(error, match=message):
        compare(*arrays, **options)
