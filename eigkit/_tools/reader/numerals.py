"""Decoding text, and the numbers in it as people, spreadsheets and Fortran write them."""

import codecs
import math
import re

from .common import ReadError, quote

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\xa0\u2009\u202f\f"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), None),
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")

# Fortran writes D or Q for the E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?", re.ASCII | re.IGNORECASE
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*([.,]\d*)?", re.ASCII)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-"}
_NUMBER_LIKE = re.compile(r"[-+]?([.,]?\d|inf(inity)?$)|#", re.IGNORECASE)


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte.
    even, odd = data[0:200:2], data[1:200:2]
    if 0 not in even and 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    if 0 not in odd and 2 * even.count(0) > len(even):
        return "utf-16-be"
    return "utf-8"


def decode_lines(data: bytes) -> list[str]:
    """The lines of a text. In a legacy code page only words are garbled, since digits are ASCII."""
    text = data.decode(_encoding(data), errors="replace").translate(_LOOKALIKES)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ReadError(
            f"line {line}: the character {control[0]!r} is not text, "
            "and this is not a .npy or .npz file either"
        )
    return text.split("\n")


def is_missing(field: str) -> bool:
    return field.lower() in _MISSING


def looks_numeric(field: str) -> bool:
    """Whether a field was meant as a number, even if it is not a valid one."""
    return bool(_NUMBER_LIKE.match(field))


class NumberParser:
    """Reads the numbers of one file, which must agree on the decimal mark."""

    def __init__(self) -> None:
        self._first_with: dict[str, str] = {}
        self._mark_is_decimal = False

    def parse(self, field: str, line: int) -> float:
        match = _NUMBER.fullmatch(field)
        if not match or (match[3] and match[1].lstrip("+-").isdigit()):
            advice = "; remove the thousands separators" if _GROUPED.fullmatch(field) else ""
            finite = "finite " if re.search("inf|nan", field, re.IGNORECASE) else ""
            raise ReadError(f"line {line}: {quote(field)} is not a {finite}number{advice}")
        mark = "," if "," in field else "." if "." in field else ""
        if mark and mark not in self._first_with:
            self._first_with[mark] = f"line {line}: {quote(field)}"
            if len(self._first_with) == 2:
                earlier, latest = self._first_with.values()
                raise ReadError(f"{latest} has another decimal mark than {earlier}")
        if mark and not self._mark_is_decimal:
            self._mark_is_decimal = not _GROUPED.fullmatch(field)
        value = float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")
        if math.isinf(value):
            raise ReadError(f"line {line}: {quote(field)} is too large for double precision")
        return value

    def require_unambiguous(self, usual_mark: str) -> None:
        """Refuse a file with the other mark, if each one could as well separate thousands."""
        for mark, example in self._first_with.items():
            if mark != usual_mark and not self._mark_is_decimal:
                raise ReadError(
                    f"{example} is ambiguous: the {mark!r} may mark decimals or thousands; "
                    f"use {usual_mark!r} for decimals, and nothing for thousands"
                )
