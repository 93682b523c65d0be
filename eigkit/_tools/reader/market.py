"""Matrix Market files.

SciPy's parser stops quietly at the first character of a number that it does not know, such as a
decimal comma or Fortran's D, and adds up an entry that is given twice. So it is not used.
"""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._arrays import Array
from .common import Matrix, ReadError, check_size, quote
from .layouts import Table, from_table
from .numerals import NumberParser
from .square import entry, from_square
from .stream import Line, clean

BANNER = re.compile(r"[\s\ufeff]*%%?MatrixMarket\b", re.IGNORECASE)

_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class _Form(NamedTuple):
    """An entry is a line of so many `indices` and `numbers`."""

    indices: int
    numbers: int
    symmetry: str


def _read_banner(number: int, text: str) -> _Form:
    words = text.lower().split(None, 5)[1:]
    choices = ("matrix",), ("coordinate", "array"), tuple(_FIELDS), _SYMMETRIES
    for word, allowed in zip([*words, *[""] * 4], choices, strict=False):
        if word not in allowed:
            raise ReadError(f"line {number}: expected {' or '.join(allowed)}, not {quote(word)}")
    if words[1:3] == ["array", "pattern"]:
        raise ReadError(f"line {number}: an array cannot be a pattern")
    return _Form(2 if words[1] == "coordinate" else 0, _FIELDS[words[2]], words[3])


def _integers(place: str, fields: list[str], count: int, what: str) -> list[int]:
    if len(fields) != count or not all(re.fullmatch(r"\+?[0-9]{1,100}", x) for x in fields):
        raise ReadError(f"{place}: expected {what}, not {quote(' '.join(fields))}")
    return [int(field) for field in fields]


def _read_size(place: str, fields: list[str], form: _Form) -> tuple[int, int, int]:
    """The numbers of rows and of columns, and of the entries that must follow."""
    what = "the numbers of rows" + (", columns and entries" if form.indices else " and columns")
    rows, columns, *entries = _integers(place, fields, 3 if form.indices else 2, what)
    check_size(place, max(rows, columns), entries[0] if entries else rows * columns)
    if not (rows and columns) or (rows != columns and (entries or form.symmetry != "general")):
        raise ReadError(f"{place}: the matrix is {rows}×{columns}, which is empty or not square")
    triangle = rows * (rows - 1 if form.symmetry == "skew-symmetric" else rows + 1) // 2
    return rows, columns, (*entries, rows * columns if form.symmetry == "general" else triangle)[0]


def _read_entries(
    lines: Iterator[tuple[int, list[str]]], form: _Form, n: int
) -> tuple[Array, Array]:
    """For each entry its line, with its row and column from 1 if they are given, and its value."""
    parser, places, values = NumberParser(), array("q"), array("d")
    width = form.indices + form.numbers
    for number, fields in lines:
        place = f"line {number}"
        if len(fields) != width:
            raise ReadError(f"{place}: an entry has {width} fields, not {quote(' '.join(fields))}")
        position = _integers(place, fields[: form.indices], form.indices, "a row and a column")
        if not all(1 <= index <= n for index in position):
            raise ReadError(f"{place}: rows and columns are numbered from 1 to {n}")
        places.extend([number, *position])
        values.extend([parser.parse(x, place) for x in fields[form.indices :]] or [1.0])
    parser.require_unambiguous()
    dtype = complex if form.numbers == 2 else float
    return np.array(places).reshape(-1, 1 + form.indices).T, np.array(values).view(dtype)


def read_market(banner: Line, stream: Iterator[Line], wanted: str | None) -> Matrix:
    form = _read_banner(banner[0], clean(*banner))
    split = ((number, clean(number, text).split(None, 5)) for number, text in stream)
    lines = (line for line in split if line[1] and line[1][0][0] != "%")
    size_line, fields = next(lines, (banner[0], []))
    n, width, count = _read_size(f"line {size_line}", fields, form)
    (numbers, *position), values = _read_entries(lines, form, n)
    if len(values) != count:
        raise ReadError(f"line {size_line}: {count} entries are declared, but {len(values)} follow")
    if n != width:
        return from_table(Table.of(values.reshape(width, n).T), wanted)
    if position:
        rows, columns = np.subtract(position, 1)
    elif form.symmetry == "general":
        columns, rows = np.divmod(np.arange(count), n)
    else:
        columns, rows = np.triu_indices(n, int(form.symmetry == "skew-symmetric"))

    if form.symmetry != "general":
        off = rows != columns
        mirrors = {"symmetric": values, "hermitian": values.conj()}.get(form.symmetry, -values)
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values, numbers = np.r_[values, mirrors[off]], np.r_[numbers, numbers[off]]
    order = np.lexsort((numbers, columns, rows))
    for k in np.flatnonzero(np.diff((rows * n + columns)[order]) == 0)[:1]:
        earlier, later = numbers[order[k : k + 2]]
        raise ReadError(f"line {later}: this entry was already given by line {earlier}")

    def place(row: int, column: int) -> str:
        found = numbers[(rows == row) & (columns == column)]
        return f"line {found[0]} ({entry(row, column)})" if len(found) else entry(row, column)

    return from_square(scipy.sparse.coo_array((values, (rows, columns)), (n, n)), wanted, place)
