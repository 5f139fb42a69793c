"""What is asked of LLVM beside compiling: the target, and links that `elf` cannot make."""

import os
from collections import Counter
from functools import cache
from typing import Any

import llvmlite.binding as llvm

_links = Counter[str]()


@cache
def cpu() -> tuple[str, str]:
    """The target's name and features; numba's own variables override the host's."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def host() -> object:
    return llvm.get_process_triple(), cpu()


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


def link(object_code: bytes, symbol: str) -> int:
    """The function's address, or 0 if the code cannot be linked."""
    try:
        engine = _engine(_links[symbol])
        _links[symbol] += 1
        engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        engine.finalize_object()
    except (RuntimeError, OSError):
        return 0
    return engine.get_function_address(symbol)


@cache
def _engine(number: int) -> Any:
    """Kernels share these, as each takes a millisecond to make; but no two of one name do."""
    return llvm.create_mcjit_compiler(
        llvm.parse_assembly("", llvm.create_context()), target_machine()
    )
