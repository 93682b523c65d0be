"""eigkit run: a program sees what Python would have given it."""

import subprocess
import sys

import pytest

SHOW = """
import atexit, sys
import neighbour
from numpy.linalg import eigvalsh
from scipy.linalg import eigvalsh_tridiagonal
print(__name__, __file__, __package__, sys.argv, sys.path[0])
eigvalsh_tridiagonal([1.0, 2.0], [3.0]), eigvalsh([[1.0]]), eigvalsh([[float("nan")]])
sys.exit(7)
"""


@pytest.fixture(autouse=True)
def ordinary_path(monkeypatch):
    """The programs find their neighbours as they would for a user."""
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)


def python(folder, *words):
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=240)


def run(folder, *words):
    return python(folder, "-m", "eigkit", "run", *words)


@pytest.mark.parametrize("program", [["app/show.py"], ["-m", "app.show"]])
def test_the_program_sees_no_difference_and_the_report_counts(program, tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "app/show.py").write_text(SHOW)
    (tmp_path / ("neighbour.py" if "-m" in program else "app/neighbour.py")).touch()
    words = [*program, "--numpy", "--", "-m", "--help"]
    ours, plain = run(tmp_path, "--report", "--numpy", *words), python(tmp_path, *words)
    assert (ours.returncode, ours.stdout) == (7, plain.stdout)
    assert ours.stderr.splitlines() == [
        "eigkit: scipy.linalg.eigvalsh_tridiagonal: 1 served, 0 passed to the original",
        "eigkit: numpy.linalg.eigvalsh: 1 served, 1 passed to the original",
    ]


def test_a_traceback_is_the_programs_own_and_an_idle_patch_is_reported(tmp_path):
    (tmp_path / "fail.py").write_text("1 / 0")
    done = run(tmp_path, "--report", "fail.py")
    traceback, _, report = done.stderr.partition("eigkit: ")
    assert (done.returncode, traceback) == (1, python(tmp_path, "fail.py").stderr)
    assert report.startswith("this process never called scipy.linalg.eigh_tridiagonal")


def test_a_folder_is_a_program(tmp_path):
    (tmp_path / "__main__.py").write_text("import scipy.linalg; print(scipy.linalg.eig_banded)")
    assert "patched by eigkit" in run(tmp_path, ".").stdout


@pytest.mark.parametrize("words", [["absent.py"], ["-m", "absent"]])
def test_a_missing_program(words, tmp_path):
    done = run(tmp_path, *words)
    assert done.returncode == 2 and f"'{words[-1]}'" in done.stderr
