"""The cores and memory that this process may really use."""

import math
import os
import resource
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def _cgroup_numbers(*names: str) -> list[int]:
    """The numbers in a container's limit files; none if a file is absent or sets no limit."""
    try:
        numbers = [int(word) for name in names for word in (_CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def usable_cores() -> int:
    """The cores that the affinity mask and a container's quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _cgroup_numbers("cpu.max") or _cgroup_numbers(
        "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"
    )
    if cores and len(quota) == 2:
        return min(cores, math.ceil(quota[0] / quota[1]))
    return cores or 1


def _swap() -> int:
    try:
        return 1024 * int(Path("/proc/meminfo").read_text().split("SwapTotal:")[1].split()[0])
    except (OSError, IndexError, ValueError):
        return 0


def usable_memory() -> int:
    """The most bytes that could ever be resident or swapped, within the limits on this process."""
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits = _cgroup_numbers("memory.max") + _cgroup_numbers("memory/memory.limit_in_bytes")
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    total = min([physical, *limits]) + _swap()
    return total if address_space == resource.RLIM_INFINITY else min(total, address_space)
