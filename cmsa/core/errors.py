"""What can go wrong, and the exit status that each kind of fault earns."""

from typing import ClassVar


class CmsaError(Exception):
    """A fault whose message names the cause, the place and the fix."""

    status: ClassVar[int] = 1


class InputError(CmsaError):
    """Input that cannot be read, or output that cannot be written."""

    status = 1


class UsageError(CmsaError):
    """Options or patterns that are malformed or make no sense together."""

    status = 2


class InfeasibleError(CmsaError):
    """The constraints cannot be met."""

    status = 3


class LimitError(CmsaError):
    """The job is past a stated limit or the memory allowed."""

    status = 4


OUT_OF_MEMORY = (
    "the machine ran out of memory; give --max-memory the amount that is really free, "
    "so that cmsa can choose a method that fits"
)
"""What a MemoryError means to the user. It earns the status of a LimitError."""
