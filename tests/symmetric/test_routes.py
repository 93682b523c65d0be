"""Each route is taken where the planner says, and every route that is allowed keeps the promise."""

import numpy as np
import pytest
from models import hydrogen
from numpy.testing import assert_array_equal
from reference import EPS, encloses, obeys_sign_rule, orthogonality, residual
from routes import COSTS, LANES, threshold, trace_of, traced, with_costs

from eigkit import eigh_tridiagonal, eigvalsh_tridiagonal, gallery, gauss_quadrature

NEVER = np.inf
COUNTED = threshold("most_counted_per_lane") * LANES
COUNTED_PAIRS = int(COUNTED / COSTS["vectors_favour_merges"])
COUNTED_SHORT = int(COUNTED / COSTS["deflation_favours_merges"])
IN_LANES = threshold("largest_in_lanes")
BY_ROWS, MERGES = "Rayleigh quotient iteration on each support", "vectors from divide and conquer"
PIECES = "overlapping pieces"


def narrow(n):
    return np.ones(n), np.full(n - 1, 1e-15)


def cells(n):
    """Three bands that are each far narrower than the last place."""
    return np.resize([0.7, 0.1, -0.3], n), np.resize([0.5, 0.5, 1e-20], n - 1)


def scattered(n):
    return gallery.graded(n)[0], gallery.graded(n, rng=1)[0][1:]


