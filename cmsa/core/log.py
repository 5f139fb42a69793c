"""What a run has to tell the user beside its result."""

from dataclasses import dataclass, field


@dataclass
class Log:
    """Warnings are always shown, and notes unless the user asks for quiet. Each is kept once."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, *texts: str) -> None:
        self.warnings += [text for text in texts if text not in self.warnings]

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]
