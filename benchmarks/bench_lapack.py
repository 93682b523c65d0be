"""The routines of eigkit.cython_lapack against SciPy's LAPACK, both from a compiled loop."""

import ctypes
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from types import ModuleType

import numpy as np
import scipy.linalg
from scipy.linalg import cython_lapack as theirs
from threadpoolctl import threadpool_limits
from timing import heading, row

import eigkit
from eigkit import cython_lapack as ours
from eigkit import gallery

ORDERS = (4, 10, 30, 100, 300, 1000)
MOST_ARGUMENTS = 21
# A routine, what it is asked for, and its arguments before INFO. A capital letter stands for
# itself, and the other words are those of `variables`.
CASES = [
    ("dsterf", "values", "n d e"),
    ("dsteqr", "pairs", "I n d e z n work"),
    ("dsteqr", "pairs, times Z", "V n d e z n work"),
    ("dstev", "pairs", "V n d e z n work"),
    ("dstevd", "pairs", "V n d e z n work lwork iwork lwork"),
    ("dstedc", "values", "N n d e z n work lwork iwork lwork"),
    ("dstedc", "pairs", "I n d e z n work lwork iwork lwork"),
    ("dstevr", "pairs", "V A n d e 0. 0. 1 n 0. m w z n list work lwork iwork lwork"),
    ("dstevr", "lowest pair", "V I n d e 0. 0. 1 1 0. m w z n list work lwork iwork lwork"),
    ("dstemr", "pairs", "V A n d e 0. 0. 1 n m w z n n list 0 work lwork iwork lwork"),
    ("dstemr", "lowest pair", "V I n d e 0. 0. 1 1 m w z n n list 0 work lwork iwork lwork"),
    ("dstebz", "values", "A E n 0. 0. 1 n 0. d e m nsplit w list list2 work iwork"),
    ("dstebz", "lowest value", "I E n 0. 0. 1 1 0. d e m nsplit w list list2 work iwork"),
    ("dstein", "vectors", "n d e n values ones n z n work iwork list"),
    ("dstein", "lowest four", "n d e 4 values ones n z n work iwork list"),
    ("dstein", "lowest vector", "n d e 1 values ones n z n work iwork list"),
    ("dbdsdc", "values", "U N n d e z n z2 n w list work iwork"),
    ("dbdsdc", "triplets", "U I n d e z n z2 n w list work iwork"),
    ("dlasq1", "values", "n d e work"),
    ("dlasq2", "values", "n qd"),
    ("dlaed4", "each root", "n index poles weights w 1. work"),
    ("dlasd4", "each root", "n index poles weights w 1. z work"),
    ("dlaed9", "pairs", "n 1 n n w z n 1. poles weights z2 n"),
]


def build_loop() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(__file__).with_name("repeat.c"), Path(folder, "repeat.so")
        compiler = shlex.split(os.environ.get("CC", "cc"))
        subprocess.run([*compiler, "-O2", "-shared", "-fPIC", source, "-o", target], check=True)
        return ctypes.CDLL(str(target))


def address(module: ModuleType, name: str) -> ctypes.c_void_p:
    api, capsule = ctypes.pythonapi, ctypes.py_object(module.__pyx_capi__[name])
    api.PyCapsule_GetName.restype = ctypes.c_char_p
    api.PyCapsule_GetPointer.restype = ctypes.c_void_p
    return ctypes.c_void_p(api.PyCapsule_GetPointer(capsule, api.PyCapsule_GetName(capsule)))


def variables(n: int, words: list[str]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The arguments by name, and the one array that holds all the inputs which get overwritten."""
    d, e = gallery.goe(n)
    poles, weights = gallery.random_rank_one(n)
    given = {"d": d, "e": np.r_[e, 0], "weights": weights / np.linalg.norm(weights)}
    given["qd"] = np.r_[np.c_[d, np.r_[e, 0]].ravel() ** 2, np.zeros(2 * n)]
    given = {name: array for name, array in given.items() if name in words}
    inputs = np.concatenate(list(given.values()))
    x = dict(zip(given, np.split(inputs, np.cumsum([*map(len, given.values())])), strict=False))
    lwork = 4 * n * n + 40 * n
    x |= {"poles": np.sort(abs(poles)), "values": scipy.linalg.eigvalsh_tridiagonal(d, e)}
    x |= {"w": np.empty(n), "z": np.eye(n), "z2": np.empty(n * n), "work": np.empty(lwork)}
    x |= {
        name: np.ones(2 * n, np.intc) for name in ("m", "nsplit", "index", "ones", "list", "list2")
    }
    x |= {"n": np.array(n, np.intc), "lwork": np.array(lwork, np.intc)}
    x |= {"iwork": np.empty(lwork, np.intc), "info": np.zeros(1, np.intc)}
    for word in set(words) - set(x):
        dtype = "S2" if word.isupper() else float if "." in word else np.intc
        x[word] = np.array(word).astype(dtype)
    return x, inputs


def ratio(loop: ctypes.CDLL, name: str, arguments: str, n: int, budget: float = 0.03) -> float:
    """LAPACK's time over eigkit's, each the best of runs that take turns."""
    words = [*arguments.split(), "info"]
    x, inputs = variables(n, words)
    original, pointers = inputs.copy(), [x[word].ctypes.data for word in words]
    index = x["index"].ctypes if "index" in words else None
    table, size = (ctypes.c_void_p * MOST_ARGUMENTS)(*pointers), ctypes.c_size_t(inputs.nbytes)
    calls = ctypes.c_long(n * (1 + 300 // n) if index else 1 + 3000 // n**2)
    times: dict[ModuleType, list[float]] = {theirs: [], ours: []}
    while sum(map(sum, times.values())) < budget:
        for module, spent in times.items():
            routine, start = address(module, name), time.perf_counter()
            loop.repeat(routine, table, calls, inputs.ctypes, original.ctypes, size, index, n)
            spent.append(time.perf_counter() - start)
            if x["info"][0]:
                raise RuntimeError(f"{module.__name__}.{name} gave INFO = {x['info'][0]}")
    return min(times[theirs]) / min(times[ours])


def main() -> None:
    loop = build_loop()
    heading("Routines", "routine", "job", f"n = {ORDERS[0]}", *map(str, ORDERS[1:]))
    with threadpool_limits(1), eigkit.set_workers(1):
        for name, job, arguments in CASES:
            row(f"`{name}`", job, *(f"{ratio(loop, name, arguments, n):.1f}" for n in ORDERS))
