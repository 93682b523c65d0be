"""The ways to limit the threads, and how they combine."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import eigkit
from eigkit import get_workers, set_default_workers, set_workers


@pytest.fixture(autouse=True)
def default_of_five():
    before = get_workers()
    set_default_workers(5)
    yield
    set_default_workers(before)


def on_another_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def test_the_default_reaches_every_thread_but_yields_to_a_block():
    with set_workers(3):
        set_default_workers(7)
        assert (get_workers(), on_another_thread(get_workers)) == (3, 7)
    assert get_workers() == 7


@pytest.mark.parametrize(("n", "error"), [(0, ValueError), (1025, ValueError), ("2", TypeError)])
def test_a_bad_default_changes_nothing(n, error):
    with pytest.raises(error, match="number of workers"):
        set_default_workers(n)
    assert get_workers() == 5


def test_threadpoolctl_lists_eigkit_once():
    [pool] = [pool for pool in threadpool_info() if pool["user_api"] == "eigkit"]
    assert (pool["num_threads"], pool["version"]) == (5, eigkit.__version__)


@pytest.mark.parametrize(("api", "expected"), [(None, 1), ("eigkit", 1), ("blas", 5)])
def test_threadpoolctl_limits_the_default(api, expected):
    with threadpool_limits(1, api):
        assert get_workers() == on_another_thread(get_workers) == expected
    assert get_workers() == 5


def test_a_limit_inside_a_block_restores_the_default_and_not_the_blocks_setting():
    with set_workers(3), threadpool_limits(1):
        assert (get_workers(), on_another_thread(get_workers)) == (3, 1)
    assert get_workers() == 5


def test_a_setting_that_is_never_entered_warns_at_its_own_line():
    with pytest.warns(RuntimeWarning, match=r"set_workers\(2\) did nothing") as caught:
        set_workers(2)
    assert caught[0].filename == __file__ and get_workers() == 5


def test_a_setting_that_is_kept_for_later_or_decorates_does_not_warn():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        setting, decorated = set_workers(2), set_workers(3)(get_workers)
        with setting:
            assert (get_workers(), decorated(), on_another_thread(decorated)) == (2, 3, 3)
        del setting, decorated
    assert not caught and get_workers() == 5
