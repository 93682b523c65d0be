"""A few pairs of a band or banded pencil, against closed forms and counts in high precision."""

import contextlib

import hard_bands
import mpmath
import numpy as np
import pytest
from bands import hermitian
from hard_bands import FAMILIES, MASSES, solve, twisted, vector_errors, wrong_values
from numpy.linalg import LinAlgError
from reference import EPS, dense, obeys_sign_rule, orthogonality, relative_error
from routes import trace_of, traced, with_costs

from eigkit._band_selection import select_from_band
from eigkit._promises import promises_for
from eigkit._selection import Selection

MP = mpmath.mp.clone()
MP.dps = 40
CLUSTERS = "Rayleigh-Ritz in clusters"
TOO_CLOSE = "too close for counts in double"
SMALL_END = "elimination from the small end"
IN_DOUBT = "not confirmed by the counts"
MORE_NEIGHBOURS = "more of a cluster that the selection cuts"


def assert_solves(a, b, indices):
    w, v = solve(a, b, indices)
    residual, loss = vector_errors(a, b, w, v)
    assert len(w) == len(indices) and (w[1:] >= w[:-1]).all()
    assert residual <= 24 and loss <= 64
    assert not wrong_values(a, b, w[:6], v[:, :6], indices.start)
    assert b is not None or obeys_sign_rule(v)
    return w


def some_indices(rng, n):
    first = int(rng.integers(n))
    return range(first, min(first + int(rng.integers(1, 6)), n))


def between(low, high):
    return Selection("value", 0, 0, low, high)


def from_bands(a, indices, b=None):
    w, v = select_from_band(a, b, Selection("index", indices.start, indices.stop), True)
    return w[0], v[0].T


def chain(n, diagonal=2.0, coupling=-1.0):
    return dense(np.full(n, diagonal), np.full(n - 1, coupling))


def stub_lattice(cells):
    """The band of a chain with a stub on every other site. A third of its eigenvalues are 0."""
    return np.tile([[0.0, 0, 0], [1, 0, 1], [1, 0, 0]], cells)


def full(band):
    n = band.shape[1]
    return hermitian(sum(np.diag(row[: n - k], -k) for k, row in enumerate(band)))


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize("family", FAMILIES)
def test_search_bands(family, width, seed):
    rng = np.random.default_rng([seed, width, FAMILIES.index(family)])
    for n in (int(rng.integers(1, 5)), int(rng.integers(20, 32))):
        assert_solves(family(rng, n, width), None, some_indices(rng, n))
    assert_solves(twisted(rng, family(rng, 8, width)), None, range(8))


@pytest.mark.parametrize("mass", MASSES)
@pytest.mark.parametrize("name", ["normal", "diagonal", "near_identity", "scattered", "laplacian"])
def test_search_pencils(name, mass, seed):
    rng = np.random.default_rng([seed, len(name), MASSES.index(mass)])
    for n in (2, 6, 20):
        a, b = (f(rng, n, int(rng.integers(1, 5))) for f in (getattr(hard_bands, name), mass))
        assert_solves(a, b, range(n) if n < 10 else some_indices(rng, n))


@pytest.mark.parametrize("complex_ones", ["a", "b", "ab"])
@pytest.mark.parametrize("widths", [(1, 3), (3, 1), (2, 2)])
def test_complex_pencils(complex_ones, widths, rng):
    a, b = hard_bands.normal(rng, 10, widths[0]), hard_bands.definite(rng, 10, widths[1])
    a, b = (twisted(rng, x) if name in complex_ones else x for name, x in (("a", a), ("b", b)))
    assert_solves(a, b, range(3, 7))


@pytest.mark.parametrize("first", [0, 1498, 2996])
def test_a_rod_of_linear_elements(first):
    n = 3000
    a, b = np.outer([2.0, -1], np.ones(n)), np.outer([4.0, 1], np.ones(n))
    cosines = [MP.cospi(MP.mpf(k + 1) / (n + 1)) for k in range(first, first + 4)]
    w, _ = from_bands(a, range(first, first + 4), b)
    assert w.tolist() == [float((1 - c) / (2 + c)) for c in cosines]


