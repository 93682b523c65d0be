"""The help of the command ``eigkit``, and its subcommand ``compare``."""

import argparse
import difflib
import errno
import io
import json
import os
import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from .. import gallery
from .._version import __version__
from .compare import STRUCTURES, Report, compare, plot, render
from .reader import LARGEST_ORDER, read_matrix

FAMILIES = {name: kind for kind, names in gallery._FAMILIES.items() for name in names.split()}
QUIET_SECONDS = 5.0
_DEFAULT_ORDERS = {
    "nonsymmetric": 200,
    "3x3": 100_000,
    "stack": 10_000,
    "covariance": 150,
    "bessel": 20,
}
_DEFAULT_ORDER = 1000
_BROKEN_PIPE = 141  # This is the status that a shell reports after SIGPIPE.

# Each stop's caption, and its arguments.
TOUR = (
    ("Gauss–Legendre quadrature: every node and eigenvector", "legendre -n 1500"),
    ("A quantum oscillator: the ten lowest levels", "oscillator -n 20000 --index 0 9"),
    ("An electron on a ring in a magnetic field", "harper -n 500"),
    ("A rank-one update, with poles crowded together", "close_poles -n 600"),
    ("Singular values over thirty decades", "graded_bidiagonal -n 1000 --values-only"),
    ("Convection and diffusion, far from normal", "convection -n 300 --values-only"),
    ("Principal stresses at every point of a mesh", "random_tensors -n 50000 --samples 500"),
    ("A stack of small matrices, 8×8", "random_stack -n 10000"),
    ("A dense covariance of quantities in mixed units", "covariance -n 128"),
)
_TOUR_BUDGET = "--time-limit 0.75 --samples 40"


