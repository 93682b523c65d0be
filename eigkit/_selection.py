"""Selections of eigenvalues, and the two ways in which SciPy's arguments give them."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from ._arrays import Array

Kind: TypeAlias = Literal["all", "value", "index"]

_KINDS: dict[str | int, Kind] = {
    **dict.fromkeys(("a", "all", 0), "all"),
    **dict.fromkeys(("v", "value", 1), "value"),
    **dict.fromkeys(("i", "index", 2), "index"),
}
_LARGEST_SINGLE = float(np.finfo(np.float32).max)


class Selection(NamedTuple):
    """Eigenvalues number `first` to `stop - 1`; for the kind "value", those in (low, high]."""

    kind: Kind
    first: int
    stop: int
    low: float = -np.inf
    high: float = np.inf


def parse_selection(select: str | int, select_range: ArrayLike | None, n: int) -> Selection:
    """Check a selection among `n` eigenvalues, with SciPy's exception types."""
    try:
        kind = _KINDS[select.lower() if isinstance(select, str) else select]
    except (KeyError, TypeError) as error:
        message = f"invalid argument for select: {select!r}; use 'a', 'v' or 'i'"
        raise (TypeError if isinstance(error, TypeError) else ValueError)(message) from None
    if kind == "all":
        return Selection(kind, 0, n)

    ends = np.asarray(select_range)
    if ends.shape == (2,) and (ends.dtype.kind not in "biufO" or None in ends.tolist()):
        raise TypeError(f"select_range must hold real numbers, but is {select_range!r}")
    if ends.shape != (2,) or ends[1] < ends[0]:
        raise ValueError(
            f"select_range must be a pair in nondecreasing order, but is {select_range!r}"
        )
    if kind == "value":
        low, high = float(ends[0]), float(ends[1])
        if np.isnan(low) or np.isnan(high):
            raise LinAlgError(f"select_range must not contain NaN, but is {select_range!r}")
        return Selection(kind, 0, n, low, high)
    if ends.dtype.kind not in "iu":
        raise ValueError(f"with select='i', select_range must contain integers, not {ends.dtype}")
    first, last = int(ends[0]), int(ends[1])
    if first < 0 or last >= n:
        raise ValueError(f"select_range ({first}, {last}) is out of bounds for indices 0..{n - 1}")
    return Selection(kind, first, last + 1)


def parse_subset(by_index: Any, by_value: Any, n: int) -> Selection:
    """The same for `subset_by_index` and `subset_by_value`. As in SciPy, () is no subset."""
    if by_index is None and by_value is None:
        return Selection("all", 0, n)
    indices, values = _ends("subset_by_index", by_index), _ends("subset_by_value", by_value)
    if indices and values:
        raise ValueError(
            "Either index or value subset can be requested, "
            "but both subset_by_index and subset_by_value are given"
        )
    if values:
        low, high = values
        if not -math.inf <= low < high:
            raise ValueError(
                "Requested eigenvalue bounds are not valid: "
                f"subset_by_value must have low < high, but is ({low}, {high})"
            )
        return Selection("value", 0, n, float(low), float(high))
    first, last = map(int, indices) if indices else (0, n - 1)
    if not 0 <= first <= last < n:
        raise ValueError(
            "Requested eigenvalue indices are not valid: "
            f"subset_by_index must have 0 <= first <= last <= {n - 1}, but is ({first}, {last})"
        )
    return Selection("all" if last - first == n - 1 else "index", first, last + 1)


def _ends(name: str, subset: Any) -> tuple[Any, ...]:
    try:
        ends = () if subset is None else tuple(subset)
    except TypeError:
        raise TypeError(f"{name} must be a pair of numbers, but is {subset!r}") from None
    if len(ends) not in (0, 2):
        raise ValueError(f"{name} must be a pair of numbers, but is {subset!r}")
    return ends


def as_options(selection: Selection, vectors: bool) -> dict[str, Any]:
    """The keyword arguments that ask one of the public solvers for this selection."""
    kind, first, stop, low, high = selection
    ends = (low, high) if kind == "value" else (first, stop - 1)
    return {"eigvals_only": not vectors, "select": kind, "select_range": ends}


def require_nonempty(selection: Selection) -> None:
    """As SciPy's solvers do, refuse a range of values whose ends are equal."""
    if selection.low == selection.high:
        raise ValueError(
            f"illegal value in select_range: ({selection.low}, {selection.high}] is empty"
        )


def for_results(selection: Selection, single: bool) -> Selection:
    """The range of doubles that holds just those whose results lie in the given range.

    Results in single precision are rounded, and so are the ends, as in SciPy.
    """
    if not single or selection.kind != "value":
        return selection
    return selection._replace(low=_last_alike(selection.low), high=_last_alike(selection.high))


def _last_alike(x: float) -> float:
    """The largest double that rounds to the same float32 as x."""
    if not abs(x) < _LARGEST_SINGLE:
        return x
    with np.errstate(under="ignore", over="ignore"):
        rounded = np.float32(x)
        halfway = (float(rounded) + float(np.nextafter(rounded, np.float32(np.inf)))) / 2
        return halfway if np.float32(halfway) == rounded else math.nextafter(halfway, -np.inf)


def common_count(counts: Array) -> int:
    """The number of eigenvalues that a range of values selects from each matrix of a batch."""
    if counts.size == 0:
        return 0
    least, most = int(counts.min()), int(counts.max())
    if least != most:
        raise ValueError(
            f"the range of values holds from {least} to {most} eigenvalues of the matrices in the "
            "batch, but their results must have the same shape"
        )
    return least


def locate(
    selection: Selection, size: int, count_ends: Callable[[float, float, Array, Array], None]
) -> tuple[Array, int]:
    """The index of the first selected eigenvalue of each of `size` matrices, and how many.

    `count_ends(low, high, first, stop)` must store the numbers of eigenvalues up to each end.
    """
    first = np.full(size, selection.first, np.intp)
    if selection.kind != "value":
        return first, selection.stop - selection.first
    stop = np.empty_like(first)
    count_ends(selection.low, selection.high, first, stop)
    return first, common_count(np.maximum(stop - first, 0))


def locate_in(spectrum: Array, selection: Selection) -> tuple[Array, int, Array]:
    """The same from all the eigenvalues of a flat batch, and then those that are selected."""

    def count_ends(low: float, high: float, first: Array, stop: Array) -> None:
        # An eigenvalue that has overflowed to -inf is still above that end.
        first[:] = (spectrum <= low).sum(axis=1) if low > -np.inf else 0
        stop[:] = (spectrum <= high).sum(axis=1)

    first, count = locate(selection, len(spectrum), count_ends)
    return first, count, np.take_along_axis(spectrum, first[:, None] + np.arange(count), axis=1)


def select_from(w: Array, v: Array | None, selection: Selection) -> tuple[Array, Array | None]:
    """The selected part of all the eigenvalues of a flat batch, and of any vectors, as rows."""
    if selection.kind == "all":
        return w, v
    if selection.kind == "index":
        chosen = slice(selection.first, selection.stop)
        return w[:, chosen].copy(), None if v is None else v[:, chosen].copy()
    first, count, w = locate_in(w, selection)
    rows = first[:, None] + np.arange(count)
    return w, None if v is None else v[np.arange(len(v))[:, None], rows]
