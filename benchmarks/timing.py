"""What the benchmarks share: the stopwatch, the table, and calls into LAPACK and MKL."""

import ctypes
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numpy as np

Call = Callable[[], object]


def seconds(call: Call, budget: float = 0.4, pause: float = 0.25) -> float:
    """The best time of repeated calls, after a pause in which BLAS threads stop spinning."""
    time.sleep(pause)
    times: list[float] = []
    while not times or sum(times) < budget or (len(times) < 3 and sum(times) < 5 * budget):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def format_time(time: float) -> str:
    unit, factor = ("s", 1) if time >= 0.9995 else ("ms", 1e3) if time >= 1e-3 else ("µs", 1e6)
    return f"{time * factor:.3g} {unit}"


def format_ratio(ratio: float) -> str:
    return f"{ratio:.1f}×" if ratio >= 0.95 else f"{ratio:#.2g}×"


def heading(title: str, *columns: str) -> None:
    """Start a Markdown table; the default columns are those of `race`."""
    columns = columns or ("problem", "eigkit", "fastest peer", "its time", "ratio")
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def race(problem: str, ours: Call, peers: dict[str, Call]) -> None:
    """Print one row: eigkit against the fastest of the peers."""
    times = {name: seconds(call) for name, call in peers.items()}
    fastest, mine = min(times, key=times.__getitem__), seconds(ours)
    ratio = times[fastest] / mine
    row(problem, format_time(mine), fastest, format_time(times[fastest]), format_ratio(ratio))


def load_mkl() -> ctypes.CDLL | None:
    """MKL, if `pip install mkl` put it in this environment."""
    libraries = sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
    return ctypes.CDLL(str(libraries[0])) if libraries else None


def fortran(library: ModuleType | ctypes.CDLL, name: str, *arguments: object) -> int:
    """Call a routine of a `cython_lapack` module or of MKL, and return its INFO."""
    if isinstance(library, ModuleType):
        api, capsule = ctypes.pythonapi, ctypes.py_object(library.__pyx_capi__[name])
        api.PyCapsule_GetName.restype = ctypes.c_char_p
        api.PyCapsule_GetPointer.restype = ctypes.c_void_p
        routine = ctypes.CFUNCTYPE(None)(
            api.PyCapsule_GetPointer(capsule, api.PyCapsule_GetName(capsule))
        )
    else:
        routine = library[name]
    dtypes = {int: np.intc, float: np.double, bytes: "S2"}
    arrays = [np.asarray(x, dtypes.get(type(x))) for x in (*arguments, 0)]
    routine(*(array.ctypes for array in arrays))
    return int(arrays[-1])
