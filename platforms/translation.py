"""Translate the .pyx files to C. The C is the same for every platform, so all of them share it.

This stands in for Cython's `cythonize`, whose search for dependencies tries every cimported name
as a file on the whole path, in one process, and takes a tenth of the build's time.
"""

import gc
import os
import re
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib.metadata import version
from pathlib import Path

DIRECTIVES = {
    "language_level": 3,
    "wraparound": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
    "emit_code_comments": False,
    "freethreading_compatible": True,
}
CIMPORT = re.compile(r"^ *(?:from +(\.*)([\w.]*) +)?cimport +(\([^)]*\)|.*)", re.MULTILINE)


def c_sources(module: Path) -> list[str]:
    """The C files that a .pyx file names in its `distutils: sources`."""
    lines = re.findall(r"^# distutils: sources *=(.*)", module.read_text("utf-8"), re.MULTILINE)
    return " ".join(lines).split()


@cache
def cimported(source: Path) -> list[Path]:
    """The .pxd files of ours that a file cimports. Any name after `cimport` may be a module."""
    modules = []
    for dots, package, names in CIMPORT.findall(source.read_text("utf-8")):
        base = (source.parents[len(dots) - 1] if dots else Path()) / package.replace(".", "/")
        modules += [base, *(base / x.replace(".", "/") for x in re.findall(r"\w[\w.]*", names))]
    files = [Path(f"{module}{ending}.pxd") for module in modules for ending in ("", "/__init__")]
    return [file for file in files if file.exists() and not file.is_absolute()]


def inputs(module: Path) -> set[Path]:
    """A .pyx file and every .pxd file of ours that it reaches."""
    found, waiting = set(), [module, module.with_suffix(".pxd")]
    while waiting:
        file = waiting.pop()
        if file not in found and file.exists():
            found.add(file)
            waiting += cimported(file)
    return found


def record_numpy(folder: Path) -> Path:
    """A file that changes with the version of NumPy, whose .pxd file fits only its own headers."""
    record = folder / "numpy-version"
    if not record.exists() or record.read_text("utf-8") != version("numpy"):
        folder.mkdir(parents=True, exist_ok=True)
        record.write_text(version("numpy"), "utf-8")
    return record


def is_current(module: Path, output: Path, numpy: Path) -> bool:
    from Cython.Utils import file_generated_by_this_cython

    if not file_generated_by_this_cython(str(output)):
        return False
    files = inputs(module)
    if any(re.search(r"cimport numpy|from numpy\S* cimport", x.read_text("utf-8")) for x in files):
        files.add(numpy)
    return output.stat().st_mtime >= max(map(os.path.getmtime, files))


def translate(module: Path, output: Path, checked: bool) -> bool:
    """Run Cython on one file, and say whether that succeeded. Cython prints its own errors."""
    from Cython.Compiler import Main

    gc.set_threshold(200_000, 50)  # or Cython spends a third of its time looking for garbage
    output.parent.mkdir(parents=True, exist_ok=True)
    directives = DIRECTIVES | {"boundscheck": checked, "initializedcheck": checked}
    options = {"output_file": str(output), "include_path": ["."], "compiler_directives": directives}
    name = ".".join(module.with_suffix("").parts)
    if Main.compile(str(module), full_module_name=name, **options).num_errors:
        output.unlink(missing_ok=True)
    return output.exists()


def translate_all(
    modules: Iterable[Path], folder: Path, checked: bool, force: bool, jobs: int
) -> dict[Path, Path]:
    """Bring the C file of each .pyx file up to date in a folder, and say where each one is."""
    outputs, numpy = {x: folder / x.with_suffix(".c") for x in modules}, record_numpy(folder)
    stale = [x for x in outputs if force or not is_current(x, outputs[x], numpy)]
    stale.sort(key=os.path.getsize, reverse=True)  # so that the processes finish together
    with ProcessPoolExecutor(min(jobs, 32)) as pool:  # Windows allows no more than 61
        results = {x: pool.submit(translate, x, outputs[x], checked) for x in stale}
    if failed := [str(x) for x in stale if not results[x].result()]:
        raise SystemExit(f"Cython could not translate {', '.join(failed)}")
    return outputs
