"""The yardsticks of `compare`, against mpmath and closed forms. No solver of eigkit is used."""

import decimal
import math

import mpmath
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import gallery
from eigkit._tools.compare import bisection, structures, vectors
from eigkit._tools.compare.errors import Budget, align, choose_sample, nonsymmetric_errors

EPS = 2.0**-52
KINDS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "ties and zeros": lambda rng, size: rng.integers(-1, 2, size).astype(float),
    "graded": lambda rng, size: rng.normal(size=size) * 10.0 ** rng.integers(-20, 20, size),
    "tiny": lambda rng, size: rng.normal(size=size) * 1e-140,
    "huge": lambda rng, size: rng.normal(size=size) * 1e140,
}


def dense(dl, d, du):
    return np.diag(dl, -1) + np.diag(d) + np.diag(du, 1)


def hermitian_cases(draw, n):
    """Each structure's counter of eigenvalues, with the same matrix in mpmath."""
    d, z, x = draw(n), draw(n) + 1j * draw(n), float(draw(1)[0])
    yield bisection.TridiagonalInertia(d, z[1:]), mpmath.matrix(dense(z[1:].conj(), d, z[1:]))
    half = mpmath.matrix(np.roll(np.diag(z), 1, axis=1))
    yield bisection.PeriodicInertia(d, z), mpmath.diag(d.tolist()) + half + half.H
    rho, column = float(np.sign(x)), mpmath.matrix(z)
    yield bisection.RankOneInertia(d, z, rho), mpmath.diag(d.tolist()) + rho * column * column.H
    arrow = np.diag(np.append(d, x)).astype(complex)
    arrow[:-1, -1], arrow[-1, :-1] = z, z.conj()
    yield bisection.ArrowheadInertia(d, z, x), mpmath.matrix(arrow)
    a = draw(6)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    yield bisection.TensorInertia(a), mpmath.matrix(a)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 5])
def test_hermitian_reference_ignores_a_wrong_estimate(rng, kind, n):
    with mpmath.workdps(400), decimal.localcontext(prec=3):
        for inertia, a in hermitian_cases(lambda size: KINDS[kind](rng, size), n):
            for index, true in enumerate(mpmath.eigh(a, eigvals_only=True)):
                high, low = inertia.eigenvalue(index, rng.normal())
                assert abs(true - high - low) <= abs(true) * EPS / 100 + mpmath.mpf("1e-330")


@pytest.mark.parametrize("n", [3, 4, 12, 25])
@pytest.mark.parametrize("corner", [1.0, -1.0])
def test_the_double_and_zero_eigenvalues_of_a_uniform_ring(n, corner):
    """Leading minors vanish at these, so the count's terms cancel."""
    inertia = bisection.PeriodicInertia(np.zeros(n), np.append(np.ones(n - 1), corner))
    with mpmath.workdps(50):
        waves = sorted(2 * mpmath.cospi(mpmath.mpf(2 * k + (corner < 0)) / n) for k in range(n))
        for index, true in enumerate(waves):
            high, low = inertia.eigenvalue(index, float(true) + 1e-15)
            assert abs(true - high - low) <= abs(true) * EPS / 100


def test_counts_include_the_upper_end():
    inertia = bisection.TridiagonalInertia(np.array([1.0, 1, 0]), np.array([1.0, 0]))
    counts = [inertia.count_up_to(x) for x in (-np.inf, -5e-324, 0, 2 - EPS, 2, np.inf)]
    assert counts == [0, 0, 2, 2, 3, 3]


def reference(matrix, *spectra):
    spectra = [np.asarray(w, complex) for w in spectra]
    return nonsymmetric_errors(matrix, spectra, 1.0, Budget(None, math.inf, lambda message: None))


def test_nonsymmetric_reference_corrects_hopeless_estimates():
    n = 30
    errors = reference(gallery.clement(n), np.full(n, 0.5))
    assert_allclose(np.sort(errors.reference), np.arange(1 - n, n, 2), rtol=EPS / 8)

    matrix = gallery.bessel(16)
    errors = reference(matrix, np.linalg.eigvals(dense(*matrix)))
    with mpmath.workdps(80):
        true = np.array(mpmath.eig(mpmath.matrix(dense(*matrix)), right=False), complex)
    assert len(errors.reference) == 16
    assert (np.abs(true[:, None] - errors.reference).min(axis=1) <= EPS * np.abs(true)).all()


@pytest.mark.parametrize("shift", [0.0, 3.0])
def test_nonsymmetric_reference_finds_a_defective_eigenvalue(shift):
    dl, d, du = gallery.liu(6)
    errors = reference((dl, d + shift, du), np.linalg.eigvals(dense(dl, d + shift, du)))
    assert_allclose(errors.reference, np.full(6, shift), rtol=EPS / 8)


def test_a_duplicate_does_not_hide_a_missing_eigenvalue():
    errors = reference(gallery.clement(4), [-3, -1, 1, 3], [-3, -1, 1, 1])
    assert_allclose([x.max() for x in errors.distances], [0, 2], atol=EPS / 8)


