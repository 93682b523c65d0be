"""The thread count, and a description of the installation."""

import operator
import os
import platform
import sys
import warnings
from contextlib import ContextDecorator

import numpy as np
import scipy
import threadpoolctl

from ._cython.runtime import kernel_set, threads
from ._cython.runtime.float_guard import Function
from ._cython.runtime.limits import usable_cores
from ._version import __version__

_MOST_WORKERS = 1024


def _initial_workers() -> int:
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


def _count_workers(n: int) -> int:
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
    return workers


def get_workers() -> int:
    """Return the most threads that a call from this thread will use.

    The default is the number of usable cores, capped by ``EIGKIT_NUM_THREADS`` or, if that is
    not set, by ``OMP_NUM_THREADS``. `set_default_workers` and `threadpoolctl.threadpool_limits`
    change the default, and `set_workers` overrides it. Results do not depend on it.

    Examples
    --------
    >>> import eigkit
    >>> eigkit.get_workers() >= 1
    True
    """
    return threads.get_workers()


def set_default_workers(n: int) -> None:
    """Set the most threads that calls use, for the whole process, outside `set_workers` blocks.

    Parameters
    ----------
    n : int
        The number of threads, as in `set_workers`.

    Examples
    --------
    >>> import eigkit
    >>> before = eigkit.get_workers()
    >>> eigkit.set_default_workers(1)
    >>> eigkit.get_workers()
    1
    >>> eigkit.set_default_workers(before)
    """
    threads.set_default_workers(_count_workers(n))


class _LocalWorkers(ContextDecorator):
    """A setting for one thread, which complains if it is dropped unused."""

    def __init__(self, workers: int, origin: tuple[str, int] | None) -> None:
        self._workers, self._unused_since = workers, origin
        self._previous: list[int] = []

    def __enter__(self) -> None:
        self._unused_since = None
        self._previous.append(threads.swap_local_workers(self._workers))

    def __exit__(self, *exception: object) -> None:
        threads.swap_local_workers(self._previous.pop())

    def __call__(self, function: Function) -> Function:
        self._unused_since = None
        return super().__call__(function)

    def _recreate_cm(self) -> "_LocalWorkers":
        """Each call of a decorated function has its own, as the calls may be on any threads."""
        return _LocalWorkers(self._workers, None)

    def __del__(self) -> None:
        if self._unused_since:
            message = (
                f"set_workers({self._workers}) did nothing, since it was not used in a `with` "
                "statement; set_default_workers sets the threads for the whole process"
            )
            warnings.warn_explicit(message, RuntimeWarning, *self._unused_since)


def set_workers(n: int) -> _LocalWorkers:
    """Set the most threads that calls from this thread use, within a ``with`` block.

    The setting also governs the routines of `eigkit.cython_lapack`. A result that is never
    entered, nor used as a decorator, has no effect and gives a `RuntimeWarning`.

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
    caller = sys._getframe(1)
    return _LocalWorkers(_count_workers(n), (caller.f_code.co_filename, caller.f_lineno))


class _Controller(threadpoolctl.LibController):  # type: ignore[misc]
    """The default, as threadpoolctl sees it. It finds a library by a loaded file and a symbol."""

    user_api = internal_api = "eigkit"
    filename_prefixes = ("kernel_set.",)
    check_symbols = ("PyInit_kernel_set",)

    def get_num_threads(self) -> int:
        # threadpoolctl restores what it read, so a block's own setting must not show.
        with _LocalWorkers(0, None):
            return get_workers()

    def set_num_threads(self, num_threads: int) -> None:
        set_default_workers(min(num_threads, _MOST_WORKERS) if num_threads > 0 else -1)

    def get_version(self) -> str:
        return __version__

    def set_additional_attributes(self) -> None:
        self.architecture = kernel_set.ACTIVE


set_default_workers(_initial_workers())
threadpoolctl.register(_Controller)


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
