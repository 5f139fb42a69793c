"""Links cached object code into this process, with llvmlite alone."""

import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm


@cache
def cpu() -> tuple[str, str]:
    """The target's name and features; numba's own variables override the host's."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


def link(object_code: bytes, symbol: str) -> tuple[int, Any]:
    """The function's address, and the engine that must be kept alive while it is in use."""
    empty = llvm.parse_assembly("", llvm.create_context())
    engine = llvm.create_mcjit_compiler(empty, target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
    engine.finalize_object()
    return engine.get_function_address(symbol), engine
