"""Compile the hand-written C for Windows and Arm, with the commands of setup.py, and run nothing.

The Arm kernels must come out as NEON instructions, with their multiply-adds fused.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import toolchains
from pythons import PROJECT

sys.path.insert(0, str(PROJECT))
import setup

# For each target, the one kernel set that is compiled. Linux on Arm has the same as Apple silicon.
KERNEL_SETS = {"macosx_11_0_arm64": "baseline", "manylinux_2_28_aarch64": "", "win_amd64": "avx512"}
VECTOR_ARITHMETIC = re.compile(r"^\s*f(add|sub|mul|div|mla|mls)\b.*\.2d", re.MULTILINE)
VECTOR_FMA = re.compile(r"^\s*fml[as]\b.*\.2d", re.MULTILINE)
CALL_OF_FMA = re.compile(r"^\s*bl?\s+_?fma$", re.MULTILINE)


def headers_of_the_modules() -> str:
    """C that includes each header of ours that Cython code declares."""
    files = [*Path("eigkit").rglob("*.pxd"), *Path("eigkit").rglob("*.pyx")]
    names = {x for f in files for x in re.findall(r'extern from "(.+?)"', f.read_text("utf-8"))}
    return "".join(f'#include "{x}"\n' for x in sorted(names) if Path(setup.ROOT, x).exists())


def faults_of_neon(source: str, assembly: str) -> list[str]:
    """What is wrong with a kernel's code for Arm."""
    asks_to_fuse = "muladd(" in Path(source).read_text("utf-8")
    checks = {
        "has no NEON arithmetic": not VECTOR_ARITHMETIC.search(assembly),
        "has no fused multiply-add on vectors": asks_to_fuse and not VECTOR_FMA.search(assembly),
        "calls the C library's fma": CALL_OF_FMA.search(assembly),
    }
    return [fault for fault, found in checks.items() if found]


def check(target: str, source: str, command: list[str], output: Path) -> list[str]:
    """Compile one file, and give its faults."""
    is_read = "arm64" in target and source.endswith("_kernel.c")
    if is_read:
        command, output = ["-S" if x == "-c" else x for x in command], output.with_suffix(".s")
    else:
        command = [*command, "-O0", "-fno-sanitize=undefined"]  # Optimizing takes most of the time.
    strict = ["-Werror", "-Wno-unused-command-line-argument"]
    if subprocess.run([*command, *strict, "-o", output]).returncode:
        faults = ["does not compile"]
    else:
        faults = faults_of_neon(source, output.read_text("utf-8")) if is_read else []
    return [f"{target}: {source} {fault}" for fault in faults]


def main(folder: Path) -> None:
    (folder / "headers.c").write_text(headers_of_the_modules())
    sources = [*map(str, sorted(Path("eigkit").rglob("*.c"))), str(folder / "headers.c")]
    tasks = [
        (target, source, command)
        for target, kernel_set in KERNEL_SETS.items()
        for source in sources
        for build, command in setup.builds(source, toolchains.zig(target, Path(), [])).items()
        if build in ("common", kernel_set)
    ]
    with ThreadPoolExecutor(setup.JOBS) as pool:
        jobs = [pool.submit(check, *task, folder / f"{k}.o") for k, task in enumerate(tasks)]
    if faults := [fault for job in jobs for fault in job.result()]:
        raise SystemExit("\n".join(faults))
    print(f"{len(tasks)} builds of the C for {', '.join(KERNEL_SETS)} are sound.")


if __name__ == "__main__":
    os.chdir(PROJECT)
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
