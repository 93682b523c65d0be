"""Numbers as people, spreadsheets and Fortran write them."""

import math
import re

from .common import ReadError, quote

# Fortran writes D or Q for the E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(r"(?ai)([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?")
_PART = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:({_PART})(?=[-+]))?\+?({_PART})[ij]\)?")
_PLAIN = re.compile(r"-?[0-9]{1,200}(?:\.[0-9]*)?(?:[eE][-+]?[0-9][0-9]?)?")  # It cannot overflow.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*([.,]\d*)?", re.ASCII)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-"}
# Units such as 1/s and 10^3 kg are words.
_NUMBER_LIKE = re.compile(r"(?i)(?!(1/|10\^-?\d+ ?)[^\W\d])[-+]?([.,]?\d|inf(inity)?$)|#|\(.*\dj\)")


def is_missing(field: str) -> bool:
    return field.lower() in _MISSING


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _COMPLEX.fullmatch(field))


def is_word(field: str) -> bool:
    """Whether a field holds something that was not meant as a number, even as a faulty one."""
    return not (is_missing(field) or _NUMBER_LIKE.match(field))


class NumberParser:
    """Reads the numbers of one file, which must agree on the decimal mark."""

    def __init__(self, usual_mark: str = ".") -> None:
        self._usual_mark = usual_mark
        self._mark = self._example = ""
        self._may_group_thousands = True

    def parse(self, field: str, place: str) -> float:
        if self._mark == "." and not self._may_group_thousands and _PLAIN.fullmatch(field):
            return float(field)
        match = _NUMBER.fullmatch(field)
        if not match or (match[3] and match[1].lstrip("+-").isdigit()):
            advice = "; remove the thousands separators" if _GROUPED.fullmatch(field) else ""
            finite = "finite " if re.search("inf|nan", field, re.IGNORECASE) else ""
            raise ReadError(f"{place}: {quote(field)} is not a {finite}number{advice}")
        if mark := "," if "," in field else "." if "." in field else "":
            if not self._mark:
                self._mark, self._example = mark, f"{place}: {quote(field)}"
            if mark != self._mark:
                fault = f"has another decimal mark than {self._example}"
                raise ReadError(f"{place}: {quote(field)} {fault}")
            if self._may_group_thousands:
                self._may_group_thousands = bool(_GROUPED.fullmatch(field))
        value = float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")
        if math.isinf(value):
            raise ReadError(f"{place}: {quote(field)} is too large for double precision")
        return value

    def parse_cell(self, field: str, place: str) -> tuple[float, float]:
        """The real and imaginary parts of a table's entry, which is NaN if it is missing."""
        if field.endswith((")", "j", "i")) and (match := _COMPLEX.fullmatch(field)):
            return self.parse(match[1] or "0", place), self.parse(match[2], place)
        return math.nan if is_missing(field) else self.parse(field, place), 0.0

    def require_unambiguous(self) -> None:
        """Refuse a file with the unusual mark, if each one could as well separate thousands."""
        if self._mark not in ("", self._usual_mark) and self._may_group_thousands:
            doubt = f"{self._example} is ambiguous: {self._mark!r} may mark decimals or thousands"
            raise ReadError(f"{doubt}; use {self._usual_mark!r} for decimals, and no grouping")
