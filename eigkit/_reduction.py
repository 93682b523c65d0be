"""Hermitian bands and full matrices, solved through their tridiagonal forms.

Every function takes a flat batch of finite float64 or complex128 matrices, and gives the
eigenvalues and, if they are wanted, the eigenvectors as rows.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.linalg import LinAlgError

from . import _tridiagonal
from ._arrays import Array, allocate
from ._cython.bindings import reduction as compiled
from ._selection import Selection, locate_in

Solution: TypeAlias = tuple[Array, Array | None]

# A band's reflectors may always take this many numbers.
_FREE_REFLECTORS = 1 << 22


def solve_tridiagonal(d: Array, e: Array, selection: Selection, vectors: bool) -> Solution:
    """For d and e with any strides."""
    d, e = np.ascontiguousarray(d), np.ascontiguousarray(e)
    return _tridiagonal.solve(d, e, selection, vectors, None)


def graded_order(a: Array) -> Array | None:
    """The rows of each lower triangle by descending size, or None if no matrix is graded."""
    size, n, _ = a.shape
    order = np.empty((size, n), np.intp)
    return order if compiled.order_rows(a, order, np.empty(2 * n)) else None


def reorder(a: Array, order: Array) -> Array:
    """Lower triangles with their rows and columns in that order."""
    columns = allocate("a copy of a", a.shape, "solve a batch in parts", a.dtype)
    compiled.copy_columns(a, order, columns)
    return columns.swapaxes(1, 2)


def solve_full(a: Array) -> Solution:
    """All the eigenpairs of lower triangles at a safe scale."""
    size, n, _ = a.shape
    columns = allocate("a copy of a", a.shape, "solve a batch in parts", a.dtype, cleared=False)
    columns[...] = a.swapaxes(1, 2)
    tau, e = np.empty((size, n), a.dtype), np.empty((size, n - 1))
    compiled.reduce(columns, tau, e)
    w, v = solve_tridiagonal(columns.diagonal(0, 1, 2).real, e, Selection("all", 0, n), True)
    v = np.asarray(v, a.dtype)
    compiled.undo_reduction(columns, tau, v)
    compiled.fix_signs(v)
    return w, v


def solve_pencil(a: Array, b: Array, kind: int, selection: Selection, vectors: bool) -> Solution:
    """For lower triangles of one dtype: a x = w b x, a b x = w x or b a x = w x, by `kind`."""
    from scipy import linalg

    reduce = "hegst" if a.dtype.kind == "c" else "sygst"
    factorize, standardize = linalg.get_lapack_funcs(("potrf", reduce), (a,))
    factors = allocate("the factors of b", a.shape, "solve a batch in parts", a.dtype)
    reduced = allocate("a copy of a", a.shape, "solve a batch in parts", a.dtype)
    for k in range(len(a)):
        factors[k], info = factorize(b[k], lower=True)
        if info:
            raise LinAlgError(
                f"The leading minor of order {info} of B is not positive definite. The "
                "factorization of B could not be completed and no eigenvalues or eigenvectors "
                "were computed."
            )
        reduced[k] = standardize(a[k], factors[k], itype=kind, lower=True)[0]
    if not compiled.survey(reduced, compiled.SQUARE)[1]:
        raise LinAlgError("the eigenvalues of a and b overflow; scale one of them")
    w, v = solve_band(reduced, compiled.SQUARE, a.shape[2] - 1, selection, vectors)
    if v is not None and v.size:
        for rows, factor in zip(v, factors, strict=True):
            if kind == 3:
                rows[...] = rows @ factor.T
            else:
                rows[...] = linalg.solve_triangular(factor, rows.T, "C", lower=True).T
        compiled.fix_signs(v)
    return w, v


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
