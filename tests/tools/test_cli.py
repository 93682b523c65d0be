"""The command ``eigkit compare``."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from this_process import IS_WINDOWS, KILLED_BY_CTRL_C, OWN_CONSOLE, with_support

import eigkit
from eigkit.__main__ import main
from eigkit._tools import cli
from eigkit._tools.compare import race, structures

COMMAND = sys.executable, "-m", "eigkit", "compare"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command in an empty directory, for its status, its output and its errors."""
    monkeypatch.setattr(race, "PAUSE", 0)
    monkeypatch.setattr(race, "REPEAT_SECONDS", 0)
    monkeypatch.setattr(cli, "QUIET_SECONDS", np.inf)
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        try:
            status = cli.main(["compare", *filter(None, arguments.split(" "))])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", eigkit.gallery.__all__)
def test_every_name_of_the_gallery(run, name):
    status, out, err = run(f"{name} --json" + ("" if "example" in name else " -n 10"))
    report = json.loads(out)
    assert (status, err) == (0, "")
    assert report["title"].startswith(f"{name}: ")
    assert report["rows"][0]["error"] < 10
    for word in ("rank_one", "arrowhead", "bidiagonal", "nonsymmetric", "periodic"):
        assert word not in name or report["structure"] == word.replace("_", "-")


def test_a_file(run, tmp_path):
    (tmp_path / "chain.csv").write_text("d;e\n0,5;1\n0,5;\n", encoding="utf-16")
    status, out, _ = run("chain.csv")
    assert status == 0
    assert out.startswith("chain.csv: symmetric tridiagonal, n = 2, all eigenpairs\n")
    assert out.endswith("The file was read as the columns named d, e.\n")
    assert json.loads(run("chain.csv --json")[1])["reference"] == [-0.5, 1.5]
    singular_values = json.loads(run("chain.csv --json --structure bidiagonal")[1])["reference"]
    assert_allclose(singular_values, np.sqrt(0.5) + np.array([-0.5, 0.5]))


def test_options(run):
    def report(options):
        return json.loads(run(f"legendre -n 8 --json {options}")[1])

    assert report("--index 2 3")["indices"] == [2, 3]
    assert report("--range -inf -1e-3")["indices"] == [0, 1, 2, 3]
    assert report("--values-only")["rows"][0]["residual"] is None
    assert report("--refine")["rows"][0]["name"] == "eigkit (refine)"
    assert len(report("--samples 3")["indices"]) == 3


def test_the_tour(run, monkeypatch):
    small = [(text, re.sub(r"-n \d+", "-n 12", arguments)) for text, arguments in cli.TOUR]
    monkeypatch.setattr(cli, "TOUR", small)
    status, out, _ = run("")
    assert status == 0
    assert out.count("$ eigkit compare ") == out.count("\neigkit is ") == len(small)
    assert [report["n"] for report in json.loads(run("--json")[1])] == [12] * len(small)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Matplotlib 3.8 with a new pyparsing
