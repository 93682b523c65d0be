"""Splitting text into a table of numbers: comments, titles, a header, and the separator."""

import csv
import math
import re
from array import array
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .columns import Table, named_columns
from .common import ReadError, check_size, quote
from .numerals import NumberParser, is_missing, looks_numeric

# A spreadsheet's #N/A, #DIV/0! or #### is a damaged number, and must not pass for a comment.
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:#(?!N/A|[A-Z/0]+[!?]|#*[,;]|#+\t)|%|!|//)")
_BLANK = re.compile(r"""[\s,;"']*|```\w*""")
_HAS_WORD = re.compile(r"[^\W\d_]{2}")
_FIELD = re.compile(r"\"[^\"]*\"|\S+")
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 500


class _Line(NamedTuple):
    number: int
    text: str


def _split(line: _Line, separator: str) -> list[str]:
    if separator == " ":
        fields = _FIELD.findall(line.text) if '"' in line.text else line.text.split()
    elif '"' in line.text:
        try:
            fields = next(csv.reader([line.text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(f"line {line.number}: {error}") from None
    else:
        fields = line.text.split(separator)
    return [field.strip().strip("\"'").strip() for field in fields]


def _find_separator(lines: list[_Line]) -> str:
    """The separator that most of the last lines have. They are data, as the first may not be."""
    texts = [
        re.sub(r'"[^"]*"', "0", line.text)[:_SAMPLE_CHARACTERS] for line in lines[-_SAMPLE_LINES:]
    ]
    # Titles say nothing about it, and nor do the spaces between the words of a label.
    texts = [text for text in texts if not _HAS_WORD.search(text)] or [
        re.sub(r" +(?=[^\W\d])|(?<=[^\W\d]) +", "", text) if re.search("[,;\t]", text) else text
        for text in texts
    ]

    def usually(pattern: str) -> bool:
        count = sum(bool(re.search(pattern, text)) for text in texts)
        return count > 0 and 2 * count >= len(texts) - 1

    if usually(";"):
        return ";"
    if usually(r"[^\s,]\s+[^\s,]"):
        # Tabs delimit cells, empty ones included, unless they merely align the columns.
        is_regular = len({text.count("\t") for text in texts[1:-1]}) <= 1
        return "\t" if is_regular and not usually(r"\S +\S|\S *\t\s*\t *\S") else " "
    return "," if any("," in text for text in texts) else " "


def _blank_unused_columns(lines: list[_Line], separator: str) -> list[_Line]:
    """Under a header that names the matrix's columns, the others may hold anything."""
    for place, line in enumerate(lines[:_SAMPLE_LINES]):
        header = _split(line, separator)
        if _is_data(header):
            break
        used = named_columns(header)
        if used and not all(used):
            rows = (_blank(row, separator, used) for row in lines[place + 1 :])
            return [*lines[: place + 1], *rows]
    return lines


def _blank(line: _Line, separator: str, used: list[bool]) -> _Line:
    fields = _split(line, separator)
    if len(fields) != len(used):
        return line
    kept = (f'"{field}"' if keep else "NA" for field, keep in zip(fields, used, strict=True))
    return _Line(line.number, separator.join(kept))


def _is_data(fields: list[str]) -> bool:
    present = _filled(fields)
    return len(present) > 0 and all(map(looks_numeric, present))


def _filled(fields: list[str]) -> list[str]:
    return [field for field in fields if not is_missing(field)]


def _first_data_line(lines: list[_Line], separator: str) -> int:
    for place, line in enumerate(lines):
        fields = _split(line, separator)
        # A lone word is a title, though it begin with a digit as a date does.
        is_title = len(_filled(fields)) == 1 and re.search(r"\d[-/:.]\d+[-/:.]| ", "".join(fields))
        if _is_data(fields) and not is_title:
            return place
    if not lines:
        raise ReadError("the file is empty")
    number, text = lines[-1]
    raise ReadError(f"line {number}: {quote(text)} is not a row of numbers, nor is any before it")


def _refuse_damaged_row(line: _Line, rows: list[_Line], separator: str) -> None:
    """A first row with a slip in it must not be dropped as a title."""
    fields, width = _filled(_split(line, separator)), len(_filled(_split(rows[0], separator)))
    words = [field for field in fields if not looks_numeric(field)]
    # Beside the slip, a first row may lack its entry of dl.
    is_like_a_row = len(fields) - len(words) >= max(width - 2, 1) and 0 < len(words) <= 2
    spacing = rows[1].number - rows[0].number if len(rows) > 1 else 1
    is_set_apart = rows[0].number - line.number > spacing or re.search("[=:]", line.text)
    if is_like_a_row and not is_set_apart:
        raise ReadError(
            f"line {line.number}: {quote(words[0])} is not a number; "
            "if the line is a title, start it with #"
        )


def _take_numbered_header(lines: list[_Line], separator: str) -> bool:
    """Remove the 0, 1, ... that pandas writes over unnamed columns, after its row numbers."""
    if len(lines) < 2:
        return False
    first, second = (_split(line, separator) for line in lines[:2])
    numbers = _filled(first)
    is_count = len(numbers) > 1 and numbers == [str(k) for k in range(len(numbers))]
    if not (is_count and all(re.search(r"\d[.,e]|^$", x) for x in second[-len(numbers) :])):
        return False
    if first[0] or second[0] != "0":
        raise ReadError(
            f"line {lines[0].number}: {quote(lines[0].text)} may be a header or the first row; "
            "name the columns, or write its numbers with decimal points"
        )
    del lines[0]
    return True


def _parse_rows(lines: list[_Line], separator: str) -> Array:
    """The numbers, with NaN for those that are missing."""
    width = max(len(_split(line, separator)) for line in (*lines[:2], lines[len(lines) // 2]))
    check_size(f"line {lines[-1].number}", max(len(lines), width), len(lines) * width)
    parser, values = NumberParser(), array("d")
    for line in lines:
        fields = _split(line, separator)
        while len(fields) > width and not fields[-1]:
            fields.pop()
        # Spaces do not show which of dl, d and du is absent, but the row's place does.
        absent = width - len(fields)
        lacks_dl = (absent == 1 and line is lines[0]) or (absent == 2 and line is lines[-1])
        if lacks_dl and width in (3, 4) and separator == " " and len(lines) > 3:
            fields.insert(width - 3, "")
        row = [math.nan if is_missing(x) else parser.parse(x, line.number) for x in fields]
        if len(row) > width:
            raise ReadError(f"line {line.number}: {len(row)} fields, but the table has {width}")
        values.extend(row + [math.nan] * (width - len(row)))
    # Semicolons are mostly used because the comma is the decimal mark.
    parser.require_unambiguous(usual_mark="," if separator == ";" else ".")
    return np.array(values).reshape(len(lines), width)


def _take_count(lines: list[_Line], separator: str) -> bool:
    """Check and remove the order, if it stands alone on the first line as in STCollection."""
    fields = _filled(_split(lines[0], separator))
    if len(fields) != 1 or not re.fullmatch(r"\+?[0-9]{1,100}", fields[0]):
        return False
    if len(lines) > 1 and len(_filled(_split(lines[1], separator))) < 2:
        return False
    line, count = lines.pop(0), int(fields[0])
    check_size(f"line {line.number}", count)
    if count != len(lines) or not count:
        raise ReadError(f"line {line.number}: the order is {count}, but {len(lines)} rows follow")
    return True


def read_table(texts: list[str]) -> Table:
    lines, comments = [], []
    for number, text in enumerate(texts, 1):
        if comment := _COMMENT.search(text):
            text, remark = text[: comment.start()], text[comment.end() :]
            comments.append(_Line(number, remark.lstrip("#%! ")))
        if not _BLANK.fullmatch(text):
            lines.append(_Line(number, text))
    separator = _find_separator(lines)
    lines = _blank_unused_columns(lines, separator)
    start = _first_data_line(lines, separator)
    above, lines = lines[:start], lines[start:]
    has_row_numbers = _take_numbered_header(lines, separator)
    if above and not has_row_numbers:
        _refuse_damaged_row(above[-1], lines, separator)
    is_counted = _take_count(lines, separator)
    # NumPy writes a header as a comment, whose separator need not be that of the data.
    above = sorted([*above, *(line for line in comments if line.number < lines[0].number)])
    headers = [_split(line, s) for line in reversed(above[-5:]) for s in (separator, ",", " ")]
    values = _parse_rows(lines, separator)[:, int(has_row_numbers) :]
    return Table(values, "line", [line.number for line in lines], headers, is_counted)
