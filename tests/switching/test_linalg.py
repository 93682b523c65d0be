"""`eigkit.linalg` takes what SciPy's `eigh` takes, and gives what it gives."""

import inspect
import itertools

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from bands import assert_solves, random_band
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal
from reference import EPS, obeys_sign_rule
from routes import trace_of

import eigkit
from eigkit import linalg

KINDS = pytest.mark.parametrize("kind", [float, complex])
STRUCTURES = {
    "tridiagonal": lambda i, j: abs(i - j) <= 1,
    "band": lambda i, j: abs(i - j) <= 2,
    "ring": lambda i, j: abs(i - j) % i.max() <= 1,
    "arrowhead": lambda i, j: (i == j) | (i * j == 0),
    "arrowhead, tip last": lambda i, j: (i == j) | (np.maximum(i, j) == i.max()),
    "full": lambda i, j: i >= 0,
}


def full(rng, n, kind=float):
    return random_band(rng, n, n, kind)


def definite(rng, n, kind=float):
    return full(rng, n, kind) / (6 * np.sqrt(n)) + np.eye(n)


def outcome(function, *arguments, **options):
    try:
        result = function(*arguments, **options)
    except (TypeError, ValueError) as error:
        return type(error)
    return [result] if isinstance(result, np.ndarray) else list(result)


def assert_like_scipy(name, *arguments, **options):
    ours, theirs = (
        outcome(getattr(x, name), *arguments, **options) for x in (linalg, scipy.linalg)
    )
    if isinstance(theirs, type):
        assert ours is theirs
        return
    assert [(x.shape, x.dtype) for x in ours] == [(x.shape, x.dtype) for x in theirs]
    tolerance = 1000 * np.finfo(ours[0].dtype).eps * abs(theirs[0]).max(initial=1)
    assert_allclose(ours[0], theirs[0], rtol=0, atol=tolerance)
    assert all(x.flags.f_contiguous and x.flags.writeable for x in ours)


@pytest.mark.parametrize("name", ["eigh", "eigvalsh"])
def test_the_signatures_are_scipys(name):
    def parameters(module):
        given = inspect.signature(getattr(module, name)).parameters.values()
        return [(x.name, x.kind, x.default) for x in given]

    assert parameters(linalg) == parameters(scipy.linalg)


def test_the_other_functions_are_those_of_the_package():
    for name in set(linalg.__all__) - {"eigh", "eigvalsh"}:
        assert getattr(linalg, name) is getattr(eigkit, name)


OPTIONS = [
    {},
    {"lower": False},
    {"type": 3},
    {"type": 0},
    *({"subset_by_index": x} for x in [(1, 2), [0, 2], (0.0, 1.9), (2, 1), (-1, 1), (0, 99), 1]),
    *({"subset_by_value": x} for x in [(0, 2.5), (-np.inf, 0.5), (90, 99), (1, 1), (np.nan, 1)]),
    {"subset_by_index": (0, 1, 2)},
    {"subset_by_value": ("a", "b")},
    {"subset_by_index": (0, 1), "subset_by_value": (0, 1)},
    *({"driver": x} for x in ["ev", "evr", "gv", "gvd", "", 1]),
    *({"driver": x, "subset_by_index": (0, 2)} for x in ["evd", "evx", "gvd", "gvx"]),
]


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16", "c8", "i8"])
@pytest.mark.parametrize("n", [3, 7, 33])
def test_results_and_errors_are_scipys(dtype, n, rng):
    a = (3 * full(rng, n, complex if dtype[0] == "c" else float)).astype(dtype)
    b = (a @ a.conj().T + 9 * n * np.eye(n)).astype(dtype)
    for second, options in itertools.product([None, b, -b, b[1:, 1:]], OPTIONS):
        assert_like_scipy("eigh", a, second, **options)
        assert_like_scipy("eigvalsh", a, second, **options)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("n", [0, 1, 3, 40])
def test_the_dtypes_are_scipys(n):
    for first in "?bhilefdgFDG":
        assert_like_scipy("eigh", np.ones((n, n), first))
        for second in "hfdF" if n else "":
            assert_like_scipy("eigh", np.ones((n, n), first), np.eye(n, dtype=second))


