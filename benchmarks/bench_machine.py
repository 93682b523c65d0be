"""The processor and the libraries with which the other topics are measured."""

import platform
import re
from importlib import metadata
from pathlib import Path

import scipy
from timing import heading, row

import eigkit
from eigkit._cython.runtime import kernel_set

PEERS = "NumPy", "SciPy", "MKL", "scikit-learn", "JAX", "torch"


def processor() -> str:
    """A virtual machine may give only the brand, so the family and the clock follow it."""
    path = Path("/proc/cpuinfo")
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    facts = dict(re.findall(r"^(model name|cpu family|cpu MHz)\s*: (.*)", text, re.MULTILINE))
    if len(facts) < 3:
        return platform.processor() or platform.machine()
    gigahertz = float(facts["cpu MHz"]) / 1000
    return f"{facts['model name']}, family {facts['cpu family']}, {gigahertz:.1f} GHz"


def main() -> None:
    versions = {x.name.lower(): x.version for x in metadata.distributions()}
    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    heading("Machine", "part", "description")
    row("processor", processor())
    row("eigkit's threads and kernels", f"{eigkit.get_workers()}, {kernel_set.ACTIVE}")
    row("system", f"{platform.system()} {platform.machine()}, Python {platform.python_version()}")
    row("peers", ", ".join(f"{x} {versions[x.lower()]}" for x in PEERS if x.lower() in versions))
    row("SciPy's BLAS", f"{blas['name']} {blas['version']}")
