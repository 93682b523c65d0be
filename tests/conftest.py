from contextlib import contextmanager
from zlib import crc32

import numpy as np
import pytest

from eigkit._cython.symmetric import router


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


@pytest.fixture
def rng():
    return np.random.default_rng(20240229)


@pytest.fixture(autouse=True)
def no_route_fails(request):
    """A route that fails hands its block to the other, which would hide the fault."""
    before = router.handover_count()
    yield
    assert router.handover_count() == before or "one_handover" in request.fixturenames


@pytest.fixture
def one_handover():
    """A context in which the first route of one block fails."""

    @contextmanager
    def context():
        before = router.handover_count()
        router.distrust_twisted_vectors(True)
        try:
            yield
        finally:
            router.distrust_twisted_vectors(False)
        assert router.handover_count() == before + 1

    return context
