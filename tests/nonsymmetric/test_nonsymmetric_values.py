"""The eigenvalues of nonsymmetric tridiagonals, against closed forms and high precision."""

import numpy as np
import pytest
from dqds_support import EPS, FAMILIES, eigenvalue_error, from_couplings, has_right_signs
from nonsymmetric_models import wells
from numpy.testing import assert_allclose, assert_array_equal

from eigkit import eigvals_tridiagonal, eigvalsh_tridiagonal, gallery, set_workers


def solve(dl, d, du):
    """The eigenvalues, checked for their order and for exact pairs."""
    w = eigvals_tridiagonal(dl, d, du)
    upper = np.flatnonzero(w.imag > 0)
    assert (np.diff(w.real) >= 0).all()
    assert_array_equal(np.flatnonzero(w.imag < 0), upper + 1)
    assert_array_equal(w[upper + 1], w[upper].conj())
    return w


def check(dl, d, du):
    assert eigenvalue_error(dl, d, du, solve(dl, d, du)) <= 2


def with_negative_tail(d, e):
    """A symmetric matrix and one far eigenvalue, joined so that the general route is taken."""
    return from_couplings(np.append(d, 1e3), np.append(abs(e), -1e-100))


@pytest.mark.parametrize(
    ("matrix", "n"),
    [
        (gallery.bessel, 18),
        (gallery.bessel, 20),
        (gallery.bessel, 40),
        (gallery.graded_nonsymmetric, 50),
        (gallery.bgt_test4, 50),
        (gallery.bgt_test5, 20),
        (gallery.bgt_test5, 50),
    ],
)
def test_matrices_of_the_paper(matrix, n):
    check(*matrix(n))


@pytest.mark.parametrize("n", [1, 2, 3, 100, 101, 800])
def test_clement_is_exact(n):
    assert_array_equal(solve(*gallery.clement(n)), np.arange(1.0 - n, n, 2))


def test_clement_by_dqds():
    dl, d, du = gallery.clement(800)
    w = solve(-dl, d, du)
    assert_array_equal(w.real, 0)
    assert_array_equal(np.sort(w.imag), np.arange(-799.0, 800, 2))


@pytest.mark.parametrize("n", [2, 6, 7, 28, 300])
@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (1 + 2.0**-40, 0), (3, 0.625), (2.0**-700, 0)]
)
def test_liu_is_exact(n, scale, shift):
    dl, d, du = gallery.liu(n)
    assert_array_equal(solve(dl * scale, d * scale + shift, du * scale), np.full(n, shift))


@pytest.mark.parametrize("clustered", [False, True])
def test_exact_zero_of_a_markov_generator(clustered, rng):
    up, down = rng.integers(1, 100, (2, 40)) / 8
    if clustered:  # equal pairs of fast states at both ends
        up[:10], down[:10], up[0] = 3, 5, 1000
        up[-10:], down[-10:] = down[9::-1], up[9::-1]
    w = solve(up, -np.append(0, up) - np.append(down, 0), down)
    assert w[-1] == 0 and w[-2].real < 0


@pytest.mark.parametrize("depth", range(20, 48, 4))
@pytest.mark.parametrize("count", [2, 3])
def test_slow_rate_is_resolved_or_zero(depth, count):
    """The rate is near -8^-depth, which passes below double-double at a depth of about 32."""
    dl, d, du = wells([depth] * 2 * count, 8, 1)
    tail = np.append(dl, -1e-60), np.append(d, -100), np.append(du, 1e-60)  # for the general route
    for w in (solve(dl, d, du), solve(*tail)[1:]):
        assert has_right_signs(dl, d, du, w)
        assert w[-2].real < 0 if depth < 30 else w[-2].real <= 0


@pytest.mark.parametrize("peclet", [0.5, 1.5])
@pytest.mark.parametrize("n", [2, 7, 100, 501])
def test_toeplitz(n, peclet):
    w = solve(*gallery.convection(n, peclet=peclet))
    band = 2 * np.sqrt(abs(1 - peclet**2)) * np.cos(np.arange(n, 0, -1) * np.pi / (n + 1))
    if peclet < 1:
        assert not w.imag.any()
        assert_allclose(w.real, band - 2, rtol=0, atol=8 * EPS)
    else:
        assert_array_equal(w.real, -2)
        assert_allclose(np.sort(w.imag), band, rtol=0, atol=8 * EPS)


@pytest.mark.parametrize("family", FAMILIES)
def test_random_against_high_precision(family, rng):
    for n in (2, 3, 4, 5, 7, 8, 9, 17):
        check(*family(rng, n))


