"""Reading a matrix from a file. The content decides the format, never the file's extension."""

import gzip
import io
import warnings
import zlib
from pathlib import Path

import numpy as np

from .binary import read_npy, read_npz
from .columns import from_table
from .common import LARGEST_ORDER, MOST_TEXT_BYTES, Matrix, ReadError
from .market import BANNER, read_market
from .numerals import decode_lines
from .text import read_table

__all__ = ["LARGEST_ORDER", "Matrix", "ReadError", "read_matrix"]

_OTHER_FORMATS = {
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"\xd0\xcf\x11\xe0": "an Excel file",
    **{b"\x80" + bytes([protocol]): "a pickle" for protocol in range(2, 6)},
}


def _read_bytes(stream: io.BufferedIOBase) -> bytes:
    data = bytearray()
    while chunk := stream.read(1 << 20):
        data += chunk
        if len(data) > MOST_TEXT_BYTES:
            raise ReadError(f"the text is past the limit of {MOST_TEXT_BYTES:,} bytes")
    return bytes(data)


def _read_text(data: bytes, name: str, structure: str | None) -> Matrix:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read_bytes(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise ReadError(f"the gzip data is damaged: {error}") from None
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise ReadError(f"this is {kind}, which is not read; save the matrix as .npz or text")
    lines = decode_lines(data)
    if BANNER.match(next((line for line in lines if line.strip()), "")):
        return read_market(lines, structure)
    table = read_table(lines)
    # Only its name tells a bidiagonal matrix of STCollection from a tridiagonal one.
    if structure is None and table.is_counted and name.startswith("B_"):
        structure = "bidiagonal"
    return from_table(table, structure)


def read_matrix(path: Path, structure: str | None = None) -> Matrix:
    """The matrix in a file, as the given structure or as the one that the file shows.

    Raises OSError if the file cannot be read, and ReadError if its content is at fault.
    """
    with (
        path.open("rb") as file,
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        stream = file if file.seekable() else io.BytesIO(_read_bytes(file))
        magic = stream.read(6)
        stream.seek(0)
        if magic == np.lib.format.MAGIC_PREFIX:
            matrix = read_npy(stream, structure)
        elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            matrix = read_npz(stream, structure)
        else:
            matrix = _read_text(_read_bytes(stream), path.name, structure)
    if matrix.structure == "tridiagonal" and np.iscomplexobj(matrix.arguments["e"]):
        matrix.arguments["hermitian"] = True
    return matrix
