"""Recognizing the structure of a whole square matrix, dense or sparse."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from ..._arrays import Array
from .common import Matrix, ReadError

# What to call the place of the entry in a row and a column, which count from 0.
Place: TypeAlias = Callable[[int, int], str]

_LAYOUT = "a square matrix"


def _entry(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def _refuse_any(mask: Array, entries: Any, place: Place, fault: str) -> None:
    if mask.any():
        first = np.argmax(mask)
        raise ReadError(f"{place(int(entries.row[first]), int(entries.col[first]))}: {fault}")


def _require_hermitian(matrix: Any, place: Place, structure: str) -> None:
    defect = scipy.sparse.coo_array(matrix != matrix.conj().T)
    fault = f"the entry differs from its mirror image, but the structure {structure} is symmetric"
    _refuse_any(defect.data, defect, place, fault)


def _banded(matrix: Any, wanted: str | None, place: Place) -> Matrix:
    dl, d, du = (matrix.diagonal(k) for k in (-1, 0, 1))
    is_bidiagonal = not (dl.any() and du.any())
    if wanted is None:
        is_hermitian = np.array_equal(dl, du.conj())
        wanted = (
            "tridiagonal" if is_hermitian else "bidiagonal" if is_bidiagonal else "nonsymmetric"
        )
    if wanted == "tridiagonal":
        _require_hermitian(matrix, place, wanted)
        return Matrix(wanted, {"d": d.real, "e": du}, _LAYOUT)
    if wanted == "nonsymmetric":
        return Matrix(wanted, {"dl": dl, "d": d, "du": du}, _LAYOUT)
    if not is_bidiagonal:
        row = int(np.flatnonzero(dl)[0]) + 1
        raise ReadError(f"{place(row, row - 1)}: a bidiagonal matrix has only one off-diagonal")
    return Matrix(wanted, {"d": d, "e": dl + du}, _LAYOUT)


def _arrowhead(matrix: Any, tip: int, place: Place) -> Matrix:
    _require_hermitian(matrix, place, "arrowhead")
    d, z = matrix.diagonal().real, matrix[:, [tip]].toarray()[:, 0]
    arguments = {"d": np.delete(d, tip), "z": np.delete(z, tip), "alpha": d[tip]}
    return Matrix("arrowhead", arguments, _LAYOUT)


def from_square(square: Any, wanted: str | None, place: Place = _entry) -> Matrix:
    """The matrix as the `wanted` structure, or as the most special one that it has."""
    if wanted == "rank-one":
        raise ReadError("a whole matrix does not determine d and z; give them as two columns")
    matrix = scipy.sparse.csr_array(square)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries, n = matrix.tocoo(), matrix.shape[0]
    _refuse_any(~np.isfinite(entries.data), entries, place, "the entry is missing or not finite")

    outside_band = np.abs(entries.row - entries.col) > 1
    if wanted == "3x3" or (wanted is None and n == 3 and outside_band.any()):
        if n != 3:
            raise ReadError(f"the matrix is {n}×{n}, not 3×3")
        _require_hermitian(matrix, place, "3x3")
        return Matrix("3x3", {"a": matrix.toarray()}, _LAYOUT)
    if wanted == "arrowhead" or (wanted is None and outside_band.any()):
        for tip in (0, n - 1) if n > 2 else (n - 1,):
            outside = (entries.row != entries.col) & (entries.row != tip) & (entries.col != tip)
            if not outside.any():
                return _arrowhead(matrix, tip, place)
        if wanted:
            _refuse_any(outside, entries, place, "the entry is outside the arrowhead")
    fault = "the entry is outside the three diagonals"
    _refuse_any(outside_band, entries, place, fault if wanted else f"{fault}, and of an arrowhead")
    return _banded(matrix, wanted, place)
