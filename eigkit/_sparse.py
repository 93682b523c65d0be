"""The entries of sparse matrices, and the numbering that gathers them in a narrow band."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.linalg import LinAlgError

from ._arrays import Array, allocate, is_finite, working_dtype
from ._cython.bindings.reduction import fix_signs
from ._cython.runtime.trace import report
from ._reduction import Solution


class Entries(NamedTuple):
    """The nonzero entries in the lower triangle of a Hermitian matrix, each of them once."""

    n: int
    rows: Array
    columns: Array
    values: Array

    @property
    def width(self) -> int:
        return int((self.rows - self.columns).max(initial=0))


def refuse_entry(index: tuple[Any, ...], value: object, name: str = "a") -> NoReturn:
    place = ", ".join(map(str, index))
    raise LinAlgError(f"{name} must not contain infs or NaNs, but {name}[{place}] is {value}")


def lower_entries(name: str, given: Any, lower: bool) -> Entries:
    """Read one triangle of a sparse matrix, or of a dense one, and check that it is finite."""
    if getattr(given, "format", None) not in ("csr", "csc") or not given.has_canonical_format:
        if isinstance(given, np.ndarray):
            given = given.astype(working_dtype(given), copy=False)
        given = sys.modules["scipy.sparse"].csr_array(given, copy=True)
        given.sum_duplicates()
    n, stored = given.shape[0], given.indptr[-1]
    major, minor = np.repeat(np.arange(n), np.diff(given.indptr)), given.indices[:stored]
    rows, columns = (major, minor) if (given.format == "csr") == bool(lower) else (minor, major)
    kept = np.flatnonzero((rows >= columns) & (given.data[:stored] != 0))
    rows, columns = rows[kept].astype(np.intp), columns[kept].astype(np.intp)
    values = given.data[kept].astype(working_dtype(given), copy=False)
    if not is_finite(values):
        k = np.argmin(np.isfinite(values))
        refuse_entry((rows[k], columns[k])[:: 1 if lower else -1], values[k], name)
    return Entries(n, rows, columns, values if lower else values.conj())


def as_csr(a: Entries) -> Any:
    return sys.modules["scipy.sparse"].csr_array((a.values, (a.rows, a.columns)), (a.n, a.n))


def advice_for(width: int) -> str:
    return f"the entries lie in no narrow band (width {width}); see scipy.sparse.linalg.eigsh"


def as_band(a: Entries) -> Array:
    """Lower band storage, as a batch of one, if there is room for a solver's copies too."""
    width = a.width
    allocate("the band", (3, width + 1, a.n), advice_for(width), a.values.dtype, cleared=False)
    band = np.zeros((1, width + 1, a.n), a.values.dtype)
    band.ravel()[(a.rows - a.columns) * a.n + a.columns] = a.values
    return band


def _renumber(a: Entries, places: Array) -> Entries:
    rows, columns = places[a.rows], places[a.columns]
    values = np.where(rows < columns, a.values.conj(), a.values)
    return Entries(a.n, np.maximum(rows, columns), np.minimum(rows, columns), values)


def narrowed(matrices: Sequence[Entries]) -> tuple[Sequence[Entries], Array | None]:
    """The matrices in one numbering that narrows their band, and the new place of each row.

    Without such a numbering they are returned as they are. A band that is mostly full has none
    that is worth the search.
    """
    n, width = matrices[0].n, max(a.width for a in matrices)
    if width <= 1 or any(4 * len(a.rows) > 3 * (n - width / 2) * (width + 1) for a in matrices):
        return matrices, None
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    rows = np.concatenate([x for a in matrices for x in (a.rows, a.columns)])
    columns = np.concatenate([x for a in matrices for x in (a.columns, a.rows)])
    graph = as_csr(Entries(n, rows, columns, np.ones(len(rows), bool)))
    places = np.empty(n, np.intp)
    places[reverse_cuthill_mckee(graph, symmetric_mode=True)] = np.arange(n)
    renumbered = [_renumber(a, places) for a in matrices]
    if max(a.width for a in renumbered) >= width:
        return matrices, None
    return renumbered, places


def in_given_order(solution: Solution, places: Array | None, is_pencil: bool) -> Solution:
    """Undo the numbering of `narrowed` in the vectors."""
    w, v = solution
    if places is None:
        return w, v
    report("method", "reverse Cuthill-McKee ordering", len(places), "rows")
    if v is not None:
        for vector in v[0]:
            vector[:] = vector[places]
        fix_signs(v, is_pencil)
    return w, v
