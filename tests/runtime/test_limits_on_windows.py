"""The limits on cores and memory under Windows, from the system and from mock jobs."""

import ctypes
import os
import struct
import subprocess
import sys

import pytest

if sys.platform != "win32":
    pytest.skip("needs Windows", allow_module_level=True)

from eigkit._cython.runtime import system_windows as limits

GB = 1 << 30


def test_the_memory_is_that_of_the_machine_and_its_paging_files():
    physical = pytest.importorskip("psutil").virtual_memory().total
    assert 0.9 * physical <= limits.usable_memory() <= 5 * physical + 16 * GB


def test_the_affinity_mask_limits_the_default_number_of_threads():
    pytest.importorskip("psutil")
    code = """if True:
        import psutil
        psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[:1])
        import eigkit
        print(eigkit.get_workers())
    """
    settings = {name: x for name, x in os.environ.items() if not name.endswith("_NUM_THREADS")}
    assert subprocess.check_output([sys.executable, "-c", code], env=settings).strip() == b"1"


@pytest.fixture
def system(monkeypatch):
    """Describe a system with 100 GB, by the bytes that it answers, and get its cores and memory."""

    def system(memory=(0, 0, 0), rate=(0, 0), masks=(0xFFFF, 0xFFFF), installed=16, spans=True):
        answers = {9: struct.pack("16xI92x2Q16x", *memory), 15: struct.pack("2I", *rate)}

        class Kernel:
            def QueryInformationJobObject(job, kind, answer, size, _):
                assert job is None and size == len(answers[kind])
                ctypes.memmove(answer, answers[kind], size)

            def GlobalMemoryStatusEx(answer):
                assert ctypes.string_at(answer, 4) == struct.pack("I", 64)
                ctypes.memmove(answer, struct.pack("8x3Q32x", 64 * GB, GB, 100 * GB), 64)

            def GetProcessAffinityMask(process, own, whole):
                own[0], whole[0] = masks

        monkeypatch.setattr(limits, "_KERNEL", Kernel)
        monkeypatch.setattr(limits, "_SPANS_GROUPS", spans)
        monkeypatch.setattr(os, "cpu_count", lambda: installed)
        return limits.usable_cores(), limits.usable_memory()

    return system


@pytest.mark.parametrize(
    ("flags", "process", "job", "expected"),
    [
        (0x2000, 1, 2, 100),
        (0x100, 5, 2, 5),
        (0x200, 1, 2, 2),
        (0x300, 3, 2, 2),
        (0x100, 200, 0, 100),
    ],
)
def test_a_job_limits_the_memory(system, flags, process, job, expected):
    assert system(memory=(flags, process * GB, job * GB)) == (16, expected * GB)


@pytest.mark.parametrize(
    ("flags", "rate", "expected"),
    [(0x5, 2500, 4), (0x5, 1300, 3), (0x5, 1, 1), (0x11, 5000 << 16 | 100, 8), (0x3, 5, 16)],
    ids=["cap", "rounded up", "tiny", "range", "a weight is no limit"],
)
def test_a_job_caps_the_processor_time(system, flags, rate, expected):
    assert system(rate=(flags, rate))[0] == expected


def test_groups_of_processors(system):
    full = 2**64 - 1
    assert system(masks=(0b1011, full), installed=128)[0] == 3
    assert system(masks=(full, full), installed=128, spans=False)[0] == 64
    assert system(masks=(full, full), installed=128)[0] == 128
    assert system(masks=(0, 0), installed=128, spans=False)[0] == 128
