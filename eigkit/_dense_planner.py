"""How `eigh` and `eigvalsh` choose a solver, and the routes that they choose among.

`Facts` classifies the matrices, which decides the accuracy. `plan` takes the cheapest route that
the facts allow, which decides only the time. A route is a function that takes the facts and a
selection, gives the solution, and reports its methods to the trace.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from . import _structure as structure
from ._band_planner import select_from_bands, takes_factorizations
from ._cython.bindings import reduction as compiled
from ._cython.bindings import stacks
from ._cython.planner.costs import TABLE as COSTS
from ._cython.runtime.trace import report
from ._periodic import any_graded, eigh_periodic
from ._rank_one import eigh_arrowhead
from ._reduction import Solution, solve_band, solve_full, solve_tridiagonal
from ._selection import Selection, as_options, select_from
from ._stacks import solve_in_lanes
from ._structure import Pattern

_TINY_ORDER = 8


class Facts:
    """What is known about a flat batch of finite matrices, or about one sparse matrix.

    `given` holds them in its lower triangles or its upper ones, and `matrix` in its lower ones.
    A sparse one is a tridiagonal, a ring or an arrowhead.
    """

    def __init__(self, given: Any, lower: bool, matrix: Any, pattern: Pattern) -> None:
        self.given, self.lower, self.matrix = given, lower, matrix
        self.pattern = pattern
        self.n: int = matrix.shape[-1]
        self.count = len(matrix) if matrix.ndim == 3 else 1


Route: TypeAlias = Callable[[Facts, Selection, bool], Solution]


def plan(facts: Facts, selection: Selection, vectors: bool) -> Route:
    """The cheapest route that keeps the promise for such matrices."""
    n, kind = facts.n, facts.pattern.kind
    # The lanes give every pair, which is too much for a subset of one matrix that is not tiny.
    is_lone_subset = selection.kind != "all" and facts.count == 1 and n > _TINY_ORDER
    if not is_lone_subset and _belongs_in_lanes(facts):
        return _in_lanes
    if kind == "tridiagonal" and selection.kind == "value":
        return _as_tridiagonal  # The band solver would find every eigenvalue first.
    if kind == "arrowhead":
        return _as_arrowhead
    if kind == "ring":
        is_long = n > COSTS["largest_chased_ring"]
        if is_long or selection.kind != "all" or any_graded(*structure.ring_entries(facts.matrix)):
            return _as_ring
        return _as_band
    if kind == "band" and _is_selection_from_narrow_band(facts, selection):
        return _by_factorizations
    return _as_full if structure.is_wide(facts.pattern, n) or _needs_sorting(facts) else _as_band


def solve(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    is_full = facts.pattern.kind == "band" and facts.pattern.width == facts.n - 1
    report("finding", "full" if is_full else facts.pattern.kind, facts.count, "matrices")
    return plan(facts, selection, vectors)(facts, selection, vectors)


def _as_solution(result: Any, facts: Facts) -> Solution:
    """Convert what a public solver gives."""
    w, v = result if isinstance(result, tuple) else (result, None)
    shape = (facts.count, w.shape[-1])
    return w.reshape(shape), None if v is None else v.swapaxes(-1, -2).reshape(*shape, facts.n)


def _belongs_in_lanes(facts: Facts) -> bool:
    """Whether the matrices are small, and have no structure but what all of their order have."""
    if facts.n > stacks.LARGEST_ORDER or not isinstance(facts.given, np.ndarray):
        return False
    return not stacks.share_structure(
        facts.given if facts.count > 1 else facts.given[0], facts.lower
    )


def _needs_sorting(facts: Facts) -> bool:
    """Whether a band that is stored whole is in mixed units, whose digits bulge chasing loses."""
    if facts.pattern.kind != "band" or not isinstance(facts.matrix, np.ndarray):
        return False
    return structure.has_mixed_units(facts.matrix.diagonal(axis1=1, axis2=2).real)


def _is_selection_from_narrow_band(facts: Facts, selection: Selection) -> bool:
    """A small dense matrix is not taken for a band, whatever its zeros."""
    n, width = facts.n, facts.pattern.width
    return n > stacks.LARGEST_ORDER and takes_factorizations(selection, n, width, False)


def _by_factorizations(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    band = structure.band_entries(facts.matrix, facts.pattern.width)
    return select_from_bands(band, selection, vectors)


def _in_lanes(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    solution = solve_in_lanes(facts.given, facts.lower, vectors, as_rows=True)
    assert solution is not None
    return select_from(*solution, selection)


def _as_tridiagonal(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    d, e = np.atleast_2d(*structure.tridiagonal_entries(facts.matrix))
    return solve_tridiagonal(d, e, selection, vectors)


def _as_arrowhead(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    entries = structure.arrowhead_entries(facts.matrix, facts.pattern.tip)
    w, v = _as_solution(eigh_arrowhead(*entries, **as_options(selection, vectors)), facts)
    if v is not None and facts.pattern.tip == 0:
        v = np.roll(v, 1, axis=2)
        compiled.fix_signs(v)
    return w, v


def _as_ring(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    entries = structure.ring_entries(facts.matrix)
    return _as_solution(eigh_periodic(*entries, **as_options(selection, vectors)), facts)


def _as_band(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    width = facts.pattern.width
    if not isinstance(facts.matrix, np.ndarray):
        band = structure.band_entries(facts.matrix, width)[None]
        return solve_band(band, compiled.LOWER_BAND, width, selection, vectors)
    return solve_band(facts.matrix, compiled.SQUARE, width, selection, vectors)


def _as_full(facts: Facts, selection: Selection, vectors: bool) -> Solution:
    return solve_full(facts.matrix, selection, vectors)
