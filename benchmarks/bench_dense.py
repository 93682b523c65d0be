"""Full matrices and pencils against NumPy, SciPy and MKL."""

from functools import partial

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from timing import format_time, fortran, heading, load_mkl, race, row, seconds

import eigkit

RANDOM = np.random.default_rng(0)
MKL = load_mkl()


def hermitian(n: int, kind: type = float) -> NDArray[np.inexact]:
    a = RANDOM.normal(size=(n, n)) + (1j * RANDOM.normal(size=(n, n)) if kind is complex else 0)
    return a + a.conj().T


def dsyevd(a: NDArray[np.float64], vectors: bool) -> None:
    n, job = len(a), b"V" if vectors else b"N"
    work, integers = np.empty(1 + 70 * n + 2 * n * n * vectors), np.empty(3 + 5 * n, np.intc)
    arguments = (a.copy(), n, np.empty(n), work, len(work), integers, len(integers))
    assert fortran(MKL, "dsyevd", job, b"L", n, *arguments) == 0


def full_matrix(n: int, kind: type, vectors: bool, product: float) -> None:
    """The reduction takes two thirds of a product's operations, and the vectors one more."""
    a, name = hermitian(n, kind), "eigh" if vectors else "eigvalsh"
    ours = seconds(partial(getattr(eigkit, name), a))
    peer = min(seconds(partial(getattr(library, name), a)) for library in (np.linalg, scipy.linalg))
    mkl = f"{seconds(partial(dsyevd, a, vectors)) / ours:.1f}×" if MKL and kind is float else ""
    share = (2 / 3 + vectors) * product / ours
    row(
        f"`{name}`, {kind.__name__}",
        n,
        format_time(ours),
        f"{peer / ours:.1f}×",
        mkl,
        f"{share:.0%}",
    )


def full_matrices() -> None:
    columns = ("call", "n", "eigkit", "NumPy or SciPy", "MKL's dsyevd", "of a product's speed")
    heading("Full matrices", *columns)
    sizes = [(n, float) for n in (64, 128, 256, 512, 1024, 2000)] + [(128, complex), (600, complex)]
    for n, kind in sizes:
        factor = hermitian(n, kind)
        product = seconds(partial(np.matmul, factor, factor.copy()))
        for vectors in (True, False):
            full_matrix(n, kind, vectors, product)


def like_scipy() -> None:
    heading("eigkit.linalg.eigh")
    a, x = hermitian(1500), RANDOM.normal(size=(200, 700))
    b = hermitian(1500) / 200 + np.eye(1500)
    for name, arguments, options in (
        ("ten pairs of 1500", (a,), {"subset_by_index": (0, 9)}),
        ("a pencil of 1500", (a, b), {}),
        ("a pencil of 30", (a[:30, :30], b[:30, :30]), {}),
        ("rank 200 of 700", (x.T @ x,), {}),
        ("float32, 500", (a[:500, :500].astype("f4"),), {}),
    ):
        peer = partial(scipy.linalg.eigh, *arguments, **options)
        race(name, partial(eigkit.linalg.eigh, *arguments, **options), {"SciPy": peer})


def main() -> None:
    full_matrices()
    like_scipy()
