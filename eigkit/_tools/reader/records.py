"""Splitting lines of text into comments and fields."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from .common import LARGEST_ORDER, ReadError
from .numerals import is_number
from .stream import Line, clean

# A spreadsheet's #N/A, #DIV/0! or #### is a damaged number, and `bolt #2` is a label.
_COMMENT = re.compile(
    r"(?:^|(?<=[\d.,;\s]\s)|(?<=^\s)|\s(?=\S\s))(?:#(?!N/A|[A-Z/0]+[!?]|#*[,;]|#+\t)|%|!|//|```)"
)
_MARK = re.compile("[#%!/`]")


class Record(NamedTuple):
    number: int
    fields: list[str]
    text: str


def _part_comment(text: str) -> tuple[str, str]:
    for mark in _COMMENT.finditer(text) if _MARK.search(text) else ():
        if text.count('"', 0, mark.start()) % 2 == 0:
            return text[: mark.start()], text[mark.start() :].lstrip()
    return text, ""


def _find_separator(lines: list[Line]) -> str:
    """The separator that sets most numbers apart in the later lines, where titles are rare."""
    texts = [_part_comment(clean(number, text[:500]))[0] for number, text in lines[-1000:]]
    texts = [re.sub(r'"[^"]*"', "0", text) for text in texts if text.strip(" \t,;")]
    texts = texts[-max(3, len(texts) // 2) :]

    def score(separator: str) -> int:
        rows = (re.sub(r"\s*([,;])\s*", r"\1", text).split(separator or None) for text in texts)
        cells = [field.replace("'", "").split() for row in rows for field in row]
        return sum(1 if len(x) == 1 else -1 for x in cells if x and all(map(is_number, x)))

    if best := max((";", "", ","), key=score):
        return best
    # Tabs delimit cells, empty ones included, unless they merely align the columns.
    is_regular = len({text.count("\t") for text in texts[1:-1]}) <= 1 and "\t" in "".join(texts)
    aligned = sum(bool(re.search(r"\d +[-+.\d]|\S *\t\s*\t *\S", text)) for text in texts)
    return "\t" if is_regular and 2 * aligned <= len(texts) else " "


class Records:
    """The records of a text that are not empty. Iteration gathers the `comments` on its way."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines, self.separator = iter(lines), _find_separator(lines)
        self.comments: list[Record] = []

    def _split(self, number: int, text: str) -> list[str]:
        fields = text.split(self.separator.strip(" ") or None, LARGEST_ORDER + 1)
        if len(fields) > LARGEST_ORDER + 1:
            raise ReadError(f"line {number} is past the limit of {LARGEST_ORDER:,} fields")
        if quotes := text.count('"'):
            first = " ".join(fields) if self.separator == " " else text
            lines = (f"{line}\n" for _, line in chain([(number, first)], self._lines))
            # A quotation that runs on must close properly, or it would swallow rows.
            reader = csv.reader(
                lines, delimiter=self.separator, skipinitialspace=True, strict=quotes % 2 == 1
            )
            try:
                fields = next(reader)
            except csv.Error:
                raise ReadError(f"line {number}: a quotation mark is never closed") from None
        return [field.strip().strip("'") for field in fields if field != "="]

    def __iter__(self) -> Iterator[Record]:
        for number, line in self._lines:
            text, comment = _part_comment(clean(number, line))
            if remark := comment and comment[:500].lstrip("#%!/ "):
                # NumPy writes a header as a comment, whose separator need not be that of the data.
                words = re.split("[,;\t]" if re.search("[,;\t]", remark) else " +", remark.strip())
                self.comments.append(Record(number, [x.strip(' "') for x in words], comment))
            if any(fields := self._split(number, text)):
                yield Record(number, fields, text)

    def refuse_hidden_rows(self, first_line: int, width: int) -> None:
        """Where rows begin with labels, one such as #2 must not turn its row into a comment."""
        for number, fields, text in self.comments:
            is_like_a_row = len(fields) == width and any(map(is_number, fields[1:]))
            if number >= first_line and is_like_a_row and text.lstrip("#%!/")[0] != " ":
                advice = "quote the label, or put a space after the comment's mark"
                raise ReadError(f"line {number}: this may be a comment or a row; {advice}")
