"""Compiles a kernel with numba into object code that can later be loaded without numba."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import register_jitable

import cmsa.jit.lowering  # noqa: F401  (registers the vector operations)
from cmsa.jit.llvm import target_machine

_C_LIBRARY = frozenset(["exp", "exp2", "ldexp", "log", "pow", "memcpy", "memmove", "memset"])
_registered: set[Callable[..., Any]] = set()


def _numba_type(kind: str) -> Any:
    element = numba.from_dtype(np.dtype(kind.removesuffix("*")))
    return numba.types.CPointer(element) if kind.endswith("*") else element


def compile_kernel(
    function: Callable[..., int], kinds: tuple[str, ...], helpers: Iterable[Callable[..., Any]]
) -> Any:
    """numba's C callback. `kinds` names each argument's type, with a final `*` for an array."""
    settings: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    for helper in set(helpers) - _registered:
        register_jitable(forceinline=True, no_cfunc_wrapper=True, **settings)(helper)
        _registered.add(helper)
    # NUMBA_DISABLE_JIT is meant for the user's own code: as Python, a kernel would take hours.
    config: Any = numba.config
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        return numba.cfunc(numba.int64(*map(_numba_type, kinds)), **settings)(function)
    finally:
        config.DISABLE_JIT = disabled


def standalone(callback: Any, symbol: str) -> bytes | None:
    """Object code; None if it would need numba's runtime, or numba's private parts have changed."""
    with suppress(Exception):
        return _object_code(callback, symbol)
    return None


def _object_code(callback: Any, symbol: str) -> bytes | None:
    """Hide all but the entry point, so that the optimiser drops numba's error handling."""
    module = llvm.parse_assembly(callback.inspect_llvm(), llvm.create_context())
    for value in (*module.functions, *module.global_variables):
        if value.name == callback.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = llvm.Linkage.internal
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    needed = {v.name for v in (*module.functions, *module.global_variables) if v.is_declaration}
    if any(not name.startswith("llvm.") for name in needed - _C_LIBRARY):
        return None
    return bytes(machine.emit_object(module))
