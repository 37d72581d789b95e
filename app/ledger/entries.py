"""What the ledger is made of: causes, their entries, and the accounts that hold them."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from canefront.messages import Message

Figure = Literal["standing", "cut", "planned"]


@dataclass(frozen=True)
class Cause:
    """One reason for a change. Its words are the message `ledger.cause.KIND`."""

    kind: str
    file: str | None = None
    # Given only where the cause is a single row, such as an order.
    row: int | None = None
    arguments: tuple[tuple[str, Any], ...] = ()

    def about(self, **arguments: Any) -> Self:
        return replace(self, arguments=tuple(arguments.items()))

    @property
    def words(self) -> Message:
        return Message(f"ledger.cause.{self.kind}", **dict(self.arguments))


UNEXPLAINED = Cause("unexplained")


@dataclass
class Entry:
    """The tonnes that one cause adds to a figure, or takes from it."""

    tonnes: float = 0.0
    # The first row of the cause's file that had an effect.
    row: int | None = None
    by_field: dict[str, float] = field(default_factory=dict)


@dataclass
class Account:
    """One figure in the last run and tonight, with the causes of the difference."""

    figure: Figure
    last_t: float
    tonight_t: float
    entries: dict[Cause, Entry] = field(default_factory=dict)

    def add(
        self, cause: Cause, tonnes: float, row: int | None = None, field: str | None = None
    ) -> None:
        entry = self.entries.setdefault(cause, Entry(row=cause.row))
        entry.tonnes += tonnes
        if row is not None and cause.row is None:
            entry.row = min(row, entry.row or row)
        if field is not None:
            entry.by_field[field] = entry.by_field.get(field, 0) + tonnes

    def of(self, *kinds: str) -> dict[Cause, Entry]:
        return {cause: entry for cause, entry in self.entries.items() if cause.kind in kinds}

    def total_t(self, *kinds: str) -> float:
        return sum(entry.tonnes for entry in self.of(*kinds).values())

    def greatest(self, *kinds: str) -> Cause | None:
        """Of the causes of these kinds, the one that moves the most tonnes."""
        entries = self.of(*kinds)
        return max(entries, key=lambda cause: abs(entries[cause].tonnes), default=None)

    @property
    def unexplained_t(self) -> float:
        return self.tonight_t - self.last_t - sum(e.tonnes for e in self.entries.values())


@dataclass(frozen=True)
class Ledger:
    standing: Account
    cut: Account
    planned: Account
