"""Test the wheel for aarch64 under QEMU: `test_arm.py [PYTEST ARGUMENTS]`.

Emulated floating point is slow, so without arguments it runs only the tests of arm_sample.txt.
Between them they call every function in the table of every kernel; a new kernel needs a line.
"""

import shlex
import shutil
import sys
from pathlib import Path

import wheels
from pythons import HOME, PROJECT, conda_create, install, python_for, require, run

TARGET = "manylinux_2_28_aarch64"
FOLDER = PROJECT / "build/arm-tests"


def emulated_python(qemu: str) -> Path:
    """A script that starts the Arm Python, on the oldest glibc that the wheel's tag allows.

    Python takes the script for its own executable, so that its subprocesses are emulated too.
    """
    system = HOME / "glibc-2.28-aarch64"
    conda_create(system, "--platform", "linux-aarch64", "sysroot_linux-aarch64=2.28")
    root = system / "aarch64-conda-linux-gnu/sysroot"
    script = python_for(TARGET) / "bin/emulated-python"
    command = [qemu, "-cpu", "neoverse-n1", "-L", root, "-0", script, script.with_name("python")]
    script.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    script.chmod(0o755)
    return script


def main(arguments: list[str]) -> None:
    python = emulated_python(require("qemu-aarch64", "On Debian: apt-get install qemu-user"))
    wheel = wheels.build(TARGET)
    shutil.rmtree(FOLDER, ignore_errors=True)
    install(TARGET, FOLDER, wheel, "mpmath", "pytest>=8.2")
    sample = ["--one-in", "8", "@platforms/arm_sample.txt"]
    command = [python, "-m", "pytest", "-p", "no:cacheprovider", *(arguments or sample)]
    run(*command, PYTHONPATH=str(FOLDER), PYTHONSAFEPATH="1")


if __name__ == "__main__":
    main(sys.argv[1:])
