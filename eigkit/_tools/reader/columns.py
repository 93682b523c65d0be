"""Finding the matrix in a table of numbers: every layout is tried, and exactly one must fit."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..._arrays import Array
from .common import Matrix, ReadError
from .square import from_square

# Each structure's columns, in the order of its solver's arguments.
COLUMNS = {
    "tridiagonal": ("d", "e"),
    "bidiagonal": ("d", "e"),
    "rank-one": ("d", "z"),
    "arrowhead": ("d", "z"),
    "nonsymmetric": ("dl", "d", "du"),
    "3x3": ("xx", "xy", "xz", "yy", "yz", "zz"),
}
_SYNONYMS = {
    "d": "diag diagonal main maindiag maindiagonal",
    "e": "off offd offdiag offdiagonal",
    "dl": "lower sub subdiag subdiagonal lowerdiagonal",
    "du": "upper super sup superdiag superdiagonal upperdiagonal",
    "xy": "yx",
    "xz": "zx",
    "yz": "zy",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}


@dataclass
class Table:
    """Numbers, with NaN for those missing, and what to call the place of each row.

    `headers` are the lines that may name the columns, likeliest first. A table `is_counted` if
    its order was declared, so that each row is a row of the matrix.
    """

    values: Array
    unit: str
    numbers: Sequence[int]
    headers: list[list[str]] = field(default_factory=list)
    is_counted: bool = False

    def place(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"


def _complete(name: str, column: Array, table: Table, first_row: int = 0) -> Array:
    if not np.isfinite(column).all():
        row = int(np.argmin(np.isfinite(column)))
        fault = "missing or NaN" if np.isnan(column[row]) else "infinite"
        raise ReadError(f"{table.place(first_row + row)}: the entry of {name} is {fault}")
    return column


def off_diagonal(name: str, column: Array, table: Table) -> Array:
    """An off-diagonal stored with n entries, of which the last or else the first is padding."""
    first, last = column[0], column[-1]
    if np.isnan(last):
        padded_first = False
    elif np.isnan(first) or (first == 0 and last != 0):
        padded_first = True
    elif last != 0:
        advice = "; for poles and weights, use --structure rank-one" if name == "e" else ""
        raise ReadError(
            f"{table.place(-1)}: the last entry of {name} is {last:g}, but an off-diagonal "
            f"has n - 1 entries, so it must be zero or missing{advice}"
        )
    elif name == "dl" and first == 0 and column.any():
        raise ReadError(
            f"{table.place(0)}: dl is ambiguous, since it both begins and ends with zero; "
            "leave its unused entry empty"
        )
    else:
        padded_first = False
    return _complete(name, column[1:] if padded_first else column[:-1], table, int(padded_first))


def _from_columns(structure: str, columns: Sequence[Array], table: Table, layout: str) -> Matrix:
    named = dict(zip(COLUMNS[structure], columns, strict=True))
    short = {"e", "dl", "du", "z"} if structure == "arrowhead" else {"e", "dl", "du"}
    arguments = {name: _complete(name, x, table) for name, x in named.items() if name not in short}
    arguments |= {name: off_diagonal(name, x, table) for name, x in named.items() if name in short}
    if structure == "arrowhead":
        arguments |= {"d": named["d"][:-1], "alpha": named["d"][-1]}
    if structure == "3x3":
        arguments = {"a": np.stack(columns, axis=1)[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]}
    return Matrix(structure, arguments, f"{layout} {', '.join(named)}")


def _role(heading: str) -> str:
    """The name that a heading stands for, whatever its case, punctuation, subscript or unit."""
    word = re.sub(r"\(.*\)|\[.*\]|_[ijkn]$|[\W_]", "", heading[:100].lower())
    return _ROLES.get(word, word)


def named_columns(header: list[str]) -> list[bool]:
    """Which headings name a part of a matrix. Empty, unless at least two do."""
    used = [any(_role(heading) in names for names in COLUMNS.values()) for heading in header]
    return used if sum(used) > 1 else []


def _by_header(table: Table, wanted: str | None) -> Matrix | None:
    width = table.values.shape[1]
    for header in table.headers:
        roles = [_role(heading) for heading in header]
        if len(roles) == width - 1 and _is_index(table.values[:, 0]):
            roles.insert(0, "")  # R writes no heading over its row numbers.
        if any(roles[width:]) or len(roles) < width:
            continue
        if sum(role in ("e", "dl", "du") for role in roles) == 1:
            roles = ["e" if role in ("dl", "du") else role for role in roles]
        for structure in [wanted] if wanted else COLUMNS:
            if all(roles.count(name) == 1 for name in COLUMNS[structure]):
                columns = [table.values[:, roles.index(name)] for name in COLUMNS[structure]]
                return _from_columns(structure, columns, table, "the columns named")
    return None


def _is_index(column: Array) -> bool:
    return column[0] in (0, 1) and bool(np.all(np.diff(column) == 1))


def _readings(table: Table, wanted: str | None) -> Iterator[Callable[[], Matrix]]:
    """The layouts that have the table's shape, likeliest first."""
    values = table.values
    rows, width = values.shape

    def lengthwise(part: Table, layout: str) -> Iterator[Callable[[], Matrix]]:
        for structure in [wanted] if wanted else ["tridiagonal", "nonsymmetric"]:
            # The six entries of a tensor are stored in several orders, so they need a header.
            if len(COLUMNS[structure]) == part.values.shape[1] and structure != "3x3":
                yield partial(_from_columns, structure, list(part.values.T), part, layout)

    if _is_index(values[:, 0]):
        yield from lengthwise(replace(table, values=values[:, 1:]), "an index and the columns")
        if table.is_counted and width == 3:
            return
    if rows < width and not table.is_counted:
        yield from lengthwise(Table(values.T, "column", range(1, width + 1)), "the rows")
    yield from lengthwise(table, "the columns")
    if rows == width and (rows > 3 or not np.isnan(values).any()):
        yield partial(from_square, values, wanted, lambda i, j: f"{table.place(i)}, column {j + 1}")


def from_table(table: Table, wanted: str | None) -> Matrix:
    """The matrix in `table`, of the `wanted` structure if one is given."""
    if matrix := _by_header(table, wanted):
        return matrix
    # Spreadsheets leave empty columns round a table. Of a single row, one may be an off-diagonal.
    used = np.flatnonzero(~np.isnan(table.values).all(axis=0))
    if len(table.values) > 1 and len(used):
        table = replace(table, values=table.values[:, used[0] : used[-1] + 1])
    matrices, faults = [], []
    for reading in _readings(table, wanted):
        try:
            matrices.append(reading())
        except ReadError as fault:
            faults.append(fault)
    if len(matrices) == 1:
        return matrices[0]
    if matrices:
        raise ReadError(
            f"{table.place(0)}: the table is ambiguous: it may be {matrices[0].layout}, "
            f"or {matrices[1].layout}; name the columns, or use --structure"
        )
    if faults:
        raise faults[0]
    rows, width = table.values.shape
    expected = ", ".join(COLUMNS[wanted]) if wanted else "d, e or dl, d, du"
    raise ReadError(
        f"{table.place(0)}: a table of {rows} by {width} numbers is neither a square matrix "
        f"nor the columns {expected}{' under a header' if wanted == '3x3' else ''}"
    )
