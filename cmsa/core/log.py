"""What a run has to tell the user beside its result."""

from dataclasses import dataclass, field
from enum import Enum, auto


class Kind(Enum):
    """What a warning is about. Code tells warnings apart by this, and never by their words."""

    INPUT = auto()
    """Something in a file was skipped, mended or guessed at."""
    REPEATED_HEADERS = auto()
    EMPTY_RECORDS = auto()
    OUTPUT = auto()
    """A format cannot hold something as it is."""
    IDLE_OPTION = auto()
    """An option has no effect on this input."""
    CONSTRAINT = auto()
    """A constraint is unmet as the user allowed, or may not mean what was intended."""
    NUMBERING = auto()
    """Positions count otherwise than a name such as MAK_RAT/4-284 suggests."""
    FEATURES = auto()
    """Features were not read, or did not reach a record."""
    ABSENT_RECORDS = auto()
    """Features describe records that the input lacks."""
    EVIDENCE = auto()
    """A structure went unused."""
    HOMOLOGY = auto()
    """A row or a stretch does not fit the rest."""
    TURNED = auto()
    ROTATED = auto()
    LEFT_OUT = auto()
    """`--keep-length` found no column for some residues."""


class Notice(str):
    """A warning: its sentence, which is all that users and reports see, and its kind."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = Kind.INPUT) -> "Notice":
        notice = super().__new__(cls, text)
        notice.kind = kind
        return notice


@dataclass
class Log:
    """Warnings are always shown, and notes unless the user asks for quiet. Each is kept once."""

    warnings: list[Notice] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, *texts: str, kind: Kind = Kind.INPUT) -> None:
        """A `Notice` from another log keeps the kind that it has."""
        for text in texts:
            if text not in self.warnings:
                self.warnings.append(text if isinstance(text, Notice) else Notice(text, kind))

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]
