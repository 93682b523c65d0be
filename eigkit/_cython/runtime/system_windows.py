"""The limits on cores and memory under Windows.

A container or a batch job is a job object, which may limit the memory that its processes commit
and their share of the processors' time.
"""

import ctypes
import math
import os
import sys
from ctypes import c_size_t, c_uint32, c_uint64, c_void_p, pointer, sizeof

assert sys.platform == "win32"

_KERNEL = ctypes.WinDLL("kernel32")
_THIS_PROCESS = c_void_p(-1)
# From this build on, which is Server 2022, threads spread over all groups of 64 processors.
_SPANS_GROUPS = sys.getwindowsversion().build >= 20348


class _MemoryStatus(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", c_uint32),
        ("load", c_uint32),
        ("physical", c_uint64 * 2),
        ("commit_limit", c_uint64),
        ("rest", c_uint64 * 4),
    )


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    KIND = 9
    LIMITS_PROCESS, LIMITS_JOB = 0x100, 0x200
    _fields_ = (
        ("times", c_uint64 * 2),
        ("flags", c_uint32),
        ("other_limits", c_uint64 * 5),
        ("transfers", c_uint64 * 6),
        ("process_memory", c_size_t),
        ("job_memory", c_size_t),
        ("peaks", c_size_t * 2),
    )


class _JobRate(ctypes.Structure):
    """JOBOBJECT_CPU_RATE_CONTROL_INFORMATION. A rate is in ten-thousandths of all processors."""

    KIND = 15
    ENABLED, HARD_CAP, RANGE = 0x1, 0x4, 0x10
    _fields_ = (("flags", c_uint32), ("rate", c_uint32))


def _ask_job(answer: _JobLimits | _JobRate) -> None:
    """Outside a job the call fails, and leaves the answer's flags clear."""
    _KERNEL.QueryInformationJobObject(None, answer.KIND, pointer(answer), sizeof(answer), None)


def _visible_cores(installed: int) -> int:
    """A mask describes one group of processors, and is zero if the process is in several."""
    own, whole = c_size_t(), c_size_t()
    _KERNEL.GetProcessAffinityMask(_THIS_PROCESS, pointer(own), pointer(whole))
    if not own.value or (own.value == whole.value and _SPANS_GROUPS):
        return installed
    return own.value.bit_count()


def usable_cores() -> int:
    """The cores that the affinity mask and the job's cap on processor time allow."""
    installed = os.cpu_count() or 1
    cores = _visible_cores(installed)
    _ask_job(job := _JobRate())
    if job.flags & job.ENABLED and job.flags & (job.HARD_CAP | job.RANGE):
        rate = job.rate >> 16 if job.flags & job.RANGE else job.rate  # A range has its top there.
        cores = min(cores, max(1, math.ceil(installed * rate / 10_000)))
    return cores


def usable_memory() -> int:
    """The most bytes that memory and the paging files hold, within the job's limits."""
    status = _MemoryStatus(length=sizeof(_MemoryStatus))
    _KERNEL.GlobalMemoryStatusEx(pointer(status))
    _ask_job(job := _JobLimits())
    limits = {job.LIMITS_PROCESS: job.process_memory, job.LIMITS_JOB: job.job_memory}
    return int(min([status.commit_limit, *(x for flag, x in limits.items() if job.flags & flag)]))
