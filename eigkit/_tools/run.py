"""The command ``eigkit run``: a program as Python would run it, but under `patch`."""

import argparse
import atexit
import builtins
import importlib.util
import os
import pkgutil
import runpy
import sys
from collections.abc import Sequence
from importlib.machinery import SourceFileLoader, SourcelessFileLoader
from types import ModuleType, TracebackType

from .._patch import StandIn, patch


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="eigkit run",
        usage="%(prog)s [--numpy] [--report] (script.py | -m module) [ARGS ...]",
        description="Run a Python program, unedited, with eigkit in place of SciPy's "
        "eigh_tridiagonal, eigvalsh_tridiagonal, eig_banded and eigvals_banded.",
        allow_abbrev=False,
    )
    parser.add_argument("program", help="the script or module; it gets all that follows")
    parser.add_argument("-m", dest="module", action="store_true", help="run a module, as python -m")
    parser.add_argument(
        "--numpy", action="store_true", help="replace NumPy's eigh and eigvalsh too"
    )
    parser.add_argument(
        "--report", action="store_true", help="say at exit, on stderr, which calls eigkit served"
    )
    return parser


def _report(stand_ins: Sequence[StandIn], process: int) -> None:
    if os.getpid() != process:  # a forked child inherits the counts
        return
    lines = [
        f"{x.name}: {x.calls['served']} served, {x.calls['passed on']} passed to the original"
        for x in stand_ins
        if x.calls
    ]
    if not lines:
        lines = [f"this process never called {', '.join(x.name for x in stand_ins)}"]
    for line in lines:
        print(f"eigkit: {line}", file=sys.stderr)


def _search_first(folder: str) -> None:
    """Take the place of the entry that Python put on the path for eigkit's own command."""
    if not sys.flags.safe_path:
        sys.path[0] = folder


def _run_file(path: str) -> None:
    """Unlike runpy, this leaves ``__main__`` in place for threads and exit handlers."""
    kind = SourcelessFileLoader if path.endswith(".pyc") else SourceFileLoader
    module, loader = ModuleType("__main__"), kind("__main__", path)
    vars(module).update(__file__=path, __cached__=None, __loader__=loader, __builtins__=builtins)
    sys.modules["__main__"] = module
    if isinstance(loader, SourcelessFileLoader):
        loader.exec_module(module)
    else:
        exec(compile(loader.get_data(path), path, "exec", dont_inherit=True), vars(module))


def _run(program: str, is_module: bool, parser: argparse.ArgumentParser) -> None:
    if is_module:
        _search_first(os.getcwd())
        package = program.partition(".")[0]
        if not package or importlib.util.find_spec(package) is None:
            parser.error(f"there is no module named {program!r}")
        runpy.run_module(program, run_name="__main__", alter_sys=True)
    elif not os.path.exists(program):
        parser.error(f"there is no file {program!r}")
    elif pkgutil.get_importer(program) is None:
        _search_first(os.path.dirname(os.path.realpath(program)))
        _run_file(os.path.abspath(program))
    else:  # a folder or a zip file, with a __main__.py
        _search_first(os.path.abspath(program))
        runpy.run_path(program, run_name="__main__")


def _programs_part(trace: TracebackType | None) -> TracebackType | None:
    while trace and trace.tb_frame.f_globals.get("__name__") in (__name__, "runpy"):
        trace = trace.tb_next
    return trace


def main(argv: Sequence[str]) -> int:
    """Run the program that `argv` names. Its own `SystemExit` passes through."""
    own = next((i + 1 for i, word in enumerate(argv) if not word.startswith("-")), len(argv))
    parser = _parser()
    options = parser.parse_args(argv[:own])
    stand_ins = patch(numpy=options.numpy).stand_ins
    if options.report:
        atexit.register(_report, stand_ins, os.getpid())
    sys.argv[:] = [options.program, *argv[own:]]
    try:
        _run(options.program, options.module, parser)
    except Exception as error:
        error = error.with_traceback(_programs_part(error.__traceback__))
        sys.excepthook(type(error), error, error.__traceback__)
        return 1
    return 0
