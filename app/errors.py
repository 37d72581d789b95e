"""The findings and errors that are shown to users."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from canefront.messages import Message, translate

Severity = Literal["error", "warning", "info"]
# No file can have this name on Windows, and none is likely to elsewhere.
_ENTRIES = "desk:"


def entries_file(name: str) -> str:
    """Returns the name that stands in for a file when a row was entered at the desk."""
    return f"{_ENTRIES}{name}"


def is_entered(file: str | None) -> bool:
    return (file or "").startswith(_ENTRIES)


@dataclass(frozen=True)
class Finding:
    """One thing to tell the user about their data: where, what, and what to do.

    With no remedy given, it is the message's own.
    """

    severity: Severity
    check: str
    message: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    field: str | None = None

    def __post_init__(self) -> None:
        if not self.remedy and isinstance(self.message, Message):
            object.__setattr__(self, "remedy", self.message.remedy)

    def __str__(self) -> str:
        return self.text("en")

    def text(self, language: str) -> str:
        return translate(self.words, language).strip()

    @property
    def words(self) -> Message:
        """The place, the fault and the remedy as one message, which another can hold."""
        row = None if self.row is None else Message("common.row", row=self.row)
        parts = (self.file, row, self.field)
        if row and is_entered(self.file):
            parts = (None, Message("entries.entry", number=self.row), self.field)
        said = Message("common.sentence", text=self.message)
        if self.remedy:
            said = Message("common.with_remedy", fault=said, remedy=self.remedy)
        place = [part for part in parts if part]
        return Message("common.at_place", place=place, said=said) if place else said


class CanefrontError(Exception):
    """A failure that is shown as a message, with no traceback."""

    exit_code = 1

    def __str__(self) -> str:
        return self.text("en")

    def text(self, language: str) -> str:
        return "\n".join(translate(part, language) for part in self.args)


class InputError(CanefrontError):
    """The input is wrong. Holds every fault that was found, and is never retried."""

    exit_code = 2

    def __init__(self, findings: Finding | Iterable[Finding]) -> None:
        self.findings = [findings] if isinstance(findings, Finding) else list(findings)
        super().__init__(self.findings)

    def text(self, language: str) -> str:
        return "\n".join(finding.text(language) for finding in self.findings)


class NoPlanError(CanefrontError):
    """No plan keeps every rule, or none was found in time."""

    exit_code = 3

    def __init__(self, message: str, status: Literal["infeasible", "no plan"] = "no plan") -> None:
        super().__init__(message)
        self.status = status


class HeldError(CanefrontError):
    """A plan was made, but is held back until someone releases it."""

    exit_code = 4
