"""Many threads may solve at once, and on a free-threaded Python they do so without the GIL."""

import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_solver import SOLVERS

import eigkit
from eigkit import gallery

THREADS = 6
IMPORT_EVERY_COMPILED_MODULE = """
import importlib, pkgutil, sys, eigkit
names = [x.name for x in pkgutil.walk_packages(eigkit._cython.__path__, "eigkit._cython.")]
names = [name for name in names if ".system_" not in name]  # These are for one system each.
for name in [*names, "eigkit.cython_lapack", "eigkit.lapack", "eigkit.linalg"]:
    importlib.import_module(name)
print(len(names) > 50, sys._is_gil_enabled())
"""


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_no_module_turns_the_gil_on(monkeypatch):
    monkeypatch.delenv("PYTHON_GIL", raising=False)
    output = subprocess.check_output([sys.executable, "-c", IMPORT_EVERY_COMPILED_MODULE])
    assert output.split() == [b"True", b"False"]


@pytest.mark.parametrize("name", SOLVERS)
def test_solves_from_many_threads_agree_with_serial_ones(name):
    """The threads share their inputs, and each takes the matrices in another order."""
    matrices = gallery.wilkinson(7), gallery.graded(40), gallery.legendre(150)
    calls = [SOLVERS[name](d, e) for d, e in matrices]
    expected, start = [call() for call in calls], threading.Barrier(THREADS)

    def solve(thread):
        start.wait()
        with eigkit.set_workers(1 + thread % 2):
            return [(k, calls[k]()) for k in np.arange(thread, thread + 6) % len(calls)]

    with ThreadPoolExecutor(THREADS) as pool:
        for results in pool.map(solve, range(THREADS)):
            for k, result in results:
                np.testing.assert_equal(result, expected[k])
