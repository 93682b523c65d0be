"""The thread count, and a description of the installation."""

import operator
import os
import platform
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy

from ._cython.runtime import kernel_set, threads
from ._cython.runtime.limits import usable_cores
from ._version import __version__

_MOST_WORKERS = 1024


def _default_workers() -> int:
    """The usable cores, capped by the first of the two variables that is set."""
    cores = min(usable_cores(), _MOST_WORKERS)
    for name in ("EIGKIT_NUM_THREADS", "OMP_NUM_THREADS"):
        # OpenMP allows a list, with one count for each level of nesting.
        text = os.environ.get(name, "").split(",")[0].strip()
        if text.isdecimal() and int(text) > 0:
            return min(cores, int(text))
        if text:
            warnings.warn(f"ignoring {name}={text!r}: not a positive integer", stacklevel=2)
    return cores


threads.set_default_workers(_default_workers())


def get_workers() -> int:
    """Return the most threads that a call from this thread will use.

    The default is the number of usable cores, capped by ``EIGKIT_NUM_THREADS`` or, if that is
    not set, by ``OMP_NUM_THREADS``. Results do not depend on it.

    Examples
    --------
    >>> import eigkit
    >>> eigkit.get_workers() >= 1
    True
    """
    return threads.get_workers()


@contextmanager
def set_workers(n: int) -> Iterator[None]:
    """Set the most threads that calls from this thread use, within a ``with`` block.

    The setting also governs the routines of `eigkit.cython_lapack`.

    Parameters
    ----------
    n : int
        The number of threads. A negative value counts back from the number of usable cores,
        so -1 means all of them.

    Examples
    --------
    >>> import eigkit
    >>> with eigkit.set_workers(1):
    ...     eigkit.get_workers()
    1
    """
    try:
        workers = operator.index(n)
    except TypeError:
        raise TypeError(f"n, the number of workers, must be an integer, not {n!r}") from None
    if workers < 0:
        workers += usable_cores() + 1
    if not 1 <= workers <= _MOST_WORKERS:
        raise ValueError(
            f"n, the number of workers, must be from 1 to {_MOST_WORKERS} "
            f"or from -{usable_cores()} to -1, not {n}"
        )
    previous = threads.swap_local_workers(workers)
    try:
        yield
    finally:
        threads.swap_local_workers(previous)


def show_config() -> None:
    """Print the version, the vector instruction set in use, the threads and the BLAS.

    Examples
    --------
    >>> import eigkit
    >>> eigkit.show_config()  # doctest: +ELLIPSIS
    eigkit ...
    """
    blas = scipy.show_config(mode="dicts").get("Build Dependencies", {}).get("blas", {})
    rows = {
        "eigkit": __version__,
        "kernels": f"{kernel_set.ACTIVE} (supported: {', '.join(kernel_set.SUPPORTED)})",
        "threads": f"{get_workers()} (usable cores: {usable_cores()})",
        "BLAS": f"{blas.get('name', 'unknown')} {blas.get('version', '')}".strip(),
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
    }
    for name, value in rows.items():
        print(f"{name:8} {value}")