def test_a_beam_needs_counts_in_double_double():
    n = 20000
    a = np.outer([6.0, -4, 1], np.ones(n))
    a[0, [0, -1]] = 5
    with traced() as counts:
        w, v = from_bands(a, range(3))
    exact = [float((2 * MP.sinpi(MP.mpf(k) / (2 * n + 2))) ** 4) for k in (1, 2, 3)]
    assert relative_error(w, np.array(exact)) <= 1 and orthogonality(v) <= 64
    assert counts[TOO_CLOSE] > 0


def test_separate_eigenvalues_take_the_plain_route():
    counts = trace_of(solve, chain(50), None, range(10, 15))
    assert counts == {
        "multisection on band factorizations": 5,
        "inverse iteration in double-double": 5,
    }


@pytest.mark.parametrize(("places", "in_cluster"), [(1, 2), (32, 2), (256, 0), (2**30, 0)])
def test_both_sides_of_isolation(places, in_cluster):
    """An enclosure is at least one place wide, and must be at most 1/64 of its gap."""
    gap = places * EPS
    a = np.array([[1.5, gap / 2, 0], [gap / 2, 1.5, 0], [0, 0, 3]])
    with traced() as counts, with_costs(band_isolation=0):
        assert_solves(a, None, range(2))
    assert counts.get(CLUSTERS, 0) == in_cluster


@pytest.mark.parametrize("fraction", [1.0, 2.0**-6, 2.0**-20, 2.0**-60])
def test_the_cost_of_isolation_changes_no_digit(fraction, rng):
    a, b = hard_bands.normal(rng, 30, 3), hard_bands.definite(rng, 30, 2)
    w, v = solve(a, b, range(12, 18))
    with with_costs(band_isolation=fraction):
        other_w, other_v = solve(a, b, range(12, 18))
    assert (w == other_w).all() and abs(v - other_v).max() <= 4 * EPS


def test_more_diagonals_than_rows():
    band = np.array([[2.0, 2], [1, 7], [7, 7], [7, 7]])
    assert from_bands(band, range(2))[0].tolist() == [1, 3]
    assert from_bands(band[:, :1], range(1), band[:, 1:] * 2)[0].tolist() == [0.5]


@pytest.mark.parametrize("value", [0.0, 1.0, -3e-310, 1.7e308, 1 + 0j])
def test_a_multiple_of_the_identity(value):
    with traced() as counts:
        w, v = from_bands(np.full((1, 2000), value), range(1000, 1004))
    assert (w == value).all() and orthogonality(v) <= 64
    assert counts[CLUSTERS] == 4 + 2 * 8


@pytest.mark.parametrize("size", [8, 9, 10, 40])
@pytest.mark.parametrize("places", [3, 100, 10**4])
def test_a_cut_cluster_stays_orthogonal_to_its_neighbour(size, places):
    """Eight neighbours are tracked, so that the cluster is whole up to a size of nine."""
    a = np.diag(np.r_[1, np.full(size, 1 + places * EPS), 2])
    assert relative_error(assert_solves(a, None, range(2)), a.diagonal()[:2]) <= 1


@pytest.mark.parametrize("noise", [1e-17, 1e-16, 1e-15, 1e-14, 1e-13])
def test_eigenvalues_that_crowd_in_the_last_places(noise, rng):
    a = np.eye(60) + noise * hard_bands.normal(rng, 60, 2)
    for indices in (range(1, 5), range(29, 30), range(60)):
        assert_solves(a, None, indices)


@pytest.mark.parametrize("first", [498, 750, 998])
def test_a_flat_band_where_the_leading_blocks_are_singular(first):
    with traced() as counts:
        w, v = from_bands(stub_lattice(500), range(first, first + 4))
    is_flat = [500 <= k < 1000 for k in range(first, first + 4)]
    assert (w == 0).tolist() == is_flat and orthogonality(v) <= 64
    assert np.linalg.norm(full(stub_lattice(500)) @ v - v * w, axis=0).max() <= 24 * EPS
    assert MORE_NEIGHBOURS not in counts


def test_a_flat_band_that_counts_cannot_part_is_followed_to_its_ends(rng):
    a = full(stub_lattice(40)) + np.diag(1e-18 * rng.standard_normal(120))
    with traced() as counts:
        assert_solves(a, None, range(59, 61))
    assert MORE_NEIGHBOURS in counts


