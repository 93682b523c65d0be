"""compare on bands, full matrices and stacks, and each of the references that it has for them."""

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from bands import band_of, random_band
from numpy.testing import assert_array_equal
from reference import EPS

import eigkit
from eigkit import compare, gallery
from eigkit._tools.compare import race, references, structures
from eigkit._tools.compare.references import BandInertia, ReducedInertia, reference_for
from eigkit._tools.compare.refinement import RefinedSpectrum
from eigkit._tools.reader import ReadError, read_matrix

METHODS = {
    "reduced": ReducedInertia,
    "band": lambda a: BandInertia(band_of(a, len(a) - 1)),
    "refined": RefinedSpectrum,
}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(race, "PAUSE", 0)
    monkeypatch.setattr(race, "REPEAT_SECONDS", 0)


def beam(n):
    laplacian = scipy.sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
    return scipy.sparse.csr_array(laplacian @ laplacian)


def errors_of(reference, a):
    """The true eigenvalues, and the reference's distances from them."""
    with mpmath.workdps(90):
        exact = sorted(mpmath.eigh(mpmath.matrix(a.tolist()), eigvals_only=True))
        found = map(reference.eigenvalue, range(len(a)), np.linalg.eigvalsh(a))
        pairs = [(x, abs(x - high - low)) for x, (high, low) in zip(exact, found, strict=True)]
    return np.array(pairs, float).T


def hard_matrices(rng):
    q = np.linalg.qr(rng.standard_normal((8, 8)))[0]
    close = (q * [1e-17, 1e-13, 1e-10, 3e-10, 1, 1, 1 + 1e-12, -2]) @ q.T
    a = random_band(rng, 8, 7)
    yield from (a, a * 1e-280, a * 1e300, close + close.T, gallery.covariance(8, decades=40))
    yield from (np.ones((6, 6)) - np.eye(6), np.kron(np.eye(2), np.ones((3, 3))))


@pytest.mark.parametrize("method", METHODS)
def test_each_reference_against_high_precision(method, rng):
    for a in hard_matrices(rng):
        reference = METHODS[method](a)
        exact, errors = errors_of(reference, a)
        norm = abs(exact).max()
        assert (errors <= EPS / 64 * abs(exact) + 1e-80 * norm).all() or method == "refined"
        assert errors.max() <= (1e-25 if method == "refined" else EPS / 64) * norm
        ends = [-np.inf, 0.01 * norm, np.inf]
        assert list(map(reference.count_up_to, ends)) == [sum(exact <= x) for x in ends]


def test_refinement_of_a_large_matrix_with_clusters():
    """The entries of H diag(w) H / n are exact, for a Hadamard matrix H."""
    w = np.sort(np.r_[np.zeros(100), np.arange(100) * 2.0**-37, np.ones(28), -np.arange(28) / 32])
    h = scipy.linalg.hadamard(256)
    reference = reference_for((h * w) @ h / 256)
    assert isinstance(reference, RefinedSpectrum)
    high, low = np.transpose([reference.eigenvalue(k, 0) for k in range(256)])
    assert abs((high - w) + low).max() <= 1e-24


@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csr_array])
def test_the_reference_of_every_pattern(convert, rng):
    i, j = np.indices((6, 6))
    for places in (abs(i - j) <= 1, abs(i - j) % 5 <= 1, (i == j) | (i * j == 0), abs(i - j) <= 2):
        a = random_band(rng, 6, 5, complex) * places
        exact, errors = errors_of(reference_for(convert(a)), a)
        assert (errors <= EPS / 64 * abs(exact)).all()


def test_a_long_band_is_never_made_dense_for_its_reference():
    n = 400
    report = compare(beam(n), select="i", select_range=(0, 1))
    assert isinstance(reference_for(beam(n)), BandInertia)
    exact = 16 * np.sin(np.array([1, 2]) * np.pi / (2 * n + 2)) ** 4
    assert abs(report.reference / exact - 1).max() <= 8 * EPS
    assert report.rows[-1].name == "SciPy eig_banded"
    assert all(row.error < 20 and row.residual < 100 for row in report.rows)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16", "c8"])
