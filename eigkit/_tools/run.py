"""The command ``eigkit run``: a fresh Python runs the program, with `startup` on its path."""

import argparse
import os
import signal
import subprocess
import sys
from collections.abc import Sequence

_STARTUP = os.path.join(os.path.dirname(os.path.abspath(__file__)), "startup")
_FLAGS = ("numpy", "dense", "report")
# Python would not load `startup` under these options, so others take their place.
_ISOLATING = {"-I": ["-s", "-P"], "-E": [], "-S": []}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="eigkit run",
        usage="%(prog)s [--numpy] [--dense] [--report] "
        "(script.py | -m module | -c command) [ARGS ...]",
        description="Run a Python program, unedited, with eigkit in place of SciPy's "
        "eigh_tridiagonal, eigvalsh_tridiagonal, eig_banded and eigvals_banded.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("program", help="the script, module or command; it gets all that follows")
    add("-m", action="store_true", help="run a module, as python -m")
    add("-c", action="store_true", help="run a command, as python -c")
    add("--numpy", action="store_true", help="replace NumPy's eigh and eigvalsh too")
    add("--dense", action="store_true", help="replace SciPy's eigh and eigvalsh too, and NumPy's")
    add(
        "--report",
        action="store_true",
        help="say at exit, on stderr, which calls eigkit served, and which a flag would serve",
    )
    return parser


def _split(argv: Sequence[str]) -> tuple[list[str], list[str]]:
    """The words up to the program's name, with -mname as two, and the program's arguments."""
    for place, word in enumerate(argv):
        if word.startswith(("-m", "-c")) and word[2:]:
            return [*argv[:place], word[:2], word[2:]], [*argv[place + 1 :]]
        if word == "-" or not word.startswith("-"):
            return [*argv[: place + 1]], [*argv[place + 1 :]]
    return [*argv], []


def _interpreter() -> list[str]:
    """This Python, with the options that it was given."""
    options = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]
    if getattr(sys.stdout, "write_through", False):
        options.append("-u")
    return [sys.executable, *(x for option in options for x in _ISOLATING.get(option, [option]))]


def _environment(options: argparse.Namespace) -> dict[str, str]:
    """The environment with the two changes that `startup` reads and undoes."""
    environment = dict(os.environ)
    if sys.flags.ignore_environment:
        environment = {name: x for name, x in environment.items() if not name.startswith("PYTHON")}
    return environment | {
        "PYTHONPATH": os.pathsep.join(filter(None, [_STARTUP, environment.get("PYTHONPATH")])),
        "_EIGKIT_RUN": ",".join(["run", *(x for x in _FLAGS if getattr(options, x))]),
    }


def main(argv: Sequence[str]) -> int:
    """Become the program that `argv` names, or where a process cannot, return its status."""
    own, arguments = _split(argv)
    options = _parser().parse_args(own)
    kind = ["-m"] if options.m else ["-c"] if options.c else []
    command = [*_interpreter(), *kind, options.program, *arguments]
    if os.name == "posix":
        os.execve(sys.executable, command, _environment(options))
    signal.signal(signal.SIGINT, lambda *_: None)  # The program gets Ctrl-C too, and decides.
    status = subprocess.call(command, env=_environment(options))
    # Windows gives 32 bits with no sign, as after Ctrl-C, and sys.exit keeps only signed ones.
    return status - (1 << 32) if status >> 31 else status
