"""Every solver runs on a thread with a small stack, as LAPACK's do."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_solver import SOLVERS

import eigkit
from eigkit import gallery

STACK = 64 << 10  # Windows rounds this up to the size that python.exe asks for.
LEAST_STACK = os.sysconf("SC_THREAD_STACK_MIN") if hasattr(os, "sysconf") else 0


def calls():
    """Between them these matrices have clusters, short vectors and a multipole tree."""
    small = gallery.wilkinson(3), gallery.laplacian(30), gallery.graded(60)
    for d, e in (*small, gallery.glued_wilkinson(210), gallery.legendre(400)):
        yield from (solver(d, e) for solver in SOLVERS.values())
    for name in ("merged pairs", "indices", "periodic", "rank one"):
        yield SOLVERS[name](*gallery.legendre(1500))
    # The middle root is zero, which only an exact sum can show.
    poles = np.r_[-7:0, 1:8] / 3
    yield lambda: eigkit.eigh_arrowhead(poles, np.ones(14), 0)


def solve_on_a_small_stack():
    eigkit.set_default_workers(1)
    ready = list(calls())
    threading.stack_size(STACK)
    with ThreadPoolExecutor(1) as thread:
        for call in ready:
            thread.submit(call).result()


@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer pads frames")
@pytest.mark.skipif(LEAST_STACK > STACK, reason="no stack is that small")
def test_no_solver_overflows_a_small_stack():
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-X", "faulthandler", __file__]
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    solve_on_a_small_stack()
