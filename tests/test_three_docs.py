"""The manual page and the example of the 3×3 solver do what they say."""

import doctest
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_manual():
    pytest.importorskip("dask.array")
    pytest.importorskip("xarray")
    page = str(ROOT / "docs" / "three-by-three.md")
    failed, attempted = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert attempted and not failed


def test_principal_stresses(capsys):
    runpy.run_path(str(ROOT / "examples" / "principal_stresses.py"), run_name="__main__")
    *report, error = capsys.readouterr().out.splitlines()
    assert report == [
        "most loaded radius  40.0 mm",
        "principal stresses  -30.0, 25.8, 164.2 MPa",
        "safety factor       1.83",
        "crack direction     26.5 degrees from the axis",
    ]
    assert float(error.split()[-2]) < 1e-12
