"""From parts to a matrix. Where nothing names them, every layout is tried and one must fit."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import Array
from .common import Matrix, ReadError, Table
from .names import PARTS, SCALARS, WHOLE
from .square import from_square, from_triplets, may_be_triplets


def _complete(name: str, column: Array, table: Table, first_row: int = 0) -> Array:
    if not np.isfinite(column).all():
        row = int(np.argmin(np.isfinite(column)))
        fault = "missing or NaN" if np.isnan(column[row]) else "infinite"
        raise ReadError(f"{table.place(first_row + row)}: the entry of {name} is {fault}")
    return column if column.imag.any() else column.real


def _off_diagonal(name: str, column: Array, table: Table) -> Array:
    """An off-diagonal stored with n entries, of which the last or else the first is padding."""
    first, last = column[0], column[-1]
    padded_first = not np.isnan(last) and (np.isnan(first) or (first == 0 and last != 0))
    if not (padded_first or np.isnan(last) or last == 0):
        row, ends = (0, "first") if name == "dl" else (len(column) - 1, "last")
        advice = "; for n entries, use --structure periodic or rank-one" if name == "e" else ""
        fault = f"the {ends} entry of {name} is {column[row]:g}, but an off-diagonal has n - 1"
        raise ReadError(f"{table.place(row)}: {fault}; write 0 in its unused place{advice}")
    if name == "dl" and first == last == 0 and column.any():
        doubt = "dl is ambiguous, since it both begins and ends with zero"
        raise ReadError(f"{table.place(0)}: {doubt}; leave its unused entry empty")
    return _complete(name, column[1:] if padded_first else column[:-1], table, int(padded_first))


def from_columns(structure: str, columns: dict[str, Array], table: Table, layout: str) -> Matrix:
    """The matrix whose parts are `columns` of the `table`. One that is too long has padding."""
    if "row" in columns:
        return from_triplets(table._replace(values=np.c_[*columns.values()]), structure, layout)
    scalar, arguments = SCALARS.get(structure, ""), dict[str, Any]()
    if (stated := columns.get(scalar, table.scalars.get(scalar))) is not None:
        values = np.unique(stated)
        if len(values := values[~np.isnan(values)]) != 1:
            raise ReadError(f"{scalar} needs one value, as in {scalar} = 2, but has {len(values)}")
        arguments[scalar] = value = _complete(scalar, values, table)[0]
        layout = f"{layout}, with {scalar} = {value:g}"
    has_tip = structure == "arrowhead" and not arguments
    short = {"dl", "du", "z" * has_tip, "e" * (structure != "periodic")}
    for name in sorted(PARTS[structure], key=short.__contains__):
        is_padded = name in short and len(columns[name]) == len(columns["d"]) > 0
        arguments[name] = (_off_diagonal if is_padded else _complete)(name, columns[name], table)
    if has_tip:
        arguments |= {"d": columns["d"][:-1], "alpha": columns["d"][-1]}
    if structure == "3x3":
        arguments = {"a": np.c_[*arguments.values()][:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]}
    return Matrix(structure, arguments, layout)


def _may_be_band(values: Array) -> bool:
    """Whether three or more long rows or columns leave a corner empty, as a band's diagonals do."""
    band = min(values, values.T, key=len)
    corners = (band[::i, ::j][:, : len(band)] for i in (1, -1) for j in (1, -1))
    is_long = 2 < len(band) < band.shape[1] - 1
    return is_long and any(not np.nan_to_num(np.tril(corner, -1)).any() for corner in corners)


