"""explain: the account of a call, and the promise that it makes."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from every_solver import SOLVERS
from numpy.testing import assert_equal

import eigkit
from eigkit import _promises, explain, gallery, lapack
from eigkit._cython.runtime.trace import report

N = 40
TRIDIAGONAL = 2 * np.eye(N) - np.eye(N, k=-1)
RING = TRIDIAGONAL - np.eye(N, k=1 - N)
NO_SOLVERS = {"compare", "explain", "patch", "show_config", "dstemr_lwork"}


def account(solver, *arguments, **options):
    return " ".join(str(explain(solver, *arguments, **options)).split())


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_gives_its_result_and_a_promise(name):
    call = SOLVERS[name](*gallery.goe(N))
    explanation = explain(call)
    assert_equal(explanation.result, call())
    assert str(explanation) == repr(explanation)
    assert "Methods" in str(explanation) and "Accuracy promised" in str(explanation)
    assert [x for x in dir(explanation) if not x.startswith("_")] == ["result"]


def test_every_public_solver_has_promises():
    public = {x for m in (eigkit, lapack) for x in m.__all__ if callable(getattr(m, x))}
    assert {x for x in public - NO_SOLVERS if "workers" not in x} == _promises.PROBLEMS.keys()


def test_every_name_that_a_promise_needs_is_reported_somewhere():
    root = Path(__file__).parents[2] / "eigkit"
    paths = [
        x for x in root.rglob("*.py*") if x.suffix in (".py", ".pyx") and x.stem != "_promises"
    ]
    source = "".join(path.read_text("utf-8") for path in paths)
    needed = {name for *_, promises in _promises._TABLE for x in promises for name in x.needs}
    assert [name for name in needed | {*_promises.DIGITS_FOUND} if f'"{name}"' not in source] == []


@pytest.mark.parametrize(
    ("a", "found", "promised"),
    [
        (TRIDIAGONAL, "tridiagonal 1 matrix", "within 1 eps of itself"),
        ([RING, RING], "ring 2 matrices", "Each is within 24 eps ‖A‖"),
        (RING + np.diag(1e9 * np.eye(N)[5]), "graded ring 1 matrix", "|v|ᵀ|A||v|"),
        (np.eye(N) + np.eye(N)[0][None], "arrowhead 1 matrix", "within 6 eps of itself"),
        (TRIDIAGONAL + np.eye(N, k=-2), "band 1 matrix", "small multiple of eps ‖A‖, as in"),
        (np.ones((5, 5)), "full 1 matrix", "small multiple of eps ‖A‖, as in"),
        (np.ones((3, 3)), "Borges's method", "100 eps ‖H⁻¹‖"),
    ],
)
def test_the_promise_of_eigh_follows_the_structure(a, found, promised):
    text = account(eigkit.eigh, a)
    assert found in text and promised in text and "vectors: " in text
    assert "last digit" not in text
    assert "vectors: " not in account(eigkit.eigvalsh, a)


def test_the_promise_follows_the_options():
    d, e = gallery.legendre(400)
    assert "16 eps of the true one" in account(eigkit.eigh_tridiagonal, d, e, False, "i", (0, 3))
    assert "eps ‖A‖ / gap" in account(eigkit.eigh_tridiagonal, d, e, lapack_driver="stevd")
    assert "32 eps ‖A‖" in account(eigkit.eigvalsh_tridiagonal, d, e, refine=False)
    assert "single precision" in account(eigkit.eigh, TRIDIAGONAL.astype("f4"))
    assert "single precision" not in account(eigkit.eigh, TRIDIAGONAL)
    assert "fixed nodes:" in account(eigkit.gauss_quadrature, d, e, fixed=1)
    assert "Golub-Welsch weights 400" in account(eigkit.gauss_quadrature, d, e)


@pytest.mark.parametrize("solver", [lapack.dlaed4, lapack.dlasd4])
def test_a_single_root(solver):
    assert "secular equation 1 root" in account(solver, 1, [1.0, 2.0, 3.0], [0.6, 0.6, 0.5])


def test_it_says_when_eigkit_did_not_run():
    d, e = gallery.goe(N)
    assert "No solver of eigkit ran" in account(scipy.linalg.eigh_tridiagonal, d, e)
    assert "No solver of eigkit ran" in account(eigkit.eigh, np.empty((0, 0)))
    assert "within 1 eps" in account(eigkit.eigh_tridiagonal, [1.0], [])
    with eigkit.patch():
        assert "within 1 eps" in account(scipy.linalg.eigh_tridiagonal, d, e)


@pytest.mark.a_route_fails
def test_the_layout_for_a_function_that_is_not_eigkits():
    def eigh():
        report("failure", "third", 1, "matrices")
        report("fallback", "second", 1, "blocks")
        for _ in range(2):
            report("method", "first", 600, "rows", 0.00125)
        report("finding", "fact", 2, "blocks")

    title, *lines, last = str(explain(partial(eigh))).split("\n\n")
    assert re.fullmatch(r"eigh took [\d.]+ [µm]?s\.", title)
    assert [re.sub(r" \(.*\)", "", x) for x in lines] == [
        "Found\n  fact    2 blocks",
        "Methods\n  first   1,200 rows    2.5 ms",
        "Fallbacks\n  second  1 block",
        "Failures\n  third   1 matrix",
    ]
    assert "one of eigkit's own solvers" in last


def test_errors_pass_through():
    with pytest.raises(ValueError, match="one more element"):
        explain(eigkit.eigh_tridiagonal, [1.0], [1.0])
    with pytest.raises(TypeError, match="solver must be a function"):
        explain(np.eye(2))


def test_an_option_may_be_named_solver():
    assert explain(dict, solver=1).result == {"solver": 1}


def test_compare_shows_the_route(monkeypatch):
    monkeypatch.setattr("eigkit._tools.compare.race.PAUSE", 0)
    monkeypatch.setattr("eigkit._tools.compare.race.REPEAT_SECONDS", 0)
    lines = str(eigkit.compare(np.ones((4, 3, 3)) + np.eye(3))).splitlines()
    assert "eigkit's route: Borges's method in vector lanes." in lines
