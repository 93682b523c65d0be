"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import scipy.sparse
from numpy.lib import format as npy

from ..._arrays import Array
from .common import Matrix, ReadError, Table, check_size, quote
from .layouts import from_columns, from_table
from .names import PARTS, SCALARS, WHOLE, choose_parts
from .square import from_square


@contextmanager
def _decoding(place: str) -> Iterator[None]:
    """Damaged bytes raise a great many types of error from inside NumPy, SciPy and zipfile."""
    try:
        yield
    except ReadError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise ReadError(f"{place} is damaged: {ascii(cause)[1:-1]}") from None


def _declared_size(stream: IO[bytes], place: str, kinds: str = "biufc") -> int:
    """The number of entries, from the header alone."""
    with _decoding(f"the header of {place}"):
        major, _ = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ReadError(f"{place} holds pickled objects, which are never loaded; save plain arrays")
    if dtype.kind not in kinds or dtype.itemsize > 32:
        raise ReadError(f"{place} must hold numbers, but its dtype is {quote(str(dtype))}")
    if min(shape, default=0) < 0:
        raise ReadError(f"{place} declares a negative size")
    check_size(place, 0, max([math.prod(shape), *shape]))
    return math.prod(shape)


def _load(stream: IO[bytes], place: str) -> Any:
    _declared_size(stream, place)
    stream.seek(0)
    with _decoding(place):
        return _floating(npy.read_array(stream, allow_pickle=False))


def _floating(array: Any) -> Any:
    """Single precision stays; everything else becomes double, in the machine's byte order."""
    char = array.dtype.char
    return array.astype(char if char in "fF" else complex if char in "DG" else float)


def _from_array(array: Array, wanted: str | None) -> Matrix:
    if array.size and array.ndim > 2 and (n := array.shape[-1]) == array.shape[-2]:
        kinds = ["3x3"] * (n == 3 and array.dtype.kind != "c") + ["stack"]
        if wanted in (None, *kinds):
            check_size("the array", array.size // n**2)
            return Matrix(wanted or kinds[0], {"a": array}, f"a stack of {n}×{n} matrices")
    if array.ndim != 2 or not array.size:
        forms = "a square matrix, its diagonals side by side, or a stack to compare as such"
        raise ReadError(f"an array of shape {array.shape} is not {forms}")
    check_size("the array", max(array.shape))
    return from_table(Table(array), wanted)


def read_npy(stream: IO[bytes], wanted: str | None) -> Matrix:
    return _from_array(_load(stream, "the array"), wanted)


def _read_sparse(stream: IO[bytes], archive: zipfile.ZipFile, wanted: str | None) -> Matrix:
    total = sum(_declared_size(archive.open(x), quote(x), "biufcSU") for x in archive.namelist())
    check_size("the sparse matrix", 0, total)
    shape = _load(archive.open("shape.npy"), "the shape")
    if shape.shape != (2,) or not 0 < shape[0] == shape[1]:
        raise ReadError("the sparse matrix is not square, or is empty")
    check_size("the sparse matrix", int(shape[0]))
    stream.seek(0)
    matrix = scipy.sparse.load_npz(stream)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # Compiled code trusts the indices.
    return from_square(_floating(matrix), wanted)


def _from_members(archive: zipfile.ZipFile, members: list[str], wanted: str | None) -> Matrix:
    names = members
    if members == [f"arr_{k}" for k in range(len(members))]:  # They are in the solver's order.
        wanted = wanted or ("nonsymmetric" if len(members) == 3 else "tridiagonal")
        order = [*PARTS.get(wanted, ()), *([SCALARS[wanted]] if wanted in SCALARS else [])]
        names = order[: len(members)] if len(members) <= len(order) else members
    structure, places, layout = choose_parts(names, wanted)
    parts = {}
    for name, k in places.items():
        array = _load(archive.open(f"{members[k]}.npy"), place := f"the array {quote(members[k])}")
        check_size(place, array.size)
        if array.size != max(array.shape, default=1) and array.size:  # MATLAB's vectors are 2-D.
            raise ReadError(f"{place} must be a vector, but its shape is {array.shape}")
        parts[name] = array.ravel()
    table = Table(max(parts.values(), key=len), "entry")
    return from_columns(structure, parts, table, f"the arrays {layout}")


def read_npz(stream: IO[bytes], wanted: str | None) -> Matrix:
    with _decoding("the zip archive"), zipfile.ZipFile(stream) as archive:
        names = sorted(name[:-4] for name in archive.namelist() if name.endswith(".npy"))
        if not names:
            advice = "unpack it and name the matrix's file, or save a spreadsheet as CSV"
            raise ReadError(f"this is a zip archive without NumPy arrays; {advice}")
        if {"format", "shape", "data"} <= set(names):
            return _read_sparse(stream, archive, wanted)
        if len(names) == 1 or (wanted in ("3x3", *WHOLE) and "a" in names):
            member = archive.open("a.npy" if "a" in names else f"{names[0]}.npy")
            return _from_array(_load(member, "the array"), wanted)
        return _from_members(archive, names, wanted)
