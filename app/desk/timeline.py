"""The live plan's visits as the Gantt chart's bars, and the order that moving one gives."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from canefront.desk.draft import Item
from canefront.desk.live import Live
from canefront.entries import Entries
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.run import front_colours, plan_span

Visit = dict[str, Any]
_ID = "visit"


def item_id(visit: str, key: str) -> str:
    """The id of an item of the draft that moves a visit. It starts with that visit's id."""
    return f"{visit}_{key}"


def visit_of(item: str) -> str | None:
    found = re.match(rf"{_ID}-[A-Za-z0-9-]+", item)
    return found[0] if found else None


def moves(item: Item, visit: str) -> bool:
    return visit_of(item.id) == visit


def visits(live: Live) -> dict[str, Visit]:
    """Gives the live plan's visits, each by an id that holds for this run only."""
    farms = live.tables["fields"].select("field", "farm_name")
    rows = (
        live.tables["field_order"]
        .join(farms, on="field", how="left", maintain_order="left")
        .group_by("front", "visit", "block", maintain_order=True)
        .agg(
            pl.sum("tonnes"),
            farm=pl.col("farm_name").drop_nulls().first(),
            start=pl.min("start_time"),
            end=pl.max("end_time"),
        )
        .filter(pl.col("tonnes") >= NEGLIGIBLE_T)
    )
    run_id = live.run.run_id if live.run else ""
    return {f"{_ID}-{run_id}-{n}": row for n, row in enumerate(rows.iter_rows(named=True))}


def moved_form(visit: Visit, front: str, day: date, live: Live) -> dict[str, str]:
    """The boxes of the order to cut this visit's cane with that front, from that day."""
    # Rounded up, since a crumb that is left behind would keep the old front's visit alive.
    tonnes = str(math.ceil(visit["tonnes"]))
    place = live.names.place("block", visit["block"]).label
    return {"place": place, "front": front, "start": str(day), "tonnes": tonnes}


def entry_behind(visit: Visit, entries: Entries) -> int | None:
    """The number of the entry that moved this visit here, if any. A new move replaces it."""
    placed = {"kind": "cut", "block": visit["block"], "front": visit["front"]}
    own = [entry for entry in entries.of("orders") if placed.items() <= entry.cells.items()]
    begun = [entry for entry in own if entry.cells.get("start", "") <= str(visit["end"].date())]
    return max(begun, key=lambda entry: entry.cells.get("start", "")).number if begun else None


def chart(live: Live, draft: Sequence[Item]) -> dict[str, Any]:
    """Gives the Gantt chart's data, with the draft's moves applied.

    Times are shifted so that the mill's day starts at midnight on the chart.
    """
    words, shift = live.words, timedelta(hours=live.settings.nightly.day_starts_h)
    moved = {visit_of(item.id): item.change.cells for item in draft}
    bars = []
    for name, visit in visits(live).items():
        front, start, end = visit["front"], visit["start"] - shift, visit["end"] - shift
        if move := moved.get(name):
            front, day = move["front"], datetime.fromisoformat(move["start"])
            start, end = day, day + (end - start)
        label = " · ".join(filter(None, (visit["farm"], visit["block"])))
        span = words.days(start.date(), (end - timedelta(minutes=1)).date())
        title = f"{label} · {front} · {span} · {words.number(visit['tonnes'])} t"
        times = {"start": f"{start.isoformat()}Z", "end": f"{end.isoformat()}Z"}
        bars.append(
            {"id": name, "group": front, "label": label, "about": title, "moved": bool(move)}
            | {"block": visit["block"], "farm": visit["farm"]}
            | times
        )
    last = plan_span(live.tables)[1] - shift
    return {
        "fronts": [{"id": name, "colour": c} for name, c in front_colours(live.tables).items()],
        "bars": bars,
        "first": f"{live.today()}T00:00:00Z",
        "last": f"{last.isoformat()}Z",
        "calendar": words.calendar,
    }
