import os
import resource

import pytest

from cmsa.core import machine


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lays out control groups as a container on a 64-core host sees them."""
    monkeypatch.setattr(machine, "CGROUP_MOUNT", tmp_path)
    monkeypatch.setattr(machine, "CGROUP_LIST", tmp_path / "list")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    return lay_out


V1 = {"list": "5:memory:/job\n4:cpu,cpuacct:/job", "cpu/job/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("files", "cpus"),
    [
        ({}, 64),
        ({"list": "0::/", "cpu.max": "max 100000"}, 64),
        ({"list": "0::/", "cpu.max": "200000 100000"}, 2),
        ({"list": "0::/", "cpu.max": "150000 100000"}, 2),
        ({"list": "0::/", "cpu.max": "10000 100000"}, 1),
        ({"list": "0::/", "cpu.max": "12800000 100000"}, 64),
        ({"list": "0::/a/b", "a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ({"list": "0::/unmounted/group", "cpu.max": "400000 100000"}, 4),
        ({**V1, "cpu/job/cpu.cfs_quota_us": "500000"}, 5),
        ({**V1, "cpu/job/cpu.cfs_quota_us": "-1"}, 64),
    ],
)
def test_a_quota_below_the_visible_cores_counts(container, files, cpus):
    container(files)
    assert machine.usable_cpus() == cpus


@pytest.mark.parametrize(
    "files",
    [
        {"list": "0::/a/b", "a/memory.max": "300000000", "a/b/memory.max": "max"},
        {**V1, "memory/job/memory.limit_in_bytes": "300000000"},
    ],
)
def test_a_container_limits_the_memory(container, files):
    container(files)
    assert machine.usable_memory() == 300_000_000


def test_ulimit_limits_the_memory(container, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (200_000_000, -1))
    assert machine.usable_memory() == 200_000_000
