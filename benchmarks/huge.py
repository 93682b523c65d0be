"""Checks too large for the tests: `python benchmarks/huge.py {offsets,cluster}`.

offsets  Eigenvector matrices of more than 2³¹ entries, by each route. It needs 20 GB of memory.
cluster  A Dask run whose result is larger than its workers' memory. It needs 4 GB of disk.
"""

import argparse
import tempfile
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from timing import format_time, heading, row

import eigkit
from eigkit import gallery

Floats = NDArray[np.float64]

EPS = np.finfo(float).eps


def tridiagonal_product(d: Floats, e: Floats) -> Callable[[Floats], Floats]:
    def product(x: Floats) -> Floats:
        y = d[:, None] * x
        y[:-1] += e[:, None] * x[1:]
        y[1:] += e[:, None] * x[:-1]
        return y

    return product


def errors(product: Callable[[Floats], Floats], w: Floats, v: Floats) -> tuple[str, str]:
    """The residual of every column, and the inner products of a sample with every column."""
    sample = np.r_[np.linspace(0, len(w) - 9, 24, dtype=int), len(w) - 8 : len(w)]
    probes, residual, overlap = np.stack([v[:, j] for j in sample]), 0.0, 0.0
    for j in range(0, len(w), 250):
        x = v[:, j : j + 250]
        residual = max(residual, np.linalg.norm(product(x) - x * w[j : j + 250], axis=0).max())
        identity = sample[:, None] == np.arange(j, j + x.shape[1])
        overlap = max(overlap, abs(probes @ x - identity).max())
    figures = residual / abs(w).max() / EPS, overlap / EPS
    if not (figures[0] < 24 and figures[1] < 64):
        raise SystemExit(f"wrong result: residual and orthogonality are {figures} eps")
    return f"{figures[0]:.1f}", f"{figures[1]:.1f}"


def offsets() -> None:
    n = 46_500
    d, e = gallery.legendre(n)
    poles, z = gallery.random_rank_one(n)
    z /= np.linalg.norm(z)
    tridiagonal = tridiagonal_product(d, e)
    routes = {
        "twisted factorization": (lambda: eigkit.eigh_tridiagonal(d, e), tridiagonal),
        "divide and conquer": (
            lambda: eigkit.eigh_tridiagonal(d, e, lapack_driver="stevd"),
            tridiagonal,
        ),
        "selection": (lambda: eigkit.eigh_tridiagonal(d, e, False, "i", (1, n - 1)), tridiagonal),
        "rank-one": (
            lambda: eigkit.eigh_rank_one(poles, z),
            lambda x: poles[:, None] * x + np.outer(z, z @ x),
        ),
    }
    heading(f"All vectors at n = {n}", "route", "time", "residual", "orthogonality")
    for name, (solve, product) in routes.items():
        start = time.perf_counter()
        w, v = solve()
        row(name, format_time(time.perf_counter() - start), *errors(product, w, v))
        del v


def cluster() -> None:
    import zarr
    from distributed import Client, LocalCluster

    n, limit = 20_000, "600MB"
    d, e = gallery.legendre(n)
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": limit}
    heading(f"Two workers of {limit}", "n", "result", "time", "residual", "orthogonality")
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers,
        Client(workers),
    ):
        start = time.perf_counter()
        w, v = eigkit.distributed.eigh_tridiagonal(d, e, columns_per_chunk=250)
        v.to_zarr(folder + "/v.zarr")
        took = format_time(time.perf_counter() - start)
        stored = zarr.open(folder + "/v.zarr", mode="r")
        row(n, f"{v.nbytes / 1e9} GB", took, *errors(tridiagonal_product(d, e), w, stored))


if __name__ == "__main__":
    checks = {"offsets": offsets, "cluster": cluster}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=checks)
    checks[parser.parse_args().check]()
