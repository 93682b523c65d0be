"""Both sides of each cost that chooses a route in the secular and bidiagonal solvers.

A cost is right if the ratio of the two times crosses 1 near the size at which the route changes.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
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
    heading("Crossovers", "cost", "problem", "size", "cost at 0", "cost high", "ratio")
    with eigkit.set_workers(1):
        compare("least_multipole_poles", rank_one, (300, 400, 800))
        compare("root_estimate_in_terms", rank_one, (30, 60, 120))
        compare("golub_kahan_row_in_passes", ones, (12, 24, 48), high=1000)
        compare("least_bidiagonal_cluster", cluster, (2, 4, 8))
        compare("singular_selection_in_values", selection, (133, 266, 533))
        compare("singular_selection_in_values", graded_selection, (133, 266, 533))
        compare("least_localized_singular", localized, (16, 32, 64))
