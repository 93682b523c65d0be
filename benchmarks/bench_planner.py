"""What each route of the symmetric solver saves, and whether its costs stand at the crossovers.

Each row changes one cost, and times the cases whose trace that changes. A ratio below 1 for the
cost halved or doubled says that the table is wrong for this machine.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from bench_crossovers import time_with
from timing import Call, heading, row

import eigkit
from eigkit import gallery
from eigkit._cython.planner import costs
from eigkit._cython.runtime.trace import Listener

NEVER = 1e18
FAMILIES = "legendre goe random_tridiagonal double_well wilkinson glued_wilkinson graded"
ORDERS = (10, 21, 42, 105, 231, 441, 903, 1806)
# Each cost has the value that switches its route off, if there is one.
TABLES: dict[str, dict[str, float | None]] = {
    "Estimates": {
        "most_counted_per_lane": 0,
        "deflation_favours_merges": 1,
        "vectors_favour_merges": 1,
        "largest_in_lanes": 0,
        "least_for_gershgorin": NEVER,
    },
    "Refinement": {
        "small_eigenvalue": 0,
        "likely_size": None,
        "bearable_size": None,
        "least_stationary_rows": NEVER,
        "least_group_in_limbs": None,
        "group_in_distances": None,
    },
    "Localized vectors": {
        "least_very_localized": NEVER,
        "least_localized_values": NEVER,
        "least_localized_pairs": NEVER,
        "short_decay": None,
        "very_short_decay": None,
        "least_jump": NEVER,
        "selection_in_eigenvalues": None,
        "least_restarted": NEVER,
        "least_for_pieces": NEVER,
        "most_overlap": None,
        "piece_in_overlaps": None,
        "overlap_orders": None,
    },
    "Vectors": {
        "separated_component_ns": None,
        "clustered_component_ns": 0,
        "clustered_vector_ns": None,
        "merged_entry_ns": None,
        "least_recurrence_rows": NEVER,
        "least_for_representation": NEVER,
        "most_support_share": 0,
        "most_reached_share": 0,
        "most_rayleigh_steps": None,
    },
}


def cases() -> Iterator[tuple[str, Call]]:
    for n in ORDERS:
        matrices = {name: getattr(gallery, name)(n) for name in FAMILIES.split()}
        matrices["narrow"] = np.ones(n), np.full(n - 1, 1e-15)
        matrices["alloy"] = np.random.default_rng(0).choice([0, 1e4], n), np.ones(n - 1)
        matrices["scattered"] = gallery.graded(n)[0], gallery.graded(n, rng=1)[0][1:]
        for name, (d, e) in matrices.items():
            solve = partial(eigkit.eigh_tridiagonal, d, e)
            yield f"{name} {n}, values", partial(solve, True)
            yield f"{name} {n}, pairs", solve
            yield f"{name} {n}, top pairs", partial(solve, False, "i", (n - n // 10, n - 1))


def trace_with(call: Call, **changes: float) -> list[tuple[str, int]]:
    with Listener() as listener:
        time_with(call, budget=0, **changes)
    return [(name, count) for _, name, count, _, _ in listener.totals()]


def slowdown(traces: dict[str, list[tuple[str, int]]], name: str, value: float | None) -> str:
    if value is None:
        return ""
    ratios = {
        case: time_with(call, **{name: value}) / time_with(call)
        for case, call in cases()
        if sorted(trace_with(call, **{name: value})) != sorted(traces[case])
    }
    if not ratios:
        return "no case"
    worst, mean = max(ratios, key=ratios.__getitem__), np.exp(np.log([*ratios.values()]).mean())
    return f"{mean:.2f} on {len(ratios)}; {ratios[worst]:.2f} for {worst}"


def main() -> None:
    with eigkit.set_workers(1):
        traces = {case: trace_with(call) for case, call in cases()}
        for title, switches in TABLES.items():
            heading(title, "cost", "route off", "cost halved", "cost doubled")
            for name, off in switches.items():
                value = costs.TABLE[name]
                cells = (slowdown(traces, name, x) for x in (off, value / 2, value * 2))
                row(f"`{name}` = {value:g}", *cells)
