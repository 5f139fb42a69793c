import os
import re
import resource

import pytest

from cmsa.core import machine
from tests.running import shell


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lays out control groups as a container on a 64-core host sees them."""
    monkeypatch.setattr(machine, "CGROUP_MOUNT", tmp_path)
    monkeypatch.setattr(machine, "CGROUP_LIST", tmp_path / "list")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in machine.CPU_VARIABLES:
        monkeypatch.delenv(name, raising=False)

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
        *(
            ({"list": V1["list"], f"{mount}/job/cpu.cfs_quota_us": "300000",
              f"{mount}/job/cpu.cfs_period_us": "100000"}, 3)
            for mount in ("cpu,cpuacct", "cpuacct,cpu")
        ),
    ],
)  # fmt: skip
def test_a_quota_below_the_visible_cores_counts(container, files, cpus):
    container(files)
    assert machine.usable_cpus() == cpus


@pytest.mark.parametrize(
    "files",
    [
        {"list": "0::/a/b", "a/memory.max": "300000000", "a/b/memory.max": "max"},
        {"list": "0::/a", "a/memory.high": "300000000", "a/memory.max": "900000000"},
        {**V1, "memory/job/memory.limit_in_bytes": "300000000"},
    ],
)
def test_a_container_limits_the_memory(container, files):
    container(files)
    assert machine.usable_memory() == 300_000_000


@pytest.mark.parametrize(
    "name", ["SLURM_CPUS_PER_TASK", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN"]
)
def test_a_schedulers_grant_counts(container, monkeypatch, name):
    for value, cpus in (("1", 1), (" 6 ", 6), ("128", 64), ("", 64), ("0", 64), ("4(x2)", 64)):
        monkeypatch.setenv(name, value)
        assert machine.usable_cpus() == cpus


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_ulimit_limits_the_memory(container, monkeypatch, kind):
    monkeypatch.setattr(resource, "getrlimit", lambda own: (1 << 30 if own == kind else -1, -1))
    assert 700 << 20 < machine.usable_memory() < 1 << 30
    assert machine.shared_memory() > machine.usable_memory()


@pytest.mark.parametrize(("letter", "too_few"), [("v", (90, 300, 400)), ("d", (40, 130))])
def test_too_low_a_ulimit_is_refused_with_one_that_will_do(data, tmp_path, letter, too_few):
    def compare(kilobytes):
        script = f"ulimit -{letter} {kilobytes}; cmsa compare kinases.curated.afa"
        return shell(script, cwd=data, env={"CMSA_CACHE_DIR": tmp_path})

    messages = [compare(megabytes << 10).refused(4) for megabytes in too_few]
    advice = [int(re.search(rf"\(ulimit -{letter} (\d+)\)", each)[1]) for each in messages]
    assert compare(min(advice)).succeeded().startswith("score")


def test_threads_are_held_to_what_a_ulimit_leaves(data):
    script = "cmsa align kinases.fasta --threads 64"
    rows = shell(script, cwd=data).succeeded()
    assert shell(f"ulimit -v 600000; {script}", cwd=data).succeeded() == rows
