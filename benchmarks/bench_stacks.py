"""Stacks of small Hermitian matrices against NumPy."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits
from timing import format_time, heading, row, seconds

import eigkit

Matrices = NDArray[Any]

ENTRIES = 10**6
ORDERS = {float: (2, 4, 8, 16, 32), complex: (2, 3, 8, 20, 32)}
RNG = np.random.default_rng(0)


def gram(n: int, rank: int, kind: type) -> Matrices:
    shape = (ENTRIES // n**2, n, rank)
    x = RNG.standard_normal(shape) + (1j * RNG.standard_normal(shape) if kind is complex else 0)
    a: Matrices = x @ x.conj().swapaxes(1, 2)
    return a


def random(n: int, kind: type) -> Matrices:
    a: Matrices = gram(n, n, kind) - gram(n, n, kind)
    return a


def mixed_units(n: int, kind: type) -> Matrices:
    """Covariances whose variances span twelve decades."""
    d = 10 ** RNG.uniform(-6, 0, (ENTRIES // n**2, n, 1))
    a: Matrices = gram(n, 3 * n, kind) * d * d.swapaxes(1, 2)
    return a


def compare(name: str, a: Matrices) -> tuple[float, str]:
    """The time of eigkit for each matrix, and its ratio to NumPy.

    The two take turns. NumPy solves one matrix after another, so a part of a stack gives its rate.
    """
    part = a[: len(a) // 16] if a.ndim == 3 else a
    calls = partial(getattr(eigkit, name), a), partial(getattr(np.linalg, name), part)
    ours, theirs = np.min([[seconds(call, 0.002, 0) for call in calls] for _ in range(5)], axis=0)
    ours, theirs = ours / len(a), theirs / len(part)
    return ours, f"{theirs / ours:.1f}×"


def stacks() -> None:
    columns = "time for each", "`eigh`", "`eigvalsh`", "rank one", "mixed units", "one matrix"
    heading("Stacks", "matrices", *columns)
    for kind, orders in ORDERS.items():
        for n in orders:
            a = random(n, kind)
            time, ratio = compare("eigh", a)
            others = gram(n, 1, kind), mixed_units(n, kind), a[0]
            ratios = [compare("eigvalsh", a)[1], *(compare("eigh", x)[1] for x in others)]
            name = f"{'real' if kind is float else 'complex'} {n}×{n}"
            row(name, format_time(time), ratio, *ratios)


def main() -> None:
    """Threads do not help NumPy at these orders."""
    with threadpool_limits(1, "blas"):
        stacks()
