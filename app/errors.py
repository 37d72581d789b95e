"""What can go wrong, in the form that users are told."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """One thing to tell the user about their data: where, what, and what to do."""

    severity: Severity
    check: str
    message: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    field: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        place = ", ".join(part for part in (self.file, row, self.field) if part)
        text = f"{self.message.rstrip('.')}. {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class CanefrontError(Exception):
    """A failure that is shown as a message, with no traceback."""

    exit_code = 1


class InputError(CanefrontError):
    """The input is wrong. Holds every fault that was found, and is never retried."""

    exit_code = 2

    def __init__(self, findings: Finding | Iterable[Finding]) -> None:
        self.findings = [findings] if isinstance(findings, Finding) else list(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class NoPlanError(CanefrontError):
    """No plan keeps every rule, or none was found in time."""

    exit_code = 3

    def __init__(self, message: str, status: Literal["infeasible", "no plan"] = "no plan") -> None:
        super().__init__(message)
        self.status = status
