"""Recognizing a tridiagonal, a ring, an arrowhead or a band, and taking out its entries.

A `matrix` here is a dense array of shape (..., n, n), or a sparse one in CSR form. It is taken
to be Hermitian, and only its lower triangle is read.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from ._arrays import Array

# A band is narrow if it is this many times as long as it is wide. Sorting its rows would fill it
# in, so that is done only if it is stored whole.
_NARROWNESS = 16
_GRADED_ROWS = 2.0**-10  # The solver for full matrices has the same ratio.


class Pattern(NamedTuple):
    """Where the nonzero entries lie. A full matrix is a band of width n - 1."""

    kind: Literal["tridiagonal", "ring", "arrowhead", "band"]
    width: int  # the greatest distance of an entry from the diagonal
    tip: int = 0  # an arrowhead's full row and column: 0 or n - 1


def outside_band(rows: Array, columns: Array, width: int = 1) -> Array:
    mask: Array = np.abs(rows - columns) > width
    return mask


def outside_ring(rows: Array, columns: Array, n: int) -> Array:
    mask: Array = outside_band(rows, columns) & ~outside_band(rows, columns, n - 2)
    return mask


def outside_arrowhead(rows: Array, columns: Array, tip: int) -> Array:
    mask: Array = (rows != columns) & (rows != tip) & (columns != tip)
    return mask


def most_special(n: int, width: int, ring: bool, tip_first: bool, tip_last: bool) -> Pattern:
    """Of the patterns that a matrix fits, the one whose solver promises most."""
    if width <= 1:
        return Pattern("tridiagonal", width)
    if tip_first or tip_last:
        return Pattern("arrowhead", width, 0 if tip_first else n - 1)
    return Pattern("ring" if ring else "band", width)


def is_wide(pattern: Pattern, n: int) -> bool:
    """Whether the matrix has too little structure to be worth keeping."""
    return pattern.kind == "band" and n < _NARROWNESS * pattern.width


def has_mixed_units(d: Array) -> bool:
    """Whether any row of `d` is the diagonal of a matrix that may be both definite and graded."""
    least = d.min(axis=-1)
    return bool(((least > 0) & (least < _GRADED_ROWS * d.max(axis=-1))).any())


def pattern_of_entries(rows: Array, columns: Array, n: int) -> Pattern:
    """The pattern of a matrix with nonzero entries at these places, in either triangle or both."""
    return most_special(
        n,
        int(np.abs(rows - columns).max(initial=0)),
        not outside_ring(rows, columns, n).any(),
        not outside_arrowhead(rows, columns, 0).any(),
        not outside_arrowhead(rows, columns, n - 1).any(),
    )


def _subdiagonal(matrix: Any, k: int) -> Array:
    dense = isinstance(matrix, np.ndarray)
    entries: Array = matrix.diagonal(-k, -2, -1) if dense else matrix.diagonal(-k)
    return entries


def _block(matrix: Any, rows: slice, columns: slice) -> Array:
    dense = isinstance(matrix, np.ndarray)
    entries: Array = matrix[..., rows, columns] if dense else matrix[rows, columns].toarray()
    return entries


def tridiagonal_entries(matrix: Any) -> tuple[Array, Array]:
    """d and e for `eigh_tridiagonal`."""
    return _subdiagonal(matrix, 0).real, _subdiagonal(matrix, 1).conj()


def ring_entries(matrix: Any) -> tuple[Array, Array]:
    """d and e for `eigh_periodic`, if n > 2."""
    d, e = tridiagonal_entries(matrix)
    return d, np.concatenate([e, _subdiagonal(matrix, d.shape[-1] - 1)], axis=-1)


def arrowhead_entries(matrix: Any, tip: int) -> tuple[Array, Array, Array]:
    """d, z and alpha for `eigh_arrowhead`, whose matrix has the tip moved to the end."""
    d = _subdiagonal(matrix, 0).real
    if tip == 0:
        return d[..., 1:], _block(matrix, slice(1, None), slice(1))[..., 0], d[..., 0]
    return d[..., :-1], _block(matrix, slice(tip, None), slice(tip))[..., 0, :].conj(), d[..., -1]


def band_entries(matrix: Any, width: int) -> Array:
    """The lower form of `eig_banded`."""
    *batch, n, _ = matrix.shape
    band = np.zeros((*batch, width + 1, n), matrix.dtype)
    for k in range(width + 1):
        band[..., k, : n - k] = _subdiagonal(matrix, k)
    return band
