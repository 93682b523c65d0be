"""Reading a matrix from a file. The content decides the format, never the file's extension."""

import errno
import io
import os
import warnings
from itertools import chain
from pathlib import Path

import numpy as np

from .binary import read_npy, read_npz
from .common import LARGEST_ORDER, Matrix, ReadError
from .market import BANNER, read_market
from .stream import Limited, read_lines
from .text import read_text

__all__ = ["LARGEST_ORDER", "Matrix", "ReadError", "read_matrix"]


def _read(file: io.BufferedReader, name: str, structure: str | None) -> Matrix:
    start = file.peek(6)
    is_npy = start.startswith(np.lib.format.MAGIC_PREFIX)
    if is_npy or start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        stream = file if file.seekable() else io.BytesIO(Limited(file).readall())
        return (read_npy if is_npy else read_npz)(stream, structure)
    lines = read_lines(file)
    first = next(lines, (1, ""))
    if BANNER.match(first[1]):
        return read_market(first, lines, structure)
    # Only its name tells a bidiagonal matrix of STCollection from a tridiagonal one.
    return read_text(chain([first], lines), structure, "bidiagonal" if name[:2] == "B_" else None)


def read_matrix(path: Path, structure: str | None = None) -> Matrix:
    """The matrix in a file, as the given structure or as the one that the file shows.

    Raises OSError if the file cannot be read, and ReadError if its content is at fault.
    """
    if path.is_dir():  # Windows would say that permission is denied.
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        matrix = _read(file, path.name, structure)
    if matrix.structure == "tridiagonal" and np.iscomplexobj(matrix.arguments["e"]):
        matrix.arguments["hermitian"] = True
    return matrix
