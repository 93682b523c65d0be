"""Giving eigkit and the BLAS libraries of NumPy and SciPy the same number of threads."""

import ctypes
import importlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from ..._config import get_workers, set_workers

# A symbol looked up in an extension module is also sought in the libraries that it links.
_EXTENSIONS = ("scipy.linalg.cython_blas", "numpy.linalg._umath_linalg")
_SYMBOLS = (
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("scipy_", "")
        for suffix in ("", "64_")
    ),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
)


class Control(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], object]


def find_control(extension: str) -> Control | None:
    """The thread count of the BLAS that an extension module links, if it has a known one."""
    try:
        library = ctypes.CDLL(importlib.import_module(extension).__file__)
    except (ImportError, OSError):
        return None
    for getter, setter in _SYMBOLS:
        if hasattr(library, getter) and hasattr(library, setter):
            return Control(library[getter], library[setter])
    return None


@contextmanager
def equal_threads() -> Iterator[tuple[int, bool]]:
    """Hold all to the least of their thread counts. Yields it, and whether every BLAS obeys."""
    controls = [control for name in _EXTENSIONS if (control := find_control(name))]
    counts = [control.get() for control in controls]
    threads = max(1, min([get_workers(), *counts]))
    with set_workers(threads), ExitStack() as restore:
        for control, count in zip(controls, counts, strict=True):
            restore.callback(control.set, count)
            control.set(threads)
        yield threads, len(controls) == len(_EXTENSIONS)
