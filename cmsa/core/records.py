"""A dataclass that is quick to define."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Record = TypeVar("Record")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[Record]) -> type[Record]:
    """As `dataclass(frozen=True, eq=False)`, but it is the type checker that forbids changes.

    A dataclass compiles each of its methods on import, which for a frozen one takes a millisecond,
    and a run defines fifty. This compiles `__init__` alone.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is worked out from the signature
    if "__repr__" not in vars(cls):
        cls.__repr__ = _repr  # type: ignore[method-assign]
    return dataclass(cls, eq=False, repr=False)


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
