"""The bidiagonal and nonsymmetric solvers against LAPACK: their time, work and accuracy."""

from collections import Counter
from functools import partial

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.linalg import cython_lapack
from timing import fortran, heading, race, row

import eigkit
from eigkit import gallery, lapack
from eigkit._cython.runtime.trace import Listener

Floats = NDArray[np.float64]

EPS = np.finfo(float).eps


def ones(n: int) -> tuple[Floats, Floats]:
    return np.ones(n), np.ones(n - 1)


def nearly_diagonal(n: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return 1 + rng.random(n), 1e-9 * rng.random(n - 1)


def imaginary_clement(n: int) -> tuple[Floats, Floats, Floats]:
    dl, d, du = gallery.clement(n)
    return -dl, d, du


BIDIAGONAL = {
    "random": gallery.random_bidiagonal,
    "ones": ones,
    "graded": gallery.graded_bidiagonal,
    "nearly diagonal": nearly_diagonal,
}
NONSYMMETRIC = {
    "random": gallery.random_nonsymmetric,
    "Bessel": gallery.bessel,
    "imaginary Clement": imaginary_clement,
    "convection": gallery.convection,
    "graded": gallery.graded_nonsymmetric,
    "Test 4": gallery.bgt_test4,
    "Test 5": gallery.bgt_test5,
}
WORK = (
    "work of real dqds",
    "work of triple dqds",
    "dqds shifts that caused element growth",
    "work of the Ehrlich-Aberth iteration",
)


def dense(dl: Floats, d: Floats, du: Floats) -> Floats:
    return np.diag(dl, -1) + np.diag(d) + np.diag(du, 1)


def lapack_dlasq1(d: Floats, e: Floats) -> Floats:
    s = d.copy()
    if info := fortran(cython_lapack, "dlasq1", len(d), s, np.append(e, 0), np.empty(4 * len(d))):
        raise np.linalg.LinAlgError(f"LAPACK's dlasq1 gave INFO = {info}")
    return s


def lapack_dbdsdc(d: Floats, e: Floats) -> None:
    n, unused = len(d), np.empty(1)
    u, vt, work, iwork = (
        np.empty(n * n),
        np.empty(n * n),
        np.empty(3 * n * n + 4 * n),
        np.empty(4 * n),
    )
    arguments = n, d.copy(), e.copy(), u, n, vt, n, unused, unused, work, iwork
    if info := fortran(cython_lapack, "dbdsdc", b"U", b"I", *arguments):
        raise np.linalg.LinAlgError(f"LAPACK's dbdsdc gave INFO = {info}")


def vectors() -> None:
    heading("Bidiagonal singular vectors")
    for name, n in [("ones", 100), *((name, 2000) for name in BIDIAGONAL)]:
        matrix = BIDIAGONAL[name](n)
        peers = {"LAPACK `dbdsdc`": partial(lapack_dbdsdc, *matrix)}
        race(f"`svd_bidiagonal`, {name}, n = {n}", partial(eigkit.svd_bidiagonal, *matrix), peers)


def speed() -> None:
    heading("Bidiagonal singular values")
    for name, n in [("random", 400), *((name, 4000) for name in BIDIAGONAL)]:
        matrix = BIDIAGONAL[name](n)
        peers = {"LAPACK `dlasq1`": partial(lapack_dlasq1, *matrix)}
        for solver in (eigkit.svdvals_bidiagonal, lapack.dlasq1):
            race(f"`{solver.__name__}`, {name}, n = {n}", partial(solver, *matrix), peers)

    vectors()

    heading("Nonsymmetric tridiagonals")
    for name, n in [("random", 200), ("random", 2000), ("Test 4", 800), ("Test 5", 800)]:
        diagonals = NONSYMMETRIC[name](n)
        peers = {"dense `eigvals`": partial(scipy.linalg.eigvals, dense(*diagonals))}
        race(f"values, {name}, n = {n}", partial(eigkit.eigvals_tridiagonal, *diagonals), peers)
    diagonals = gallery.random_nonsymmetric(800)
    peers = {"dense `eig`": partial(scipy.linalg.eig, dense(*diagonals))}
    race("vectors, random, n = 800", partial(eigkit.eig_tridiagonal, *diagonals), peers)


def random_matrices(decades: float, count: int = 1000, n: int = 100) -> list[list[Floats]]:
    """Normal entries times factors that are spread over so many orders of magnitude."""
    rng = np.random.default_rng(0)
    return [
        [rng.normal(size=m) * 10 ** rng.uniform(0, decades, m) for m in (n - 1, n, n - 1)]
        for _ in range(count)
    ]


def trace_of(matrix: list[Floats]) -> Counter[str]:
    with Listener() as listener:
        eigkit.eigvals_tridiagonal(*matrix)
    return Counter({name: count for _, name, count, _, _ in listener.totals()})


def nonsymmetric_work() -> None:
    columns = (
        "matrices",
        "real sweeps",
        "triple sweeps",
        "rejected",
        "polishing steps",
        "blocks rescued",
    )
    heading("Nonsymmetric work", *columns)
    groups = {f"{name}, n = 400": [matrix(400)] for name, matrix in NONSYMMETRIC.items()}
    for decades in (0, 4, 10, 40):
        groups[f"1000 random over {decades} decades, n = 100"] = random_matrices(decades)
    for name, matrices in groups.items():
        traces = [trace_of(matrix) for matrix in matrices]
        counts = sum(traces, Counter())
        eigenvalues = sum(len(d) for _, d, _ in matrices)
        steps = (f"{counts.get(kind, 0) / eigenvalues:.2f}" for kind in WORK)
        rescued = sum("starting values from dqds" in trace for trace in traces)
        row(name, *steps, f"{rescued} of {len(matrices)}")


def nonsymmetric_accuracy() -> None:
    heading("Clement's matrix", "matrix", "`eigvals_tridiagonal`", "dense `eigvals`")
    for name, matrix in [("Clement", gallery.clement), ("imaginary Clement", imaginary_clement)]:
        for n in (100, 800):
            diagonals, unit = matrix(n), 1 if matrix is gallery.clement else 1j
            exact = np.arange(1.0 - n, n, 2)
            results = (
                eigkit.eigvals_tridiagonal(*diagonals),
                scipy.linalg.eigvals(dense(*diagonals)),
            )
            errors = [abs((np.sort(w / unit) - exact) / exact).max() / EPS for w in results]
            row(f"{name}, n = {n}", *(f"{error:.2g}" for error in errors))


def dlasq1_errors(d: Floats, e: Floats) -> list[str]:
    """The largest relative errors of eigkit's routine and of LAPACK's, in eps."""
    refined = eigkit.svdvals_bidiagonal(d, e)
    results = lapack.dlasq1(d, e)[0], lapack_dlasq1(d, e)
    return [f"{abs(s / refined - 1).max() / EPS:.0f}" for s in results]


def positive_dqds() -> None:
    columns = "transforms per value, n = 4000", "rejected", "error at n = 40, 400, 4000", "LAPACK's"
    heading("Positive dqds", "matrix", *columns)
    for name, matrix in {
        "`gallery.random_bidiagonal`": gallery.random_bidiagonal,
        "all ones": ones,
        "`gallery.graded_bidiagonal`": gallery.graded_bidiagonal,
    }.items():
        d, e = matrix(4000)
        z, _ = lapack.dlasq2(np.column_stack([d, np.append(e, 0)]).ravel()[:-1] ** 2)
        transforms, _, rejected = z[8002:8005]
        errors = zip(*(dlasq1_errors(*matrix(n)) for n in (40, 400, 4000)), strict=True)
        row(name, f"{transforms / 4000:.1f}", f"{rejected:.1f}%", *map(", ".join, errors))


def main() -> None:
    speed()
    positive_dqds()
    nonsymmetric_work()
    nonsymmetric_accuracy()
