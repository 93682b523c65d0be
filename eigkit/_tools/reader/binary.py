"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import scipy.sparse
from numpy.lib import format as npy

from ..._arrays import Array
from .columns import COLUMNS, Table, from_table, off_diagonal
from .common import Matrix, ReadError, check_size, quote
from .square import from_square

_MOST_MEMBERS = 100
_ARGUMENTS = {**COLUMNS, "arrowhead": ("d", "z", "alpha"), "3x3": ("a",)}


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


def _load(stream: IO[bytes], place: str) -> Array:
    _declared_size(stream, place)
    stream.seek(0)
    with _decoding(place):
        array: Array = _floating(npy.read_array(stream, allow_pickle=False))
    return array


def _floating(array: Any) -> Any:
    """Single precision stays; everything else becomes double, in the machine's byte order."""
    char = array.dtype.char
    return array.astype(char if char in "fF" else complex if char in "DG" else float)


def _from_array(array: Array, wanted: str | None) -> Matrix:
    if array.size and array.ndim > 2 and array.shape[-2:] == (3, 3) and wanted in (None, "3x3"):
        check_size("the array", array.size // 9)
        return Matrix("3x3", {"a": array}, "a stack of 3×3 matrices")
    if array.ndim != 2 or not array.size:
        raise ReadError(
            f"an array of shape {array.shape} is not a square matrix, its diagonals side by side, "
            "or a stack of 3×3 matrices to be compared as such"
        )
    check_size("the array", max(array.shape))
    return from_table(Table(array, "row", range(1, len(array) + 1)), wanted)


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


def _name_arrays(names: list[str], wanted: str | None) -> tuple[str, dict[str, str]]:
    """The structure, and for each of its arguments the name of the array that holds it."""
    if wanted:
        candidates = [wanted]
    else:
        with_z = "arrowhead" if "alpha" in names else "rank-one"
        candidates = ["tridiagonal", with_z, "nonsymmetric"]
    fits = [kind for kind in candidates if set(_ARGUMENTS[kind]) <= set(names)]
    if len(fits) == 1:
        optional = ["rho"] if fits == ["rank-one"] and "rho" in names else []
        return fits[0], {name: name for name in (*_ARGUMENTS[fits[0]], *optional)}
    if sorted(names) == [f"arr_{k}" for k in range(len(names))]:
        structure = wanted or ("nonsymmetric" if len(names) == 3 else "tridiagonal")
        arguments = _ARGUMENTS[structure] + ("rho",) * (structure == "rank-one" and len(names) == 3)
        if len(arguments) == len(names):
            return structure, dict(zip(arguments, sorted(names), strict=True))
    found = ", ".join(map(quote, names[:6])) + ", ..." * (len(names) > 6) or "no array"
    if fits:
        raise ReadError(f"the arrays may be {' or '.join(fits)}; choose with --structure")
    expected = " or ".join(", ".join(_ARGUMENTS[kind]) for kind in candidates)
    raise ReadError(f"the archive holds {found}, but needs {expected}")


def _from_members(archive: zipfile.ZipFile, names: list[str], wanted: str | None) -> Matrix:
    structure, members = _name_arrays(names, wanted)
    arguments = {}
    for name, member in members.items():
        array = _load(archive.open(f"{member}.npy"), f"the array {quote(member)}")
        check_size(f"the array {quote(member)}", array.size // 9 if name == "a" else array.size)
        if name in ("rho", "alpha") and array.size == 1:
            array = array.reshape(())
        elif array.ndim == 2 and 1 in array.shape:
            array = array.ravel()  # A row or a column, as MATLAB keeps a vector.
        arguments[name] = array
    for name in ("e", "dl", "du"):
        if name in arguments and arguments[name].shape == (arguments["d"].size or -1,):
            table = Table(arguments[name], "entry", range(1, len(arguments[name]) + 1))
            arguments[name] = off_diagonal(name, arguments[name], table)
    return Matrix(structure, arguments, f"the arrays {', '.join(arguments)}")


def read_npz(stream: IO[bytes], wanted: str | None) -> Matrix:
    with _decoding("the zip archive"), zipfile.ZipFile(stream) as archive:
        names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
        if len(names) > _MOST_MEMBERS:
            raise ReadError(f"{len(names)} arrays are past the limit of {_MOST_MEMBERS}")
        if not names:
            raise ReadError("this zip archive holds no NumPy array; save a spreadsheet as CSV")
        if {"format", "shape", "data"} <= set(names):
            return _read_sparse(stream, archive, wanted)
        if len(names) == 1:
            return _from_array(_load(archive.open(f"{names[0]}.npy"), "the array"), wanted)
        return _from_members(archive, names, wanted)
