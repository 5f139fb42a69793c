"""Frozen dataclasses that are quick to define.

A dataclass compiles each of its methods on import, which for a frozen one takes a millisecond, and
a run defines fifty. These compile `__init__` alone, and leave it to mypy to forbid changes.
"""

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type[Any])


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: Class) -> Class:
    """Each instance is equal only to itself, as suits one that holds arrays."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is worked out from the signature
    _supply(cls, __repr__=_repr)
    dataclass(cls, eq=False, repr=False)
    return cls


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_record(cls: Class) -> Class:
    """Instances with equal fields are equal, and have one hash."""
    key = attrgetter("__class__", *(each.name for each in fields(record(cls)) if each.compare))

    def is_equal(self: Any, other: Any) -> Any:
        return key(self) == key(other) if type(other) is type(self) else NotImplemented

    _supply(cls, __eq__=is_equal, __hash__=lambda self: hash(key(self)))
    return cls


def _supply(cls: type, **methods: Any) -> None:
    for name in methods.keys() - vars(cls).keys():
        setattr(cls, name, methods[name])


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
