"""The symmetric tridiagonal solver against SciPy and, where it is installed, MKL."""

from functools import partial

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from timing import Call, fortran, heading, load_mkl, race

import eigkit
from eigkit import gallery

Floats = NDArray[np.float64]

MKL = load_mkl()


def mkl_dstedc(d: Floats, e: Floats) -> None:
    n = len(d)
    assert MKL is not None
    z, work, iwork = np.empty((n, n)), np.empty(1 + 4 * n + n * n), np.empty(3 + 5 * n, np.intc)
    arguments = b"I", n, d.copy(), e.copy(), z, n, work, len(work), iwork, len(iwork)
    if info := fortran(MKL, "dstedc", *arguments):
        raise np.linalg.LinAlgError(f"MKL's dstedc gave INFO = {info}")


def peers(d: Floats, e: Floats, *drivers: str) -> dict[str, Call]:
    solve = partial(scipy.linalg.eigh_tridiagonal, d, e)
    calls: dict[str, Call] = {f"SciPy {x}": partial(solve, lapack_driver=x) for x in drivers}
    return calls | ({"MKL dstedc": partial(mkl_dstedc, d, e)} if MKL else {})


def race_scipy(problem: str, *arguments: object) -> None:
    theirs = partial(scipy.linalg.eigh_tridiagonal, *arguments)
    race(problem, partial(eigkit.eigh_tridiagonal, *arguments), {"SciPy": theirs})


def all_pairs() -> None:
    heading("All eigenpairs")
    separated = [("goe", 16), ("goe", 100), ("legendre", 1000), ("legendre", 4000), ("goe", 4000)]
    for name, n in [
        *separated,
        ("random_tridiagonal", 4000),
        ("glued_wilkinson", 2100),
        ("graded", 100),
    ]:
        d, e = getattr(gallery, name)(n)
        drivers = ("stevd", "stemr") if (name, n) in separated else ("stevd",)
        race(f"{name}, n = {n}", partial(eigkit.eigh_tridiagonal, d, e), peers(d, e, *drivers))
    rng = np.random.default_rng(0)
    race_scipy("10⁴ matrices, n = 16", rng.normal(size=(10**4, 16)), rng.normal(size=(10**4, 15)))


def merged_pairs() -> None:
    heading("All eigenpairs with `lapack_driver='stevd'`")
    for name, n in [("legendre", 200), ("legendre", 2000), ("goe", 4000)]:
        d, e = getattr(gallery, name)(n)
        ours = partial(eigkit.eigh_tridiagonal, d, e, lapack_driver="stevd")
        race(f"{name}, n = {n}", ours, peers(d, e, "stevd"))


def values() -> None:
    heading("All eigenvalues")
    for n in (16, 100, 1000, 20_000):
        race_scipy(f"goe, n = {n}", *gallery.goe(n), True)
    d, e = gallery.goe(20_000)
    ours = partial(eigkit.eigvalsh_tridiagonal, d, e, refine=False)
    race(
        "the same with `refine=False`",
        ours,
        {"SciPy": partial(scipy.linalg.eigvalsh_tridiagonal, d, e)},
    )


def selections() -> None:
    heading("Selections")
    for name, n, first, count, only in [
        ("oscillator", 10**5, 0, 1, True),
        ("oscillator", 10**5, 0, 100, True),
        ("oscillator", 10**5, 0, 100, False),
        ("slepian", 10**5, 10**5 - 8, 8, False),
        ("oscillator", 61, 0, 6, False),
        ("double_well", 10**5, 0, 2, False),
        ("glued_wilkinson", 2100, 1900, 100, False),
    ]:
        problem = f"{count} {'value' if only else 'pair'}{'s' * (count > 1)} of {name}, n = {n}"
        race_scipy(problem, *getattr(gallery, name)(n), only, "i", (first, first + count - 1))


def main() -> None:
    all_pairs()
    merged_pairs()
    values()
    selections()
