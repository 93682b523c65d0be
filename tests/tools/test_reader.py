"""The file reader: every spelling of a matrix gives that matrix, or one line that says why not."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.lib import format as npy
from numpy.testing import assert_array_equal

from eigkit._tools.compare import STRUCTURES
from eigkit._tools.reader import ReadError, read_matrix, stream

D, E, DL = [2.5, -1.25, 1234.5, 4.0], [0.5, -1.125, 3.0], [7.0, 8.0, -9.0]
SYMMETRIC, NONSYMMETRIC = {"d": D, "e": E}, {"dl": DL, "d": D, "du": E}
CSV = "2.5,0.5\n-1.25,-1.125\n1234.5,3\n4,0\n"
SPACES = CSV.replace(",", " ")
COUNTED = "  4\n 1 2.5D0 5.0d-1\n 2 -1.25E+000 -1.125Q0\n 3 0.12345+004 3.\n 4 4.0 0.0\n"
MARKET = (
    "%%MatrixMarket matrix coordinate real symmetric\n% a remark\n4 4 7\n"
    "1 1 2.5\n2 1 .5\n2 2 -1.25\n3 2 -1.125\n3 3 1.2345D3\n4 3 3\n4 4 4\n"
)
ROUNDS = 300


@pytest.fixture
def read(tmp_path):
    def read(content, structure=None, name="matrix"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path, structure)

    return read


def saved(save, *arguments, **named):
    file = io.BytesIO()
    save(file, *arguments, **named)
    return file.getvalue()


def dense(dl, d, du):
    return np.diag(dl, -1) + np.diag(d) + np.diag(du, 1)


def labelled(labels, rows, separator=","):
    pairs = zip(labels, rows, strict=True)
    return "".join(separator.join(map(str, [label, *row])) + "\n" for label, row in pairs)


def triplets(a, first, separator=","):
    rows = ([i + first, j + first, a[i, j]] for i, j in np.argwhere(a))
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def assert_matrix(matrix, structure, arguments):
    assert matrix.structure == structure
    assert matrix.arguments.keys() == arguments.keys()
    for name, expected in arguments.items():
        assert_array_equal(matrix.arguments[name], expected, err_msg=name)


COO = scipy.sparse.coo_array(dense(E, D, E))
SQUARE = labelled(range(1, 5), dense(E, D, E))
SPELLINGS = {
    "triplets from 0": "row,col,value\n" + triplets(dense(E, D, E), 0),
    "triplets from 1, with their indices' names": "i j H_ij\n" + triplets(dense(E, D, E), 1, " "),
    "triplets without names": triplets(dense(E, D, E), 0),
    "triplets in an npz": saved(np.savez, row=COO.row, col=COO.col, data=COO.data),
    "complex without imaginary parts": saved(np.savetxt, dense(E, D, E) + 0j),
    **{f"the units {x}": f"d,e\n{x}\n{CSV}" for x in ("1/s,1/s", "-,-", "-,", "eV,", "10^3 N/m,-")},
    "commas": CSV,
    "spaces": SPACES,
    "tabs": CSV.replace(",", "\t"),
    "aligning tabs": "2.5\t\t0.5\n-1.25\t\t-1.125\n1234.5\t3\n4\t\t0\n",
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": SPACES.replace(".", ","),
    "quoted decimal commas": '"2,5","0,5"\n"-1,25","-1,125"\n"1234,5",3\n4,0\n',
    "last entry empty": CSV[:-2],
    "last entry absent": SPACES[:-3],
    "last entry NaN": CSV[:-2] + "nan",
    "first entry unused": "2.5,0\n-1.25,0.5\n1234.5,-1.125\n4,3\n",
    "header": "diagonal,off-diagonal\n" + CSV,
    "header in a comment": "# e d\n0.5 2.5\n-1.125 -1.25\n3 1234.5\n0 4\n",
    "unknown header": "energy,hopping\n" + CSV,
    "header with units": "e (eV) d (eV) # run 3\n0.5 2.5\n-1.125 -1.25\n3 1234.5\n0 4\n",
    "title that cites the names": "Values of d and e\n\n" + SPACES,
    "Lanczos": ",beta,alpha\n0,0.5,2.5\n1,-1.125,-1.25\n2,3,1234.5\n3,,4\n",
    "pandas with other names and labels": ",x,y\n" + labelled("pqrs", np.c_[D, [*E, 0]]),
    "pandas with another index": ",x,y\n" + labelled([0, 0.5, 7, 3], np.c_[D, [*E, 0]]),
    "pandas, through a spreadsheet": ",0.0,1.0\n" + labelled(np.arange(4.0), np.c_[D, [*E, 0]]),
    "pandas with labels": ",0,1\n" + labelled("pqrs", np.c_[D, [*E, 0]]),
    "pandas square": ",0,1,2,3\n" + labelled(range(4), dense(E, D, E)),
    "pandas square without an index": "0,1,2,3\n" + "".join(f"{x[2:]}\n" for x in SQUARE.split()),
    "pandas transposed": ",0,1,2,3\nd,2.5,-1.25,1234.5,4\ne,0.5,-1.125,3,\n",
    "R's write.csv": '"","V1","V2","V3","V4"\n' + SQUARE,
    "R's write.table": '"V1" "V2" "V3" "V4"\n' + SQUARE.replace(",", " "),
    "size above a square": "4 4\n" + saved(np.savetxt, dense(E, D, E)).decode(),
    "order above a header": "# i d e\n" + COUNTED,
    "named rows": "e,0.5,-1.125,3\nd,2.5,-1.25,1234.5,4\n",
    "typed rows": "My chain\nd = 2.5 -1.25 1234.5 4\ne = 0.5 -1.125 3\n",
    "upper banded form": "0 0.5 -1.125 3\n2.5 -1.25 1234.5 4\n",
    "short first row under a header": "i d e\n1 2.5\n2 -1.25 0.5\n3 1234.5 -1.125\n4 4 3\n",
    **{
        f"the label {label!r}": "site,d,e\n" + labelled([label] * 4, np.c_[D, [*E, 0]])
        for label in ('"bolt #2"', "bolt #2", '"#2"', '"a\n\nb, ""c"""', '5" pipe', '"50 % tin"')
    },
    "labels in a code page": ("id,d,e\n" + labelled(["литая сталь"] * 4, np.c_[D, [*E, 0]])).encode(
        "cp1251"
    ),
    "labels and tabs": "site\td\te\n" + labelled(["site 1"] * 4, np.c_[D, [*E, 0]], "\t"),
    "commented row": "# 9,9\n" + CSV.replace("4,0", "#9,9\n4,0"),
    "bzip2": bz2.compress(MARKET.encode()),
    "xz": lzma.compress(CSV.encode("utf-16")),
    "title and units": "Run 3 of 12, 2024-01-05\n\nd,e\neV,eV\n" + CSV,
    "title with a number": "The chain of length 4\n" + SPACES,
    "title set apart": "Run 3\n\n" + SPACES,
    "title with a value": "n = 4\n" + SPACES,
    "labels": 'site,d,e\nA 1,2.5,0.5\n"B, 2",-1.25,-1.125\nC,1234.5,3\nD,4,\n',
    "pandas": ",0,1\n0,2.5,0.5\n1,-1.25,-1.125\n2,1234.5,3.0\n3,4.0,\n",
    "R": '"d" "e"\n"1" 2.5 0.5\n"2" -1.25 -1.125\n"3" 1234.5 3\n"4" 4 NA\n',
    "empty rows and columns": ",,,\n" + "".join(f",{row},\n\n" for row in CSV.split()),
    "comments": "% MATLAB\n! Fortran\n" + SPACES.replace("3\n", "3  # the last coupling\n"),
    "code fence": f"```csv\n{CSV}```\n",
    "rows": "2.5 -1.25 1234.5 4\n0.5 -1.125 3\n",
    "typographic minus": CSV.replace("-", "\u2212"),
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "legacy code page": f"Données\n{CSV}".encode("cp1252"),
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "STCollection": COUNTED,
    "Matrix Market": MARKET,
    "Matrix Market in UTF-16": MARKET.encode("utf-16"),
    "Matrix Market, compressed": gzip.compress(MARKET.encode(), mtime=0),
    "Matrix Market array": saved(scipy.io.mmwrite, dense(E, D, E)),
    "square text": saved(np.savetxt, dense(E, D, E)),
    "npy square": saved(np.save, dense(E, D, E)),
    "npy columns": saved(np.save, np.transpose([D, [*E, 0]])),
    "npy rows, big-endian": saved(np.save, np.array([D, [*E, 0]], ">f8")),
    "npz named": saved(np.savez, e=E, d=D, seed=1),
    "npz in order": saved(np.savez_compressed, D, E),
    "npz padded columns": saved(np.savez, d=np.c_[D], e=np.c_[[*E, 0]]),
    "npz sparse": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(dense(E, D, E))),
    "npz by diagonals": saved(scipy.sparse.save_npz, scipy.sparse.dia_array(dense(E, D, E))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_matrix(read, spelling):
    assert_matrix(read(SPELLINGS[spelling]), "tridiagonal", SYMMETRIC)


@pytest.mark.parametrize(
    "content",
    [
        ",2.5,0.5\n7,-1.25,-1.125\n8,1234.5,3\n-9,4,\n",
        "7 2.5 0.5\n8 -1.25 -1.125\n-9 1234.5 3\n0 4 0\n",
        "   2.5 0.5\n7 -1.25 -1.125\n8 1234.5 3\n-9 4\n",
        "i dl d du\n1    2.5 0.5\n2 7 -1.25 -1.125\n3 8 1234.5 3\n4 -9 4\n",
        "0,1,2\n,2.5,0.5\n7,-1.25,-1.125\n8,1234.5,3\n-9,4,\n",
        "0 7 8 -9\n2.5 -1.25 1234.5 4\n0.5 -1.125 3 0\n",
        "upper;main;lower\n0.5;2.5;7\n-1.125;-1.25;8\n3;1234.5;-9\n;4;\n",
        saved(np.savez, **NONSYMMETRIC),
        saved(np.save, dense(DL, D, E)),
        saved(scipy.io.mmwrite, scipy.sparse.coo_array(dense(DL, D, E))),
    ],
    ids=range(10),
)
def test_nonsymmetric(read, content):
    assert_matrix(read(content), "nonsymmetric", NONSYMMETRIC)


def test_bidiagonal(read):
    assert_matrix(read(COUNTED, name="B_04.dat"), "bidiagonal", SYMMETRIC)
    assert_matrix(read(COUNTED, "tridiagonal", name="B_04.dat"), "tridiagonal", SYMMETRIC)
    assert_matrix(read(CSV, "bidiagonal"), "bidiagonal", SYMMETRIC)
    assert_matrix(read(saved(np.save, dense(E, D, [0, 0, 0]))), "bidiagonal", SYMMETRIC)


@pytest.mark.parametrize(
    ("content", "d", "e"),
    [
        (",0,1\n0,2,1\n1,3,2\n2,5,0\n", [2, 3, 5], [1, 2]),
        ("2 -1 0\n-1 2 -1\n0 -1 2\n", [2, 2, 2], [-1, -1]),
        ("0 1 0\n1 0 1\n0 1 0\n", [0, 0, 0], [1, 1]),
        ("0 1\n0 2\n0 0\n", [0, 0, 0], [1, 2]),
        ("0 1 2 3\n0 0 0 0\n", [0, 0, 0, 0], [1, 2, 3]),
        ("0 0 0 0 0\n1 2 3 4 0\n", [0] * 5, [1, 2, 3, 4]),
        (saved(np.save, [[0, 1, 2, 3], [0] * 4]), [0] * 4, [1, 2, 3]),
        (
            "a,b,c,d,e\n" + "".join(",".join(map(str, x)) + "\n" for x in np.eye(5)),
            [1] * 5,
            [0] * 4,
        ),
        ("d,e\n2,\n3,1\n5,2\n", [2, 3, 5], [1, 2]),
        ("d,e\n5,\n", [5], []),
        ("%%MatrixMarket matrix array unsigned-integer symmetric\n2 2\n1\n2\n3\n", [1, 3], [2]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", [0, 0], [1]),
        ("%%MatrixMarket matrix array real general\n3 2\n1\n5\n3\n4\n6\n0\n", [1, 5, 3], [4, 6]),
        ("5\n1 7 5\n2 8 5\n3 0 5\n4 0 0\n5 0 0\n", [7, 8, 0, 0, 0], [5, 5, 5, 0]),
        ("2\n1 7 5\n2 8 0\n", [7, 8], [5]),
        ("3 3\n2 -1 0\n-1 2 -1\n0 -1 2\n", [2, 2, 2], [-1, -1]),
        ("i,E,J\n1,7,1\n2,8,2\n3,9,1\n4,7,0\n", [7, 8, 9, 7], [1, 2, 1]),
        ("3\n1 1 5\n2 2 5\n3 3 0\n", [1, 2, 3], [5, 5]),
    ],
    ids=range(18),
)
def test_small_integers_that_look_like_something_else(read, content, d, e):
    assert_matrix(read(content), "tridiagonal", {"d": d, "e": e})


def test_a_first_row_that_looks_like_a_header(read):
    expected = {"dl": [-1, -1], "d": [0, 0, 0], "du": [1, 1]}
    assert_matrix(read(",0,1\n-1,0,1\n-1,0,\n"), "nonsymmetric", expected)
    for form in (np.array, scipy.sparse.coo_array):
        skew = saved(scipy.io.mmwrite, form(dense(**expected)), symmetry="skew-symmetric")
        assert_matrix(read(skew), "nonsymmetric", expected)


def test_the_layout_names_what_is_left_out(read):
    assert read("site,d,e,rho\nA,1,2,3\nB,1,0,3\n").layout.endswith("d, e (without 'site', 'rho')")
    assert "value (without 'note')" in read("row,col,value,note\n0,0,5,checked\n").layout
    assert read(SPELLINGS["npz named"]).layout == "the arrays d, e (without 'seed')"


def test_periodic(read):
    arguments, ring = {"d": D, "e": [*E, 6]}, dense(E, D, E)
    ring[0, -1] = ring[-1, 0] = 6
    for content in (CSV[:-2] + "6", "d,e\n" + CSV[:-2] + "6", saved(np.savez, **arguments)):
        assert_matrix(read(content, "periodic"), "periodic", arguments)
    for content in (saved(np.savetxt, ring), saved(scipy.io.mmwrite, scipy.sparse.coo_array(ring))):
        assert_matrix(read(content), "periodic", arguments)
    assert_matrix(read(SPELLINGS["npy square"], "periodic"), "periodic", {"d": D, "e": [*E, 0]})
    for n in (3, 4):
        e = np.arange(1, n + 1) * (1 + 2j)
        half = np.roll(np.diag(e), 1, axis=1)
        assert_matrix(
            read(saved(np.save, half + half.conj().T + np.eye(n))),
            "periodic",
            {"d": [1] * n, "e": e},
        )


@pytest.mark.parametrize(("name", "structure"), [("rho", "rank-one"), ("alpha", "arrowhead")])
@pytest.mark.parametrize(
    "content",
    [
        "d,z,{}\n1,3,-2.5\n7,4,-2.5\n",
        "d z {}\n1 3 -2.5\n7 4\n",
        "{} = -2.5\nd,z\n1,3\n7,4\n",
        "Run 3 ({}: -2.5, n = 2)\nd,z\n1,3\n7,4\n",
        "{};-2,5\nd;z\n1;3\n7;4\n",
        "d,z\n1,3\n7,4\n# {}=-2.5\n",
        "d,1,7\nz,3,4\n{},-2.5\n",
    ],
)
def test_a_scalar_in_a_column_or_a_title(read, content, name, structure):
    expected = {"d": [1, 7], "z": [3, 4], name: -2.5}
    assert_matrix(read(content.format(name), structure), structure, expected)
    assert_matrix(read(content.format(name)), structure, expected)


def test_rank_one(read):
    arguments = {"d": D, "z": [*E, 6]}
    assert_matrix(read("d,z\n" + CSV[:-2] + "6"), "rank-one", arguments)
    assert_matrix(read(CSV[:-2] + "6", "rank-one"), "rank-one", arguments)
    assert_matrix(read(f"rho = 2\n{CSV[:-2]}6", "rank-one"), "rank-one", arguments | {"rho": 2})
    assert_matrix(read(saved(np.savez, **arguments, rho=[-2])), "rank-one", arguments | {"rho": -2})


def test_arrowhead(read):
    arguments, a = {"d": D[:-1], "z": E, "alpha": D[-1]}, np.diag(D)
    a[-1, :-1] = a[:-1, -1] = E
    tip_first = np.roll(a, 1, axis=(0, 1))
    assert_matrix(read(CSV, "arrowhead"), "arrowhead", arguments)
    for content in (saved(np.savez, **arguments), saved(np.save, a), saved(np.savetxt, tip_first)):
        assert_matrix(read(content), "arrowhead", arguments)


def test_tensors(read):
    a = [[[1, 2, 3], [2, 4, 5], [3, 5, 6]]] * 2
    assert_matrix(read("xx,yy,zz,xy,yz,zx\n" + "1,4,6,2,5,3\n" * 2), "3x3", {"a": a})
    assert_matrix(read(saved(np.save, a)), "3x3", {"a": a})
    assert_matrix(read("1 2 3\n2 4 5\n3 5 6\n"), "3x3", {"a": a[0]})


def test_hermitian_and_single_precision(read):
    e = np.multiply(E, 1j)
    matrix = read(saved(scipy.io.mmwrite, scipy.sparse.coo_array(dense(e.conj(), D, e))))
    assert_matrix(matrix, "tridiagonal", {"d": D, "e": e, "hermitian": True})
    assert read(saved(np.savez, np.float32(D), np.float32(E))).arguments["d"].dtype == np.float32


def test_complex_text(read):
    e = np.multiply(E, [1j, 1e-20 - 2j, 1])
    a, expected = dense(e.conj(), D, e), {"d": D, "e": e, "hermitian": True}
    columns = "d,e\n" + labelled(D, np.c_[[*e, 0]])
    for content in (
        saved(np.savetxt, a),
        saved(np.savetxt, a, delimiter=","),
        saved(np.savetxt, np.c_[D, [*e, 0]]),
        triplets(a, 1),
        columns,
        columns.replace("j", "i").replace("(", "").replace(")", ""),
    ):
        assert_matrix(read(content), "tridiagonal", expected)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("header", ["", "row,col,value\n"])
def test_triplets(read, header, first):
    def listed(dl, d, du, structure=None):
        return read(header + triplets(dense(dl, d, du), first), structure)

    assert_matrix(listed(DL, D, E), "nonsymmetric", NONSYMMETRIC)
    assert listed(DL, D, E).layout.endswith(f"counted from {first}")
    assert_matrix(listed(E, [0] * 4, E), "tridiagonal", {"d": [0] * 4, "e": E})
    for structure in ("tridiagonal", "bidiagonal"):
        assert_matrix(listed([0] * 3, D, E, structure), structure, SYMMETRIC)
    with pytest.raises(ReadError, match="one triangle, of a bidiagonal matrix or of a symmetric"):
        listed(E, D, [0] * 3)


@pytest.mark.parametrize("diagonal", [0, 2])
@pytest.mark.parametrize("rows", [3, 4])
def test_a_wide_band_is_never_read_as_another_matrix(read, diagonal, rows):
    lower = np.array([[diagonal] * 8, *([-0.5] * (8 - k) + [0] * k for k in range(1, rows))])
    for band in (lower, lower[::-1, ::-1], lower.T, lower[::-1, ::-1].T):
        with pytest.raises(ReadError, match="a band with several off-diagonals"):
            read(saved(np.save, band))


def declaring(*shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(npy.write_array_header_1_0, header)


def zipped(suffix=".npy", **members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name + suffix, content)
    return file.getvalue()


def tarred(content, mode):
    file, member = io.BytesIO(), tarfile.TarInfo("matrix.csv")
    member.size = len(content)
    with tarfile.open(fileobj=file, mode=mode) as archive:
        archive.addfile(member, io.BytesIO(content.encode()))
    return file.getvalue()


def sparse(**changes):
    members = {
        "format": b"csr",
        "shape": [2, 2],
        "data": [1.0],
        "indices": [0],
        "indptr": [0, 1, 1],
    }
    return saved(np.savez, **members | changes)


REFUSALS = [
    ("", "the file is empty"),
    ("d,e\n", "line 1: 'd,e' is not a row of numbers"),
    ("1\n2\n3\n", "line 1: a table of 3 by 1 numbers"),
    (CSV.replace("-1.25", "abc"), "line 2: 'abc' is not a number"),
    (CSV.replace("-1.25", "#DIV/0!"), "line 2: '#DIV/0!' is not a number"),
    (CSV.replace("-1.25", "#"), "line 2: '#' is not a number"),
    (CSV.replace("-1.25", ""), "line 2: the entry of d is missing"),
    (CSV.replace("-1.25", "inf"), "line 2: 'inf' is not a finite number"),
    (CSV.replace("-1.25", "1e999"), "line 2: '1e999' is too large"),
    (CSV.replace("1234.5", '"1,234.5"'), "line 3: .* remove the thousands separators"),
    (CSV.replace("4,0", "4,0,1"), "line 4: 3 fields, but the table has 2"),
    (
        CSV.replace("4,0", "4,6"),
        "line 4: the last entry of e is 6.*--structure periodic or rank-one",
    ),
    (SPACES.replace("3\n", "3,0\n"), "line 3: '3,0' has another decimal mark than line 1"),
    ("  2.5 0.5\n7 -1.25 -1.125\n-9 4\n", "line 1: the first entry of dl is 2.5.*write 0"),
    ("row,col\n0,0\n0,1\n1,0\n1,1\n", "a matrix needs row, col, value"),
    ("0 0 0\n0 1 5\n1 0 5\n1 1 0\n2 1 7\n1 2 7\n2 2 0\n", "columns dl, d, du, or triplets"),
    ("4,4,10\n" + triplets(dense(E, D, E), 0), "line 1: this may be the size or the first row"),
    (
        triplets(np.ones((5, 5)) + np.eye(5, k=2), 0),
        r"line 3 \(row 1, column 3\): the entry differs",
    ),
    (triplets(dense(E, D, E), 1) + "1,1,3", "line 11: this entry was already given by line 1"),
    ("row,col,value\n0,0,1\n0.5,0,1\n", "line 3: an index must be a whole number"),
    ("row,col,value\n1,1,1\n1e12,1,1\n", "line 3: the order .* is past the limit"),
    ("Title\n 3 1 1 1\nRSA   3  3  3  0\n(40I2) (40I2) (3E25.16)\n", "a Harwell-Boeing file"),
    # A slip in the first row must not turn it into a title.
    ("O.5,1\n" + CSV, "line 1: 'O.5' is not a number"),
    ("about 2 1\n" + SPACES, "line 1: 'about' is not a number"),
    (";1;(3)\n1;2;2\n2;3;3\n3;4;\n", r"line 1: '\(3\)' is not a number"),
    ("2,000\t1\n3\t1\n4\t0\n", "line 1: '2,000' is ambiguous"),
    ("2.000;1\n3;1\n4;0\n", "line 1: '2.000' is ambiguous"),
    ("0,1\n" + CSV, "line 1: this may be a header or the first row"),
    ("0 5 1\n1 5 1\n2 5 1\n3 5 0\n", "ambiguous: it may be an index and the columns d, e, or"),
    ("0 5 1\n7 5 1\n7 5 1\n0 5 0\n", "line 1: dl is ambiguous"),
    (COUNTED.replace("  4\n", "5\n"), "line 2: the order is 5, but 4 rows follow"),
    ("0,1\n2,1\n3,0\n", "line 1: this may be a header or the first row"),
    (",0,1\n1,2,1\n2,3,0\n", "line 1: ',0,1' may be a header or the first row"),
    ("4 2\n" + SPACES, "line 1: this may be the size or the first row"),
    ("0 1 2 3\n1 1 1 0\n", "may be the rows d, e, or the upper banded form"),
    ("d,z,rho\n1,3,2\n7,4,5\n", "rho needs one value.* but has 2"),
    ("rho = two\nd,z\n1,3\n7,4\n", "rho needs one value"),
    ("rho = 1/2\nd,z\n1,3\n7,4\n", "line 1: '1/2' is not a number"),
    ("id,d,z\n1,1,3\n2,7,5\nSumme,8,8\n", "line 4: 'Summe' seems to sum up"),
    ("id,d,z\n1,1,3\n2,7,5\nMean:,4,4\n", "line 4: 'Mean:' seems to sum up"),
    ("id,d,z\nA,1,3\n#2,7,5\nC,4,4\n", "line 3: this may be a comment or a row"),
    ("id,d,z\nA,,\nB,7,5\n", "line 2: the entry of d is missing"),
    ('id,d,z\n"A,1,3\n"B",7,5\nC,4,4\n', "line 2: a quotation mark is never closed"),
    ('d,e\n"1\n2",1\n3,0\n', r"line 2: '1\\n2' is not a number"),
    ("d,e,d\n1,1,1\n2,0,2\n", "more than one of the names stands for d"),
    ("d,e\n5,1,7\n5,1,7\n5,1,0\n", "line 2: 3 fields, but the table has 2"),
    (tarred(CSV, "w"), "this is an archive; unpack it"),
    (tarred(CSV, "w:bz2"), "this is an archive; unpack it"),
    (zipped(".csv", matrix=CSV), "this is a zip archive"),
    (bz2.compress(CSV.encode())[:-9], "the bz2 data is damaged"),
    (CSV + "\0", r"line 5: the character '\\x00' is not text"),
    (gzip.compress(CSV.encode(), mtime=0)[:-9], "the gzip data is damaged"),
    (b"MATLAB 5.0 MAT-file", "this is a MATLAB file"),
    (MARKET.replace("real", "quaternion"), "line 1: expected real or"),
    (MARKET.replace("4 4 7", "4 4 8"), "line 3: 8 entries are declared, but 7 follow"),
    (MARKET.replace("4 4 7", "4 5 7"), "line 3: the matrix is 4×5"),
    (MARKET.replace("4 3 3", "5 3 3"), "line 9: rows and columns are numbered from 1 to 4"),
    (MARKET.replace("4 3 3", "1 2 3"), "line 9: this entry was already given by line 5"),
    (MARKET.replace("4 3 3", "4 3 3x"), "line 9: '3x' is not a number"),
    (saved(np.save, D), r"an array of shape \(4,\) is not"),
    (saved(np.save, ["a", "b"]), "must hold numbers"),
    (saved(np.save, dense(E, D, E))[:-8], "the array is damaged"),
    (saved(np.savez, a=D, b=E), "the names are 'a', 'b', but a matrix needs d, e"),
    (saved(np.savez, d=D, e=E, z=D), "fit tridiagonal and rank-one"),
    (saved(np.savez, d=D, e=E)[:-30], "the zip archive is damaged"),
    (sparse(indices=[7]), "the zip archive is damaged"),
    # Sizes that are declared, and could not be allocated.
    ("999999999999\n1 2 0\n", "line 1: the order 999,999,999,999 is past the limit"),
    (MARKET.replace("4 4 7", f"{10**12} {10**12} 7"), "line 3: the order .* is past the limit"),
    (MARKET.replace("4 4 7", f"4 4 {10**12}"), "line 3: .* numbers are past the limit"),
    (declaring(10**6, 10**6), "past the limit"),
    (declaring(-1, 2), "negative size"),
    (zipped(d=declaring(10**12), e=declaring(10**12)), "the array 'd': .* past the limit"),
    (sparse(shape=[10**12] * 2), "the sparse matrix: the order .* is past the limit"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals_name_the_cause_and_the_place(read, content, message):
    with pytest.raises(ReadError, match=message):
        read(content)


def test_a_structure_that_does_not_fit_is_refused(read):
    content = saved(np.save, dense(DL, D, E))
    for structure, message in {
        "tridiagonal": "row 1, column 2: the entry differs from its mirror image",
        "bidiagonal": "row 2, column 1: a bidiagonal has one off-diagonal",
        "arrowhead": "row 1, column 2: the entry is outside the arrowhead",
        "rank-one": "does not determine d and z",
        "3x3": "4×4, not 3×3",
    }.items():
        with pytest.raises(ReadError, match=message):
            read(content, structure)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("limit", "piece", "message"),
    [
        ("stream.MOST_BYTES", b"1 1\n", "1,000 bytes"),
        ("stream.MOST_LINES", b"\r", "1,000 lines"),
        ("text.LARGEST_ORDER", b"1 1\n", "1,000 rows"),
        ("records.LARGEST_ORDER", b"1.5,", "1,000 fields"),
    ],
)
def test_text_is_refused_at_each_limit(read, monkeypatch, pack, limit, piece, message):
    monkeypatch.setattr(f"eigkit._tools.reader.{limit}", 1000)
    with pytest.raises(ReadError, match=f"past the limit of {message}"):
        read(pack(piece * 2000))


def test_lines_keep_their_numbers_from_block_to_block(read, monkeypatch):
    monkeypatch.setattr(stream, "_BLOCK", 7)
    assert_matrix(read(CSV.replace("\n", "\r\n")), "tridiagonal", SYMMETRIC)
    with pytest.raises(ReadError, match="line 41: 'x'"):
        read("2.5,1\r\n\r\n" * 20 + "x,0")


def test_text_past_a_limit_is_not_read_further(monkeypatch):
    monkeypatch.setattr(stream, "MOST_LINES", 1000)
    file = io.BufferedReader(io.BytesIO(b"1 1\n" * 10**6))
    with pytest.raises(ReadError, match="past the limit"):
        list(stream.read_lines(file))
    assert file.tell() < 10**6


def test_pickles_are_never_loaded(read, tmp_path):
    class MakesDirectory:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    objects = np.array([MakesDirectory()])
    for content in (
        pickle.dumps(objects),
        saved(np.save, objects),
        saved(np.savez, d=objects, e=E),
        sparse(format=objects),
    ):
        with pytest.raises(ReadError, match="pickle"):
            read(content)
    assert not (tmp_path / "unpickled").exists()


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_table(rng):
    """A matrix, and a way to write it: the lines above, the rows' fields, and the separator."""
    n = pick(rng, 5, 6, 9, 30)
    names = pick(rng, ["d", "e"], ["dl", "d", "du"])
    scale = pick(rng, 1, 1000, 10.0 ** rng.integers(-200, 200, n))
    arguments = {name: (scale * rng.normal(size=n))[name != "d" :] for name in names}
    separator = pick(rng, ",", ", ", ";", "; ", "\t", " ", "    ")
    mark = "." if "," in separator else pick(rng, ".", ",")
    spell = pick(rng, repr, "{:.17g}".format, lambda x: f"{x:.17E}".replace("E", "D"))
    pad = pick(rng, "", "0", "NaN")
    columns = [
        [pad] * (name == "dl")
        + [spell(x).replace(".", mark) for x in values.tolist()]
        + [pad] * (name in ("e", "du"))
        for name, values in arguments.items()
    ]
    if rng.random() < 0.3:
        columns, names = [[str(i + 1) for i in range(n)], *columns], ["row", *names]
    title = pick(rng, [], ["My matrix"], ["Run 3, 2024-01-05", ""], ["# 1, 2"], ["Order: 6"])
    header = pick(rng, [], [separator.join(names)], ["# " + separator.join(names)])
    return arguments, title + header, [list(row) for row in zip(*columns, strict=True)], separator


def test_random_styles_are_read_and_slips_never_change_the_matrix(read, seed):
    rng = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        arguments, above, rows, separator = random_table(rng)
        structure = "tridiagonal" if "e" in arguments else "nonsymmetric"
        text = "\n".join([*above, *map(separator.join, rows)])
        encoding = pick(rng, "utf-8", "utf-8-sig", "utf-16")
        assert_matrix(read(text.encode(encoding)), structure, arguments)

        row = pick(rng, rows[0], rows[-1], pick(rng, *rows))
        row[rng.integers(len(row))] = pick(rng, "abc", "1.2.3", "O.5", "(3)", "#REF!", "?", "2x")
        try:
            matrix = read("\n".join([*above, *map(separator.join, rows)]))
        except ReadError:
            continue
        assert_matrix(matrix, structure, arguments)  # The slip was in a column that is not used.


def mutate(rng, content):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(data) + 1)
        stop = start + pick(rng, 0, 1, 1, 1, 4, 20, len(data))
        word = pick(rng, *b'0 1 -1 , ; " # e nan 1e400 99999999999999999999 d z'.split())
        data[start:stop] = pick(
            rng, b"", b"\n", b" ", b"\t", word, rng.bytes(1), data[start:stop] * 2
        )
    return bytes(data)


def test_damaged_files_give_a_matrix_or_one_line(read, seed):
    rng = np.random.default_rng(seed)
    files = [*SPELLINGS.values(), *(content for content, _ in REFUSALS)]
    structures = list(STRUCTURES)
    refused = 0
    for _ in range(5 * ROUNDS):
        wanted = pick(rng, None, pick(rng, *structures))
        try:
            matrix = read(mutate(rng, pick(rng, *files)), wanted)
        except ReadError as error:
            refused += 1
            assert str(error).isprintable() and len(str(error)) < 300
        else:
            assert matrix.structure in ([wanted] if wanted else structures)
    assert ROUNDS < refused < 5 * ROUNDS
