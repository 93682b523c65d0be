"""Matrix Market files.

SciPy's parser stops quietly at the first character of a number that it does not know, such as a
decimal comma or Fortran's D, and adds up an entry that is given twice. So it is not used.
"""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from .common import Matrix, ReadError, Table, check_size, quote
from .layouts import from_table
from .numerals import NumberParser
from .square import from_entries, from_square
from .stream import Line, clean

BANNER = re.compile(r"[\s\ufeff]*%%?MatrixMarket\b", re.IGNORECASE)
_WHOLE = re.compile(r"\+?[0-9]{1,100}")
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def _read_banner(number: int, text: str) -> tuple[int, int, str]:
    """How many indices and how many numbers an entry has, and the symmetry."""
    words = text.lower().split(None, 5)[1:]
    choices = ("matrix",), ("coordinate", "array"), tuple(_FIELDS), _SYMMETRIES
    for word, allowed in zip([*words, *[""] * 4], choices, strict=False):
        if word not in allowed:
            raise ReadError(f"line {number}: expected {' or '.join(allowed)}, not {quote(word)}")
    return 2 if words[1] == "coordinate" else 0, _FIELDS[words[2]], words[3]


def _read_size(place: str, fields: list[str], indices: int, symmetry: str) -> tuple[int, int, int]:
    """The numbers of rows and of columns, and of the entries that must follow."""
    if len(fields) != 2 + bool(indices) or not all(map(_WHOLE.fullmatch, fields)):
        what = "the numbers of rows" + (", columns and entries" if indices else " and columns")
        raise ReadError(f"{place}: expected {what}, not {quote(' '.join(fields))}")
    n, width, *entries = map(int, fields)
    check_size(place, max(n, width), entries[0] if entries else n * width)
    if not (n and width) or (n != width and (entries or symmetry != "general")):
        raise ReadError(f"{place}: the matrix is {n}×{width}, which is empty or not square")
    triangle = n * (n - 1 if symmetry == "skew-symmetric" else n + 1) // 2
    return n, width, (*entries, n * width if symmetry == "general" else triangle)[0]


def read_market(banner: Line, stream: Iterator[Line], wanted: str | None) -> Matrix:
    indices, parts, symmetry = _read_banner(banner[0], clean(*banner))
    split = ((number, clean(number, text).split(None, 5)) for number, text in stream)
    lines = (line for line in split if line[1] and line[1][0][0] != "%")
    size_line, fields = next(lines, (banner[0], []))
    n, width, count = _read_size(f"line {size_line}", fields, indices, symmetry)

    parser, numbers, positions, values = NumberParser(), array("q"), array("q"), array("d")
    for number, fields in lines:
        place, length = f"line {number}", indices + parts
        if len(fields) != length:
            raise ReadError(f"{place}: an entry has {length} fields, not {quote(' '.join(fields))}")
        if not all(_WHOLE.fullmatch(x) and 1 <= int(x) <= n for x in fields[:indices]):
            raise ReadError(f"{place}: rows and columns are numbered from 1 to {n}")
        numbers.append(number)
        positions.extend(map(int, fields[:indices]))
        values.extend([parser.parse(x, place) for x in fields[indices:]] or [1.0])
    parser.require_unambiguous()
    if (found := len(numbers)) != count:
        raise ReadError(f"line {size_line}: {count} entries are declared, but {found} follow")

    table = Table(np.array(values).view(complex if parts == 2 else float), "line", numbers)
    if indices:
        return from_entries(table, np.reshape(positions, (-1, 2)).T - 1, n, symmetry, wanted)
    if symmetry == "general":
        whole = table.values.reshape(width, n).T
        return from_square(whole, wanted) if n == width else from_table(Table(whole), wanted)
    places = np.array(np.triu_indices(n, int(symmetry == "skew-symmetric")))[::-1]
    return from_entries(table, places, n, symmetry, wanted)