@pytest.mark.parametrize("glue", [1e-10, 1e-13, 1e-16, 1e-20, 1e-24, 1e-28])
@pytest.mark.parametrize("is_complex", [False, True])
def test_gaps_near_the_errors_of_the_factors_leave_the_vectors_orthogonal(glue, is_complex, rng):
    a = np.kron(np.eye(10), [[1, 3], [3, 9]]) + glue * hard_bands.normal(rng, 20, 3)
    for b in (None, hard_bands.definite(rng, 20, 1)):
        assert_solves(twisted(rng, a) if is_complex else a, b, range(10))


def test_a_cluster_near_the_floor_whose_values_differ_in_size(rng):
    for _ in range(30):
        a = np.kron(np.eye(18), [[0.0, 1, 1], [1, 1, 1], [1, 1, 1]])
        a += 10.0 ** rng.uniform(-28, -24) * hard_bands.normal(rng, 54, 2)
        assert orthogonality(solve(a, None, range(54))[1]) <= 64


@pytest.mark.parametrize("penalty", [1e20, 1e150, 1e300])
@pytest.mark.parametrize("scale", [1.0, 2.0**-70])
def test_penalties_of_any_size(penalty, scale):
    a = chain(12) * scale
    a[0, 0] = a[-1, -1] = penalty
    exact = [float(4 * MP.sinpi(MP.mpf(k) / 22) ** 2) * scale for k in range(1, 11)]
    assert relative_error(solve(a, None, range(12))[0], np.r_[exact, penalty, penalty]) <= 1


@pytest.mark.parametrize("decades", [20, 50, 110])
def test_an_eigenvalue_far_below_its_gap(decades):
    a = np.array([[10.0**decades, 0.3], [0.3, 10.0**-decades]])
    for b in (None, np.array([[1, 0.25], [0.25, 1]])):
        w = assert_solves(a, b, range(2))
        assert abs(w[0] / (0.91 * a[1, 1]) - 1) <= 4 * EPS


def test_masses_over_four_hundred_decades():
    a, b = np.diag([1.0, 2, 3, 4, 5]), np.diag([1e-200, 1e200, 1, 1e150, 1e-150])
    assert (solve(a, b, range(5))[0] == np.sort(a.diagonal() / b.diagonal())).all()


def test_rows_of_zeros_give_exact_zeros(rng):
    a, b = np.diag([1e43, 1e43, 0, 0]), hard_bands.definite(rng, 4, 2)
    assert assert_solves(a, b, range(4))[:2].tolist() == [0, 0]


def test_singular_blocks_with_graded_masses(rng):
    """The factors grow, and the residual in the caller's units needs the least components."""
    a = np.array([[0.0, -1, 0, -1], [-1, -1, 1, -1], [0, 1, -1, 1], [-1, -1, 1, 0]])
    units = np.array([4e-5, 2e9, 6e14, 3e-9])
    for _ in range(8):
        assert_solves(a, hard_bands.definite(rng, 4, 2) * np.outer(units, units), range(4))


def hollow_ones(n, width):
    return np.triu(np.tril(1 - np.eye(n), width), -width)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("decades", [-60, 10, 20, 60])
def test_a_hollow_band_is_eliminated_from_its_small_end(decades, is_complex):
    """From the other end, these eigenvalues kept as few as three digits."""
    phases = 1j ** np.arange(23) if is_complex else np.ones(23)
    a, masses = hollow_ones(23, 4) * np.outer(phases, phases.conj()), np.logspace(0, decades, 23)
    with traced() as trace:
        assert_solves(a, np.diag(masses), range(9, 13))
    assert (SMALL_END in trace) == (decades > 10) and IN_DOUBT not in trace
    v = solve(a, np.diag(masses), range(9, 13))[1]
    assert obeys_sign_rule(v / np.linalg.norm(v, axis=0))


