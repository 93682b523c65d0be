"""What stands above a table of text: titles, the order, and the names of the columns."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from .common import ReadError, check_size, quote
from .names import parts_named
from .numerals import is_missing, is_number, is_word
from .records import Record, Records


@dataclass
class Header:
    """What the first records of a text show of its table."""

    rows: list[Record]  # the first of them
    titles: list[Record] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # the headings, if they name parts of a matrix
    line: int = 0  # where the headings stand
    has_labels: bool = False  # whether, under other headings, the first column is to be left out
    order: int | None = None
    unit: str = "line"
    width: int = 0
    gap: int | None = None  # the column of dl, where spaces would not show that it has no entry


def filled_width(records: list[Record]) -> int:
    return max((k for x in records for k, text in enumerate(x.fields, 1) if text), default=0)


def _counts(fields: list[str]) -> bool:
    """Whether the fields are pandas' labels 0, 1, ..., perhaps in a spreadsheet's format."""
    return all(re.fullmatch(rf"{k}([.,]0*)?([eE]\+0+)?", x) for k, x in enumerate(fields))


def _headings(record: Record, rows: list[Record]) -> list[str]:
    """The record's fields, if two name parts of a matrix and it is not a title that cites them."""
    if any(map(is_number, record.fields)):
        return []
    headings = [x for x in record.fields if not re.fullmatch(r"and|\(.*\)|\[.*\]", x)]
    named = [place for place, name in enumerate(parts_named(headings)) if name]
    width = max((len(row.fields) for row in rows), default=0)
    if len(named) < 2 or (len(named) < len(headings) and not named[-1] < width < len(headings) + 2):
        return []
    # R writes no heading over its row names.
    labels = [row.fields[0] for row in rows]
    is_labelled = all(map(is_word, labels)) or labels in (list("012"), list("123"), list("12"))
    return [""] * (filled_width(rows) == len(headings) + 1 and is_labelled) + headings


def _has_empty_corner(record: Record, rows: list[Record]) -> bool:
    """Whether this is a header of pandas or R, with nothing over the labels of the rows."""
    corner, *headings = record.fields[: filled_width([record])]
    if corner or len(headings) < 2 or not _counts(headings):
        return not corner and len(headings) > 1 and all(map(is_word, filter(None, headings)))
    labels = [row.fields[0] for row in rows]
    is_labelled = _counts(labels) or any(map(is_word, labels))
    if not is_labelled and len(set(labels)) == len(labels) and "".join(headings).isdigit():
        doubt = f"{quote(record.text)} may be a header or the first row"
        raise ReadError(f"line {record.number}: {doubt}; name the columns")
    return is_labelled


def _is_row(record: Record, header: Header) -> bool:
    if header.line:  # All that follows a header is a row, but for a line of units.
        used = parts_named(header.names) or [""] + ["a column"] * len(record.fields)
        cells = [x for x, name in zip(record.fields, used, strict=False) if name]
        has_units = any(map(is_word, cells)) and all(is_word(x) or is_missing(x) for x in cells)
        return not has_units and set(filter(None, record.fields)) != {"-"}
    cells = [x for x in record.fields if not is_missing(x)]
    # A lone field is a title, though it begin with a digit as a date does.
    is_title = len(cells) == 1 and re.search(r"\d[-/:.]\d+[-/:.]| ", cells[0])
    return len(cells) > 0 and not is_title and not any(map(is_word, cells))


def _refuse_damaged_row(title: Record, rows: list[Record]) -> None:
    """A first row with a slip in it must not be dropped as a title."""
    words, width = list(filter(is_word, title.fields)), sum(map(is_number, rows[0].fields))
    # Beside the slip, a first row may lack its entry of dl.
    is_like_a_row = sum(map(is_number, title.fields)) >= max(width - 2, 1) and 0 < len(words) <= 2
    spacing = rows[1].number - rows[0].number if len(rows) > 1 else 1
    is_set_apart = rows[0].number - title.number > spacing or re.search("[=:]", title.text)
    if is_like_a_row and not is_set_apart:
        advice = "if the line is a title, start it with #"
        raise ReadError(f"line {title.number}: {quote(words[0])} is not a number; {advice}")


def _descend(head: list[Record], comments: list[Record]) -> Header:
    """Go down the first records of a text to the first row of its table."""
    header, pending = Header([]), comments[::-1]
    for place, record in enumerate(head):
        below = head[place + 1 : place + 4]
        while pending and pending[-1].number <= record.number:
            if names := _headings(comment := pending.pop(), head[place : place + 3]):
                header.line, header.names = comment.number, names
        is_count = re.fullmatch(r"\s*\+?[0-9]{1,100}\s*", record.text) and header.order is None
        if names := _headings(record, below):
            header.line, header.names = record.number, names
        elif is_count and filled_width(below[:1]) > 1:
            header.order = int(record.text)
            check_size(f"line {record.number}", header.order)
        elif not header.line and _has_empty_corner(record, head[place + 1 :]):
            header.line, header.has_labels = record.number, True
        elif _is_row(record, header):
            if place and not header.line:
                _refuse_damaged_row(head[place - 1], head[place:])
            header.titles, header.rows = head[:place], head[place:]
            break
    return header


def find_header(head: list[Record], records: Records, is_whole: bool) -> Header:
    """Names that stand before the rows make a header too, of the transposed table."""
    if not head:
        raise ReadError("the file is empty")
    header, labels = _descend(head, records.comments), [record.fields[0] for record in head]
    named = [place for place, name in enumerate(parts_named(labels)) if name]
    if is_whole and not header.names and len(named) > 1 and all(map(is_word, labels[named[0] :])):
        width = filled_width([head[place] for place in named])
        rows = [x.fields[:width] for x in head if filled_width([x]) <= width]
        names, *columns = map(list, zip_longest(*rows, fillvalue=""))
        turned = [Record(number, fields, "") for number, fields in enumerate(columns, 2)]
        header = Header(turned, head, names, unit="column")
    if not header.rows:
        number, _, text = head[-1]
        raise ReadError(f"line {number}: {quote(text)} is not a row of numbers, nor is any before")
    header.width = len(header.names) or max(filled_width(header.rows[:3]), 1 + header.has_labels)
    if records.separator == " " and header.unit == "line" and len(header.rows) > 3:
        parts = parts_named(header.names) or ["", "dl", "d", "du"][-header.width :]
        header.gap = parts.index("dl") if "dl" in parts and len(parts) == header.width else None
    return header
