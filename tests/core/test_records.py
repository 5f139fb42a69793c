"""Records behave as the dataclasses that they stand in for."""

from dataclasses import dataclass, field

import pytest

from cmsa.core.records import record, value_record


def defined_by(decorator):
    @decorator
    class Site:
        start: int
        place: str = field(default="", repr=False, compare=False)

    return Site


def behaviour(kind):
    one, same, other = kind(1, "here"), kind(1, "there"), kind(2)
    return repr(one), one == one, one == same, one == other, one == 1, len({one, same, other})


@pytest.mark.parametrize(("decorator", "eq"), [(record, False), (value_record, True)])
def test_equality_hash_and_repr(decorator, eq):
    assert behaviour(defined_by(decorator)) == behaviour(defined_by(dataclass(frozen=True, eq=eq)))
