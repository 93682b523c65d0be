"""Families of algorithms depend on each other in one direction only."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2] / "eigkit" / "_cython"
# Lowest first. Families on one level do not use each other; "" is the entry points in ROOT itself.
LEVELS = [
    ["runtime"],
    ["numbers"],
    ["planner"],
    ["quadrature", "secular", "stacks", "sturm", "three"],
    ["divide", "local"],
    ["symmetric", "update"],
    ["bidiagonal", "nonsymmetric", "periodic", "reduction"],
    ["dense", "lapack"],
    ["bands"],
    [""],
    ["bindings"],
]
LEVEL = {family: level for level, families in enumerate(LEVELS) for family in families}
REFERENCE = re.compile(r'(?m)^(?:from \.\.(\w+)\.|#include "\.\./(\w+)/|cdef extern from "(\w+)/)')


def test_every_folder_has_a_level():
    folders = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert folders == LEVEL.keys() - {""}


@pytest.mark.parametrize("family", [family for family in LEVEL if family])
def test_a_family_uses_only_those_below(family):
    sources = [x for x in (ROOT / family).iterdir() if x.suffix in (".pyx", ".pxd", ".c", ".h")]
    used = {"".join(x) for path in sources for x in REFERENCE.findall(path.read_text("utf-8"))}
    assert sources
    assert [other for other in used - {family} if LEVEL[other] >= LEVEL[family]] == []
