"""The limits on cores and memory, read from mock trees of control groups."""

import os
import sys

import pytest

from eigkit._cython.runtime import system_posix as limits

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no control groups")

GB = 1 << 30
CORES, PHYSICAL, SWAP = 64, 100 * GB, 8 * GB
UNLIMITED = 9223372036854771712  # How version 1 writes that there is no limit on memory.


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Describe a system, and get its usable cores and memory.

    A mount is the part of the tree that it shows, its folder, and for version 1 its controllers.
    """
    monkeypatch.setattr(limits, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(CORES), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": PHYSICAL >> 12, "SC_PAGE_SIZE": 4096}.get)

    def system(membership, files, mounts=(("/", "v2", ""),)):
        table = ["21 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"]
        for root, folder, controllers in mounts:
            point = str(tmp_path / folder).replace(" ", r"\040")
            kind = f"cgroup cgroup rw,{controllers}" if controllers else "cgroup2 cgroup2 rw"
            table.append(f"30 21 0:26 {root} {point} rw,nosuid shared:4 master:1 - {kind}")
        files = files | {
            "proc/self/cgroup": membership,
            "proc/self/mountinfo": "\n".join(table),
            "proc/meminfo": f"MemTotal: 1 kB\nSwapTotal:   {SWAP >> 10} kB\nSwapFree: 5 kB",
        }
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        return limits.usable_cores(), limits.usable_memory()

    return system


def test_a_system_without_control_groups(system):
    assert (limits.usable_cores(), limits.usable_memory()) == (CORES, PHYSICAL)
    assert system("", {}, mounts=()) == (CORES, PHYSICAL + SWAP)


@pytest.mark.parametrize("level", ["", "slurm/", "slurm/job:7/", "slurm/job:7/step/"])
def test_version_2_takes_the_tightest_ancestor(system, level):
    files = {
        "v2/slurm/cpu.max": "800000 100000",
        "v2/slurm/memory.max": 50 * GB,
        "v2/slurm/job:7/step/cpu.max": "max 100000",
        "v2/slurm/job:7/step/memory.max": "max",
        "v2/slurm/job:8/cpu.max": "100000 100000",
        "v2/slurm/job:8/memory.max": GB,
    }
    files |= {f"v2/{level}cpu.max": "125000 50000", f"v2/{level}memory.max": 4 * GB}
    assert system("0::/slurm/job:7/step", files) == (3, 4 * GB + SWAP)


@pytest.mark.parametrize(("limit", "swap"), [(0, 0), (GB, GB), (20 * GB, SWAP), ("max", SWAP)])
def test_version_2_limits_the_swap_alone(system, limit, swap):
    files = {"v2/a/memory.swap.max": limit, "v2/a/b/memory.max": 4 * GB}
    assert system("0::/a/b", files) == (CORES, 4 * GB + swap)


@pytest.mark.parametrize(("limit", "total"), [(5 * GB, 5 * GB), (UNLIMITED, 4 * GB + SWAP)])
def test_version_1_has_a_group_for_each_controller_and_limits_the_sum(system, limit, total):
    mounts = ("/", "cpu", "cpu,cpuacct"), ("/", "mem", "memory"), ("/", "set", "cpuset")
    files = {
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        "cpu/a/cpu.cfs_quota_us": 200000,
        "cpu/a/cpu.cfs_period_us": 100000,
        "mem/a/memory.limit_in_bytes": GB,
        "mem/x/memory.limit_in_bytes": 4 * GB,
        "mem/x/y/memory.limit_in_bytes": UNLIMITED,
        "mem/x/y/memory.memsw.limit_in_bytes": limit,
    }
    membership = "5:cpuset:/z\n4:memory:/x/y\n3:cpu,cpuacct:/a/b\n1:name=systemd:/a\n0::/a"
    assert system(membership, files, (*mounts, ("/", "v2", ""))) == (2, total)


def test_a_container_sees_only_its_part_of_the_tree(system):
    files = {"my groups/cpu.max": "50000 100000", "my groups/app/memory.max": 2 * GB}
    assert system("0::/docker/f00/app", files, [("/docker/f00", "my groups", "")]) == (
        1,
        2 * GB + SWAP,
    )


@pytest.mark.parametrize(("group", "root"), [("/../other", "/"), ("/docker/f001", "/docker/f00")])
def test_the_limits_of_another_part_of_the_tree_do_not_apply(system, group, root):
    files = {"v2/memory.max": GB, "other/memory.max": GB}
    assert system(f"0::{group}", files, [(root, "v2", "")]) == (CORES, PHYSICAL + SWAP)


@pytest.mark.parametrize("quota", ["", "a few", "5 0", "0 5", "12800000 100000"])
def test_a_quota_that_is_damaged_or_loose_changes_nothing(system, quota):
    files = {"v2/cpu.max": quota, "v2/memory.max": "plenty"}
    assert system("0::/", files) == (CORES, PHYSICAL + SWAP)


@pytest.mark.parametrize(("limit", "expected"), [(3 * GB, 3 * GB), ("unlimited", 4 * GB + SWAP)])
def test_the_address_space(system, limit, expected):
    table = f"Max address space         {limit}           unlimited            bytes"
    assert system("0::/", {"v2/memory.max": 4 * GB, "proc/self/limits": table})[1] == expected
