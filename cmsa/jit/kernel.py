"""The one decorator for kernels, and their calling convention.

A kernel takes ints, floats, arrays and *bundles*, which are NamedTuples of those, and returns an
int. Inside it an array is a bare pointer: flat, with no length, no negative index and no bounds
check. So each states its least size, padding for vector loads included, which every call checks:

    starts: Annotated[I64, "size + 1"]

A size may name the other fields of its bundle, the kernel's arguments, and its module's globals.
A kernel allocates nothing, has no `raise`, and runs without the GIL.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from cmsa.core.machine import require_room
from cmsa.jit.signature import FAILED, Signature

Arguments = ParamSpec("Arguments")
Helper = TypeVar("Helper", bound=Callable[..., Any])

compile_listeners: list[Callable[[str], None]] = []
"""Told in a sentence when a kernel must be compiled, or cannot be cached."""

_C_TYPES: dict[str, Any] = {"int64": ctypes.c_int64, "float64": ctypes.c_double}
_helpers: list[Callable[..., Any]] = []
_building = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A child must not inherit the compiler in the middle of another thread's work.
    os.register_at_fork(
        before=_building.acquire,
        after_in_parent=_building.release,
        after_in_child=_building.release,
    )


def inline(function: Helper) -> Helper:
    """Let kernels call this function."""
    _helpers.append(function)
    return function


class Kernel(Generic[Arguments]):
    """Checks its arrays, then runs the machine code for their types."""

    def __init__(self, function: Callable[Arguments, int]) -> None:
        update_wrapper(self, function)
        self.function = inline(function)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> int:
        if (result := self._caller(*args, **kwargs)) == FAILED:
            raise ArithmeticError(f"the kernel {self.function.__name__} met an impossible value")
        return result

    @cached_property
    def _caller(self) -> Callable[..., int]:
        signature = Signature(self.function)

        @cache
        def build(dtypes: tuple[np.dtype[Any], ...]) -> Callable[..., int]:
            kinds = signature.kinds(dtypes)
            c_types = [_C_TYPES.get(kind, ctypes.c_void_p) for kind in kinds]
            with _building:
                address = _machine_code(signature, kinds)
            return ctypes.CFUNCTYPE(ctypes.c_int64, *c_types)(address)

        return signature.caller(build)


def kernel(function: Callable[Arguments, int]) -> Kernel[Arguments]:
    """Make a kernel of an annotated function."""
    return Kernel(function)


def _announce(news: str) -> None:
    for listener in compile_listeners:
        listener(news)


@cache
def _machine_code(signature: Signature, kinds: tuple[str, ...]) -> int:
    """The address of a kernel's code: from the cache, or else compiled and cached."""
    if "llvmlite.binding" not in sys.modules:
        require_room("load LLVM")
    from cmsa.jit import cache, llvm

    llvm.engine()  # it may refuse, and should before anything is compiled
    name, source = signature.function.__name__, Path(signature.function.__code__.co_filename)
    entry = cache.entry_name(name, source, f"{kinds}{signature.packing}")
    if object_code := cache.read(entry):
        return llvm.link(object_code, entry)
    _announce("compiling kernels for this CPU; later runs will start at once")
    with cache.locked(entry):
        if object_code := cache.read(entry):  # another process was compiling it
            return llvm.link(object_code, entry)
        require_room("compile a kernel" if "numba" in sys.modules else "load its compiler")
        from cmsa.jit.compiler import compile_kernel

        object_code, stands_alone = compile_kernel(signature.entry(), kinds, _helpers, entry)
        if not stands_alone:
            _announce(f"the kernel {name} cannot be cached")
        elif not cache.write(entry, object_code):
            _announce("compiled kernels cannot be kept; set CMSA_CACHE_DIR to a writable folder")
        return llvm.link(object_code, entry)
