"""Run LAPACK's own test programs with eigkit's routines in place of LAPACK's.

It needs Linux, a C compiler, a Python with a shared library, and the programs: on Debian and
Ubuntu, the package liblapack-test.
"""

import argparse
import os
import re
import resource
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from scipy.linalg import cython_lapack as scipys

from eigkit import cython_lapack

sys.path.append(str(Path(__file__).parents[2] / "support"))
from capsules import capsule_name

ROUTINES = sorted(cython_lapack.__pyx_capi__.keys() & scipys.__pyx_capi__.keys())
# Only LAPACK's own drivers call these, so they are reached when nothing else is replaced.
INNER = ["dlaed4", "dlaed9", "dlasd4", "dlasq2"]


@dataclass
class Session:
    program: str
    topic: str
    sizes: tuple[str, ...] = ()  # in place of the stock ones, which end before the first merge
    inner_only: bool = False


# Beyond order 66, a random band may not fit in the arrays of the symmetric tests.
SESSIONS = {
    **{topic: Session("xeigtstd", topic) for topic in ("sep", "se2", "svd", "dsb", "dsg")},
    "complex": Session("xeigtstz", "sep"),
    "sep-large": Session("xeigtstd", "sep", ("27 45 66",)),
    "svd-large": Session("xeigtstd", "svd", ("27 64 90", "30 80 66")),
    "sep-inner": Session("xeigtstd", "sep", ("27 45 66",), inner_only=True),
    "svd-inner": Session("xeigtstd", "svd", ("27 64 90", "30 80 66"), inner_only=True),
}


def declaration(name: str) -> str:
    count = capsule_name(cython_lapack.__pyx_capi__[name]).count(b"*") - 1
    arguments = [f"x{i}" for i in range(count)]
    parameters = "".join(f"void *{x}, " for x in arguments)
    return f"ROUTINE({name}, ({parameters}int *info), ({', '.join(arguments)}, info))\n"


def build_library(folder: Path, names: list[str]) -> Path:
    (folder / "routines.h").write_text("".join(map(declaration, names)))
    library, (libdir, version) = (
        folder / "interpose.so",
        sysconfig.get_config_vars("LIBDIR", "LDVERSION"),
    )
    command = [*shlex.split(os.environ.get("CC", "cc")), "-shared", "-fPIC", "-o", library]
    command += [Path(__file__).with_name("interpose.c"), f"-I{folder}"]
    command += [f"-I{sysconfig.get_path('include')}", f"-L{libdir}", f"-Wl,-rpath,{libdir}"]
    subprocess.run([*command, f"-lpython{version}"], check=True)
    return library


def input_for(session: Session, programs: Path) -> str:
    """After the title come the number of sizes, their lists, and the number of block sizes."""
    lines = (programs / f"{session.topic}.in").read_text().splitlines()
    if session.sizes:
        lines[1 : 3 + len(session.sizes)] = [
            str(len(session.sizes[0].split())),
            *session.sizes,
            "1",
        ]
    return "\n".join([*lines, ""])


def run(session: Session, programs: Path) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        names = [name for name in ROUTINES if name in INNER or not session.inner_only]
        settings = {
            "LD_PRELOAD": str(build_library(Path(folder), names)),
            "PYTHONHOME": sys.base_prefix,
            "PYTHONPATH": os.pathsep.join(
                [str(Path(cython_lapack.__file__).parents[1]), *sys.path]
            ),
            "OPENBLAS_NUM_THREADS": "1",
        }
        return subprocess.run(
            [programs / session.program],
            input=input_for(session, programs),
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=False,
        )


def faults_in(result: subprocess.CompletedProcess[str]) -> list[str]:
    faults = re.findall(r"(?m)^.*(?:failed|INFO ?=|\*\*\*).*$", result.stdout)
    if result.returncode or "End of tests" not in result.stdout:
        faults.append(f"it stopped early, with status {result.returncode}: {result.stderr[-500:]}")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sessions", nargs="*", help=f"any of {', '.join(SESSIONS)}; default: all")
    installed = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH") or "", "lapack")
    parser.add_argument("--programs", type=Path, default=installed, help="where xeigtstd is")
    options = parser.parse_args()
    if unknown := set(options.sessions) - set(SESSIONS):
        parser.error(f"unknown session {min(unknown)!r}; choose from {', '.join(SESSIONS)}")
    if not (options.programs / "xeigtstd").exists():
        parser.error(f"{options.programs} has no xeigtstd; install liblapack-test")
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (most, most))  # the programs keep their arrays there

    calls, total, failed = Counter[str](), 0, False
    for name in options.sessions or SESSIONS:
        result = run(SESSIONS[name], options.programs)
        passed = sum(map(int, re.findall(r"threshold \( *(\d+) tests run", result.stdout)))
        exits, faults = (
            result.stdout.count("passed the tests of the error exits"),
            faults_in(result),
        )
        print(f"{name}: {passed} ratios and {exits} sets of error exits passed", flush=True)
        print(*(f"  {fault.strip()}\n" for fault in faults), sep="", end="")
        calls.update(
            {x: int(count) for x, count in re.findall(r"calls (\w+) (\d+)", result.stderr)}
        )
        total, failed = total + passed, failed or bool(faults) or not passed
    print(f"{total} ratios passed, and there were {'faults' if failed else 'no faults'}.")
    print("Calls:", ", ".join(f"{name} {calls[name]}" for name in ROUTINES))
    return failed or not (options.sessions or all(calls[name] for name in ROUTINES))


if __name__ == "__main__":
    sys.exit(main())
