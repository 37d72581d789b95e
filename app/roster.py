"""Counts the machines of each front, and the trucks, on each day, given the fleet's changes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from canefront.messages import Message
from canefront.models.arrays import Flags, Floats

# These kinds say whether a front is there at all. The others add to its machines or take from them.
COMINGS_AND_GOINGS = ("join", "leave")


class FleetChange(NamedTuple):
    """A row of the published table `fleet_changes`, without its place in a file."""

    kind: str
    start_date: date
    end_date: date | None
    front: str | None
    to_front: str | None
    harvesters: int | None
    trucks: int | None

    def covers(self, days: Sequence[date]) -> Flags:
        end = self.end_date or date.max
        return np.array([self.start_date <= day <= end for day in days], dtype=bool)

    @property
    def words(self) -> Message:
        """The change in words, such as "F1 lends 1 harvester to F2 from 3 Jun 2026"."""
        counts = [
            Message(f"fleet.count.{name}", count=count)
            for name, count in (("harvesters", self.harvesters), ("trucks", self.trucks))
            if count
        ]
        what = Message(
            f"fleet.change.{self.kind}",
            front=self.front or Message("fleet.the_mill"),
            to_front=self.to_front or "",
            counts=counts,
        )
        if self.end_date is None:
            return Message("fleet.from", change=what, start=self.start_date)
        return Message("fleet.from_to", change=what, start=self.start_date, end=self.end_date)


class Roster(NamedTuple):
    """The fleet on each day. Each array has an element for each day."""

    # By front. A front that has lent all its machines is still there.
    there: dict[str, Flags]
    machines: dict[str, Floats]
    trucks: Floats


def roster(
    own_machines: Mapping[str, int],
    own_trucks: int,
    changes: Iterable[FleetChange],
    days: Sequence[date],
) -> Roster:
    """The fleet of mill.toml with the changes made. A count is negative if they take too much.

    A change holds only on the days on which the fronts that it names are there. So a lent harvester
    goes home when the borrower leaves, and the trucks that came with a front leave with it.
    """
    in_turn = sorted(changes, key=lambda change: (change.start_date, change.kind, str(change)))
    machines = _before_loans(own_machines, in_turn, days)
    there = {front: count > 0 for front, count in machines.items()}
    trucks = np.full(len(days), float(own_trucks))
    for change in in_turn:
        named = [front for front in (change.front, change.to_front) if front is not None]
        if any(front not in there for front in named):
            continue
        holds = np.all([change.covers(days), *(there[front] for front in named)], axis=0)
        sign = 1 if change.kind in ("hire", "join") else -1
        trucks += sign * (change.trucks or 0) * holds
        if change.kind not in COMINGS_AND_GOINGS:
            for front, own_sign in zip(named, (sign, 1), strict=False):
                machines[front] += own_sign * (change.harvesters or 0) * holds
    return Roster(there, machines, trucks)


def _before_loans(
    own_machines: Mapping[str, int], in_turn: list[FleetChange], days: Sequence[date]
) -> dict[str, Floats]:
    """Returns each front's machines by day, counting only the rows that join and leave.

    If both cover a day, the row that starts later holds.
    """
    machines: dict[str, Floats] = {}
    for change in in_turn:
        if change.kind in COMINGS_AND_GOINGS and change.front is not None:
            own = own_machines.get(change.front, 0)
            joins = change.kind == "join"
            count = machines.setdefault(change.front, np.full(len(days), 0.0 if joins else own))
            count[change.covers(days)] = (change.harvesters or own) if joins else 0
    unchanged = {front: np.full(len(days), float(own)) for front, own in own_machines.items()}
    return unchanged | {front: count.astype(float) for front, count in machines.items()}