@pytest.mark.parametrize("a", [1.0, [1.0], np.ones((2, 3)), np.eye(2, dtype=object), [[1], [1, 2]]])
def test_what_is_no_square_matrix(a):
    for arguments in ((a,), (np.eye(2), a)):
        assert outcome(linalg.eigh, *arguments) is ValueError


@KINDS
@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("n", [8, 48])
def test_a_subset_of_every_structure(kind, structure, convert, n, rng):
    a = full(rng, n, kind) * STRUCTURES[structure](*np.indices((n, n)))
    spectrum = np.linalg.eigvalsh(a)
    ends = (spectrum[1:3].mean(), spectrum[5:7].mean())
    for options in ({"subset_by_index": (2, 5)}, {"subset_by_value": ends}):
        for lower, given in ((True, convert(np.tril(a))), (False, convert(np.triu(a)))):
            w, v = linalg.eigh(given, lower=lower, **options)
            assert v.shape == (n, 4)
            assert_solves(a, w, v, first=2)
            assert_solves(a, linalg.eigvalsh(given, lower=lower, **options), None, first=2)
    assert linalg.eigh(convert(a), subset_by_value=(98, 99))[1].shape == (n, 0)


@pytest.mark.parametrize(("structure", "n"), [("band", 32), ("full", 48), ("full", 20)])
def test_only_the_selected_vectors_are_transformed_back(structure, n, rng):
    a = full(rng, n) * STRUCTURES[structure](*np.indices((n, n)))
    trace = trace_of(linalg.eigh, a, subset_by_index=(3, 7))
    assert [count for name, count in trace.items() if "back-transformation" in name] == [5]


@pytest.mark.parametrize("structure", ["tridiagonal", "arrowhead"])
def test_a_few_pairs_of_a_matrix_too_large_to_be_dense(structure):
    n = 100_000
    rows = np.arange(1, n)
    columns = rows - 1 if structure == "tridiagonal" else 0 * rows
    below = scipy.sparse.coo_array((np.full(n - 1, 1e-4), (rows, columns)), (n, n))
    a = below + below.T + scipy.sparse.diags_array(np.arange(n, dtype=float))
    w, v = linalg.eigh(a, subset_by_value=(4.5, 7.5))
    assert_allclose(w, [5, 6, 7], atol=1e-6)
    assert abs(a @ v - v * w).max() <= 24 * EPS * n


