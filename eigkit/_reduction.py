"""Hermitian bands and full matrices, solved through their tridiagonal forms.

Every function takes a flat batch of finite float64 or complex128 matrices, and gives the
eigenvalues and, if they are wanted, the eigenvectors as rows.
"""

import math
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.linalg import LinAlgError

from . import _tridiagonal
from ._arrays import Array, allocate
from ._cython.bindings import dense
from ._cython.bindings import reduction as compiled
from ._selection import Selection, common_count, locate_in

Solution: TypeAlias = tuple[Array, Array | None]

# A band's reflectors may always take this many numbers.
_FREE_REFLECTORS = 1 << 22
_STANDARD = 0  # As a kind of pencil, this has no b.


def solve_tridiagonal(d: Array, e: Array, selection: Selection, vectors: bool) -> Solution:
    """For d and e with any strides."""
    d, e = np.ascontiguousarray(d), np.ascontiguousarray(e)
    return _tridiagonal.solve(d, e, selection, vectors, None)


def solve_full(a: Array, selection: Selection, vectors: bool) -> Solution:
    """For lower triangles with any strides, at any scale."""
    return solve_pencil(a, a, _STANDARD, selection, vectors)


def solve_pencil(a: Array, b: Array, kind: int, selection: Selection, vectors: bool) -> Solution:
    """For lower triangles of one dtype: a x = w b x, a b x = w x or b a x = w x, by `kind`."""
    size, n, _ = a.shape
    # A range of values gets space for all the vectors, whose pages cost nothing until used.
    ends = (selection.low, selection.high) if selection.kind == "value" else None
    first, count = (0, n) if ends else (selection.first, selection.stop - selection.first)
    w, v = np.empty((size, count)), None
    if vectors:
        v = allocate("the eigenvectors", (size, count, n), "ask for fewer, or for none", a.dtype)
    if count == 0:
        return w, v
    outcomes = dense.solve(a, b, kind, first, ends, w, v)
    for _, fault in outcomes.tolist():
        if fault:
            refuse_pencil(fault)
    if ends is None:
        return w, v
    count = common_count(outcomes[:, 0])
    return w[:, :count].copy(), None if v is None else v[:, :count].copy()


def refuse_pencil(fault: int) -> NoReturn:
    if fault < 0:
        raise LinAlgError("the eigenvalues of a and b overflow; scale one of them")
    raise LinAlgError(
        f"The leading minor of order {fault} of B is not positive definite. The factorization of "
        "B could not be completed and no eigenvalues or eigenvectors were computed."
    )


def solve_band(a: Array, form: int, width: int, selection: Selection, vectors: bool) -> Solution:
    """For matrices in one of the compiled module's forms, with no entry past `width`."""
    if selection.kind == "all":
        return _solve_indices(a, form, width, None, a.shape[2], vectors)
    if selection.kind == "index":
        first = np.full(len(a), selection.first, np.intp)
        return _solve_indices(a, form, width, first, selection.stop - selection.first, vectors)

    # All the eigenvalues cost little beside the reduction, and tell which indices are meant.
    spectrum = _solve_indices(a, form, width, None, a.shape[2], False)[0]
    first, count, w = locate_in(spectrum, selection)
    return w, _solve_indices(a, form, width, first, count, True)[1] if vectors else None


def _solve_indices(
    a: Array, form: int, width: int, first: Array | None, count: int, vectors: bool
) -> Solution:
    size, _, n = a.shape
    w, v = np.empty((size, count)), None
    if vectors:
        v = allocate("the eigenvectors", (size, count, n), "ask for fewer, or for none", a.dtype)
    # The reflectors of a stage take n numbers a sweep. The last length makes them no larger than
    # the bands that are kept, which is the least memory in all.
    stage_length = max(count, _FREE_REFLECTORS // n, math.isqrt(n * (width + 4)))
    compiled.solve_bands(a, form, width, first, w, v, stage_length)
    return w, v
