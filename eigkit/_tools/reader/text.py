"""A table of text. Above it anything may stand, but from its first row on every line is a row."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from .common import LARGEST_ORDER, Matrix, ReadError, Table, check_size, quote
from .header import Header, filled_width, find_header
from .layouts import from_columns, from_table
from .names import SCALARS, choose_parts, parts_named
from .numerals import NumberParser, is_number
from .records import Record, Records
from .stream import Line

_MOST_TITLES = 500
_SCALAR = re.compile(r'(?i)\b(rho|alpha|ρ|α)\b(?:[\s=:,;"]+([-+.\d](?:[^\s,;")]|,\d)*))?')
_SUMMARY = re.compile(r"((grand|sub)\W?)?(totals?|sum|mean|average)\W*", re.IGNORECASE)


def _parse(rows: Iterable[Record], header: Header, used: list[int], parser: NumberParser) -> Table:
    """The numbers in the `used` columns, with NaN for those that are missing."""
    values, numbers, width = array("d"), array("q"), header.width
    for row in rows:
        place, fields, absent = f"{header.unit} {row.number}", row.fields, width - len(row.fields)
        if any(fields[width:]):
            raise ReadError(f"{place}: {filled_width([row])} fields, but the table has {width}")
        if header.gap is not None and absent == (2 if numbers else 1):
            fields.insert(header.gap, "")
        for cell in map([*fields, *[""] * absent].__getitem__, used):
            values.extend(parser.parse_cell(cell, place))
        numbers.append(row.number)
        check_size(place, len(numbers), len(values) // 2)
    table = np.frombuffer(values, complex).reshape(len(numbers), len(used))
    table = table if table.imag.any() else table.real
    # A spreadsheet's last row may be the sum of the others, under a word of any language.
    is_sum = len(table) > 2 and table.any() and np.allclose(table[-1], table[:-1].sum(0), atol=0)
    for label in (x for k, x in enumerate(fields) if x and k not in used and not is_number(x)):
        if is_sum or _SUMMARY.fullmatch(label):
            raise ReadError(f"{place}: {quote(label)} seems to sum up the others; remove it")
    return Table(table, header.unit, numbers, header.order is not None)


def _first_row_may_be(header: Header, rows: int, separator: str) -> str:
    """What a line of integers may be, other than the first of so many `rows`."""
    cells, sizes = list(filter(None, header.rows[0].fields)), {str(rows - 1), str(header.width)}
    if header.line or header.order or rows < 3:
        return ""
    labels = list(map(str, range(max(len(cells), 2))))
    if header.rows[0].fields[: len(labels)] == labels and separator != " ":
        return "a header"
    is_size = len(cells) < 3 and str(rows - 1) in cells and set(cells) <= sizes
    counts_triplets = rows > 4 and cells == [*cells[:1] * 2, str(rows - 1)] and cells[0] != "0"
    return "the size" if is_size or counts_triplets else ""


def read_text(stream: Iterator[Line], wanted: str | None, if_counted: str | None) -> Matrix:
    """`if_counted` is the structure to take by default if the first line declares the order."""
    lines = list(islice(stream, LARGEST_ORDER + _MOST_TITLES))
    if beyond := next(stream, None):
        raise ReadError(f"line {beyond[0]}: the table is past the limit of {LARGEST_ORDER:,} rows")
    records = Records(lines)
    head = list(islice(rest := iter(records), _MOST_TITLES))
    header = find_header(head, records, is_whole=len(head) < _MOST_TITLES)
    wanted = wanted or (if_counted if header.order else None)
    structure, places, named = choose_parts(header.names, wanted) if header.names else ("", {}, "")
    used = list(places.values()) or list(range(header.has_labels, header.width))
    # Semicolons are mostly used because the comma is the decimal mark.
    parser = NumberParser("," if records.separator == ";" else ".")
    table = _parse(chain(header.rows, rest), header, used, parser)
    if 0 not in used:
        records.refuse_hidden_rows(header.rows[0].number - 1, header.width)
    if header.order not in (None, count := len(table.values)):
        raise ReadError(f"{table.place(0)}: the order is {header.order}, but {count} rows follow")
    table = table._replace(scalars=(scalars := dict[str, list[float]]()))
    if (structure or wanted) in SCALARS and not places.keys() & SCALARS.values():
        for number, _, text in header.titles + records.comments:
            for word, value in _SCALAR.findall(text):
                stated = parser.parse_cell(value, f"line {number}")[0]
                scalars.setdefault(parts_named([word])[0], []).append(stated)
    parser.require_unambiguous()
    if not places:
        return from_table(table, wanted, _first_row_may_be(header, count, records.separator))
    structure = choose_parts([*header.names, *table.scalars], wanted)[0]
    layout = f"the {'columns' if header.unit == 'line' else 'rows'} named {named}"
    return from_columns(structure, dict(zip(places, table.values.T, strict=True)), table, layout)
