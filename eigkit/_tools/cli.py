"""The command ``eigkit compare``."""

import argparse
import difflib
import io
import json
import os
import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from .. import gallery
from .._version import __version__
from .compare import STRUCTURES, Report, compare, plot, render
from .reader import LARGEST_ORDER, read_matrix

# The gallery's families that are not symmetric tridiagonal.
_FAMILIES_BY_STRUCTURE = {
    "rank-one": "close_poles divide_and_conquer_example random_rank_one "
    "rank_one_example1 rank_one_example2 rank_one_example3",
    "arrowhead": "random_arrowhead",
    "bidiagonal": "graded_bidiagonal random_bidiagonal",
    "nonsymmetric": "bessel bgt_test4 bgt_test5 clement convection graded_nonsymmetric liu "
    "random_nonsymmetric",
    "3x3": "random_tensors",
}
FAMILIES = dict.fromkeys(gallery.__all__, "tridiagonal") | {
    name: kind for kind, names in _FAMILIES_BY_STRUCTURE.items() for name in names.split()
}
_DEFAULT_ORDERS = {"nonsymmetric": 200, "3x3": 100_000, "bessel": 20}
_DEFAULT_ORDER = 1000

# Each stop's caption, and its arguments.
TOUR = (
    ("Gauss–Legendre quadrature: every node and eigenvector", "legendre -n 1500"),
    ("A quantum oscillator: the ten lowest levels", "oscillator -n 20000 --index 0 9"),
    ("A rank-one update, with poles crowded together", "close_poles -n 600"),
    ("Singular values over thirty decades", "graded_bidiagonal -n 1000"),
    ("Convection and diffusion, far from normal", "convection -n 300 --values-only"),
    ("Principal stresses at every point of a mesh", "random_tensors -n 50000 --samples 500"),
)
_TOUR_BUDGET = "--time-limit 0.75 --samples 40"


class Progress:
    """The current stage on standard error: one line of a terminal, or a log once a run is long."""

    QUIET_SECONDS = 5.0

    def __init__(self) -> None:
        self._start = time.monotonic()

    def __call__(self, message: str) -> None:
        elapsed = time.monotonic() - self._start
        line = f"[{elapsed:.0f} s] {message}"
        if sys.stderr.isatty():
            self._overwrite(line[: shutil.get_terminal_size().columns - 1])
        elif elapsed > self.QUIET_SECONDS:
            print(line, file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if sys.stderr.isatty():
            self._overwrite("")

    @staticmethod
    def _overwrite(line: str) -> None:
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)


class _Parser(argparse.ArgumentParser):
    """Takes -1e-3 and -inf as numbers, where argparse would see options."""

    def _parse_optional(self, arg_string: str) -> Any:
        try:
            float(arg_string)
        except ValueError:
            return super()._parse_optional(arg_string)
        return None

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"eigkit: {message}; see {self.prog} --help\n")


def _list_families() -> str:
    lines = ["names:"]
    for structure in STRUCTURES:
        names = " ".join(name for name, kind in FAMILIES.items() if kind == structure)
        lines += textwrap.wrap(
            names, 79, initial_indent=f"  {structure:14}", subsequent_indent=" " * 16
        )
    return "\n".join(lines)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="eigkit", description="Structured eigenproblems.")
    parser.add_argument("--version", action="version", version=f"eigkit {__version__}")
    command = parser.add_subparsers(dest="command", title="commands").add_parser(
        "compare",
        help="time and accuracy against LAPACK, on your own matrix",
        description="Run eigkit and SciPy's solvers on one matrix, and report time and accuracy.\n"
        "With no matrix, take a short tour.",
        epilog=_list_families(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = command.add_argument
    add(
        "matrix",
        nargs="?",
        metavar="NAME | FILE",
        help="a name listed below, or a .npy, .npz, Matrix Market, STCollection or text file",
    )
    add("-n", type=int, help="the order of a named matrix")
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--plot", type=Path, metavar="FILE", help="draw the error per eigenvalue (PNG, SVG, PDF)")
    add("--structure", choices=STRUCTURES, metavar="KIND", help="what a file holds: %(choices)s")
    add("--values-only", action="store_true", help="compute no eigenvectors")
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
    return [build(n)] if structure == "3x3" else build(n), structure


def _keywords(options: argparse.Namespace, structure: str) -> dict[str, Any]:
    """The keywords of `compare` for the options that were given."""
    keywords = {"structure": structure, "eigvals_only": options.values_only}
    keywords["samples"] = options.samples
    if options.time_limit is not None:
        keywords["time_limit"] = options.time_limit
    if options.refine:
        if structure != "tridiagonal":
            raise ValueError(f"--refine does not apply to the structure {structure}")
        keywords["refine"] = True
    if options.index or options.range:
        if structure not in ("tridiagonal", "rank-one", "arrowhead"):
            raise ValueError(f"--index and --range do not apply to the structure {structure}")
        keywords["select"] = "i" if options.index else "v"
        keywords["select_range"] = options.index or options.range
    return keywords


def _compare_one(options: argparse.Namespace, progress: Progress) -> Report:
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
    return replace(report, title=f"{source}: {report.title}", notes=notes)


def _run(options: argparse.Namespace) -> Report:
    """Compare on one matrix. Whatever is wrong with it becomes a ValueError that names it."""
    with Progress() as progress:
        try:
            return _compare_one(options, progress)
        except (ValueError, TypeError, OSError, MemoryError) as error:
            cause = getattr(error, "strerror", None) or str(error) or "out of memory"
            raise ValueError(f"{options.matrix}: {cause}") from None


def _tour(options: argparse.Namespace) -> list[Report]:
    for name in ("n", "structure", "values_only", "refine", "index", "range"):
        if getattr(options, name) is not None and getattr(options, name) is not False:
            flag = "-n" if name == "n" else f"--{name.replace('_', '-')}"
            raise ValueError(f"{flag} needs a NAME or FILE, as in: eigkit compare legendre")
    reports = []
    for caption, arguments in TOUR:
        settings = _parser().parse_args(["compare", *_TOUR_BUDGET.split(), *arguments.split()])
        for name in ("samples", "time_limit"):
            if getattr(options, name) is not None:
                setattr(settings, name, getattr(options, name))
        reports.append(report := _run(settings))
        if not options.json:
            heading = f"{caption}\n$ eigkit compare {arguments}"
            print(heading, render.table(report), render.headline(report), sep="\n\n")
            print("\n", flush=True)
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
    width, height = plot.SIZE
    figure.set_size_inches(width, height * len(reports))
    for report, part in zip(
        reports, figure.subfigures(len(reports), squeeze=False).flat, strict=True
    ):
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


@contextmanager
def _prompt_interrupts() -> Iterator[None]:
    """Let Ctrl-C end the process at once. Python's handler would wait for LAPACK to return."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_default or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 1 if eigkit's solver failed, or 2 for bad input."""
    parser = _parser()
    options = parser.parse_args(argv)
    if options.command is None:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with _prompt_interrupts():
            return _compare_command(options)
    except (ValueError, ImportError) as error:
        print("eigkit:", *str(error).split(), file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