def test_plot(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert run("laguerre -n 5 --plot errors.svg")[0] == 0
    assert "SciPy stemr" in (tmp_path / "errors.svg").read_text(encoding="utf-8")
    assert run("laguerre --plot errors.doc")[1:] == (
        "",
        "eigkit: errors.doc: name the plot .png, .svg or .pdf\n",
    )
    assert "the directory absent does not exist" in run("laguerre --plot absent/errors.png")[2]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_name_cannot_control_the_terminal_or_spoil_the_plot(run, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(cli, "QUIET_SECONDS", -1)
    name, shown = "é\x1b[2J\n\u202e.csv", r"é\x1b[2J\n\u202e.csv"
    if IS_WINDOWS:  # It allows no character below the space in a name.
        name, shown = "é\x9b2J\u202e.csv", r"é\x9b2J\u202e.csv"
    (tmp_path / name).write_text("d,e\n1,2\n3,\n")
    status, out, err = run(f"{name} --plot errors.svg")
    assert status == 0 and out.startswith(shown) and f"reading {shown}" in err
    assert shown in (tmp_path / "errors.svg").read_text(encoding="utf-8")
    for arguments in (f"\udcff{name}", f"goe \udcff{name}", f"goe --plot \udcff{name}"):
        status, _, err = run(arguments)
        assert status == 2 and rf"\xff{shown}" in err and err[:-1].isprintable()


def test_run_gets_its_arguments_untouched(monkeypatch):
    monkeypatch.setattr("eigkit._tools.run.main", lambda argv: argv)
    monkeypatch.setattr(sys, "argv", ["eigkit", "run", "-m", "x", "--version", "--"])
    assert main() == ["-m", "x", "--version", "--"]


def test_no_solver_imports_the_tools():
    script = "import sys, eigkit, eigkit.lapack; sys.exit('eigkit._tools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_progress_of_a_long_run_stays_out_of_the_output(run, monkeypatch):
    monkeypatch.setattr(cli, "QUIET_SECONDS", -1)
    _, out, err = run("clement -n 5 --json")
    assert json.loads(out)["n"] == 5
    assert "SciPy dense eig (2 of 2)" in err


def test_a_failure_of_eigkit_sets_the_status(run, monkeypatch):
    monkeypatch.setattr(structures, "eig_tridiagonal", lambda *arrays: 1 / 0)
    status, out, _ = run("clement -n 5")
    assert status == 1 and "FAILED: ZeroDivisionError" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("legender", "did you mean legendre?"),
        ("absent.csv", "absent.csv: no such file"),
        (".", ".: Is a directory"),
        ("bad.csv", "bad.csv: line 2: 'x' is not a number"),
        ("bad.csv -n 3", "-n sets the order of a named matrix"),
        ("legendre -n 0", "n must be at least 1"),
        ("legendre -n many", "invalid int value"),
        ("legendre -n 100000000000", "past the limit"),
        ("legendre -n 5 --index 0 5", "out of bounds"),
        ("legendre --structure 3x3", "its structure is tridiagonal"),
        ("clement --refine", "--refine does not apply"),
        ("clement --index 0 1", "--index and --range do not apply"),
        ("-n 0", "-n needs a NAME or FILE"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, arguments, message):
    (tmp_path / "bad.csv").write_text("1,2\n3,x\n5,0\n")
    status, out, err = run(arguments)
    assert (status, out) == (2, "")
    assert err.startswith("eigkit: ") and err.count("\n") == 1 and message in err


@pytest.mark.skipif(IS_WINDOWS, reason="Windows has no name for the standard input")
def test_a_pipe_is_read():
    output = subprocess.check_output([*COMMAND, "/dev/stdin"], input=b"1 2 3\n2 4 5\n3 5 6\n")
    assert b"NumPy eigh" in output


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_an_output_without_unicode_gets_stand_ins(encoding):
    """The second is what a file or a pipe has on a western Windows."""
    program = "import eigkit; print(eigkit.compare([1, 2], [3]))"
    for command in ([*COMMAND, "legendre", "-n", "3"], [sys.executable, "-c", program]):
        output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding})
        assert b"eps |A|" in output and b"eps |w|" in output and b"?" not in output


def test_a_reader_that_leaves_early_causes_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "legendre", "-n", "3"], **pipes) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 141


def test_progress_on_a_terminal_overwrites_one_line_with_no_escape_codes(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    _, *lines, blank, end = run("clement -n 5")[2].split("\r")
    assert lines and all(len(line) == 29 and line.isprintable() for line in lines)
    assert (blank, end) == (" " * 29, "")


def test_ctrl_c_ends_a_call_into_lapack():
    script = (
        "import signal, numpy, scipy.linalg, this_process; from eigkit._tools import cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def endless(a): this_process.press_ctrl_c(0.2); numpy.broadcast_to(1.0, 10**14).sum()\n"
        "scipy.linalg.eig = endless; cli.main(['compare', 'clement', '-n', '3'])"
    )
    settings = {"env": with_support(), "capture_output": True, "timeout": 240, **OWN_CONSOLE}
    done = subprocess.run([sys.executable, "-c", script], **settings)
    assert (done.returncode, done.stdout) == (KILLED_BY_CTRL_C, b""), done.stderr