@pytest.mark.parametrize("family", FAMILIES)
def test_random_converges_with_the_right_traces(family, rng):
    for n in [*rng.integers(2, 40, 60), 150]:
        dl, d, du = family(rng, n)
        couplings = np.sqrt(abs(dl)) * np.sqrt(abs(du))
        size = max(abs(d).max(), couplings.max(), 1e-300)
        w, sign = solve(dl, d, du) / size, np.sign(dl) * np.sign(du)
        # Rounding in double-double moves the ring round a defective eigenvalue as a whole.
        tolerance = {"nearly_defective": 0.05, "integers": 1e-7, "signs": 1e-7}.get(
            family.__name__, 16 * n * EPS
        )
        assert abs(w.sum() - (d / size).sum()) <= tolerance
        second = ((d / size) ** 2).sum() + 2 * sign @ (couplings / size) ** 2
        assert abs((w * w).sum() - second) <= 4 * tolerance
        assert (sign < 0).any() or not w.imag.any()


@pytest.mark.parametrize("glue", [1e-3, 1e-8, 1e-11, 1e-14, 1e-17])
def test_large_clusters_against_the_symmetric_solver(glue):
    d, e = gallery.glued_wilkinson(420, glue=glue)
    w = solve(*with_negative_tail(d, e))[:-1]
    assert_allclose(w, eigvalsh_tridiagonal(d, e, refine=True), rtol=2 * EPS)


@pytest.mark.parametrize("exponent", [-1000, -200, 200, 1000])
def test_powers_of_two_change_nothing(exponent, rng):
    dl, d, du = gallery.random_nonsymmetric(30, rng=rng)
    w, scale = solve(dl, d, du), 2.0**exponent
    assert_array_equal(solve(dl * scale, d * scale, du * scale), w * scale)
    assert_array_equal(solve(dl * scale, d, du / scale), w)


def test_subnormal_and_overflowing():
    tiny, huge = 5e-324, 1.5e308
    assert_array_equal(
        solve([-4 * tiny], [tiny, tiny], [tiny]), [tiny + 2j * tiny, tiny - 2j * tiny]
    )
    assert_array_equal(solve([huge], [huge, huge], [huge]), [0, np.inf])


def test_triangular_blocks_keep_their_own_scales():
    w = solve([0, -1e-300, 1e300], [1e300, 1e-300, 1e-300, 5.0], [1e300, 1e-300, 0])
    assert_array_equal(w, [1e-300 + 1e-300j, 1e-300 - 1e-300j, 5, 1e300])


@pytest.mark.parametrize("matrix", [gallery.random_nonsymmetric, gallery.bgt_test5])
def test_threads_change_nothing(matrix):
    results = []
    for workers in (1, 3):
        with set_workers(workers):
            results.append(solve(*matrix(300)))
    assert_array_equal(*results)


HARD = {
    "estimates coincide on the middle root of three": (
        np.resize([1.134, -0.356, 1.202, 1.128, 0.059, -0.11], 21),
        np.resize([0.6636, 0.8199, -0.2299, -1.507, 0.9796, 3.339e-11], 20),
    ),
    "a pair hides beside a cluster": (
        [1, 0, 0, 1, 0, 2, 2, 0, 2, 1, 0, 1, 1, 2, 2, 1, 2],
        -1e-13 * np.linspace(1, 5, 16),
    ),
    "six iterates start on a simple zero": (
        np.zeros(13),
        [1, 1, -1, -1, -1, -1, -1, 1, -1, 1, 1, -1],
    ),
    "a root lies hundreds of binades from its estimate": (
        [-1.372e-188, 4.621e92, 4.221e-120, 3.247e-73, -3.176e245, -6.433e-227],
        [-1.462e54, -1.579e-15, -4.965e-66, -1.136e-13, -1.205e6],
    ),
    "two estimates vanish beside a huge pair": (
        [-9.049e-271, -2.679e45, 1.542e-267, -9.948e34],
        [-2.151e6, -1.418e94, 1.546e4],
    ),
    "singular blocks leave only rounding error": (
        np.full(13, -1.0),
        [*np.resize([1, 3.498e-17], 11), -1e-30],
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases(name):
    check(*from_couplings(*HARD[name]))


@pytest.mark.parametrize("sign", [1, -1])
def test_band_as_narrow_as_the_tolerance(sign):
    couplings = np.append(np.full(132, sign * 9.862e-20), -1e-40)
    assert_allclose(solve(*from_couplings(np.full(134, -1.0), couplings)), -1, rtol=EPS)
