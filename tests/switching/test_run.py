"""eigkit run: a program sees what Python would have given it."""

import os
import subprocess
import sys
import zipfile

import pytest
from this_process import OWN_CONSOLE, with_support

SHOW = """
import atexit, sys
import neighbour
from numpy.linalg import eigvalsh
from scipy.linalg import eigvalsh_tridiagonal
print(__name__, __file__, __package__, sys.argv, sys.path[0])
eigvalsh_tridiagonal([1.0, 2.0], [3.0]), eigvalsh([[1.0]]), eigvalsh([[float("nan")]])
sys.exit(7)
"""
JOB = """
import sys
print(sorted(set(sys.modules) - {"atexit"}), list(globals()), sys.path, sys.argv, sys.flags)
import atexit, os, pickle
print(sorted(os.environ), os.environ.get("PYTHONPATH"))
class State: pass
atexit.register(lambda: print(pickle.dumps(State())))
raise KeyboardInterrupt
"""
OWN_MODULES = """
import csv
import numpy
import resource, secrets
from scipy.linalg import eigvalsh_tridiagonal as solve
print(csv.NAME, resource.NAME, secrets.NAME, solve([1.0, 2.0, 1.0], [-1.0, -1.0]))
"""


@pytest.fixture(autouse=True)
def ordinary_path(monkeypatch):
    """The programs find their neighbours as they would for a user."""
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)


def python(folder, *words):
    return subprocess.run(
        [sys.executable, *words], cwd=folder, input=JOB, capture_output=True, text=True, timeout=240
    )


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
    assert report.startswith("this process never called")


def test_a_folder_is_a_program(tmp_path):
    (tmp_path / "__main__.py").write_text("import scipy.linalg; print(scipy.linalg.eig_banded)")
    assert "patched by eigkit" in run(tmp_path, ".").stdout


@pytest.mark.parametrize(
    "words", ["-mjob -m", "folder x", "job.zip", "- x", "absent.py", "-m absent", "-m folder.job"]
)
def test_output_and_status_are_pythons(words, tmp_path):
    (tmp_path / "folder").mkdir()
    for name in ("job.py", "folder/__main__.py"):
        (tmp_path / name).write_text(JOB)
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        archive.writestr("__main__.py", JOB)
    ours, plain = run(tmp_path, *words.split()), python(tmp_path, *words.split())
    assert plain.returncode != 0
    assert vars(ours) | {"args": None} == vars(plain) | {"args": None}


def test_the_programs_modules_and_the_standard_ones_do_not_meet(tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "app/main.py").write_text(OWN_MODULES)
    for name in ("csv", "resource", "secrets"):
        (tmp_path / f"app/{name}.py").write_text("NAME = 'mine'")
    done = run(tmp_path, "--numpy", "app/main.py")
    assert (done.stdout, done.stderr) == ("mine mine mine [0. 1. 3.]\n", "")


def test_the_interpreters_options_and_the_sites_customization_hold(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("NAME = 'mine'")
    path = [str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(path))
    program = "import sys; print(sys.modules['sitecustomize'].NAME, sys.warnoptions[-1])"
    done = python(tmp_path, "-Wignore", "-m", "eigkit", "run", "-c", program)
    assert done.stdout == "mine ignore\n"


def test_the_program_decides_what_ctrl_c_does(tmp_path):
    program = """if True:
        import signal, sys, time, this_process
        signal.signal(signal.SIGINT, lambda *_: sys.exit(5))
        this_process.press_ctrl_c(after=0)
        for _ in range(2000):
            time.sleep(0.1)
    """
    command = [sys.executable, "-m", "eigkit", "run", "-c", program]
    done = subprocess.run(
        command, cwd=tmp_path, env=with_support(), capture_output=True, **OWN_CONSOLE
    )
    assert (done.returncode, done.stderr) == (5, b"")


def test_an_unknown_option_is_refused(tmp_path):
    done = run(tmp_path, "-I", "job.py")
    assert done.returncode == 2 and "-I" in done.stderr


DOORS = """
import numpy as np
np.linalg.eigh(np.eye(2)), np.linalg.eigh([[np.nan]])
import eigkit, scipy.linalg
with eigkit.patch(dense=True):
    pass
a = np.ones((4, 4)) + np.diag([1.0, 2, 3, 4])
print(scipy.linalg.eigh(a)[1][0].round(6), scipy.linalg.pinvh(a).round(6))
"""


@pytest.mark.parametrize(
    ("flags", "numpys", "scipys"),
    [
        ([], "--numpy would have served 1, which", "--dense would have served 2, which"),
        (["--numpy"], "1 served, 1 passed", "--dense would have served 2, which"),
        (["--dense"], "1 served, 1 passed", "2 served, 0 passed"),
    ],
)
def test_the_report_names_the_calls_that_a_flag_would_serve(flags, numpys, scipys, tmp_path):
    done = run(tmp_path, "--report", *flags, "-c", DOORS)
    first, second = done.stderr.splitlines()
    assert first.startswith(f"eigkit: numpy.linalg.eigh: {numpys}")
    assert second.startswith(f"eigkit: scipy.linalg.eigh: {scipys}")
    if not flags:
        assert done.stdout == python(tmp_path, "-c", DOORS).stdout
