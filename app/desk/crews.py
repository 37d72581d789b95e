"""A front's orders for its phone, and how two plans' orders differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from canefront.desk.live import Live, RunTables
from canefront.report.breaks import idle_words, stops_of, trips_of
from canefront.report.run import Tables, coming_days, crew_orders, flag_words, plan_span
from canefront.report.words import Words
from canefront.runs.history import live_before

# A crew would not notice less: a few minutes' work in a field, or this share of its day's tonnes.
_CRUMB_T = 20
_NOTICED_SHARE = 0.05
_FIELDS_NAMED = 6


@dataclass(frozen=True)
class DayChange:
    front: str
    day: date
    # The fields that are new to the day.
    added: list[str]
    text: str


def order_changes(old: Tables, new: Tables, words: Words) -> list[DayChange]:
    """Each front's day that both plans give orders for, and in which the orders differ."""
    if old["cutting_orders"].is_empty() or new["balance"].is_empty():
        return []
    since = max(plan_span(old)[0], plan_span(new)[0])
    before, after = (_work(tables, since) for tables in (old, new))
    last_day = min(max(plan["cutting_orders"]["date"], default=date.max) for plan in (old, new))
    farms = dict(new["fields"]["field", "farm_name"].iter_rows())
    found = []
    for front, day in sorted(key for key in {*before, *after} if key[1] <= last_day):
        was, now = before.get((front, day), {}), after.get((front, day), {})
        if text := " ".join(_differences(was, now, farms, words)):
            found.append(DayChange(front, day, [name for name in now if name not in was], text))
    return found


def _work(tables: Tables, since: datetime) -> dict[tuple[str, date], dict[str, float]]:
    """Gives each front's tonnes after `since`, by day and field, in the order of cutting."""
    start, end = pl.col("start_time"), pl.col("end_time")
    ahead = ((end - since) / (end - start)).fill_nan(1).clip(0, 1)
    rows = (
        tables["cutting_orders"]
        .sort("start_time")
        .group_by("front", "date", "field", maintain_order=True)
        .agg((pl.col("tonnes") * ahead).sum())
        .filter(pl.col("tonnes") >= _CRUMB_T)
    )
    return {key: dict(own) for key, own in rows.rows_by_key(["front", "date"]).items()}


def _differences(
    was: dict[str, float], now: dict[str, float], farms: dict[str, str | None], words: Words
) -> Iterator[str]:
    def listed(fields: Sequence[str]) -> str:
        by_farm: dict[str | None, list[str]] = {}
        for name in fields[:_FIELDS_NAMED]:
            by_farm.setdefault(farms.get(name), []).append(name)
        parts = (f"{f} ({', '.join(own)})" if f else ", ".join(own) for f, own in by_farm.items())
        return "; ".join(parts) + ("…" if len(fields) > _FIELDS_NAMED else "")

    if not now:
        yield words("desk.change.idle")
        return
    added, dropped = [f for f in now if f not in was], [f for f in was if f not in now]
    if added:
        yield words("desk.change.added", fields=listed(added))
    if dropped:
        yield words("desk.change.dropped", fields=listed(dropped))
    if not (added or dropped) and list(was) != list(now):
        yield words("desk.change.order")
    old_t, new_t = sum(was.values()), sum(now.values())
    if abs(new_t - old_t) > max(_CRUMB_T, _NOTICED_SHARE * old_t):
        yield words("desk.change.tonnes", new_t=new_t, old_t=old_t)


@dataclass(frozen=True)
class CrewDay:
    day: date
    title: str
    # The fields, moves and stops in order of time, each with its `kind`.
    lines: list[dict[str, Any]]
    tonnes: float
    trucks: int | None
    idle: str
    change: DayChange | None


@dataclass(frozen=True)
class CrewPage:
    # Empty if the live plan has no orders for today.
    days: list[CrewDay]
    # When the orders that it is compared with were made.
    compared_with: datetime | None


def crew_page(live: Live, front: str) -> CrewPage:
    tables, words, today = live.tables, live.words, live.today()
    earlier = live_before(live.project)
    changes = order_changes(RunTables(earlier, words), tables, words)
    wanted = {today: "desk.crew.today", today + timedelta(1): "desk.crew.tomorrow"}
    days = [day for day in coming_days(tables, live.settings.report.days) if day in wanted]
    orders = crew_orders(tables).filter(front=front)
    trips = trips_of(tables, days, words).filter(front=front)
    found = []
    for day in days:
        own, stops = orders.filter(date=day), stops_of(tables, front, day, words)
        lines = [row | {"kind": "cut", "flags": flag_words(row, words)} for row in own.to_dicts()]
        lines += [row | {"kind": "move"} for row in trips.filter(date=day).to_dicts()]
        lines += [stop._asdict() | {"kind": "stop"} for stop in stops]
        found.append(
            CrewDay(
                day,
                # Away from the clock, the plan's first day is not today.
                words(wanted[day]) if live.follows_clock else "",
                sorted(lines, key=lambda line: (line["start_time"], line["end_time"])),
                sum(own["tonnes"]),
                next(iter(own["trucks"].drop_nulls()), None),
                idle_words(stops, words),
                next((c for c in changes if (c.front, c.day) == (front, day)), None),
            )
        )
    return CrewPage(found, earlier.created_time if earlier else None)
