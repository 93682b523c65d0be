"""From bytes to numbered lines of text, in a stream that stops at the limits."""

import codecs
import importlib
import io
import re
from collections.abc import Iterator
from itertools import compress
from typing import IO, Any, TypeAlias

from .common import ReadError

Line: TypeAlias = tuple[int, str]

MOST_BYTES = 200_000_000
MOST_LINES = 10_000_000
_BLOCK = 1 << 16

_COMPRESSORS = {rb"\x1f\x8b": "gzip", rb"BZh\d": "bz2", rb"\xfd7zXZ": "lzma"}
_UNPACK, _SAVE = "unpack it and name the matrix's file", "save the matrix as .npz or text"
_OTHER_FORMATS = {
    rb"(?s).{257}ustar|7z\xbc\xaf|Rar!\x1a|PK\x03\x04": f"an archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd|\x1f\x8b|\x93NUMPY": f"compressed in a way that is not read; {_UNPACK}",
    rb"MATLAB \d.\d MAT": f"a MATLAB file; {_SAVE}",
    rb"\x89HDF": f"an HDF5 file; {_SAVE}",
    rb"\xd0\xcf\x11\xe0": f"an Excel file; {_SAVE}",
    rb"(?i)(.*\n){2}[RCP][SUHZR][AE]( +\d+){3,4}\s+\(": f"a Harwell-Boeing file; {_SAVE}",
    rb"\x80[\x02-\x05]": f"a pickle, which is never loaded; {_SAVE}",
}
# A byte-order mark tells, or else the zeros in ASCII's code. Other text is taken as UTF-8: in a
# legacy code page that garbles only words, since digits and separators are ASCII.
_ENCODINGS = {
    re.escape(codecs.BOM_UTF32_LE) + b"|" + codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE + b"|" + codecs.BOM_UTF16_BE: "utf-16",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}
_LOOKALIKES = str.maketrans("\u2212\u2013\xa0\u2009\u202f\f", "--    ", "\ufeff\u200b\x1a")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


class Limited(io.RawIOBase):
    """A stream that refuses to give more than the most bytes that a text may have."""

    def __init__(self, source: IO[bytes], compressor: str = "") -> None:
        self._source, self._compressor, self._bytes = source, compressor, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._source.read(len(buffer))
        except Exception as error:  # Each compressor has error types of its own.
            if not self._compressor:
                raise
            raise ReadError(f"the {self._compressor} data is damaged: {error}") from None
        self._bytes += len(data)
        if self._bytes > MOST_BYTES:
            raise ReadError(f"the text is past the limit of {MOST_BYTES:,} bytes")
        buffer[: len(data)] = data
        return len(data)


def _recognize(stream: Any, signatures: dict[bytes, str]) -> str:
    start = stream.peek(512)
    return next((name for pattern, name in signatures.items() if re.match(pattern, start)), "")


def read_lines(file: io.BufferedReader) -> Iterator[Line]:
    """The lines that are not blank, decompressed and decoded, with their numbers."""
    compressor = _recognize(file, _COMPRESSORS)
    source = importlib.import_module(compressor).open(file) if compressor else file
    stream = io.BufferedReader(Limited(source, compressor))
    if other := _recognize(stream, _OTHER_FORMATS):
        raise ReadError(f"this is {other}")
    text = io.TextIOWrapper(stream, _recognize(stream, _ENCODINGS) or "utf-8", errors="replace")
    count = 0
    while block := text.read(_BLOCK) + text.readline():
        lines = block.removesuffix("\n").split("\n")
        yield from compress(enumerate(lines, count + 1), map(str.strip, lines))
        if (count := count + len(lines)) > MOST_LINES:
            raise ReadError(f"the text is past the limit of {MOST_LINES:,} lines")


def clean(number: int, text: str) -> str:
    """A line with ASCII for the typographic minus signs and spaces."""
    if not (text.isascii() and text.isprintable()):
        text = text.translate(_LOOKALIKES)
        if control := _CONTROL.search(text):
            fault = "is not text, and this is not a .npy or .npz file either"
            raise ReadError(f"line {number}: the character {control[0]!r} {fault}")
    return text
