"""Install a wheel for Windows under Wine, and run the command and the tests with it.

Usage: test_windows.py WHEEL [ARGUMENTS OF PYTEST]
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

from pythons import HOME, PROJECT, install, python_for, require
from toolchains import site_packages, zig_cc

TARGET = "win_amd64"
FOLDER = HOME / f"wine-{sysconfig.get_config_var('SOABI')}"
PYTHON = FOLDER / "python" / "python.exe"
# pip judges conditions on the platform by this machine, and so leaves out the first two.
ALSO_NEEDED = ["colorama", "tzdata", "pip"]


def on_windows(path: Path) -> str:
    return f"Z:{path.resolve()}"


def environment() -> dict[str, str]:
    """Python gets Microsoft's C library, which conda-forge ships, and not Wine's imitation."""
    compiler = PYTHON, PROJECT / "platforms" / "cc_under_wine.py"
    inherited = {name: x for name, x in os.environ.items() if not name.startswith("PYTHON")}
    return inherited | {
        "WINEPREFIX": str(FOLDER / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        "PYTHONSAFEPATH": "1",
        # Some tests build an extension that cimports eigkit, and there is no MSVC.
        "DIST_EXTRA_CONFIG": on_windows(FOLDER / "setuptools.cfg"),
        "CC": " ".join(f'"{on_windows(path)}"' for path in compiler),
        "EIGKIT_HOST_CC": json.dumps([*zig_cc(TARGET), "-DMS_WIN64="]),
    }


def wine(*command: str | Path) -> None:
    """Run a program, and stop if it fails. Python starts only if its streams are pipes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *command], cwd=PROJECT, env=environment(), **pipes) as process:
        process.stdin.close()
        while chunk := process.stdout.read1():
            print(chunk.decode("cp1252", "replace"), end="", flush=True)  # Pipes have this there.
    if process.returncode:
        raise SystemExit(f"Status {process.returncode} from: {' '.join(map(str, command))}")


def set_up() -> None:
    """Make a Windows with a Python that has what the tests need, unless that has been done."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["test"], *ALSO_NEEDED]
    record = FOLDER / "installed.json"
    if record.exists() and json.loads(record.read_text("utf-8")) == needed:
        return
    print("Installing Python for Windows and the packages that the tests need.", flush=True)
    shutil.rmtree(FOLDER, ignore_errors=True)
    shutil.copytree(python_for(TARGET), PYTHON.parent)
    # conda puts pure packages here, and Wine could take the folder for Lib.
    shutil.rmtree(PYTHON.with_name("lib"), ignore_errors=True)
    install(TARGET, site_packages(TARGET, PYTHON.parent), *needed)
    (FOLDER / "setuptools.cfg").write_text("[build_ext]\ncompiler = mingw32\n", "utf-8")
    wine("winecfg", "-v", "win10")
    record.write_text(json.dumps(needed), "utf-8")


def test(wheel: Path, arguments: list[str]) -> None:
    options = ["--quiet", "--isolated", "--no-index", "--no-deps", "--no-warn-script-location"]
    wine(PYTHON, "-m", "pip", "install", *options, "--force-reinstall", on_windows(wheel))
    wine(PYTHON, "-c", "import eigkit; eigkit.show_config()")
    wine(PYTHON.with_name("Scripts") / "eigkit.exe", "compare", "legendre", "-n", "500")
    wine(PYTHON, "-m", "pytest", "-rfEs", *arguments)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    advice = "On Debian: apt-get install --no-install-recommends wine wine64"
    require("wine", advice)
    server = require("wineserver", advice)
    try:
        set_up()
        test(Path(sys.argv[1]), sys.argv[2:])
    finally:
        subprocess.run([server, "--kill"], env=environment())  # Only this prefix's processes end.
