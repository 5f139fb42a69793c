"""Reads a kernel's annotations, and writes the two ends of its call.

Machine code takes a flat list of arrays and numbers. The *caller* checks and flattens the
arguments, and the *entry*, which is compiled, packs them into bundles again. Both are generated
source, as in `dataclasses`: a loop over the arguments would take longer than a small kernel.
"""

import re
import sys
from collections.abc import Callable
from inspect import signature
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np

SCRATCH: Any = object()
"""The default of an array, or a bundle of them, that each call gets anew, as zeros."""
FAILED = -(1 << 63)
"""What machine code returns where Python would raise, as for a range with a step of 0."""

_SCALARS = {int: "int64", bool: "int64", float: "float64"}
_NAME = re.compile(r"(?<![.\w])\w+")


class _Array(NamedTuple):
    name: str
    element: Any


def _checked(array: Any, least: int, name: str) -> int:
    """The address of the array object. Python takes longer to find its data than all the rest."""
    if not isinstance(array, np.ndarray) or array.size < least or not array.flags.c_contiguous:
        raise ValueError(f"{name} must be {least} contiguous elements")
    return id(array)


class Signature:
    def __init__(self, function: Callable[..., int]) -> None:
        self.function = function
        self._flat: list[str | _Array] = []
        self._scratch: list[str] = []
        self._values: list[str] = []
        self._dtypes: list[str] = []
        self._bundles: dict[str, type] = {}
        parameters = signature(function).parameters.values()
        self._given = [each.name for each in parameters if each.default is not SCRATCH]
        self.packing = ", ".join(self._add(each.name, each.annotation) for each in parameters)
        """The kernel's arguments in terms of the flat ones, `_0`, `_1` and so on."""

    def _add(self, path: str, hint: Any, siblings: tuple[str, ...] = ()) -> str:
        if fields := getattr(hint, "_fields", None):
            hints, name = hint.__annotations__, f"_{hint.__name__}{len(self._bundles)}"
            self._bundles[name] = hint
            parts = (self._add(f"{path}.{field}", hints[field], fields) for field in fields)
            return f"{name}({', '.join(parts)})"
        slot = f"_{len(self._flat)}"
        if hint in _SCALARS:
            self._flat.append(_SCALARS[hint])
            self._values.append(path)
            return slot
        name = f"{self.function.__name__}: {path}"
        if get_origin(hint) is not Annotated:
            raise TypeError(f'{name} needs a size, as in Annotated[I64, "count + 1"]')
        array, least = get_args(hint)
        if siblings:
            bundle = path.rpartition(".")[0]
            least = _NAME.sub(lambda n: f"{bundle}.{n[0]}" if n[0] in siblings else n[0], least)
        element = get_args(array)[-1]
        element = get_args(element)[0] if get_origin(element) is np.dtype else element
        self._flat.append(_Array(name, get_origin(element) or element))
        if path.partition(".")[0] not in self._given:
            self._scratch.append(f"{slot} = _zeros({least}, {element.__name__!r})")
            path, least = slot, 0
        self._values.append(f"_checked({path}, {least}, {name!r})")
        self._dtypes.append(f"{path}.dtype,")
        return slot

    @property
    def arrays(self) -> list[_Array]:
        return [each for each in self._flat if isinstance(each, _Array)]

    def kinds(self, dtypes: tuple[np.dtype[Any], ...]) -> tuple[str, ...]:
        """The type of each flat argument, with a final `*` for an array."""
        for (name, element), dtype in zip(self.arrays, dtypes, strict=True):
            if not issubclass(dtype.type, element):
                raise TypeError(f"{name} is {dtype}")
        names = (f"{dtype.str}*" for dtype in dtypes)
        return tuple(each if isinstance(each, str) else next(names) for each in self._flat)

    def caller(self, code_for: Callable[..., Callable[..., int]]) -> Callable[..., int]:
        """`code_for` takes the dtypes of the arrays, and gives the machine code for them."""
        call = f"return _code_for(({''.join(self._dtypes)}))({', '.join(self._values)})"
        names = {"_code_for": code_for, "_checked": _checked, "_zeros": np.zeros}
        return self._define(self._given, [*self._scratch, call], names)

    def entry(self) -> Callable[..., int]:
        if not self._bundles:
            return self.function
        slots = [f"_{slot}" for slot in range(len(self._flat))]
        names = {"_kernel": self.function, **self._bundles}
        return self._define(slots, [f"return _kernel({self.packing})"], names)

    def _define(self, parameters: list[str], body: list[str], names: dict[str, Any]) -> Any:
        name, scope = self.function.__name__, dict[str, Any]()
        for bundle in self._bundles.values():
            scope |= vars(sys.modules[bundle.__module__])
        scope |= self.function.__globals__ | names
        exec(f"def {name}({', '.join(parameters)}): {'; '.join(body)}", scope)
        return scope[name]
