"""The one decorator for kernels, and their calling convention.

A kernel takes arrays, ints and floats, and returns an int. Inside it an array is a bare pointer:
flat, with no length, no negative index and no bounds check. It allocates nothing and raises
nothing, so the caller passes every table. It runs without the GIL.
"""

import ctypes
import os
import threading
from collections.abc import Callable, Mapping
from functools import update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, get_args, get_origin

import numpy as np

Arguments = ParamSpec("Arguments")
Helper = TypeVar("Helper", bound=Callable[..., Any])
Sizes = Callable[..., Mapping[str, Any]]

compile_listeners: list[Callable[[str], None]] = []
"""Told in a sentence when a kernel must be compiled, or cannot be cached."""

_SCALARS: dict[Any, tuple[str, Any]] = {
    int: ("int64", ctypes.c_int64),
    bool: ("int64", ctypes.c_int64),
    float: ("float64", ctypes.c_double),
}
_view_of = (ctypes.c_char * 0).from_buffer
_helpers: list[Callable[..., Any]] = []
_kept_alive: list[Any] = []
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


def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def _address(array: Any) -> int:
    # numpy's own way takes several times as long, but a view needs a writable array.
    return ctypes.addressof(_view_of(array)) if array.flags.writeable else int(array.ctypes.data)


class Kernel(Generic[Arguments]):
    """Checks its arrays, then runs the machine code for their types."""

    def __init__(self, function: Callable[Arguments, int], sizes: Sizes) -> None:
        update_wrapper(self, function)
        self.function = function
        self._names = _parameters(function)
        self._hints = [function.__annotations__[name] for name in self._names]
        self._arrays = [index for index, hint in enumerate(self._hints) if hint not in _SCALARS]
        self._sizes = sizes
        self._size_arguments = [self._names.index(name) for name in _parameters(sizes)]
        self._variants: dict[tuple[np.dtype[Any], ...], Callable[..., int]] = {}

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> int:
        values: list[Any] = [*args, *map(kwargs.__getitem__, self._names[len(args) :])]
        needed = self._sizes(*[values[index] for index in self._size_arguments])
        dtypes = tuple([values[index].dtype for index in self._arrays])
        for index in self._arrays:
            array, name = values[index], self._names[index]
            if array.size < needed[name] or not array.flags.c_contiguous:
                raise ValueError(
                    f"{self.function.__name__}: {name} must be {needed[name]} contiguous elements"
                )
            values[index] = _address(array)
        return (self._variants.get(dtypes) or self._build(dtypes))(*values)

    def _kinds(self, dtypes: tuple[np.dtype[Any], ...]) -> tuple[str, ...]:
        kinds = [_SCALARS[hint][0] if hint in _SCALARS else "" for hint in self._hints]
        for index, dtype in zip(self._arrays, dtypes, strict=True):
            element = get_args(self._hints[index])[-1]
            element = get_args(element)[0] if get_origin(element) is np.dtype else element
            if not issubclass(dtype.type, get_origin(element) or element):
                raise TypeError(f"{self.function.__name__}: {self._names[index]} is {dtype}")
            kinds[index] = f"{dtype.name}*"
        return tuple(kinds)

    def _build(self, dtypes: tuple[np.dtype[Any], ...]) -> Callable[..., int]:
        with _building:
            if dtypes not in self._variants:
                c_types = [_SCALARS.get(hint, ("", ctypes.c_void_p))[1] for hint in self._hints]
                address = _machine_code(self.function, self._kinds(dtypes))
                self._variants[dtypes] = ctypes.CFUNCTYPE(ctypes.c_int64, *c_types)(address)
            return self._variants[dtypes]


def kernel(sizes: Sizes) -> Callable[[Callable[Arguments, int]], Kernel[Arguments]]:
    """Make a kernel of an annotated function.

    `sizes` takes any of the kernel's arguments, by name, and gives the least number of elements of
    every array, padding for vector loads included.
    """
    return lambda function: Kernel(function, sizes)


def _announce(news: str) -> None:
    for listener in compile_listeners:
        listener(news)


def _machine_code(function: Callable[..., int], kinds: tuple[str, ...]) -> int:
    """The address of a kernel's code: from the cache, or else compiled and cached."""
    from cmsa.jit import cache, loader

    symbol = f"cmsa_{function.__name__}"
    entry = cache.entry_name(function.__name__, Path(function.__code__.co_filename), kinds)
    object_code = cache.read(entry)
    if object_code is None:
        _announce("compiling kernels for this CPU; later runs will start at once")
        from cmsa.jit.compiler import compile_kernel

        compiled = compile_kernel(function, kinds, symbol, _helpers)
        if compiled.object_code is None:
            _announce(f"the kernel {function.__name__} cannot be cached")
            _kept_alive.append(compiled.callback)
            return int(compiled.callback.address)
        object_code = compiled.object_code
        if not cache.write(entry, object_code):
            _announce("compiled kernels cannot be kept; set CMSA_CACHE_DIR to a writable folder")
    address, engine = loader.link(object_code, symbol)
    _kept_alive.append(engine)
    return address
