"""A whole matrix, as an array or as a list of entries, and the structure that it has."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from ... import _structure
from ..._arrays import Array
from .common import Matrix, ReadError, Table, check_size
from .names import WHOLE

# A product such as Q D Qᵀ is symmetric to within so many rounding errors of its largest entry.
_ROUNDINGS = 100


def entry(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def _most_special(matrix: Any, pattern: _structure.Pattern, is_hermitian: bool) -> str:
    if pattern.kind == "tridiagonal" and not is_hermitian:
        has_both = matrix.diagonal(1).any() and matrix.diagonal(-1).any()
        return "nonsymmetric" if has_both else "bidiagonal"
    if pattern.kind != "tridiagonal" and matrix.shape[0] == 3:
        return "periodic" if matrix.dtype.kind == "c" else "3x3"
    return {"ring": "periodic", "band": "dense"}.get(pattern.kind, pattern.kind)


def _is_nearly_hermitian(matrix: Any) -> bool:
    tolerance = _ROUNDINGS * np.finfo(matrix.dtype).eps * abs(matrix).max()
    return bool(abs(matrix - matrix.conj().T).max() <= tolerance)


def _whole(matrix: Any, structure: str, is_hermitian: bool) -> Matrix:
    """An array is the natural form of a matrix that is mostly filled."""
    if structure == "stack":
        check_size("the matrix", 0, matrix.shape[0] ** 2)
    is_filled = structure == "stack" or 2 * matrix.nnz > matrix.shape[0] ** 2
    layout = "a square matrix" if is_hermitian else "the lower triangle of a square matrix"
    return Matrix(structure, {"a": matrix.toarray() if is_filled else matrix}, layout)


def from_square(square: Any, wanted: str | None, place: Callable[..., str] = entry) -> Matrix:
    """The matrix as the `wanted` structure, or its most special. `place` names an entry's place."""

    def refuse_any(mask: Any, entries: Any, fault: str) -> None:
        if len(found := np.flatnonzero(mask)):
            raise ReadError(f"{place(entries.row[found[0]], entries.col[found[0]])}: {fault}")

    if wanted == "rank-one":
        raise ReadError("a whole matrix does not determine d and z; give them as two columns")
    matrix = scipy.sparse.csr_array(square)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    refuse_any(~np.isfinite(entries.data), entries, "the entry is missing or not finite")
    rows, columns, n = entries.row, entries.col, matrix.shape[0]
    pattern = _structure.pattern_of_entries(rows, columns, n)
    unequal = scipy.sparse.coo_array(matrix != matrix.conj().T)
    structure = wanted or _most_special(matrix, pattern, not unequal.nnz)
    if structure in WHOLE:
        if unequal.nnz and not _is_nearly_hermitian(matrix):
            fault = "the entry differs from its mirror image, which only a tridiagonal's may"
            refuse_any(unequal.data, unequal, fault)
        return _whole(matrix, structure, not unequal.nnz)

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
    refuse_any(outside, entries, f"the entry is outside {shape}")
    if structure not in ("bidiagonal", "nonsymmetric"):
        fault = f"the entry differs from its mirror image, but {structure} means symmetric"
        refuse_any(unequal.data, unequal, fault)
    return Matrix(structure, parts, "a square matrix")


def from_entries(table: Table, indices: Array, n: int, symmetry: str, wanted: str | None) -> Matrix:
    """The matrix with the table's values at `indices`, which are rows and columns from 0."""
    (rows, columns), values, source = indices, table.values, np.arange(len(table.values))
    if symmetry != "general":
        off = rows != columns
        mirrors = {"symmetric": values, "hermitian": values.conj()}.get(symmetry, -values)
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values, source = np.r_[values, mirrors[off]], np.r_[source, source[off]]
    order = np.lexsort((source, columns, rows))
    if len(repeats := np.flatnonzero(np.diff((rows * n + columns)[order]) == 0)):
        earlier, later = map(table.place, source[order[repeats[0] :][:2]])
        raise ReadError(f"{later}: this entry was already given by {earlier}")

    def place(i: int, j: int) -> str:
        found = source[(rows == i) & (columns == j)]
        return f"{table.place(found[0])} ({entry(i, j)})" if len(found) else entry(i, j)

    return from_square(scipy.sparse.coo_array((values, (rows, columns)), (n, n)), wanted, place)


def _are_indices(pairs: Array) -> Any:
    return np.all(np.isfinite(pairs) & (pairs == np.floor(abs(pairs))), axis=1)


def may_be_triplets(values: Array) -> bool:
    """Whether two of three columns make pairs that mostly differ, and skip at most one index."""
    pairs, is_padded = values[:, :2].real, np.isnan(values[-1, -1])
    if is_padded or not (len(values) > 3 == values.shape[1] and _are_indices(pairs).all()):
        return False
    is_dense = all(len(np.unique(x)) >= pairs.max() - min(pairs.min(), 1) for x in pairs.T)
    return is_dense and 2 * len(np.unique(pairs, axis=0)) > len(pairs)


def from_triplets(table: Table, wanted: str | None, layout: str) -> Matrix:
    """The indices count from 0 if one of them is 0, and the largest gives the order."""
    if len(faulty := np.flatnonzero(~_are_indices(table.values[:, :2]))):
        raise ReadError(f"{table.place(faulty[0])}: an index must be a whole number, from 0 or 1")
    pairs = table.values[:, :2].real.T
    first = int(pairs.min() > 0)
    check_size(table.place(int(pairs.max(axis=0).argmax())), n := int(pairs.max()) + 1 - first)
    is_half = (pairs[0] < pairs[1]).any() != (pairs[0] > pairs[1]).any()
    if is_half and not wanted:
        doubt = "the triplets fill one triangle, of a bidiagonal matrix or of a symmetric one"
        raise ReadError(f"{doubt}; choose with --structure, such as tridiagonal or dense")
    symmetry = "general" if not is_half or wanted in ("bidiagonal", "nonsymmetric") else "hermitian"
    entries = table._replace(values=table.values[:, 2])
    matrix = from_entries(entries, pairs.astype(np.int64) - first, n, symmetry, wanted)
    return matrix._replace(layout=f"{layout}, counted from {first}")