@pytest.mark.parametrize("shape", [(1, 1), (12, 12), (2, 2, 1, 1), (3, 5, 5)])
def test_every_dtype(dtype, shape, rng):
    a = rng.standard_normal(shape) * (1 + 1j if dtype[0] == "c" else 1)
    report = compare(a.astype(dtype))
    assert report.structure == ("dense" if len(shape) == 2 else "stack")
    assert report.eps == np.finfo(dtype).eps
    assert max(report.rows[0].error, report.rows[0].residual, report.rows[0].orthogonality) < 20


def test_a_stack_of_large_matrices():
    ours = compare(gallery.random_stack(2, order=41), samples=1).rows[0]
    assert min(ours.residual, ours.orthogonality) > 0.1 and max(ours.error, ours.residual) < 30


def test_a_range_of_values_and_what_is_not_resolved(monkeypatch):
    monkeypatch.setattr(references, "_LARGEST_REDUCED", 0)
    report = compare(np.ones((9, 9)), select="v", select_range=(-1, 1))
    assert_array_equal(report.indices, range(8))
    assert "does not resolve" in " ".join(report.notes)
    assert report.rows[0].relative_error is None and report.rows[0].error < 10


def test_the_leading_part_has_the_same_contenders():
    whole = structures.Dense(a=beam(64))
    names = [[x.name for x in problem.contenders()] for problem in (whole, whole.leading(8))]
    assert names[0] == names[1] and len(names[0]) == 4


def test_the_peers_are_scipys_own_under_a_patch():
    with eigkit.patch(dense=True):
        rows = compare(gallery.random_symmetric(9)).rows
    assert rows[0].route and not any(row.route for row in rows[1:])


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (np.ones((2, 4)), {}, r"shape \(..., n, n\)"),
        (np.ones((0, 0)), {}, "empty"),
        (np.ones((0, 4, 4)), {}, "empty"),
        (np.ones((2, 4, 4)), {"structure": "dense"}, "one matrix"),
        (scipy.sparse.eye_array(4) * np.nan, {}, r"a\[0, 0\] is nan"),
        (np.eye(4), {"UPLO": np.eye(4)}, "UPLO"),
    ],
)
def test_bad_input(a, options, message):
    with pytest.raises(ValueError, match=message):
        compare(a, **options)


def test_files_of_bands_full_matrices_and_stacks(tmp_path):
    def read(name, structure=None):
        matrix = read_matrix(tmp_path / name, structure)
        a = matrix.arguments["a"]
        return matrix.structure, a if isinstance(a, np.ndarray) else a.toarray()

    full, stack = gallery.covariance(5), gallery.random_stack(3, order=4)
    scipy.io.mmwrite(tmp_path / "beam.mtx", beam(20), symmetry="symmetric")
    np.savetxt(tmp_path / "full.csv", full, delimiter=",")
    np.save(tmp_path / "stack.npy", stack)
    np.testing.assert_equal(read("beam.mtx"), ("dense", beam(20).toarray()))
    np.testing.assert_equal(read("full.csv"), ("dense", full))
    np.testing.assert_equal(read("full.csv", "stack"), ("stack", full))
    np.testing.assert_equal(read("stack.npy"), ("stack", stack))

    full[0, 1] *= 1 + 4 * EPS
    np.save(tmp_path / "rounded.npy", full)
    assert "lower triangle" in read_matrix(tmp_path / "rounded.npy").layout
    np.save(tmp_path / "skew.npy", np.triu(np.ones((5, 5))))
    with pytest.raises(ReadError, match="row 1, column 2: the entry differs from its mirror"):
        read("skew.npy")
