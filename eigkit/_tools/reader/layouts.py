"""From parts to a matrix. Where nothing names them, every layout is tried and one must fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import Array
from .common import Matrix, ReadError
from .names import PARTS, SCALARS
from .square import from_square


@dataclass
class Table:
    """Numbers, with NaN for those missing, and what to call the place of each row.

    A table `is_counted` if its order was declared, so that each row is a row of the matrix.
    `scalars` holds what the file states of rho or alpha outside the table.
    """

    values: Array
    unit: str
    numbers: Sequence[int]
    is_counted: bool = False
    scalars: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Array, unit: str = "row") -> "Table":
        return cls(values, unit, range(1, len(values) + 1))

    def place(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"


def _complete(name: str, column: Array, table: Table, first_row: int = 0) -> Array:
    if not np.isfinite(column).all():
        row = int(np.argmin(np.isfinite(column)))
        fault = "missing or NaN" if np.isnan(column[row]) else "infinite"
        raise ReadError(f"{table.place(first_row + row)}: the entry of {name} is {fault}")
    return column


def _off_diagonal(name: str, column: Array, table: Table) -> Array:
    """An off-diagonal stored with n entries, of which the last or else the first is padding."""
    first, last = column[0], column[-1]
    padded_first = not np.isnan(last) and (np.isnan(first) or (first == 0 and last != 0))
    if not (padded_first or np.isnan(last) or last == 0):
        advice = "; for n entries, use --structure periodic or rank-one" if name == "e" else ""
        raise ReadError(
            f"{table.place(-1)}: the last entry of {name} is {last:g}, but an off-diagonal "
            f"has n - 1 entries, so it must be zero or missing{advice}"
        )
    if name == "dl" and first == last == 0 and column.any():
        raise ReadError(
            f"{table.place(0)}: dl is ambiguous, since it both begins and ends with zero; "
            "leave its unused entry empty"
        )
    return _complete(name, column[1:] if padded_first else column[:-1], table, int(padded_first))


def from_columns(structure: str, columns: dict[str, Array], table: Table, layout: str) -> Matrix:
    """The matrix whose parts are `columns` of the `table`. One that is too long has padding."""
    scalar, arguments = SCALARS.get(structure, ""), dict[str, Any]()
    if scalar in columns or scalar in table.scalars:
        values = np.unique(columns.get(scalar, table.scalars.get(scalar, [])))
        if len(values := values[~np.isnan(values)]) != 1:
            raise ReadError(f"{scalar} needs one value, as in {scalar} = 2, but has {len(values)}")
        arguments[scalar], layout = values[0], f"{layout}, with {scalar} = {values[0]:g}"
    has_tip = structure == "arrowhead" and not arguments
    short = {"dl", "du", "z" * has_tip, "e" * (structure != "periodic")}
    for name in sorted(PARTS[structure], key=short.__contains__):
        is_padded = name in short and len(columns[name]) == len(columns["d"]) > 0
        arguments[name] = (_off_diagonal if is_padded else _complete)(name, columns[name], table)
    if has_tip:
        arguments |= {"d": columns["d"][:-1], "alpha": columns["d"][-1]}
    if structure == "3x3":
        entries = np.transpose(list(arguments.values()))
        arguments = {"a": entries[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]}
    return Matrix(structure, arguments, layout)


def _readings(table: Table, wanted: str | None) -> Iterator[Callable[[], Matrix]]:
    """The layouts that have the table's shape, likeliest first."""
    values = table.values
    rows, width = values.shape

    def lengthwise(part: Table, layout: str, order: int = 1) -> Iterator[Callable[[], Matrix]]:
        for structure in [wanted] if wanted else ["tridiagonal", "nonsymmetric"]:
            names = PARTS[structure][::order]
            # The six entries of a tensor are stored in several orders, so they need a header.
            if len(names) == part.values.shape[1] < 6:
                columns = dict(zip(names, part.values.T, strict=True))
                yield partial(from_columns, structure, columns, part, layout + ", ".join(names))

    def square(part: Array, skipped: int) -> Matrix:
        return from_square(part, wanted, lambda i, j: f"{table.place(i)}, column {j + 1 + skipped}")

    is_square = rows == width and (rows > 3 or not np.isnan(values).any())
    if is_square and rows == 3 and values[0, 2] == values[2, 0] == 0 and wanted not in SCALARS:
        yield partial(square, values, 0)
        return
    if values[0, 0] in (0, 1) and np.all(np.diff(values[:, 0]) == 1):
        yield from lengthwise(replace(table, values=values[:, 1:]), "an index and the columns ")
        if table.is_counted and width == 3:
            return
        if width == rows + 1 > 4:
            yield partial(square, values[:, 1:], 1)
    if rows < width and not table.is_counted:
        across = replace(Table.of(values.T, "column"), scalars=table.scalars)
        yield from lengthwise(across, "the rows ")
        if rows == 2 and not abs(values[0, 0]) > 0 and wanted not in ("periodic", *SCALARS):
            yield from lengthwise(across, "the upper banded form ", -1)
    yield from lengthwise(table, "the columns ")
    if is_square:
        yield partial(square, values, 0)


def _fits(table: Table, wanted: str | None, faults: list[ReadError]) -> list[Matrix]:
    # Spreadsheets leave empty columns round a table. Of a single row, one may be an off-diagonal.
    used = np.flatnonzero(~np.isnan(table.values).all(axis=0))
    if len(table.values) > 1 and len(used):
        table = replace(table, values=table.values[:, used[0] : used[-1] + 1])
    matrices = []
    for reading in _readings(table, wanted):
        try:
            matrices.append(reading())
        except ReadError as fault:
            faults.append(fault)
    if len(table.values) == 2 < len(used):  # Of two rows, one that is all zero is the diagonal.
        return [x for x in matrices if np.any(x.arguments.get("e", 1))] or matrices[:1]
    return matrices


def from_table(table: Table, wanted: str | None, first_row: str = "") -> Matrix:
    """The matrix in a table without names. `first_row` is what else its first row may be."""
    faults: list[ReadError] = []
    matrices = _fits(table, wanted, faults)
    rest = replace(table, values=table.values[1:], numbers=table.numbers[1:])
    if first_row and (others := _fits(rest, wanted, faults)):
        if matrices:
            raise ReadError(
                f"{table.place(0)}: this may be {first_row} or the first row; remove the line, "
                "or if it is a row, write its numbers with decimal points"
            )
        matrices = [x._replace(layout=f"{first_row}, then {x.layout}") for x in others]
    if len(matrices) > 1:
        raise ReadError(
            f"{table.place(0)}: the table is ambiguous: it may be {matrices[0].layout}, "
            f"or {matrices[1].layout}; name the parts, or use --structure"
        )
    if not (matrices or faults):
        expected = ", ".join(PARTS[wanted]) if wanted else "d, e or dl, d, du"
        raise ReadError(
            f"{table.place(0)}: a table of {len(table.values)} by {table.values.shape[1]} numbers "
            f"is neither a square matrix nor the columns {expected}; a header may help"
        )
    if not matrices:
        raise faults[0]
    return matrices[0]