@KINDS
@pytest.mark.parametrize("form", [1, 2, 3])
@pytest.mark.parametrize("n", [1, 2, 9, 70])
def test_pencils_with_known_eigenvalues(kind, form, n, rng):
    spectrum = np.sort(rng.integers(-3, 4, n) + rng.integers(0, 2, n) * rng.random(n))
    x = definite(rng, n, kind)
    y = x if form == 1 else np.linalg.inv(x)
    a, b = (y * spectrum) @ y, x @ x
    for first, last, lower in ((0, n - 1, True), (n // 3, n // 2, False)):
        given = [(np.tril if lower else np.triu)(matrix) for matrix in (a, b)]
        options = {"type": form, "lower": lower, "subset_by_index": (first, last)}
        w, v = linalg.eigh(*given, **options)
        for values in (w, linalg.eigvalsh(*given, **options)):
            assert abs(values - spectrum[first : last + 1]).max() <= 128 * EPS
        residual = {1: a @ v - b @ v * w, 2: a @ b @ v - v * w, 3: b @ a @ v - v * w}[form]
        gram = v.conj().T @ (np.linalg.solve(b, v) if form == 3 else b @ v)
        assert np.linalg.norm(residual, axis=0).max() <= 256 * EPS
        assert abs(gram - np.eye(len(w))).max() <= 64 * EPS
        assert obeys_sign_rule(v)


def test_a_sparse_pencil_has_the_modes_of_a_rod():
    n = 50
    stiffness, mass = (
        scipy.sparse.diags_array(stencil, offsets=[-1, 0, 1], shape=(n, n), dtype=float)
        for stencil in ([-1, 2, -1], [1, 4, 1])
    )
    laplacian = 4 * np.sin(np.arange(1, 4) * np.pi / (2 * n + 2)) ** 2
    for pencil in itertools.product((stiffness, stiffness.toarray()), (mass, mass.toarray())):
        w = linalg.eigvalsh(*pencil, subset_by_index=(0, 2))
        assert_allclose(w, laplacian / (6 - laplacian), rtol=1e-11)


def test_a_sparse_pencil_that_cannot_be_dense():
    identity = scipy.sparse.eye_array(10**6)
    with pytest.raises(MemoryError, match="does not fit in memory"):
        linalg.eigh(identity, identity)


def test_the_error_for_a_b_that_is_not_definite():
    with pytest.raises(LinAlgError, match="leading minor of order 3 of B is not positive definite"):
        linalg.eigh(np.eye(4), [np.eye(4), np.diag([1, 1, 0, 1])])


@pytest.mark.parametrize("n", [2, 3, 6, 40])
@pytest.mark.parametrize("options", [{}, {"subset_by_index": (1, 1)}])
def test_batches_broadcast(n, options, rng):
    a = np.array([full(rng, n) for _ in range(2)])[:, None]
    b = np.array([definite(rng, n) for _ in range(3)])
    w, v = linalg.eigh(a, b, **options)
    alone = linalg.eigh(a, **options)
    assert w.shape[:-1] == v.shape[:-2] == (2, 3) and alone[1].shape[:-1] == (2, 1, n)
    for i, j in np.ndindex(2, 3):
        for ours, second in (((w[i, j], v[i, j]), b[j]), ([x[i, 0] for x in alone], None)):
            for x, y in zip(ours, scipy.linalg.eigh(a[i, 0], second, **options), strict=True):
                assert_allclose(abs(x), abs(y), atol=1e-11)
    assert linalg.eigh(a[:0], b, **options)[1].shape == (0, 3, *v.shape[2:])


def test_batches_that_do_not_fit_together():
    with pytest.raises(ValueError, match="batch dimensions"):
        linalg.eigh(np.ones((2, 4, 4)), np.ones((3, 4, 4)))
    with pytest.raises(ValueError, match="from 0 to 4 eigenvalues"):
        linalg.eigh([np.eye(4), -np.eye(4)], subset_by_value=(0, 2))


@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("names", ["a", "ab", "ba"])
def test_entries_that_are_not_finite(convert, names):
    bad = np.eye(4)
    bad[1, 2] = np.nan
    arguments = dict(zip(names, map(convert, (bad, np.eye(4))), strict=False))
    with pytest.raises(ValueError, match=rf"{names[0]}\[1, 2\] is nan"):
        linalg.eigh(**arguments)
    with pytest.raises(LinAlgError, match=rf"{names[0]}\[1, 2\] is nan"):
        linalg.eigh(**arguments, lower=False, check_finite=False)
    assert_array_equal(linalg.eigvalsh(**arguments, check_finite=False), 1)


@KINDS
@pytest.mark.parametrize("order", "CF")
def test_the_inputs_are_never_changed(kind, order, rng):
    given = [np.array(x, order=order) for x in (full(rng, 40, kind), definite(rng, 40, kind))]
    copies = [x.copy() for x in given]
    for count in (1, 2):
        linalg.eigh(*given[:count], overwrite_a=True, overwrite_b=True)
    assert_array_equal(given, copies)


def test_single_precision_results_lie_in_the_range():
    a = np.float32([[1, 1e-5], [1e-5, 2]])  # Its eigenvalues round to 1 and 2.
    assert_array_equal(linalg.eigvalsh(a, subset_by_value=(1, 2)), [2])


def test_numpys_door_points_here():
    for b in (np.eye(2), [[1, 0], [0, 1]], scipy.sparse.eye_array(2)):
        with pytest.raises(ValueError, match=r"use eigkit\.linalg"):
            eigkit.eigh(np.eye(2), b)


def test_explain_knows_a_pencil(rng):
    a, b = full(rng, 9), definite(rng, 9)
    assert "cond(B)" in str(eigkit.explain(linalg.eigh, a, b))
    account = str(eigkit.explain(linalg.eigvalsh, a, subset_by_index=(0, 1)))
    assert "eps ‖A‖" in account and "cond(B)" not in account
