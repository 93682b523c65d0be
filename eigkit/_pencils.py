"""Definite pencils: the eigenproblems of a Hermitian `a` with a positive definite `b`.

`kind` is LAPACK's type: 1 for a x = w b x, 2 for a b x = w x, and 3 for b a x = w x.
"""

from typing import Any

import numpy as np

from . import _sparse
from ._arrays import Array, allocate, is_finite, working_dtype
from ._band_pencils import solve_band_pencil
from ._band_planner import takes_factorizations
from ._cython.bindings.reduction import SQUARE, survey
from ._cython.bindings.stacks import LARGEST_ORDER
from ._cython.planner.costs import TABLE as COSTS
from ._cython.runtime.trace import report
from ._dense import is_sparse, refuse_nonfinite
from ._reduction import Solution, solve_pencil
from ._selection import Selection
from ._structure import Pattern, band_entries, is_wide

_DOUBLES = (np.dtype(np.float64), np.dtype(np.complex128))


def is_plain(a: Any, b: Any) -> bool:
    """Whether this is one finite pencil in doubles, which needs no other check or conversion."""
    return (
        type(a) is type(b) is np.ndarray
        and a.ndim == 2
        and a.shape == b.shape == a.shape[::-1] != (0, 0)
        and a.dtype == b.dtype in _DOUBLES
        and a.flags.aligned
        and b.flags.aligned
        and is_finite(a)
        and is_finite(b)
    )


def _is_banded(n: int, widths: list[int], selection: Selection) -> bool:
    """Whether a pencil with these widths of a and b is solved as a band."""
    if takes_factorizations(selection, n, max(widths), True):
        return True
    shortest = COSTS["least_factored_pencil" if widths[1] else "least_scaled_pencil"]
    return n >= shortest and not is_wide(Pattern("band", max(widths)), n)


def solve_flat_batch(
    a: Array, b: Array, kind: int, selection: Selection, vectors: bool
) -> Solution:
    """For finite lower triangles in one of the two dtypes of doubles."""
    n = a.shape[-1]
    if kind == 1 and n > LARGEST_ORDER and not (a[0, -1, 0] or b[0, -1, 0]):
        widths = [survey(x, SQUARE)[0][0] for x in (a, b)]
        if _is_banded(n, widths, selection):
            bands = band_entries(a, widths[0]), band_entries(b, widths[1])
            return solve_band_pencil(*bands, selection, vectors)
    report("finding", "definite pencil", len(a), "pencils")
    return solve_pencil(a, b, kind, selection, vectors)


def _lower_triangles(name: str, given: Array, lower: bool, dtype: type) -> Array:
    """A flat batch that holds the matrices in its lower triangles, which are finite."""
    n = given.shape[-1]
    stack: Array = given.astype(dtype, copy=not given.flags.aligned).reshape(-1, n, n)
    if not lower:
        stack = stack.swapaxes(1, 2).conj()
    if not survey(stack, SQUARE)[1]:
        refuse_nonfinite(given, lower, name)
    return stack


def solve_dense_pencil(
    a: Array, b: Array, kind: int, lower: bool, selection: Selection, vectors: bool
) -> Solution:
    """For matrices of one order, whose batch dimensions broadcast."""
    if a.shape != b.shape:
        a, b = np.broadcast_arrays(a, b)
    dtype = working_dtype(a, b)
    a, b = _lower_triangles("a", a, lower, dtype), _lower_triangles("b", b, lower, dtype)
    return solve_flat_batch(a, b, kind, selection, vectors)


def solve_sparse_pencil(
    a: Any, b: Any, kind: int, lower: bool, selection: Selection, vectors: bool
) -> Solution:
    """The same if `a` or `b` is sparse. What is no band is made dense, if that fits in memory."""
    given, dtype, advice = (a, b), working_dtype(a, b), "see scipy.sparse.linalg.eigsh"
    if kind == 1 and a.ndim == b.ndim == 2:
        entries, places = _sparse.narrowed(
            [_sparse.lower_entries("a", a, lower), _sparse.lower_entries("b", b, lower)]
        )
        widths = [x.width for x in entries]
        if _is_banded(a.shape[0], widths, selection):
            bands = _sparse.as_band(entries[0]), _sparse.as_band(entries[1])
            solution = solve_band_pencil(*bands, selection, vectors)
            return _sparse.in_given_order(solution, places, True)
        advice = _sparse.advice_for(max(widths))
    sparse = [k for k in range(2) if is_sparse(given[k])]
    shape = (len(sparse), *a.shape[-2:])
    dense = [a, b]
    for k, copy in zip(sparse, allocate("a dense pencil", shape, advice, dtype), strict=True):
        dense[k] = given[k].astype(dtype).toarray(out=copy)
    return solve_dense_pencil(dense[0], dense[1], kind, lower, selection, vectors)
