"""The kernel set is chosen at import, so each of the others gets a test run of its own.

Those runs take a third of the cases. `EIGKIT_SIMD=baseline make test` takes them all.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from eigkit._cython.runtime import kernel_set

# The other folders exercise Python code, or no kernel that these do not.
FAMILIES = (
    "bands bidiagonal dense divide local nonsymmetric periodic secular sturm "
    "switching symmetric three update"
)
INDIFFERENT = {
    "test_distributed",
    "test_patch",
    "test_run",
    "test_three_cimport",
    "test_three_lazy",
}


@pytest.mark.parametrize(
    "kernels", [name for name in kernel_set.SUPPORTED if name != kernel_set.ACTIVE]
)
def test_the_solvers_on(kernels):
    files = [
        x for name in FAMILIES.split() for x in (Path(__file__).parents[1] / name).glob("test_*.py")
    ]
    files = sorted(x for x in files if x.stem not in INDIFFERENT)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    command += ["--one-in", "3", "-k", "not search_large and not ten_digits"]
    settings = os.environ | {"EIGKIT_SIMD": kernels}
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
