"""A few eigenpairs of one Hermitian band or banded pencil, in time linear in its order."""

import math
from bisect import bisect_right
from typing import NoReturn

import numpy as np
from numpy.linalg import LinAlgError

from ._arrays import Array, allocate
from ._cython.bindings import bands as compiled
from ._cython.bindings.reduction import fix_signs
from ._cython.runtime.trace import report
from ._reduction import Solution
from ._selection import Selection, select_from

# This many needless eigenpairs cost less than a search that would spare them.
_FEW = 64
# Couplings that fall by more binary orders than this can exhaust the second half of double-double.
_STEEP_FALL = 40


class NotDefiniteError(LinAlgError):
    """This fault is the caller's, so no other route is tried."""


def workspace_bytes(n: int, width: int, is_complex: bool, count: int) -> int:
    """The least memory for `count` pairs: the bands, one thread's factors, and the vectors."""
    rows, width = (2 * n, 2 * width + 1) if is_complex else (n, width)
    return 8 * rows * (2 * (width + 1) + compiled.LANES * (2 * width + 5) + count)


def _refuse_b() -> NoReturn:
    raise NotDefiniteError("b is not positive definite, or is singular to working precision")


def _indices_between(a: Array, b: Array | None, low: float, high: float) -> tuple[int, int]:
    """A range of indices that includes those of the eigenvalues in (low, high], and few others.

    Counts cannot tell on which side of an end a flat band at that end lies. Single values can.
    """

    def value_of(index: int) -> float:
        w = np.empty(1)
        compiled.eigenpairs(a, b, index, w, None)
        return float(w[0])

    def narrowed(index: int, end: float) -> int:
        first, stop = compiled.indices_covering(a, b, end, end) or _refuse_b()
        if stop - first <= _FEW or np.isinf(end):
            return index
        return bisect_right(range(stop), end, first, key=value_of)

    first, stop = compiled.indices_covering(a, b, low, high) or _refuse_b()
    if stop - first > _FEW:
        first, stop = narrowed(first, low), narrowed(stop, high)
    return first, max(first, stop)


def _falls_steeply(a: Array, b: Array | None) -> bool:
    """Whether the couplings, over the masses, are far larger in the first rows than in the last."""
    width, n = len(a) - 1, a.shape[1]
    if width < 2 or n < 2 * width:
        return False

    def exponent(first: int) -> int:
        entries = a[1:, first : first + width]
        coupling = np.maximum(abs(entries.real), abs(entries.imag)).max()
        mass = 1 if b is None else b[0, first].real
        return math.frexp(coupling)[1] - math.frexp(mass)[1]

    return exponent(0) - exponent(n - 2 * width) > _STEEP_FALL


def _reversed(band: Array) -> Array:
    """The band of the matrix with its rows and columns in reverse order."""
    result, n = np.zeros_like(band), band.shape[1]
    for k in range(min(len(band), n)):
        result[k, : n - k] = band[k, : n - k][::-1].conj()
    return result


def select_from_band(a: Array, b: Array | None, selection: Selection, vectors: bool) -> Solution:
    """For finite float64 or complex128 matrices in lower band storage, as a batch of one.

    There is no pivoting. At the shift of a small eigenvalue, a singular leading block of large rows
    makes the factors grow until their errors swamp the small rows. So those are eliminated first.
    """
    if not _falls_steeply(a, b):
        return _select(a, b, selection, vectors)
    report("method", "elimination from the small end", 1, "matrices")
    w, v = _select(_reversed(a), None if b is None else _reversed(b), selection, vectors)
    if v is not None:
        v = v[..., ::-1].copy()
        fix_signs(v, is_pencil=b is not None)
    return w, v


def _select(a: Array, b: Array | None, selection: Selection, vectors: bool) -> Solution:
    a, b = np.require(a, requirements="A"), b if b is None else np.require(b, requirements="A")
    n, width = a.shape[1], min(max(len(a), 1 if b is None else len(b)), a.shape[1]) - 1
    dtype = a.dtype if b is None else np.result_type(a, b)
    first, stop = selection.first, selection.stop
    if selection.kind == "value":
        first, stop = _indices_between(a, b, selection.low, selection.high)
    advice = f"the band has width {width}; see scipy.sparse.linalg.eigsh"
    needed = workspace_bytes(n, width, dtype.kind == "c", stop - first)
    allocate("the factors of the band", (needed,), advice, np.uint8, cleared=False)
    w, v = np.empty((1, stop - first)), None
    if vectors:
        v = allocate(
            "the eigenvectors", (1, stop - first, n), "ask for fewer", dtype, cleared=False
        )
    if stop > first and not compiled.eigenpairs(a, b, first, w[0], v):
        _refuse_b()
    return select_from(w, v, selection) if selection.kind == "value" else (w, v)