def _printable(text: str) -> str:
    """`text` with escapes for control characters, and for bytes of a name that are not text."""
    return "".join(x if x.isprintable() else ascii(x)[1:-1].replace(r"\udc", r"\x") for x in text)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """The current stage on standard error: one line of a terminal, or a log once a run is long."""
    start, is_terminal = time.monotonic(), sys.stderr.isatty()

    def overwrite(line: str, end: str = "") -> None:
        """Spaces erase the rest, since a Windows console may print an escape code as it is."""
        width = shutil.get_terminal_size().columns - 1
        print("\r" + line[:width].ljust(width), end=end, file=sys.stderr, flush=True)

    def show(message: str) -> None:
        elapsed = time.monotonic() - start
        line = f"[{elapsed:.0f} s] {_printable(message)}"
        if is_terminal:
            overwrite(line)
        elif elapsed > QUIET_SECONDS:
            print(line, file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if is_terminal:
            overwrite("", end="\r")


class _Parser(argparse.ArgumentParser):
    """Takes -1e-3 and -inf as numbers, where argparse would see options."""

    def _parse_optional(self, arg_string: str) -> Any:
        try:
            float(arg_string)
        except ValueError:
            return super()._parse_optional(arg_string)
        return None

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"eigkit: {_printable(message)}; see {self.prog} --help\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="eigkit", description="Structured eigenproblems.")
    parser.add_argument("--version", action="version", version=f"eigkit {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")
    commands.add_parser("run", help="run a Python program with eigkit in place of SciPy's solvers")
    families = (f"  {kind:14}{names}" for kind, names in gallery._FAMILIES.items())
    listing = (textwrap.fill(line, 79, subsequent_indent=" " * 16) for line in families)
    command = commands.add_parser(
        "compare",
        help="time and accuracy against LAPACK, on your own matrix",
        description="Run eigkit and SciPy's solvers on one matrix, and report time and accuracy.\n"
        "With no matrix, take a short tour.",
        epilog="\n".join(["names:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = command.add_argument
    add("matrix", nargs="?", metavar="NAME | FILE", help="a name below, or NumPy, .mtx or text")
    add("-n", type=int, help="the order of a named matrix")
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--plot", type=Path, metavar="FILE", help="draw the error per eigenvalue (PNG, SVG, PDF)")
    add("--structure", choices=STRUCTURES, metavar="KIND", help="what a file holds: %(choices)s")
    add("--values-only", action="store_true", help="compute no vectors")
    add("--refine", action="store_true", help="ask eigkit for every eigenvalue to the last digit")
    select, ends = command.add_mutually_exclusive_group().add_argument, ("LOW", "HIGH")
    select("--index", type=int, nargs=2, metavar=ends, help="eigenvalues LOW to HIGH, from 0")
    select("--range", type=float, nargs=2, metavar=ends, help="the eigenvalues in (LOW, HIGH]")
    add("--time-limit", type=float, metavar="SECONDS", help="skip slower solvers (default: 30)")
    add("--samples", type=int, metavar="COUNT", help="how many eigenvalues to check")
    return parser


def _from_gallery(name: str, options: argparse.Namespace) -> tuple[Sequence[Any], str]:
    structure, build, n = FAMILIES[name], getattr(gallery, name), options.n
    if options.structure not in (None, structure):
        raise ValueError(f"its structure is {structure}, not {options.structure}")
    if n is None and build.__defaults__:  # The papers' small examples have an order of their own.
        (n,) = build.__defaults__
    elif n is None:
        n = _DEFAULT_ORDERS.get(name) or _DEFAULT_ORDERS.get(structure, _DEFAULT_ORDER)
    if n > LARGEST_ORDER:
        raise ValueError(f"the order {n:,} is past the limit of {LARGEST_ORDER:,}")
    return [build(n)] if structure in ("3x3", "dense", "stack") else build(n), structure


def _keywords(options: argparse.Namespace, structure: str) -> dict[str, Any]:
    """The keywords of `compare` for the options that were given."""
    keywords = {"eigvals_only": options.values_only, "samples": options.samples}
    if options.time_limit is not None:
        keywords["time_limit"] = options.time_limit
    if options.refine:
        if "refine" not in STRUCTURES[structure].defaults:
            raise ValueError(f"--refine does not apply to the structure {structure}")
        keywords["refine"] = True
    if ends := options.index or options.range:
        if "select" not in STRUCTURES[structure].defaults:
            raise ValueError(f"--index and --range do not apply to the structure {structure}")
        keywords |= {"select": "i" if options.index else "v", "select_range": ends}
    return keywords | {"structure": structure}


def _compare_one(options: argparse.Namespace, progress: Callable[[str], None]) -> Report:
    source = options.matrix
    name = source.lower().replace("-", "_")
    if name in FAMILIES:
        arrays, structure = _from_gallery(name, options)
        report = compare(*arrays, progress=progress, **_keywords(options, structure))
        return replace(report, title=f"{name}: {report.title}")
    if not os.path.lexists(source):
        close = difflib.get_close_matches(name, FAMILIES, 1)
        advice = f"did you mean {close[0]}?" if close else "eigkit compare --help lists the names"
        raise ValueError(f"no such file, and no matrix of that name; {advice}")
    if options.n is not None:
        raise ValueError("-n sets the order of a named matrix, but this is a file")
    progress(f"reading {source}")
    structure, arguments, layout = read_matrix(Path(source), options.structure)
    report = compare(progress=progress, **arguments, **_keywords(options, structure))
    notes = (*report.notes, f"The file was read as {layout}.")
    return replace(report, title=f"{_printable(source)}: {report.title}", notes=notes)


def _run(options: argparse.Namespace) -> Report:
    """Compare on one matrix. Whatever is wrong with it becomes a ValueError that names it."""
    with _progress() as progress:
        try:
            return _compare_one(options, progress)
        except (ValueError, TypeError, OSError, MemoryError) as error:
            cause = getattr(error, "strerror", None) or str(error) or "out of memory"
            raise ValueError(f"{options.matrix}: {cause}") from None


def _tour(options: argparse.Namespace) -> list[Report]:
    for name, value in vars(options).items():
        is_given = value is not None and value is not False
        if is_given and name not in ("command", "json", "plot", "samples", "time_limit"):
            flag = "-n" if name == "n" else f"--{name.replace('_', '-')}"
            raise ValueError(f"{flag} needs a NAME or FILE, as in: eigkit compare legendre")
    reports = []
    for caption, arguments in TOUR:
        settings = _parser().parse_args(["compare", *_TOUR_BUDGET.split(), *arguments.split()])
        budget = {"samples": options.samples, "time_limit": options.time_limit}
        vars(settings).update({name: x for name, x in budget.items() if x is not None})
        reports.append(report := _run(settings))
        if not options.json:
            heading = f"{caption}\n$ eigkit compare {arguments}"
            parts = heading, render.table(report.rows), render.headline(report.rows)
            print(*map(render.for_stdout, parts), sep="\n\n", end="\n\n\n", flush=True)
    if not options.json:
        print("Errors are the worst of a sample, against a high-precision reference.")
        print(f"eps is {reports[0].eps:.2g}. Threads allowed to each solver: {reports[0].threads}.")
        print("Now your own matrix: eigkit compare FILE, or in Python, eigkit.compare(d, e).")
    return reports


def _new_figure(path: Path) -> Any:
    """An empty figure, made first so that a long run is not wasted on a plot that must fail."""
    figure = plot.import_matplotlib("figure").Figure(layout="constrained")
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"{path}: name the plot .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: the directory {path.parent} does not exist")
    return figure


def _save_plot(figure: Any, reports: list[Report], path: Path) -> None:
    figure.set_size_inches(plot.SIZE[0], plot.SIZE[1] * len(reports))
    parts = figure.subfigures(len(reports), squeeze=False).flat
    for report, part in zip(reports, parts, strict=True):
        report.plot(part)
    try:
        figure.savefig(path, dpi=130)
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


def _compare_command(options: argparse.Namespace) -> int:
    figure = _new_figure(options.plot) if options.plot else None
    is_tour = options.matrix is None
    reports = _tour(options) if is_tour else [_run(options)]
    if options.json:
        data = [report.to_dict() for report in reports]
        print(json.dumps(data if is_tour else data[0], allow_nan=False), flush=True)
    elif not is_tour:
        print(reports[0], flush=True)
    if figure:
        _save_plot(figure, reports, options.plot)
    return int(any(report.rows[0].status == "failed" for report in reports))


def main(argv: Sequence[str] | None = None) -> int:
    """The status of compare is 0, or 1 if eigkit's solver failed, or 2 for bad input."""
    options = _parser().parse_args(argv)
    if options.command != "compare":
        _parser().print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if takes_interrupts := is_default and threading.current_thread() is threading.main_thread():
        # Let Ctrl-C end the process at once. Python's handler would wait for LAPACK to return.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        return _compare_command(options)
    except (ValueError, ImportError) as error:
        print("eigkit:", _printable(str(error)), file=sys.stderr)
        return 2
    except OSError as error:
        if error.errno != errno.EPIPE and (os.name, error.errno) != ("nt", errno.EINVAL):
            raise
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    finally:
        if takes_interrupts:
            signal.signal(signal.SIGINT, signal.default_int_handler)
