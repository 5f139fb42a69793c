"""What a warm run asks of LLVM: which CPU this is, and to link object code into the process."""

import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from cmsa.core.errors import LimitError


@cache
def target() -> tuple[str, str, str]:
    """The triple, the CPU and its features. numba's variables let one cache serve mixed CPUs."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name else llvm.get_host_cpu_features().flatten()
    return (
        llvm.get_process_triple(),
        name or llvm.get_host_cpu_name(),
        os.environ.get("NUMBA_CPU_FEATURES", features),
    )


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = target()
    return llvm.Target.from_triple(triple).create_target_machine(
        name, features, opt=3, codemodel="jitdefault", jit=True
    )


@cache
def engine() -> Any:
    """The linker, which owns the machine code of all kernels."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise LimitError(
            "this system forbids new executable memory, which cmsa needs for its compiled code; "
            "run it without systemd's MemoryDenyWriteExecute, or ask for SELinux's execmem"
        ) from error
    empty = llvm.parse_assembly("", llvm.create_context())
    return llvm.create_mcjit_compiler(empty, target_machine())


def link(object_code: bytes, symbol: str) -> int:
    """The address of a function in the object code."""
    engine().add_object_file(llvm.ObjectFileRef.from_data(object_code))
    engine().finalize_object()
    return int(engine().get_function_address(symbol))
