"""Matrix Market files.

SciPy's parser stops quietly at the first character of a number that it does not know, such as a
decimal comma or Fortran's D. So the entries are checked here, and handed to it in plain form.
"""

import io
import re

import scipy.io

from .columns import Table, from_table
from .common import Matrix, ReadError, check_size, quote
from .numerals import NumberParser
from .square import from_square

BANNER = re.compile(r"\s*%%?MatrixMarket\b", re.IGNORECASE)

_NUMBERS_PER_ENTRY = {"real": 1, "double": 1, "integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def _read_banner(number: int, text: str) -> tuple[str, str, str]:
    words = text.lower().split()[1:]
    choices = ("matrix",), ("coordinate", "array"), tuple(_NUMBERS_PER_ENTRY), _SYMMETRIES
    for word, allowed in zip([*words, *[""] * 4], choices, strict=False):
        if word not in allowed:
            raise ReadError(f"line {number}: expected {' or '.join(allowed)}, not {quote(word)}")
    _, layout, field, symmetry = words[:4]
    if (layout, field) == ("array", "pattern"):
        raise ReadError(f"line {number}: an array cannot be a pattern")
    return layout, field, symmetry


def _integers(number: int, fields: list[str], count: int, what: str) -> list[int]:
    if len(fields) != count or not all(re.fullmatch(r"\+?[0-9]{1,100}", x) for x in fields):
        raise ReadError(f"line {number}: expected {what}, not {quote(' '.join(fields))}")
    return [int(field) for field in fields]


def _read_size(number: int, text: str, layout: str, symmetry: str) -> tuple[list[int], int]:
    """The size line, and the number of entries that must follow."""
    if layout == "coordinate":
        size = _integers(number, text.split(), 3, "the numbers of rows, columns and entries")
    else:
        size = _integers(number, text.split(), 2, "the numbers of rows and columns")
    rows, columns = size[:2]
    check_size(f"line {number}", max(rows, columns), size[2] if size[2:] else rows * columns)
    if not rows or not columns:
        raise ReadError(f"line {number}: the matrix is empty")
    if rows != columns and (layout, symmetry) != ("array", "general"):
        raise ReadError(f"line {number}: the matrix is {rows}×{columns}, which is not square")
    if layout == "coordinate":
        return size, size[2]
    triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    return size, rows * columns if symmetry == "general" else triangle


def read_market(texts: list[str], wanted: str | None) -> Matrix:
    banner, *lines = ((number, text) for number, text in enumerate(texts, 1) if text.strip())
    layout, field, symmetry = _read_banner(*banner)
    lines = [line for line in lines if not line[1].lstrip().startswith("%")]
    if not lines:
        raise ReadError(f"line {banner[0]}: no size follows the banner")
    size_line, *entries = lines
    size, count = _read_size(*size_line, layout, symmetry)
    if count != len(entries):
        raise ReadError(
            f"line {size_line[0]}: {count} entries are declared, but {len(entries)} follow"
        )

    indices = 2 if layout == "coordinate" else 0
    width = indices + _NUMBERS_PER_ENTRY[field]
    field = field if field in ("complex", "pattern") else "real"
    plain = [f"%%MatrixMarket matrix {layout} {field} {symmetry}", " ".join(map(str, size))]
    parser = NumberParser()
    line_of: dict[tuple[int, ...], int] = {}

    def key(*position: int) -> tuple[int, ...]:
        return position if symmetry == "general" else tuple(sorted(position))

    for number, text in entries:
        fields = text.split()
        if len(fields) != width:
            raise ReadError(f"line {number}: {len(fields)} fields, but an entry has {width}")
        position = _integers(number, fields[:indices], indices, "a row and a column")
        if not all(1 <= index <= size[0] for index in position):
            raise ReadError(f"line {number}: rows and columns are numbered from 1 to {size[0]}")
        if position and (earlier := line_of.setdefault(key(*position), number)) != number:
            raise ReadError(f"line {number}: this entry was already given by line {earlier}")
        plain.append(
            " ".join(map(repr, position + [parser.parse(x, number) for x in fields[indices:]]))
        )
    parser.require_unambiguous(usual_mark=".")

    def place(row: int, column: int) -> str:
        entry, number = f"row {row + 1}, column {column + 1}", line_of.get(key(row + 1, column + 1))
        return f"line {number} ({entry})" if number else entry

    matrix = scipy.io.mmread(io.BytesIO("\n".join([*plain, ""]).encode()))
    if size[0] == size[1]:
        return from_square(matrix, wanted, place)
    return from_table(Table(matrix, "row", range(1, size[0] + 1)), wanted)