def test_values_that_may_have_lost_digits_are_reported():
    """With the least masses at both ends, neither order of elimination keeps the factors small."""
    doubts = 0
    for n in range(17, 33, 2):
        a, b = hollow_ones(n, 4), np.diag(10 ** (-60 * abs(np.linspace(-1, 1, n))))
        try:
            with traced() as trace:
                w, v = solve(a, b, range(n // 2 - 2, n // 2 + 2))
        except LinAlgError:
            continue
        if IN_DOUBT in trace:
            doubts += 1
            assert "may have lost" in promises_for("eigh", set(trace))["eigenvalues"]
        else:
            assert not wrong_values(a, b, w, v, n // 2 - 2)
    assert doubts > 0


def test_a_residual_that_stays_large_is_not_accepted():
    rng, residuals = np.random.default_rng(0), []
    for _ in range(300):
        a, b = hard_bands.hollow(rng, 6, 2), hard_bands.graded_mass(rng, 6, 2)
        with contextlib.suppress(LinAlgError):
            residuals.append(vector_errors(a, b, *solve(a, b, range(6)))[0])
    assert len(residuals) > 280 and max(residuals) <= 24


def test_long_vectors_of_a_nearly_singular_mass(rng):
    for _ in range(40):
        a, b = hard_bands.near_identity(rng, 24, 1), hard_bands.nearly_singular(rng, 24, 1)
        assert vector_errors(a, b, *solve(a, b, range(24)))[1] <= 64


@pytest.mark.parametrize("least", [2.0**-4, 2.0**-12, 2.0**-48])
def test_a_mass_with_several_tiny_eigenvalues(least):
    b = np.kron(np.eye(3), [[1, 1 - least], [1 - least, 1]])
    assert_solves(chain(6) + np.diag(np.arange(6.0)), b, range(6))


@pytest.mark.parametrize(
    "b",
    [
        np.zeros((4, 4)),
        -np.eye(4),
        chain(4, 1.0),
        chain(4) - np.diag([1, 0, 0, 1]),
        chain(4, 1e-300, 1e300),
        np.diag([1.0, 1, 0, 1]),
        chain(4, 1.0, 1j),
    ],
)
@pytest.mark.parametrize("selection", [range(2), between(0, 1), between(1, 1)])
def test_a_mass_that_is_not_definite_is_refused(b, selection):
    with pytest.raises(LinAlgError, match="b is not positive definite"):
        solve(chain(4), b, selection)


@pytest.mark.parametrize("name", ["normal", "integers", "hollow", "copies", "graded", "extreme"])
def test_search_ranges_with_ends_on_eigenvalues(name, seed):
    rng = np.random.default_rng([seed, len(name)])
    a = getattr(hard_bands, name)(rng, 14, int(rng.integers(1, 4)))
    spectrum = solve(a, None, range(14), vectors=False)[0]
    ends = np.r_[spectrum, np.nextafter(spectrum, -np.inf), 0, 0, 0, -np.inf, np.inf]
    for low, high in [(-np.inf, np.inf), (0, 0), *np.sort(rng.choice(ends, (12, 2)))]:
        w, v = solve(a, None, between(low, high))
        assert w.tolist() == spectrum[(low < spectrum) & (spectrum <= high)].tolist()
        assert v.shape == (14, len(w)) and vector_errors(a, None, w, v)[0] <= 24


@pytest.mark.parametrize("size", [64, 65, 3000])
def test_a_flat_band_at_the_open_end_is_not_solved(size):
    band = np.r_[np.ones(size), 1.5, 3][None]
    with traced() as counts:
        w, _ = select_from_band(band, None, between(1, 2), True)
    assert w.tolist() == [[1.5]]
    assert (counts["inverse iteration in double-double"] < 20) == (size > 64)


def test_a_flat_band_at_the_closed_end_is_whole():
    band = np.r_[np.ones(70), 0.5, 3][None]
    assert select_from_band(band, None, between(0, 1), False)[0].tolist() == [[0.5] + [1] * 70]


def test_a_cluster_keeps_the_promise_of_a_selection():
    """Its small projected problem is not a reduction of the band."""
    block = hollow_ones(12, 2) + np.diag(np.arange(12.0))
    with traced() as trace:
        solve(np.kron(np.eye(2), block), None, range(2))
    assert CLUSTERS in trace
    assert "within 1 eps of itself" in promises_for("eig_banded", set(trace))["eigenvalues"]
