"""One example of each kind of call in which eigkit is known to gain least or to lose."""

from functools import partial

import numpy as np
import scipy.linalg
import scipy.sparse
from bench_bands import stencil
from bench_dqds import Floats, lapack_dbdsdc, lapack_dlasq1
from bench_tridiagonal import race_scipy
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits
from timing import heading, race

import eigkit
from eigkit import gallery, lapack


def reduced(a: Floats) -> tuple[Floats, Floats]:
    return scipy.linalg.lapack.dsytrd(a, lower=True)[1:3]


def tridiagonals() -> None:
    heading("Tridiagonals")
    rng = np.random.default_rng(0)
    race_scipy(
        "pairs, `glued_wilkinson` with glue 10¹², n = 1050",
        *gallery.glued_wilkinson(1050, glue=1e12),
    )
    d, e = gallery.graded(500)
    race_scipy(
        "pairs, two equal graded halves, n = 1000", np.r_[d, d[::-1]], np.r_[e, e[-1], e[::-1]]
    )
    race_scipy("pairs, a reduced matrix of ones, n = 1000", *reduced(np.ones((1000, 1000))))
    race_scipy(
        "values, a binary alloy of 0 and 10⁶, n = 4000",
        rng.choice([0, 1e6], 4000),
        np.ones(3999),
        True,
    )
    race_scipy(
        "values, `graded` over 100 decades, n = 1000", *gallery.graded(1000, decades=100), True
    )
    race_scipy(
        "values, graded with a zero diagonal, n = 1000",
        np.zeros(1000),
        gallery.graded(1000)[1],
        True,
    )


def low_rank() -> None:
    heading("A kernel matrix")
    x = np.linspace(0, 1, 1000)
    d, e = reduced(np.exp(-10 * np.subtract.outer(x, x) ** 2))
    race_scipy("values in (−∞, 0]", d, e, True, "v", (-np.inf, 0))
    race_scipy("values in (−∞, −10⁻¹⁰]", d, e, True, "v", (-np.inf, -1e-10))
    race_scipy("all pairs", d, e)
    ours = partial(eigkit.eigh_tridiagonal, d, e, refine=False)
    race("all pairs, `refine=False`", ours, {"SciPy": partial(scipy.linalg.eigh_tridiagonal, d, e)})


def full_matrices_and_pencils() -> None:
    heading("Full matrices and pencils")
    steep = stencil(400, 6, -4, 1).toarray() + np.diag(np.logspace(0, 12, 400)) + 0.01
    for name, a in {"`covariance`": gallery.covariance(400), "a steep potential": steep}.items():
        race(
            f"`eigh`, {name}, n = 400",
            partial(eigkit.eigh, a),
            {"NumPy": partial(np.linalg.eigh, a)},
        )
    free_edges = stencil(16, 2, -1) - scipy.sparse.diags_array(np.r_[1.0, np.zeros(14), 1])
    a = scipy.sparse.kronsum(free_edges, stencil(1000, 2, -1), format="csc")
    b = scipy.sparse.kronsum(stencil(16, 4, 1), stencil(1000, 4, 1), format="csc")
    ours = partial(eigkit.linalg.eigh, a, b, subset_by_index=(0, 9))
    race("ten pairs of a strip, 16×1000", ours, {"eigsh": partial(eigsh, a, 10, b, sigma=0)})


def bidiagonal(kind: str, n: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    if kind == "one cluster":
        return 1 + 1e-14 * rng.random(n), 1e-14 * rng.random(n - 1)
    if kind == "weakly glued copies":
        return np.resize(np.arange(1.0, 11), n), np.where(np.arange(1, n) % 10, 1, 1e-14)
    decades = {"scattered over 6 decades": 6, "scattered over 100 decades": 100}[kind]
    return 10 ** rng.uniform(-decades, 0, n), 10 ** rng.uniform(-decades, 0, n - 1)


def bidiagonals() -> None:
    heading("Bidiagonals")
    dlasq1, dbdsdc = ("LAPACK `dlasq1`", lapack_dlasq1), ("LAPACK `dbdsdc`", lapack_dbdsdc)
    for solver, kind, n, (name, peer) in [
        (eigkit.svdvals_bidiagonal, "scattered over 6 decades", 2000, dlasq1),
        (eigkit.svdvals_bidiagonal, "scattered over 100 decades", 2000, dlasq1),
        (eigkit.svdvals_bidiagonal, "weakly glued copies", 2000, dlasq1),
        (lapack.dlasq1, "one cluster", 2000, dlasq1),
        (eigkit.svd_bidiagonal, "one cluster", 600, dbdsdc),
        (eigkit.svd_bidiagonal, "scattered over 100 decades", 600, dbdsdc),
    ]:
        matrix = bidiagonal(kind, n)
        problem = f"`{solver.__name__}`, {kind}, n = {n}"
        race(problem, partial(solver, *matrix), {name: partial(peer, *matrix)})


def main() -> None:
    with threadpool_limits(1), eigkit.set_workers(1):
        tridiagonals()
        low_rank()
        full_matrices_and_pencils()
        bidiagonals()
