"""How much of this machine the process may really use.

No library does this: psutil reads no cgroups, and loky only the root's CPU quota, whereas a
scheduler sets its limits on an ancestor of the job's group.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cmsa.core.errors import LimitError
from cmsa.core.units import format_bytes

CGROUP_MOUNT = Path("/sys/fs/cgroup")
CGROUP_LIST = Path("/proc/self/cgroup")
CPU_VARIABLES = (
    "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS",
    "PBS_NUM_PPN",
)  # fmt: skip
"""How Slurm, Grid Engine, LSF, PBS Pro and Torque tell a job its CPUs, cgroup or not."""

_MB = 1 << 20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


class Room(NamedTuple):
    """Bytes as `ulimit -v` and `ulimit -d` count them: mapped, whether or not they are touched."""

    address_space: float
    data: float


# Measured on Linux, and rounded up. Each step leaves room for BLAS's buffer of 32 MB.
STEPS = {
    "start": Room(150 * _MB, 100 * _MB),
    "load LLVM": Room(210 * _MB, 50 * _MB),
    "load its compiler": Room(170 * _MB, 170 * _MB),
    "compile a kernel": Room(80 * _MB, 80 * _MB),
}
_ALL_STEPS = Room(600 * _MB, 400 * _MB)
_NOT_RESIDENT = Room(230 * _MB, 20 * _MB)
_THREAD_BYTES = 48 * _MB
"""A stack, and a buffer of BLAS."""


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control groups and their ancestors, any of which may set a quota."""
    for entry in _words(CGROUP_LIST):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            mounts = [
                mount for mount in CGROUP_MOUNT.glob("*") if controller in mount.name.split(",")
            ]
            for mount in mounts if controllers else [CGROUP_MOUNT]:
                yield from (mount / folder for folder in (relative, *relative.parents))


def usable_cpus() -> int:
    """The smallest of the affinity mask, the container's quota and the scheduler's grant."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        quota = _words(folder / "cpu.max") or (
            _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        )
        if len(quota) == 2 and all(word.isdigit() for word in quota):
            cpus = min(cpus, math.ceil(int(quota[0]) / int(quota[1])))
    granted = (os.environ.get(name, "").strip() for name in CPU_VARIABLES)
    return max(min([cpus, *(int(n) for n in granted if n.isdecimal() and int(n))]), 1)


def shared_memory() -> int:
    """What this process and its children have between them: the machine's or the container's."""
    if os.name != "posix":
        return 8 << 30
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for folder in _cgroup_folders("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += [int(word) for word in _words(folder / name) if word.isdigit()]
    return min(limit for limit in limits if limit > 0)


def usable_memory() -> int:
    """How many bytes this process may hold, within `ulimit -v` and `ulimit -d` too."""
    mappable = min(limit - idle for limit, idle in zip(_ulimits(), _NOT_RESIDENT, strict=True))
    # Below this floor it is `require_room` that can say what is lacking.
    return int(min(shared_memory(), max(mappable, 128 * _MB)))


def _ulimits() -> Room:
    if os.name != "posix":
        return Room(math.inf, math.inf)
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return Room(*(limit if limit > 0 else math.inf for limit in limits))


def _free_room() -> Room:
    limits = _ulimits()
    words = _words(Path("/proc/self/statm")) if min(limits) < math.inf else []
    used = (int(words[i]) * os.sysconf("SC_PAGE_SIZE") if words else 0 for i in (0, 5))
    return Room(*(limit - taken for limit, taken in zip(limits, used, strict=True)))


def require_room(step: str) -> None:
    """Refuse one of `STEPS` under too low a `ulimit`: numpy and LLVM would abort, not raise."""
    facts = zip("vd", _ulimits(), _free_room(), STEPS[step], _ALL_STEPS, strict=True)
    for letter, limit, free, needed, enough in facts:
        if free < needed:
            advice = math.ceil(max(enough, limit - free + needed) / (10 * _MB)) * 10 * _MB
            raise LimitError(
                f"ulimit -{letter} allows {format_bytes(limit)}, which is too little for cmsa to "
                f"{step}; it needs about {format_bytes(advice)} (ulimit -{letter} {advice >> 10}), "
                "and more for large input"
            )


def affordable_threads(wanted: int) -> int:
    """So many threads, or fewer if they would take over half of what a `ulimit` leaves."""
    return int(max(1, min(wanted, min(_free_room()) / (2 * _THREAD_BYTES))))


def tune_allocator() -> None:
    """For glibc; call it before any thread starts."""
    import ctypes

    # It would rise to these by itself, but until then each table is mapped and zeroed afresh.
    settings = {_M_MMAP_THRESHOLD: 32 * _MB, _M_TRIM_THRESHOLD: 64 * _MB}
    if min(_ulimits()) < math.inf:
        settings = {_M_ARENA_MAX: 1}  # or it reserves 64 MB for each thread
    with suppress(OSError, AttributeError, TypeError):
        for setting in settings.items():
            ctypes.CDLL(None).mallopt(*setting)
