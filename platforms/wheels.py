"""Build wheels in dist/ for the running version of Python: `wheels.py [TAG ...]`.

The sources and the flags are those of setup.py, and only what changed is compiled again.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

from pythons import PROJECT, python_for, run
from toolchains import ABI, TRIPLES

DEFAULT = ["win_amd64", "manylinux_2_28_x86_64", "manylinux_2_28_aarch64"]


def audit(wheel: Path, target: str) -> None:
    """Stop unless auditwheel finds that the wheel needs no newer glibc than its tag says."""
    command = [sys.executable, "-m", "auditwheel", "show", "--json", wheel]
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    tag = found["overall_tag"]
    fits = re.fullmatch(r"manylinux_2_(\d+)_(.+)", tag)
    if not (fits and int(fits[1]) <= int(target.split("_")[2]) and target.endswith(fits[2])):
        raise SystemExit(f"auditwheel gives {wheel.name} the tag {tag}")
    print(f"auditwheel: {wheel.name} is consistent with {tag}")


def build(target: str) -> Path:
    """Build the wheel with this platform tag, and return its path."""
    pattern = f"eigkit-*-cp{ABI}-{target}.whl"
    for old in PROJECT.glob(f"dist/{pattern}"):
        old.unlink()
    # setuptools would pack whatever an earlier build left here, even a module since removed.
    for old in PROJECT.glob(f"build/release/{target}/lib.*"):
        shutil.rmtree(old)
    print(f"Building the wheel for {target}: a few minutes the first time.", flush=True)
    options = ["--quiet", "--disable-pip-version-check", "--no-build-isolation", "--no-deps"]
    command = [sys.executable, "-m", "pip", "wheel", *options, "--wheel-dir", "dist", "."]
    python = str(python_for(target))
    run(*command, EIGKIT_BUILD="release", EIGKIT_TARGET=target, EIGKIT_TARGET_PYTHON=python)
    [wheel] = PROJECT.glob(f"dist/{pattern}")
    if target.startswith("manylinux"):
        audit(wheel, target)
    return wheel


if __name__ == "__main__":
    targets = sys.argv[1:] or DEFAULT
    if unknown := [target for target in targets if target not in TRIPLES]:
        raise SystemExit(f"The tags are {', '.join(TRIPLES)}, and {unknown[0]} is not among them")
    for target in targets:
        print(build(target))
