"""Judges the rows that change the fleet, and gives the season's fronts with those that join."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import polars as pl

from canefront.columns.fleet_changes import FLEET_CHANGES
from canefront.columns.ranges import range_of
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.ids import match_ids
from canefront.roster import COMINGS_AND_GOINGS, FleetChange, Roster, roster
from canefront.settings.fleet import Front
from canefront.settings.project import Settings

Row = dict[str, Any]
Place = tuple[str, int]

_PARTS = ("front", "to_front", "harvesters", "trucks")
_COUNTED = [{"front", "harvesters"}, {"front", "trucks"}, {"front", "harvesters", "trucks"}]
# By kind, the sets of those columns that a row may fill.
_SHAPES = {
    "lend": [{"front", "to_front", "harvesters"}],
    "join": [{"front"}, *_COUNTED],
    "leave": [{"front"}],
    "hire": [{"trucks"}, *_COUNTED],
    "return": [{"trucks"}, *_COUNTED],
}


@dataclass(frozen=True)
class SeasonFleet:
    # Those of mill.toml, and then those that join, each with the machines that it first has.
    fronts: list[Front]
    # The changes that hold, each with its file and row. A row that was sent twice counts once.
    changes: dict[FleetChange, Place]
    days: list[date]
    roster: Roster
    # An error for each row that cannot hold.
    faults: list[Finding]
    # The rows that were over before the season began.
    outdated: list[Place]


def season_fleet(settings: Settings, rows: pl.DataFrame) -> SeasonFleet:
    """Applies the rows of fleet changes to the fronts and trucks of mill.toml.

    A row with its dates in the wrong order, or a count out of range, is left for validation.
    """
    season, own = settings.season, {front.id: front.machines for front in settings.fronts}
    days = [season.start + timedelta(n) for n in range((season.end - season.start).days + 1)]
    fronts, faults, outdated = list(settings.fronts), [], []
    changes: dict[FleetChange, Place] = {}
    so_far = roster(own, settings.fleet.trucks, (), days)
    for row in sorted(filter(_is_sound, rows.to_dicts()), key=_turn):
        place = row["file"], row["row"]
        if (row["end"] or date.max) < season.start:
            outdated.append(place)
            continue
        change = _linked(row, fronts)
        if change in changes:
            continue
        tried = roster(own, settings.fleet.trucks, [*changes, change], days)
        fault = _misworded(change, own, fronts) or next(_unmet(change, so_far, tried, days), None)
        if fault:
            faults.append(Finding("error", "fleet change", fault, file=place[0], row=place[1]))
            continue
        changes[change], so_far = place, tried
        if change.front and all(front.id != change.front for front in fronts):
            like = Front.like(settings.fronts, row["mode"])
            fronts.append(Front(**like, id=change.front, machines=row["harvesters"]))
    return SeasonFleet(fronts, changes, days, so_far, faults, outdated)


def _is_sound(row: Row) -> bool:
    counts = (
        (row[column.name], usual)
        for column in FLEET_CHANGES.columns
        if (usual := range_of(FLEET_CHANGES, column))
    )
    in_range = all(usual.least <= (count or 0) <= usual.most for count, usual in counts)
    return bool(in_range and row["start"] <= (row["end"] or date.max))


def _turn(row: Row) -> tuple[Any, ...]:
    """The order in which to apply changes, so that fronts and machines come before they go."""
    stage = {"join": 0, "leave": 1, "hire": 2}.get(row["kind"], 3)
    return stage, row["start"], row["file"], row["row"]


def _linked(row: Row, fronts: list[Front]) -> FleetChange:
    """A row as a change, with its fronts' ids. A name that matches no front stays as written."""
    names = row["front"], row["to_front"]
    found = match_ids(filter(None, names), (front.id for front in fronts))
    front, to_front = (found.get(name, name) for name in names)
    counts = row["harvesters"] or None, row["trucks"] or None
    return FleetChange(row["kind"], row["start"], row["end"], front, to_front, *counts)


def _misworded(change: FleetChange, own: dict[str, int], fronts: list[Front]) -> Message | None:
    filled = {part for part in _PARTS if getattr(change, part) is not None}
    if filled not in _SHAPES[change.kind] or (change.front and change.front == change.to_front):
        kind = "hire" if change.kind == "return" else change.kind
        return Message(f"fleet.needs.{kind}")
    if change.kind == "join":
        machines = own.get(change.front or "")
        if machines is None and change.harvesters is None:
            return Message("fleet.no_size", front=change.front)
        if machines is not None and change.harvesters not in (None, machines):
            return Message("fleet.has_joined", front=change.front, machines=machines)
        return None
    known = [front.id for front in fronts]
    unknown = (name for name in (change.front, change.to_front) if name not in (None, *known))
    return next((Message("fleet.no_front", front=name, fronts=known) for name in unknown), None)


def _unmet(
    change: FleetChange, before: Roster, after: Roster, days: list[date]
) -> Iterator[Message]:
    covered = change.covers(days)
    if change.kind in COMINGS_AND_GOINGS or not covered.any():
        return
    for front in filter(None, (change.front, change.to_front)):
        if not before.there[front][covered].any():
            yield Message("fleet.not_there", front=front, day=days[covered.argmax()])
    if change.front and (short := after.machines[change.front] < 0).any():
        first = short.argmax()
        yield Message(
            "fleet.too_few_harvesters",
            front=change.front,
            asked=change.harvesters,
            machines=int(before.machines[change.front][first]),
            day=days[first],
        )
    if (short := after.trucks < 0).any():
        first = short.argmax()
        trucks = int(before.trucks[first])
        yield Message("fleet.too_few_trucks", asked=change.trucks, trucks=trucks, day=days[first])
