"""Threads, forks, interrupts, memory and configuration."""

import os
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from this_process import IS_WINE, OWN_CONSOLE, with_support

import eigkit
from eigkit import eigh_tridiagonal, gallery, get_workers, set_workers

measures_memory = pytest.mark.skipif(
    sys.platform not in ("linux", "win32") or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs the system's own account of memory",
)
limits_memory = pytest.mark.skipif(IS_WINE, reason="Wine ignores a job's limit on memory")
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
# Otherwise glibc holds on to freed blocks, and reserves a heap for each new thread.
GLIBC_KEEPS_NOTHING = {"MALLOC_MMAP_THRESHOLD_": "65536", "MALLOC_ARENA_MAX": "1"}
PRELUDE = """
import os, signal
import numpy as np
import eigkit
from eigkit import gallery
from this_process import limit_memory, megabytes, press_ctrl_c
"""


def child(code, first="", **environment):
    """Run code in a new interpreter. The timeout only turns a hang into a failure."""
    command = [sys.executable, "-c", first + PRELUDE + textwrap.dedent(code)]
    settings = {"env": with_support() | environment, **OWN_CONSOLE}
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **settings)


def output_of(code, **environment):
    done = child(code, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_set_workers_nests_and_belongs_to_one_thread():
    default = get_workers()
    with set_workers(7):
        with set_workers(3), ThreadPoolExecutor(1) as pool:
            assert (get_workers(), pool.submit(get_workers).result()) == (3, default)
        assert get_workers() == 7
    assert get_workers() == default
    with set_workers(-1):
        assert get_workers() >= default


@pytest.mark.parametrize(
    ("n", "error"), [(0, ValueError), (-(10**6), ValueError), (1.0, TypeError)]
)
def test_bad_worker_counts(n, error):
    with pytest.raises(error, match="number of workers"), set_workers(n):
        pass


def test_the_environment_caps_the_threads_and_chooses_the_kernels():
    code = "print(eigkit.get_workers()); eigkit.show_config()"
    text = output_of(code, EIGKIT_NUM_THREADS="", OMP_NUM_THREADS="1", EIGKIT_SIMD="baseline")
    assert text.startswith("1\n") and "kernels  baseline" in text and eigkit.__version__ in text
    assert "EIGKIT_SIMD is 'mmx'" in child("", EIGKIT_SIMD="mmx").stderr


def test_concurrent_callers_get_the_serial_answer():
    matrix = gallery.legendre(400)
    expected = eigh_tridiagonal(*matrix)
    with ThreadPoolExecutor(6) as pool:
        for result in pool.map(lambda _: eigh_tridiagonal(*matrix), range(24)):
            np.testing.assert_equal(result, expected)


@forks
def test_a_forked_child_has_working_threads():
    code = """
        with eigkit.set_workers(3):
            w = eigkit.eigvalsh_tridiagonal(*gallery.legendre(2000))
            if (pid := os.fork()) == 0:
                os._exit(int((eigkit.eigvalsh_tridiagonal(*gallery.legendre(2000)) != w).any()))
        print(os.waitpid(pid, 0)[1])
    """
    assert output_of(code) == "0"


@forks
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's own count of threads")
def test_a_fork_finds_no_workers_and_the_parent_gets_them_back():
    """Since 3.12, Python warns if it counts other threads straight after a fork."""
    code = """
        def threads():
            with open("/proc/self/stat") as stat:
                return int(stat.read().split()[19])

        eigkit.set_default_workers(4)
        matrix, counts = gallery.legendre(1000), set()
        expected = eigkit.eigvalsh_tridiagonal(*matrix)
        for _ in range(10):
            assert (eigkit.eigvalsh_tridiagonal(*matrix) == expected).all()
            before = threads()
            pid = os.fork() or os._exit(0)
            counts.add((before, threads()))
            os.waitpid(pid, 0)
        print(counts)
    """
    assert output_of(code, OPENBLAS_NUM_THREADS="1") == "{(4, 1)}"


@forks
def test_forks_disturb_no_call_on_another_thread():
    code = """
        from concurrent.futures import ThreadPoolExecutor
        eigkit.set_default_workers(3)
        matrix = gallery.legendre(500)
        expected = eigkit.eigvalsh_tridiagonal(*matrix)

        def solve(times):
            results = [eigkit.eigvalsh_tridiagonal(*matrix) for _ in range(times)]
            return (results == expected).all()

        calls = ThreadPoolExecutor(1).submit(solve, 300)
        children = [os.fork() or os._exit(int(not solve(1))) for _ in range(20)]
        print(calls.result(), {os.waitpid(pid, 0)[1] for pid in children})
    """
    assert output_of(code, OPENBLAS_NUM_THREADS="1") == "True {0}"


@pytest.mark.parametrize(
    "importing",
    [
        # This is what gevent's monkey patch does.
        "threading.main_thread()._ident = id(object()); import eigkit",
        "t = threading.Thread(target=__import__, args=['eigkit']); t.start(); t.join()",
    ],
    ids=["greenlets", "another thread"],
)
def test_ctrl_c_works_however_eigkit_was_imported(importing):
    code = """
        matrix = gallery.oscillator(10**6)
        signal.signal(signal.SIGINT, lambda *_: os._exit(0))
        press_ctrl_c(after=0.2)
        eigkit.gauss_quadrature(*matrix)
        os._exit(1)
    """
    assert child(code, first=f"import threading; {importing}").returncode == 0


def test_the_gil_is_released():
    """With switching in effect off, this thread runs again only when the other lets go."""
    matrix, finished = gallery.legendre(20_000), []
    thread = threading.Thread(target=lambda: finished.append(eigkit.eigvalsh_tridiagonal(*matrix)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread.start()
        turns = 0
        while not finished:
            thread.join(0.001)
            turns += 1
    finally:
        sys.setswitchinterval(interval)
    assert turns > 5


@measures_memory
@pytest.mark.parametrize(
    "call",
    [
        "eigvalsh_tridiagonal(d, e, 'i', (0, 400_000))",
        "eigvalsh_tridiagonal(d[:200_000], e[:199_999], refine=True)",
        "gauss_quadrature(d, e)",
        "lapack.dlasq1(d, e)",
        "eigh_rank_one(np.arange(len(d)), d, eigvals_only=True)",
    ],
)
def test_ctrl_c_ends_a_call_that_would_take_ages_and_leaks_nothing(call):
    code = f"""
        d, e = gallery.oscillator(10**6)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        used, _ = [], eigkit.lapack
        for _ in range(6):
            try:
                timer = press_ctrl_c(after=0.2)
                eigkit.{call}
            except KeyboardInterrupt:
                timer.join()
                used.append(megabytes("allocated"))
        print(len(used), used[-1] - used[1])
    """
    count, growth = map(int, output_of(code, **GLIBC_KEEPS_NOTHING).split())
    assert count == 6 and growth < 8


@measures_memory
@pytest.mark.parametrize(
    ("call", "limit"),
    [
        ("eigvalsh_tridiagonal(*gallery.legendre(100_000))", 50),
        ("gauss_quadrature(*gallery.legendre(5000))", 20),
        ("eigh_rank_one(*gallery.random_rank_one(5000), eigvals_only=True)", 10),
        ("eigh_tridiagonal(*gallery.legendre(2500), lapack_driver='stevd')", 100),
        ("eigh_tridiagonal(*gallery.double_well(200_000), select='i', select_range=(0, 9))", 160),
    ],
)
def test_workspace_stays_small(call, limit):
    code = f"""
        before = megabytes("resident")
        eigkit.{call}
        print(megabytes("peak") - before)
    """
    assert int(output_of(code, EIGKIT_NUM_THREADS="2")) < limit


@measures_memory
@limits_memory
def test_running_out_of_workspace_is_a_memory_error():
    code = """
        d, e = gallery.legendre(10**6)
        limit_memory(megabytes("allocated") + 60 << 20)
        try:
            eigkit.eigvalsh_tridiagonal(d, e)
        except MemoryError as error:
            print(error)
    """
    assert "workspace" in output_of(code)


@measures_memory
@limits_memory
def test_the_single_precision_copy_counts_towards_the_limit():
    code = """
        limit_memory(20 * 10**9)
        try:
            eigkit.eigh_tridiagonal(*map(np.float32, gallery.legendre(45_000)))
        except MemoryError as error:
            print(error)
    """
    assert "would take 24.3 GB" in output_of(code)