def mirrored(n):
    """The rows beside the middle are resonant, and both start halfway between two eigenvalues."""
    return (np.arange(n) - n // 2) ** 2.0, np.full(n - 1, 1e-3)


def weak_links(n):
    return gallery.goe(n)[0], np.where(np.arange(1, n) % 10, 1, 1e-17)


def steep(n):
    return np.arange(n) ** 2.0, np.full(n - 1, 30.0)


def walled_ramp(n):
    """It is graded, and its discs share no point."""
    return np.r_[np.linspace(0, 10, n - 1), 1e9], np.ones(n - 1)


def lowest_pair(d, e):
    return eigh_tridiagonal(d, e, False, "i", (0, 0))


def from_order(cost):
    return threshold(cost), threshold(cost) - 1


values, pairs = eigvalsh_tridiagonal, eigh_tridiagonal


@pytest.mark.parametrize(
    ("route", "solver", "family", "taken", "not_taken"),
    [
        ("closed form for two rows", pairs, gallery.goe, 2, 3),
        ("multisection on Sturm counts", values, gallery.laplacian, COUNTED, COUNTED + 1),
        ("divide and conquer", values, gallery.laplacian, COUNTED + 1, COUNTED),
        ("divide and conquer", pairs, gallery.laplacian, COUNTED + 1, COUNTED // 2),
        ("divide and conquer", values, gallery.legendre, 2 * COUNTED + 1, 2 * COUNTED),
        ("divide and conquer", pairs, walled_ramp, COUNTED_PAIRS + 1, COUNTED_PAIRS),
        (
            "divide and conquer",
            values,
            gallery.random_tridiagonal,
            COUNTED_SHORT + 1,
            COUNTED_SHORT,
        ),
        (PIECES, values, weak_links, *from_order("least_for_pieces")),
        ("bisection in vector lanes", values, gallery.legendre, IN_LANES, IN_LANES + 1),
        (BY_ROWS, values, gallery.graded, *from_order("least_very_localized")),
        (BY_ROWS, values, gallery.wilkinson, *from_order("least_localized_values")),
        (BY_ROWS, pairs, gallery.wilkinson, *from_order("least_localized_pairs")),
        ("restarts from other shifts", values, mirrored, *from_order("least_restarted")),
        ("three-term recurrence", pairs, gallery.legendre, *from_order("least_recurrence_rows")),
    ],
)
def test_a_route_begins_at_its_threshold(route, solver, family, taken, not_taken):
    assert route in trace_of(solver, *family(taken))
    assert route not in trace_of(solver, *family(not_taken))


@pytest.mark.parametrize(
    ("route", "solver", "family", "n"),
    [
        ("Gershgorin estimates", values, narrow, 50),
        ("eigenvalues too close for bisection in lanes", values, gallery.wilkinson, 21),
        ("Sturm counts on a perturbed diagonal", values, hydrogen, 100),
        ("multisection in double-double", values, cells, 60),
        ("multisection in higher precision", gauss_quadrature, cells, 60),
        ("shifted representations", gauss_quadrature, cells, 90),
        ("twisted factorization", pairs, gallery.legendre, 30),
        ("too steep for the three-term recurrence", gauss_quadrature, gallery.graded, 100),
        ("short supports", pairs, gallery.random_tridiagonal, 1500),
        ("short supports", lowest_pair, steep, 2000),
        (MERGES, pairs, gallery.glued_wilkinson, 420),
        (BY_ROWS, values, scattered, 100),
        ("graded", pairs, hydrogen, 100),
    ],
)
def test_a_route_is_taken(route, solver, family, n):
    assert route in trace_of(solver, *family(n))


@pytest.mark.parametrize(("route", "family"), [(BY_ROWS, weak_links), (PIECES, narrow)])
def test_a_route_that_would_not_pay_is_not_tried(route, family):
    assert route not in trace_of(values, *family(2000))


def test_a_newton_step_gives_nearly_every_last_digit():
    trace = trace_of(values, *hydrogen(300))
    assert trace["Newton's method on the determinant"] == 300
    assert trace.get("multisection in double-double", 0) < 15


NOT_BY_ROWS = {"least_very_localized": NEVER}
FORCED = {
    "merged": NOT_BY_ROWS | {"most_counted_per_lane": NEVER, "separated_component_ns": NEVER},
    "counts without lanes": NOT_BY_ROWS | {"largest_in_lanes": 0, "least_for_gershgorin": NEVER},
    "divide and conquer": NOT_BY_ROWS | {"most_counted_per_lane": 0, "most_support_share": 0},
    "supports": NOT_BY_ROWS
    | {"most_counted_per_lane": 0, "most_support_share": NEVER, "most_reached_share": NEVER},
    "no gap tests": NOT_BY_ROWS | {"small_eigenvalue": 0},
    "shared counts": NOT_BY_ROWS | {"least_stationary_rows": 0, "group_in_distances": NEVER},
    "no shared counts": NOT_BY_ROWS | {"least_stationary_rows": NEVER},
    "independent": NOT_BY_ROWS | {"separated_component_ns": -1e300},
    "factorizations": NOT_BY_ROWS
    | {"least_recurrence_rows": NEVER, "least_for_representation": NEVER},
    "representations": {"least_for_representation": 0, "separated_component_ns": -1e300},
    "rows from the diagonal": {
        "least_very_localized": 0,
        "short_decay": NEVER,
        "very_short_decay": NEVER,
        "least_jump": NEVER,
        "selection_in_eigenvalues": 0,
    },
    "rows from the pivots": {
        "least_very_localized": 0,
        "very_short_decay": NEVER,
        "least_jump": -1,
        "least_restarted": 0,
    },
}
FAMILIES = [
    cells,
    gallery.glued_wilkinson,
    gallery.graded,
    gallery.legendre,
    gallery.random_tridiagonal,
    gallery.wilkinson,
    hydrogen,
    narrow,
    scattered,
]


@pytest.mark.parametrize("n", [21, 147])
@pytest.mark.parametrize("family", FAMILIES)
def test_no_cost_changes_a_promise(family, n):
    """Rounding to nearest leaves one right answer, and accurate vectors agree with selections."""
    d, e = family(n)
    exact, selected = eigh_tridiagonal(d, e, False, "i", (0, n - 1))
    assert encloses(d, e, exact[:2]) and encloses(d, e, exact[-2:], n - 2)
    sizes = abs(exact) + abs(d) @ selected**2
    gaps = abs(exact[:, None] - exact) + np.diag(np.full(n, np.inf))
    apart = (gaps > 1e-10 * np.maximum(sizes, sizes[:, None])).all(axis=0)
    facts = trace_of(eigh_tridiagonal, d, e, lapack_driver="stevd").keys()
    promised = apart & bool(facts & {"graded", "separated spectrum"})
    for changes in FORCED.values():
        with with_costs(**changes):
            w, v = eigh_tridiagonal(d, e)
            assert_array_equal([w, eigvalsh_tridiagonal(d, e)], [exact, exact])
            assert abs(eigvalsh_tridiagonal(d, e, refine=False) - w).max() <= 32 * EPS * sizes.max()
            assert abs(lowest_pair(d, e)[1][:, 0] - selected[:, 0]).max() <= 4 * EPS
        assert residual(d, e, w, v) <= 24 and orthogonality(v) <= 64 and obeys_sign_rule(v)
        assert abs(v - selected)[:, promised].max(initial=0) <= 4 * EPS


def test_the_forced_routes_differ():
    def routes(changes):
        with with_costs(**changes), traced() as trace:
            for family in FAMILIES:
                pairs(*family(147)), values(*family(21))
        return frozenset(trace.items())

    assert len({routes(changes) for changes in FORCED.values()}) == len(FORCED)


@pytest.mark.a_route_fails
@pytest.mark.parametrize("n", [40, COUNTED + 1])
def test_the_merges_take_over_from_vectors_that_do_not_converge(n):
    d, e = gallery.legendre(n)
    with with_costs(most_rayleigh_steps=-1):
        w, v = eigh_tridiagonal(d, e)
    assert_array_equal(v, eigh_tridiagonal(d, e, lapack_driver="stevd")[1])
    assert residual(d, e, w, v) <= 12


def test_a_selection_that_does_not_converge_raises():
    with with_costs(most_rayleigh_steps=-1), pytest.raises(np.linalg.LinAlgError, match="converge"):
        lowest_pair(*gallery.legendre(40))
