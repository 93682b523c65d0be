"""The kernel set is chosen at import, so each of the others gets a test run of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from eigkit._cython.core import simd

# These exercise Python code, or nothing that the other files do not.
INDIFFERENT = "cli compare compare_measures distributed docs gallery kernel_sets reader runtime"


@pytest.mark.parametrize("kernels", [name for name in simd.SUPPORTED if name != simd.ACTIVE])
def test_the_solvers_on(kernels):
    files = sorted(Path(__file__).parent.glob("test_*.py"))
    files = [file for file in files if file.stem.removeprefix("test_") not in INDIFFERENT.split()]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    settings = os.environ | {"EIGKIT_SIMD": kernels}
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
