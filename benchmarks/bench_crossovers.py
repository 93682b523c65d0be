"""Both sides of each cost that chooses a route outside the symmetric tridiagonal solver.

A cost is right if the ratio of the two times crosses 1 near the size at which the route changes.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from bench_bands import stencil
from timing import Call, format_time, heading, row, seconds

import eigkit
from eigkit import gallery
from eigkit._cython.planner import costs

NEVER = 1e9


def rank_one(n: int) -> Call:
    return partial(eigkit.eigh_rank_one, *gallery.random_rank_one(n), eigvals_only=True)


def ones(n: int) -> Call:
    return partial(eigkit.svdvals_bidiagonal, np.ones(n), np.ones(n - 1))


def cluster(n: int) -> Call:
    return partial(eigkit.svdvals_bidiagonal, np.ones((100, n)), np.full((100, n - 1), 1e-10))


def selection(count: int) -> Call:
    return partial(
        eigkit.svd_bidiagonal, np.ones(800), np.ones(799), select="i", select_range=(0, count - 1)
    )


def graded_selection(count: int) -> Call:
    """Here dqds finds all the values quickly, so the cost lies between this case and the last."""
    d = 0.8 ** np.arange(800)
    return partial(eigkit.svd_bidiagonal, d, d[1:], select="i", select_range=(0, count - 1))


def localized(n: int) -> Call:
    return partial(eigkit.svd_bidiagonal, np.linspace(2, 1, n), np.full(n - 1, 1e-9))


def ring(n: int) -> Call:
    pattern = np.eye(n) + np.eye(n, k=-1) + np.eye(n, k=1 - n)
    return partial(eigkit.eigh, gallery.random_symmetric(n) * pattern)


def ring_vectors(count: int) -> Call:
    d, e = np.random.default_rng(0).uniform(1, 1.01, (2, 2000))
    return partial(eigkit.eigh_periodic, d, e, select="i", select_range=(0, count - 1))


def full_values(n: int) -> Call:
    return partial(eigkit.eigvalsh, gallery.random_symmetric(n))


def full_pairs(n: int) -> Call:
    return partial(eigkit.eigh, gallery.random_symmetric(n))


def pairs_of_400(count: int) -> Call:
    return partial(
        eigkit.linalg.eigh, gallery.random_symmetric(400), subset_by_index=(0, count - 1)
    )


def pairs_of_1500(count: int) -> Call:
    return partial(
        eigkit.linalg.eigh, gallery.random_symmetric(1500), subset_by_index=(0, count - 1)
    )


def rod_modes(n: int) -> Call:
    return partial(eigkit.linalg.eigh, stencil(n, 2, -1), stencil(n, 4, 1), subset_by_index=(0, 9))


def lumped_rod(n: int) -> Call:
    return partial(eigkit.linalg.eigh, stencil(n, 2, -1).toarray(), 6 * np.eye(n))


def consistent_rod(n: int) -> Call:
    return partial(eigkit.linalg.eigh, stencil(n, 2, -1).toarray(), stencil(n, 4, 1).toarray())


def time_with(call: Call, budget: float = 0.02, **changes: float) -> float:
    before = dict(costs.TABLE)
    costs.change(**changes)
    try:
        return seconds(call, budget, pause=0)
    finally:
        costs.change(**before)


def compare(
    name: str, problem: Callable[[int], Call], sizes: Sequence[int], high: float = NEVER
) -> None:
    for size in sizes:
        times = [time_with(problem(size), **{name: value}) for value in (0, high)]
        cells = (*map(format_time, times), f"{times[0] / times[1]:.2f}")
        row(f"`{name}` = {costs.TABLE[name]:g}", problem.__name__, size, *cells)


def main() -> None:
    columns = "cost", "problem", "size", "cost at 0", "cost high", "ratio"
    heading("Rings", *columns)
    compare("largest_chased_ring", ring, (11, 16, 22))
    compare("ring_vector_in_vectors", ring_vectors, (175, 250, 350))

    heading("Full matrices", *columns)
    compare("largest_unblocked", full_values, (600, 900, 1200))
    compare("least_two_stage", full_values, (1000, 1400, 2000))
    compare("most_two_stage_share", pairs_of_1500, (75, 150, 300))
    compare("least_merged_share", pairs_of_400, (80, 160, 320))
    compare("order_in_blocks", full_pairs, (400,))

    heading("Bands", *columns)
    compare("band_isolation", rod_modes, (2000, 20_000))
    compare("least_scaled_pencil", lumped_rod, (45, 64, 90))
    compare("least_factored_pencil", consistent_rod, (210, 300, 420))

    heading("Secular and bidiagonal solvers", *columns)
    with eigkit.set_workers(1):
        compare("least_multipole_poles", rank_one, (300, 400, 800))
        compare("root_estimate_in_terms", rank_one, (30, 60, 120))
        compare("golub_kahan_row_in_passes", ones, (12, 24, 48), high=1000)
        compare("least_bidiagonal_cluster", cluster, (2, 4, 8))
        compare("singular_selection_in_values", selection, (133, 266, 533))
        compare("singular_selection_in_values", graded_selection, (133, 266, 533))
        compare("least_localized_singular", localized, (16, 32, 64))
