from zlib import crc32

import numpy as np
import pytest

from eigkit._cython.runtime.trace import Listener


def pytest_addoption(parser):
    parser.addoption("--searches", type=int, default=1, help="how many times as long to search")
    parser.addoption("--first-seed", type=int, default=0, help="where the searches start")
    parser.addoption("--one-in", type=int, default=1, help="run only a sample of each test's cases")


def pytest_collection_modifyitems(config, items):
    """Every test keeps its first case. A hash picks the others, which favours no parameter."""
    seen, kept = set(), []
    for item in items:
        test = item.nodeid.partition("[")[0]
        if test not in seen or crc32(item.nodeid.encode()) % config.getoption("one_in") == 0:
            kept.append(item)
        seen.add(test)
    items[:] = kept


def pytest_generate_tests(metafunc):
    """A test that takes `seed` is a search: it draws its matrices from that seed."""
    if "seed" in metafunc.fixturenames and not any(
        "seed" in mark.args[0] for mark in metafunc.definition.iter_markers("parametrize")
    ):
        first = metafunc.config.getoption("first_seed")
        metafunc.parametrize("seed", range(first, first + metafunc.config.getoption("searches")))


def pytest_configure(config):
    """Warnings are errors. In pyproject.toml that would bind the packages in .venv too."""
    config.addinivalue_line("filterwarnings", "error")
    config.addinivalue_line("markers", "a_route_fails: the test makes a method fail to converge")
    config.addinivalue_line("markers", "may_fail(*methods): these methods may fail to converge")


@pytest.fixture
def rng():
    return np.random.default_rng(20240229)


@pytest.fixture(autouse=True)
def no_route_fails(request):
    """A route that fails hands its block to another, which would hide the fault."""
    with Listener() as listener:
        yield
    failures = [name for event, name, *_ in listener.totals() if event == "failure"]
    if allowed := request.node.get_closest_marker("may_fail"):
        failures = [name for name in failures if name not in allowed.args]
    assert bool(failures) == bool(request.node.get_closest_marker("a_route_fails")), failures
