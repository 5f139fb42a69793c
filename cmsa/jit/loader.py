"""Says which CPU this is, and links object code; on Linux on x86-64 without loading LLVM."""

import os
import sys
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any

from cmsa.core.machine import require_room

CPU_INFO = Path("/proc/cpuinfo")
_CPU_FIELDS = ("vendor_id", "cpu family", "model", "flags")

kept_alive: list[Any] = []
"""What owns the machine code whose addresses are in use."""


def llvm() -> ModuleType:
    if "llvmlite.binding" not in sys.modules:
        require_room("load LLVM")
    from cmsa.jit import llvm

    return llvm


def host() -> object:
    """Differs between any two machines that LLVM would write different code for."""
    if os.environ.get("NUMBA_CPU_NAME"):  # so one cache can serve a mixed cluster
        return llvm().host()
    with suppress(OSError), CPU_INFO.open(errors="replace") as lines:
        first_cpu = (line.partition(":") for line in takewhile(str.strip, lines))
        facts = {name.strip(): value for name, _, value in first_cpu}
        if all(field in facts for field in _CPU_FIELDS):
            return sys.platform, os.uname().machine, [facts[field] for field in _CPU_FIELDS]
    return llvm().host()


def link(object_code: bytes, symbol: str) -> int:
    """The function's address, or 0 if the code cannot be linked."""
    if sys.platform == "linux":
        from cmsa.jit import elf

        if address := elf.link(object_code, symbol):
            return address
    return int(llvm().link(object_code, symbol))
