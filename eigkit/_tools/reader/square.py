"""A whole square matrix, dense or sparse, and the entry that keeps it from having a structure."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from ... import _structure
from .common import Matrix, ReadError

# What to call the place of the entry in a row and a column, which count from 0.
Place: TypeAlias = Callable[[int, int], str]


def entry(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def _most_special(matrix: Any, pattern: _structure.Pattern, is_hermitian: bool) -> str:
    if pattern.kind == "tridiagonal" and not is_hermitian:
        has_both = matrix.diagonal(1).any() and matrix.diagonal(-1).any()
        return "nonsymmetric" if has_both else "bidiagonal"
    if pattern.kind != "tridiagonal" and matrix.shape[0] == 3:
        return "periodic" if matrix.dtype.kind == "c" else "3x3"
    return {"ring": "periodic", "band": "tridiagonal"}.get(pattern.kind, pattern.kind)


def from_square(square: Any, wanted: str | None, place: Place = entry) -> Matrix:
    """The matrix as the `wanted` structure, or as the most special one that it has."""

    def refuse_any(mask: Any, entries: Any, fault: str) -> None:
        if mask.any():
            first = np.argmax(mask)
            raise ReadError(f"{place(int(entries.row[first]), int(entries.col[first]))}: {fault}")

    if wanted == "rank-one":
        raise ReadError("a whole matrix does not determine d and z; give them as two columns")
    matrix = scipy.sparse.csr_array(square)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries, n = matrix.tocoo(), matrix.shape[0]
    refuse_any(~np.isfinite(entries.data), entries, "the entry is missing or not finite")
    rows, columns = entries.row, entries.col
    pattern = _structure.pattern_of_entries(rows, columns, n)
    unequal = scipy.sparse.coo_array(matrix != matrix.conj().T)
    structure = wanted or _most_special(matrix, pattern, not unequal.nnz)

    dl, d, du = (matrix.diagonal(k) for k in (-1, 0, 1))
    outside, shape = _structure.outside_band(rows, columns), "the three diagonals"
    parts: dict[str, Any] = {"dl": dl, "d": d, "du": du}
    if structure == "3x3":
        if n != 3:
            raise ReadError(f"the matrix is {n}×{n}, not 3×3")
        outside, parts = np.zeros(0, bool), {"a": matrix.toarray()}
    elif structure == "arrowhead":
        tip = n - 1 if n < 3 or _structure.outside_arrowhead(rows, columns, 0).any() else 0
        outside, shape = _structure.outside_arrowhead(rows, columns, tip), "the arrowhead"
        shaft, z, alpha = _structure.arrowhead_entries(matrix, tip)
        parts = {"d": shaft, "z": z, "alpha": alpha}
    elif structure == "periodic":
        outside, shape = outside & _structure.outside_ring(rows, columns, n), "the ring"
        e = _structure.ring_entries(matrix)[1] if n > 2 else np.append(du, du.dtype.type(0))
        parts = {"d": d.real, "e": e}
    elif structure == "bidiagonal":
        refuse_any((rows == columns + 1) & du.any(), entries, "a bidiagonal has one off-diagonal")
        parts = {"d": d, "e": dl + du}
    elif structure == "tridiagonal":
        parts = {"d": d.real, "e": du}
    others = "" if wanted else ", and the matrix is not a ring or an arrowhead"
    refuse_any(outside, entries, f"the entry is outside {shape}{others}")
    if structure not in ("bidiagonal", "nonsymmetric"):
        fault = f"the entry differs from its mirror image, but {structure} means symmetric"
        refuse_any(unequal.data, unequal, fault)
    return Matrix(structure, parts, "a square matrix")