def _readings(table: Table, wanted: str | None) -> Iterator[Callable[[], Matrix]]:
    """The layouts that have the table's shape, likeliest first."""
    values, (rows, width) = table.values, table.values.shape

    def lengthwise(part: Table, layout: str, order: int = 1) -> Iterator[Callable[[], Matrix]]:
        for structure in [wanted] if wanted else ["tridiagonal", "nonsymmetric"]:
            names = PARTS.get(structure, ())[::order]
            # The six entries of a tensor are stored in several orders, so they need a header.
            if 0 < len(names) == part.values.shape[1] < 6:
                columns = dict(zip(names, part.values.T, strict=True))
                yield partial(from_columns, structure, columns, part, layout + ", ".join(names))

    def square(skipped: int = 0) -> Matrix:
        part = values[:, skipped:]
        return from_square(part, wanted, lambda i, j: f"{table.place(i)}, column {j + 1 + skipped}")

    is_square = rows == width and (rows > 3 or not np.isnan(values).any())
    if is_square and rows == 3 and values[0, 2] == values[2, 0] == 0 and wanted not in SCALARS:
        yield square
        return
    if values[0, 0] in (0, 1) and np.all(np.diff(values[:, 0]) == 1):
        yield from lengthwise(table._replace(values=values[:, 1:]), "an index and the columns ")
        if table.is_counted and width == 3:
            return
        if width == rows + 1 > 4:
            yield partial(square, 1)
    if rows < width and not table.is_counted:
        across = Table(values.T, "column", scalars=table.scalars)
        yield from lengthwise(across, "the rows ")
        if rows == 2 and not abs(values[0, 0]) > 0 and wanted not in ("periodic", *SCALARS):
            yield from lengthwise(across, "the upper banded form ", -1)
    yield from lengthwise(table, "the columns ")
    if is_square:
        yield square


def _fits(table: Table, wanted: str | None, faults: list[ReadError]) -> list[Matrix]:
    matrices = []
    for reading in _readings(table, wanted):
        try:
            matrices.append(reading())
        except ReadError as fault:
            faults.append(fault)
    if len(table.values) == 2 < table.values.shape[1]:  # A row of zeros is the diagonal.
        return [x for x in matrices if np.any(x.arguments.get("e", 1))] or matrices[:1]
    return matrices


def from_table(table: Table, wanted: str | None, first_row: str = "") -> Matrix:
    """The one matrix that a table without names can be. Its first row may also be `first_row`."""
    # Spreadsheets leave empty columns round a table. Of a single row, one may be an off-diagonal.
    if len(table.values) > 1 and len(used := np.flatnonzero(~np.isnan(table.values).all(axis=0))):
        table = table._replace(values=table.values[:, used[0] : used[-1] + 1])
    place, faults = table.place(0), list[ReadError]()
    rest = table._replace(values=table.values[1:], numbers=table.numbers[1:])
    matrices, below = _fits(table, wanted, faults), _fits(rest, wanted, faults) if first_row else []
    values = rest.values if below else table.values
    is_open = not (table.is_counted or (wanted and (matrices or below)))
    are_triplets = is_open and may_be_triplets(values)
    if (matrices and below) or (first_row and are_triplets and not (matrices or below)):
        advice = "remove the line, or if it is a row, write its numbers with decimal points"
        raise ReadError(f"{place}: this may be {first_row} or the first row; {advice}")
    matrices += [x._replace(layout=f"{first_row}, then {x.layout}") for x in below]
    layouts = [x.layout for x in matrices] + ["triplets of row, col, value"] * are_triplets
    if is_band := is_open and not (wanted or are_triplets) and _may_be_band(values):
        layouts.append("a band with several off-diagonals, which must be saved as a whole matrix")
    if len(layouts) > 1:
        doubt = f"the table is ambiguous: it may be {', or '.join(layouts)}"
        raise ReadError(f"{place}: {doubt}; name the parts, or use --structure")
    if matrices or are_triplets:
        return matrices[0] if matrices else from_triplets(table, wanted, layouts[0])
    if faults and not is_band:
        raise faults[0]
    expected = "d, e or dl, d, du or row, col, value"
    if wanted:
        expected = "row, col, value" if wanted in WHOLE else ", ".join(PARTS[wanted])
    what = layouts[0] if is_band else f"neither square nor the columns {expected}; name the parts"
    raise ReadError(f"{place}: a table of {len(values)} by {len(values.T)} numbers is {what}")
