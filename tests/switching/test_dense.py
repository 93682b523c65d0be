"""eigh and eigvalsh: NumPy's interface, and the solver that each structure is sent to."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from bands import assert_solves, hermitian, random_band
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from reference import EPS, dense, orthogonality
from routes import threshold, traced

from eigkit import (
    eigh,
    eigh3,
    eigh_arrowhead,
    eigh_periodic,
    eigh_tridiagonal,
    eigvalsh,
    eigvalsh_tridiagonal,
)
from eigkit._cython.bindings.reduction import SQUARE, survey
from eigkit._structure import most_special, pattern_of_entries

KINDS = pytest.mark.parametrize("kind", [float, complex])
PLACES = {
    "diagonal": lambda i, j, n: i == j,
    "tridiagonal": lambda i, j, n: abs(i - j) <= 1,
    "ring": lambda i, j, n: (abs(i - j) <= 1) | (abs(i - j) == n - 1),
    "tip first": lambda i, j, n: (i == j) | (i == 0) | (j == 0),
    "tip last": lambda i, j, n: (i == j) | (i == n - 1) | (j == n - 1),
    "band": lambda i, j, n: abs(i - j) <= 3,
    "full": lambda i, j, n: i >= 0,
}


def structured(rng, name, n, kind=float):
    return random_band(rng, n, n, kind) * PLACES[name](*np.indices((n, n)), n)


def one_triangle(a, uplo):
    """The other triangle, and the imaginary parts of the diagonal, hold rubbish."""
    n = len(a)
    read = np.tri(n, dtype=bool) if uplo == "L" else np.tri(n, dtype=bool).T
    return np.where(read, a, np.nan) + (7j * np.eye(n) if a.dtype.kind == "c" else 0)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16", "c8", "i1", "?", ">f8"])
def test_shapes_dtypes_layout_and_type_are_numpys(dtype, rng):
    shapes = [(0, 0), (1, 1), (2, 2), (3, 3), (7, 7), (20, 20)]
    for shape in [*shapes, *((2, 3, *x) for x in shapes), (0, 4, 4)]:
        a = np.asfortranarray(4 * rng.standard_normal(shape)).astype(dtype)
        result, expected = eigh(a, "u"), np.linalg.eigh(np.ascontiguousarray(a), "u")
        assert type(result) is type(expected)
        for x, y in zip((*result, eigvalsh(a, "U")), (*expected, expected[0]), strict=True):
            assert (x.shape, x.dtype, x.flags.c_contiguous) == (y.shape, y.dtype, True)
        w = expected.eigenvalues
        bound = 32 * np.finfo(w.dtype).eps * abs(w).max(initial=0)
        assert_allclose(result.eigenvalues, w, rtol=0, atol=bound)


@pytest.mark.parametrize(
    ("a", "uplo", "error", "words"),
    [
        (np.ones(3), "L", LinAlgError, "square"),
        (np.ones((2, 3)), "L", LinAlgError, "square"),
        (scipy.sparse.eye(2, 3), "L", LinAlgError, "square"),
        (np.eye(2), "X", ValueError, "UPLO"),
        (np.eye(2, dtype="f2"), "L", TypeError, "float16"),
        ([["a"]], "L", ValueError, "numbers"),
    ],
)
def test_bad_arguments(a, uplo, error, words):
    for function in (eigh, eigvalsh):
        with pytest.raises(error, match=words):
            function(a, uplo)


@pytest.mark.parametrize("n", [2, 3, 5, 40])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_an_entry_that_is_not_finite_is_named(n, bad):
    a = np.eye(n)
    a[0, 1] = bad
    for given in (a, scipy.sparse.csr_array(a)):
        assert_array_equal(eigvalsh(given), 1)
        with pytest.raises(LinAlgError, match=rf"a\[0, 1\] is {bad}"):
            eigh(given, "U")


@KINDS
@pytest.mark.parametrize("name", PLACES)
def test_every_structure_from_either_triangle_dense_or_sparse(kind, name, rng):
    for n, uplo in itertools.product((1, 2, 3, 4, 16, 17, 50), "LU"):
        a = structured(rng, name, n, kind)
        given = one_triangle(a, uplo)
        for x in (given, np.asfortranarray(given), scipy.sparse.coo_array(given)):
            assert_solves(a, *eigh(x, uplo))
            assert_solves(a, eigvalsh(x, uplo), None)
        w, v = eigh([given, 2 * np.eye(n), given], uplo)
        assert_solves(a, w[2], v[2])
        assert_array_equal(given, one_triangle(a, uplo))


@KINDS
@pytest.mark.parametrize(("n", "width"), [(336, 21), (336, 22)])
def test_both_sides_of_the_width_of_a_narrow_band(kind, n, width, rng):
    a, is_narrow = random_band(rng, n, width, kind), n >= 16 * width
    with traced() as pairs:
        assert_solves(a, *eigh(one_triangle(a, "U"), "U"))
    with traced() as values:
        assert_solves(a, eigvalsh(scipy.sparse.csr_matrix(a)), None)
    for trace in (pairs, values):
        assert ("bulge chasing" in trace) == is_narrow != ("Householder reduction" in trace)


@KINDS
@pytest.mark.parametrize(("n", "scale"), [(31, 1), (32, 1e-50), (33, 1e50), (65, 1), (40, 1e300)])
def test_a_stack_of_full_matrices(kind, n, scale, rng):
    a = [random_band(rng, n, n, kind) * scale for _ in range(2)]
    w, v = eigh([one_triangle(x, "L") for x in a])
    assert_solves(a[1], w[1], v[1])


def test_a_matrix_large_enough_for_the_blocked_reduction():
    n = threshold("largest_unblocked") + 1
    with traced() as trace:
        w, v = eigh(np.minimum.outer(np.arange(1, n + 1), np.arange(1, n + 1)))
    assert trace["Householder reduction"] == n and "updates in panels" in trace
    angles = np.pi * np.arange(2 * n - 1, 0, -2) / (2 * n + 1)
    assert_allclose(w, 0.25 / np.sin(angles / 2) ** 2, rtol=0, atol=16 * EPS * w[-1])
    assert_allclose(v[:, -1], np.sin(angles[-1] * np.arange(1, n + 1)) / np.sqrt(n / 2 + 0.25))
    assert orthogonality(v) < 64


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_object_has_its_vectors_in_one():
    assert [type(x) for x in eigh(np.matrix(np.eye(4)))] == [np.ndarray, np.matrix]


def test_a_subclass_wraps_the_vectors_as_in_numpy():
    class Tagged(np.ndarray):
        pass

    for a in (np.eye(3).view(Tagged), np.eye(4).view(Tagged), np.ma.array(np.eye(4))):
        assert [type(x) for x in eigh(a)] == [type(x) for x in np.linalg.eigh(a)]
        assert type(eigh(a).eigenvectors) is type(a) and type(eigvalsh(a)) is np.ndarray


def test_a_type_that_overrides_numpys_functions_keeps_its_units():
    class Metres:
        def __init__(self, numbers):
            self.numbers = numbers

        def __array__(self, dtype=None, copy=None):
            return self.numbers

        def __array_function__(self, function, types, arguments, options):
            if function is not np.linalg.eigvalsh:
                return NotImplemented
            return Metres(function(self.numbers, *arguments[1:], **options))

    a = Metres(np.array([[2.0, 1.0], [0.0, 2.0]]))
    assert_allclose(eigvalsh(a, "U").numbers, [1, 3], rtol=4 * EPS)
    assert_array_equal(eigh(a, "U").eigenvalues, [1, 3])


@KINDS
@pytest.mark.parametrize("grading", ["down", "up", "shuffled"])
@pytest.mark.parametrize(
    ("n", "width"), [(3, 2), (4, 2), (16, 15), (17, 16), (17, 9), (101, 100), (81, 25)]
)
def test_a_graded_matrix_keeps_its_least_eigenvalue(kind, grading, n, width, rng):
    """Its reciprocal is the greatest of the inverse, which any stable method finds."""
    h = random_band(rng, n, width, kind) / (8 * np.sqrt(width)) + np.eye(n)
    d = np.logspace(0, -12, n)
    d = {"down": d, "up": d[::-1], "shuffled": rng.permutation(d)}[grading]
    a = h * np.outer(d, d)
    least = 1 / np.linalg.eigvalsh(np.linalg.inv(h) / np.outer(d, d))[-1]
    for uplo in "LU":
        given = one_triangle(a, uplo)
        w, v = eigh(given, uplo)
        assert_solves(a, w, v)
        found = w[0], eigvalsh(given, uplo)[0], eigvalsh([np.eye(n), given], uplo)[1, 0]
        assert_allclose(found, least, rtol=1e-10)


@KINDS
@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("step", [2.0**-110, 2.0**-130, 1e-100])
def test_one_row_far_below_the_others_keeps_its_couplings(kind, n, step, rng):
    h = random_band(rng, n, n - 1, kind) / (8 * np.sqrt(n)) + np.eye(n)
    d = np.where(np.arange(n) == 1, step, 1)
    a = h * np.outer(d, d)
    w, v = eigh(a)
    assert_solves(a, w, v)
    assert_allclose([w[0], eigvalsh(a, "U")[0]], step**2 / np.linalg.inv(h)[1, 1].real, rtol=1e-10)


def test_a_large_row_with_a_zero_on_the_diagonal_still_comes_first(rng):
    h = random_band(rng, 8, 7) / 8 + np.eye(8)
    h[:2, :2] = [[0, 1], [1, 1]]
    d = np.logspace(0, -14, 8)
    least = 1 / abs(np.linalg.eigvalsh(np.linalg.inv(h) / np.outer(d, d))).max()
    a = h * np.outer(d, d)
    assert_allclose(abs(eigvalsh([a, a[::-1, ::-1]])).min(axis=1), least, rtol=1e-10)


@pytest.mark.parametrize("n", [4, 16, 17, 400])
@KINDS
def test_a_structure_gets_the_bits_of_its_own_solver(n, kind, rng):
    d, e = np.logspace(-100, 100, n), structured(rng, "tridiagonal", n, kind).diagonal(1)
    assert_equal(tuple(eigh(dense(d, e))), eigh_tridiagonal(d, e, hermitian=True))
    a = structured(rng, "tip last", n, kind)
    expected = eigh_arrowhead(a.diagonal().real[:-1], a[:-1, -1], a[-1, -1].real)
    assert_equal(tuple(eigh(a)), expected)
    if n > 16:
        a = structured(rng, "ring", n, kind)
        expected = eigh_periodic(a.diagonal().real, np.r_[a.diagonal(1), a[-1, 0]])
        assert_equal(tuple(eigh(a)), expected)


@pytest.mark.parametrize("n", [2, 5])
def test_eigenvalues_that_overflow_leave_good_vectors(n):
    a = np.full((n, n), 1.5e308 + 1.5e308j)
    w, v = eigh(a)
    assert w[-1] == np.inf and orthogonality(v) < 8


def test_a_long_stack_of_two_by_two_matrices(rng):
    a = hermitian(rng.standard_normal((5001, 2, 2)))
    w, v = eigh(a)
    assert_allclose(a @ v, v * w[:, None], rtol=0, atol=1e-14)
    assert (v[:, 0] > 0).all()


def test_real_three_by_three_matrices_go_to_their_solver(rng):
    for a in (rng.standard_normal((9, 3, 3)), rng.standard_normal((3, 3))):
        assert_equal(tuple(eigh(a, "U")), tuple(eigh3(a, "U")))


def test_a_sparse_matrix_too_large_to_be_dense():
    n = 200_000
    d, e = np.arange(1.0, n + 1), np.where(np.arange(n - 1) % 4, 0.5, 0.0)
    a = scipy.sparse.diags_array([e, d], offsets=[-1, 0])
    assert_array_equal(eigvalsh(a), eigvalsh_tridiagonal(d, e))


def test_sparse_duplicates_add_up_and_stored_zeros_do_not_count():
    rows, columns = [0, 1, 2, 3, 1, 1, 2, 2, 3], [0, 1, 2, 3, 0, 0, 0, 0, 1]
    a = scipy.sparse.coo_array(([1, 1, 5, 6, 0.5, 0.5, 4, -4, 0], (rows, columns)))
    assert_array_equal(eigvalsh(a), [0, 2, 5, 6])
    assert a.nnz == 9


def test_the_dense_look_and_the_sparse_one_agree_on_every_pattern_of_order_five():
    rows, columns = np.tril_indices(5, -1)
    kinds = set()
    for chosen in map(np.array, itertools.product([False, True], repeat=10)):
        a = np.zeros((1, 5, 5))
        a[0, rows, columns] = chosen
        pattern = pattern_of_entries(rows[chosen], columns[chosen], 5)
        assert most_special(5, *survey(a, SQUARE)[0]) == pattern
        kinds.add(pattern.kind)
    assert kinds == {"tridiagonal", "ring", "arrowhead", "band"}