def test_the_sample_starts_with_the_smallest_the_largest_the_disputed_and_a_spread():
    magnitudes, gaps = np.abs(np.arange(1000) - 400.1), np.zeros(1000)
    gaps[777] = 1
    sample = choose_sample(200, magnitudes, [gaps])
    assert len(set(sample)) == 200 and {400, 777, 999} <= set(sample[:6])
    assert {i // 200 for i in sample[:40]} == set(range(5))


def test_an_answer_may_start_early_or_late_at_the_end_of_an_interval():
    def aligned(*w):
        inertia = bisection.TridiagonalInertia(np.arange(5.0), np.zeros(4))
        return align(inertia, np.array(w, float), range(1, 4), 5, 1e-10)

    assert_array_equal(aligned(0, 1, 2, 3), [1, 2, 3])
    assert_array_equal(aligned(2, 3), [np.nan, 2, 3])
    assert_array_equal(aligned(0, 1, 2), [1, 2, np.nan])


def test_orthogonality_resolves_a_fraction_of_a_rounding_error(rng):
    v = np.linalg.qr(rng.normal(size=(40, 6)) + 1j * rng.normal(size=(40, 6)))[0]
    with mpmath.workdps(50):
        true = max(map(abs, mpmath.matrix(v).H * mpmath.matrix(v) - mpmath.eye(6)))
    assert vectors.orthogonality(v) == pytest.approx(float(true), abs=EPS / 1000)


def test_screening_finds_one_bad_pair_among_many_columns(rng, monkeypatch):
    monkeypatch.setattr(vectors, "ALL_COLUMNS_UP_TO", 20)
    monkeypatch.setattr(vectors, "SCREENED_COLUMNS", 4)
    v = np.linalg.qr(rng.normal(size=(60, 60)))[0]
    v[:, 21] += 1e-13 * v[:, 54]
    assert vectors.orthogonality(v) == pytest.approx(1e-13, rel=0.01, abs=0)


@pytest.mark.parametrize("scale", [1.0, 2.0**-900, 2.0**900])
def test_norm_and_residual(scale):
    d, e = (scale * x for x in gallery.laplacian(50))

    matrix = vectors.SplitMatrix(dense(e, d, e))
    assert vectors.estimate_norm(matrix) / scale == pytest.approx(4, rel=0.03)
    w, v = np.linalg.eigh(dense(e, d, e) / scale)
    w[7] += 4e-9
    assert vectors.residual(matrix, scale * w, v, 4 * scale) == pytest.approx(1e-9, rel=1e-4)


def problems(rng, n, scale):
    """Each kind of operator, with the same matrix in mpmath. Some have terms that cancel."""
    d, z = rng.normal(size=n) * scale, rng.normal(size=n) + 1j * rng.normal(size=n)
    a, e, diagonal = np.outer(z, d) + np.outer(d, z.conj()), z * scale, mpmath.diag(d.tolist())
    yield structures.Dense(a=a), mpmath.matrix(a)
    yield structures.Dense(a=scipy.sparse.csr_array(a)), mpmath.matrix(a)
    for ring in (e, np.r_[e[:-1], -e[0].conj() * (1 + 1e-9)]):
        half = mpmath.matrix(np.roll(np.diag(ring), 1, axis=1))
        yield structures.Periodic(d=d, e=ring), diagonal + half + half.H
    for rho in (scale, -d[0] / abs(z[0]) ** 2 * (1 + 1e-4)):
        column = mpmath.matrix(z)
        yield structures.RankOne(d=d, z=z, rho=rho), diagonal + float(rho) * column * column.H


@pytest.mark.parametrize("scale", [1.0, 1e-290, 1e300])
@pytest.mark.parametrize("n", [1, 2, 12])
def test_residuals_resolve_a_fraction_of_a_rounding_error(rng, n, scale):
    with mpmath.workdps(50):
        for problem, a in problems(rng, n, scale):
            w, v = np.linalg.eigh(problem.dense())
            defect = a * mpmath.matrix(v) - mpmath.matrix(v) * mpmath.diag(w.tolist())
            true = max(mpmath.norm(defect[:, k]) for k in range(n)) / problem.norm
            assert problem.norm == pytest.approx(abs(w).max(), rel=0.1, abs=0)
            assert problem.vector_errors(w, v)[0] == pytest.approx(float(true), abs=EPS / 200)


def test_the_defects_of_a_stack_resolve_a_fraction_of_a_rounding_error(rng):
    a = rng.normal(size=(3, 5, 5)) * np.array([1e-290, 1, 1e300])[:, None, None]
    w, v = np.linalg.eigh(a := a + a.swapaxes(1, 2))
    norms, true = abs(w).max(axis=1), []
    with mpmath.workdps(50):
        for k, x in enumerate(map(mpmath.matrix, v)):
            defect = (mpmath.matrix(a[k]) * x - x * mpmath.diag(w[k].tolist())) / norms[k]
            loss = max(map(abs, x.T * x - mpmath.eye(5)))
            true.append([float(max(mpmath.norm(defect[:, j]) for j in range(5))), float(loss)])
    assert_allclose(vectors.stack_defects(a, w, v, norms), np.max(true, axis=0), 0, EPS / 1000)
