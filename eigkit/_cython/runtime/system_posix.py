"""The limits on cores and memory under POSIX systems, of which Linux has the most.

A container, a Slurm job or a systemd unit is a control group, and is bound by the limits of every
group above it as well. Version 1 of control groups has a tree for each controller and version 2
has one for all. A system may mount both, and their files have different names.
"""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

_PROC = Path("/proc")
_MOUNT = re.compile(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", re.MULTILINE)


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _mounted_path(field: str) -> Path:
    """The table of mounts writes a space or a backslash in octal."""
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field))


def _own_group(controller: str) -> Path | None:
    """This process's group in the tree of a controller. That of version 2 is named ''."""
    for names, group in re.findall(r"(?m)^\d+:([^:]*):(.*)$", _read(_PROC / "self/cgroup")):
        if controller in names.split(","):
            return Path(group)
    return None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those of its ancestors that are mounted."""
    for root, point, kind, options in _MOUNT.findall(_read(_PROC / "self/mountinfo")):
        if kind == "cgroup" and controller not in options.split(","):
            continue
        group, top = _own_group(controller if kind == "cgroup" else ""), _mounted_path(root)
        # A mount may show only a part of the tree, and the group may lie outside that part.
        if group and group.is_relative_to(top) and ".." not in group.parts[len(top.parts) :]:
            below = group.relative_to(top)
            yield from (_mounted_path(point) / path for path in (below, *below.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    """The numbers in a group's files. 'max' and -1 stand for no limit, and are left out."""
    return [int(word) for name in names for word in _read(group / name).split() if word.isdecimal()]


def usable_cores() -> int:
    """The cores that the affinity mask and the quotas of the control groups allow."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = visible or 1
    for group in _groups("cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota and period:
                cores = min(cores, math.ceil(quota / period))
    return cores


def usable_memory() -> int:
    """The most bytes that could ever be resident or swapped, within the limits on this process."""
    groups = list(_groups("memory"))

    def least(size: int, *names: str) -> int:
        return min([size, *(limit for group in groups for limit in _numbers(group, *names))])

    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    swap = sum(1024 * int(x) for x in re.findall(r"SwapTotal:\s*(\d+)", _read(_PROC / "meminfo")))
    resident = least(physical, "memory.max", "memory.limit_in_bytes")
    # Version 2 limits the swap alone, and version 1 the sum.
    total = least(resident + least(swap, "memory.swap.max"), "memory.memsw.limit_in_bytes")
    # The module `resource` is not asked, since a program may have its own of that name.
    address_space = re.findall(r"Max address space +(\d+)", _read(_PROC / "self/limits"))
    return min([total, *map(int, address_space)])
