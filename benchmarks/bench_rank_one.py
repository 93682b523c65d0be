"""The rank-one solvers against LAPACK's dlaed4 and dlaed9."""

import ctypes
from functools import partial
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cython_lapack
from timing import Call, format_time, fortran, heading, load_mkl, race, row, seconds

import eigkit
from eigkit import gallery

Floats = NDArray[np.float64]
Library = ModuleType | ctypes.CDLL

LIBRARIES = {"LAPACK": cython_lapack} | ({"MKL": mkl} if (mkl := load_mkl()) else {})


def dlaed9(library: Library, d: Floats, z: Floats) -> None:
    k, rho = len(d), float(z @ z)
    w, q, s = np.empty(k), np.empty((k, k)), np.empty((k, k))
    fortran(library, "dlaed9", k, 1, k, k, w, q, k, rho, d, z / rho**0.5, s, k)


def dlaed4(library: Library, d: Floats, z: Floats) -> None:
    n, rho = len(d), float(z @ z)
    unit, delta, root = z / rho**0.5, np.empty(n), np.empty(1)
    for i in range(1, n, n // 20):
        fortran(library, "dlaed4", n, i, d, unit, delta, rho, root)


def peers(routine: str, d: Floats, z: Floats) -> dict[str, Call]:
    call = {"dlaed4": dlaed4, "dlaed9": dlaed9}[routine]
    return {f"{name} {routine}": partial(call, x, d, z) for name, x in LIBRARIES.items()}


def sorted_random(n: int) -> tuple[Floats, Floats]:
    d, z = gallery.random_rank_one(n)
    return np.sort(d), z


def main() -> None:
    heading("Rank-one updates")
    problems = {f"close_poles, β = {b}": gallery.close_poles(2002, beta=b) for b in (1e-8, 1e-15)}
    for name, problem in (problems | {"random": sorted_random(2002)}).items():
        ours = partial(eigkit.eigh_rank_one, *problem)
        race(f"`eigh_rank_one`, {name}, n = 2002", ours, peers("dlaed9", *problem))
    for routine, label, n in [(dlaed9, "`dlaed9`", 2002), (dlaed4, "20 calls of `dlaed4`", 20_000)]:
        problem = sorted_random(n)
        ours = partial(routine, eigkit.cython_lapack, *problem)
        race(f"{label}, random, n = {n}", ours, peers(routine.__name__, *problem))

    heading("All eigenvalues of a rank-one update", "n", "eigh_rank_one", "eigh_arrowhead")
    for n in (10**3, 10**4, 10**5, 10**6):
        problem = gallery.random_rank_one(n)
        solvers = eigkit.eigh_rank_one, eigkit.eigh_arrowhead
        times = [seconds(partial(solve, *problem, 1.0, eigvals_only=True)) for solve in solvers]
        row(n, *map(format_time, times))
