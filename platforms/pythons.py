"""Install the Pythons of other platforms, from conda-forge, and their packages, from PyPI.

They go in build/platforms, or in the folder that EIGKIT_PLATFORMS names.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from toolchains import FREE_THREADED, site_packages

PROJECT = Path(__file__).resolve().parent.parent
HOME = Path(os.environ.get("EIGKIT_PLATFORMS", PROJECT / "build/platforms")).resolve()

# For each wheel tag: conda's name for the platform, and the older tags that also run there.
PLATFORMS = {
    "win_amd64": ("win-64", []),
    "manylinux_2_28_x86_64": ("linux-64", ["manylinux_2_27_x86_64", "manylinux2014_x86_64"]),
    "manylinux_2_28_aarch64": (
        "linux-aarch64",
        ["manylinux_2_27_aarch64", "manylinux2014_aarch64"],
    ),
    "macosx_11_0_arm64": ("osx-arm64", []),
}


def run(*command: str | Path, cwd: Path = PROJECT, **environment: str) -> None:
    """Run a command with these additions to the environment, and stop if it fails."""
    status = subprocess.run(command, cwd=cwd, env=os.environ | environment).returncode
    if status:
        raise SystemExit(f"Status {status} from: {' '.join(map(str, command))}")


def require(program: str, advice: str) -> str:
    """The path of a program that the user must have installed."""
    path = shutil.which(program)
    if path is None:
        raise SystemExit(f"{program} is missing. {advice}")
    return path


def conda_create(prefix: Path, *arguments: str) -> None:
    """Make an environment from conda-forge, unless an earlier call finished making it."""
    done = prefix / "complete"
    if done.exists():
        return
    advice = "It is a single file: see https://mamba.readthedocs.io, under Installation."
    micromamba = require("micromamba", advice)
    shutil.rmtree(prefix, ignore_errors=True)
    options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
    # The solver cannot see the system of another platform, so it is told of one.
    versions = {"CONDA_OVERRIDE_GLIBC": "2.28", "CONDA_OVERRIDE_OSX": "11.0"}
    run(micromamba, "create", *options, "--prefix", prefix, *arguments, **versions)
    done.touch()


def install(target: str, folder: Path, *requirements: str | Path) -> None:
    """Put the target's wheels of these packages in a folder, without running its Python."""
    tags = [f"--platform={tag}" for tag in (target, *PLATFORMS[target][1])]
    options = ["--quiet", "--disable-pip-version-check", "--only-binary=:all:", "--upgrade"]
    run(sys.executable, "-m", "pip", "install", *options, *tags, "--target", folder, *requirements)


def python_for(target: str) -> Path:
    """The folder of the target's Python of the running version, with the same NumPy as ours."""
    version = sysconfig.get_python_version()
    prefix = HOME / f"{target}-{version}{'t' if FREE_THREADED else ''}"
    package = "python-freethreading" if FREE_THREADED else "python"
    conda_create(prefix, "--platform", PLATFORMS[target][0], f"{package}={version}")
    site, numpy = site_packages(target, prefix), metadata.version("numpy")
    if not (site / f"numpy-{numpy}.dist-info").exists():
        for old in site.glob("numpy-*.dist-info"):
            shutil.rmtree(old)
        install(target, site, f"numpy=={numpy}")
    return prefix
