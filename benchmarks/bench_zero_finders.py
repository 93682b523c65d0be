"""The zero finders that the 3×3 solver could use. This needs a C compiler."""

import ctypes
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from bench_three import Floats, errors, families, mean_and_worst
from timing import heading, row

FINDERS = {
    "newton_from_paper": "Newton, paper's start",
    "borges_gragg_from_paper": "Borges–Gragg, paper's start",
    "newton_from_cubic": "Newton, cubic's start",
    "borges_gragg_from_cubic": "Borges–Gragg, cubic's start, polished",
}


def build_finders(*flags: str) -> ctypes.CDLL:
    compiler = shlex.split(os.environ.get("CC", "cc"))
    options = ["-O3", "-march=native", "-ffp-contract=off", "-fno-math-errno", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(__file__).with_name("zero_finders.c"), Path(folder, "finders.so")
        subprocess.run([*compiler, *options, *flags, source, "-o", target], check=True)
        return ctypes.CDLL(str(target))


def time_finder(library: ctypes.CDLL, finder: str, a: Floats, w: Floats, v: Floats) -> float:
    """Fill w and v, and give the nanoseconds per matrix."""
    solve, start = library[f"solve_by_{finder}"], time.perf_counter()
    solve(a.ctypes, w.ctypes, v.ctypes, len(a))
    return (time.perf_counter() - start) / len(a) * 1e9


def main() -> None:
    timed, counted, n = build_finders(), build_finders("-DCOUNT_STEPS"), 2**16
    total, most, found = (
        ctypes.c_long.in_dll(counted, name) for name in ("total_steps", "most_steps", "zeros_found")
    )
    matrices, w, v = families(n), np.zeros((n, 3)), np.zeros((n, 3, 3))
    columns = "zero finder", "steps", "ns per matrix", "orthogonality", "residual"
    heading("Zero finders on one thread, mean / worst", "matrices", *columns)
    for name in "normal", "nearly double", "rank one":
        a = np.ascontiguousarray(matrices[name])
        # Taking turns exposes every finder to the same drift in the machine's speed.
        rounds = [[time_finder(timed, finder, a, w, v) for finder in FINDERS] for _ in range(25)]
        for finder, best in zip(FINDERS, np.min(rounds, axis=0), strict=True):
            time_finder(counted, finder, a, w, v)
            steps = f"{total.value / found.value:.1f} / {most.value}"
            row(name, FINDERS[finder], steps, f"{best:.0f}", *map(mean_and_worst, errors(a, w, v)))
