"""The night's news: fires, rain, stops, outages and changes of the fleet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Literal

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.run import Tables, day_span, first_few
from canefront.report.words import Words
from canefront.roster import FleetChange

# Less rain than this closes no ground, and is no news.
_LEAST_RAIN_MM = 2


@dataclass(frozen=True)
class Event:
    kind: Literal["fire", "rain", "mill", "outage", "fleet"]
    text: str
    start_time: datetime
    end_time: datetime
    # Empty if it is news for every front.
    fronts: tuple[str, ...] = ()
    # Where to mark it on the map.
    fields: tuple[str, ...] = ()
    # What the planner has to do about it today, if anything.
    action: str = ""

    def touches(self, start: datetime, end: datetime) -> bool:
        return self.start_time < end and start < self.end_time

    def concerns(self, front: str) -> bool:
        return not self.fronts or front in self.fronts


def news(tables: Tables, days: list[date], words: Words) -> list[Event]:
    """Every fire whose cane stands, and then whatever else touches these days, in order of time."""
    stoppages = [
        event
        for row in used_stoppages(tables).filter(pl.col("start_date") <= days[-1]).to_dicts()
        for event in _stoppage(row, tables, words)
    ]
    others = [*_rainfall(tables, days, words), *_wet_ground(tables, days, words), *stoppages]
    others += _fleet_changes(tables, days, words)
    return [*_fires(tables, days[0], words), *sorted(others, key=lambda event: event.start_time)]


def burnt_fields(tables: Tables) -> pl.DataFrame:
    """The burnt fields that still stand, each with its `deadline_time` if it has one."""
    orders = tables["order_results"].filter(pl.col("status") != "past", kind="burnt")

    blocks = tables["order_targets"].select("file", "row", "block")
    targets = orders.drop("block").join(blocks, ["file", "row"])

    def deadline(key: str) -> pl.Expr:
        earliest = targets.drop_nulls(key).group_by(key).agg(pl.min("deadline_time"))
        return pl.col(key).replace_strict(
            earliest[key], earliest["deadline_time"], default=None, return_dtype=pl.Datetime("us")
        )

    standing = tables["fields"].filter("burnt", pl.col("tonnes") >= NEGLIGIBLE_T)
    return standing.with_columns(
        deadline_time=pl.coalesce(deadline("field"), deadline("block"))
    ).sort("deadline_time", "field", nulls_last=True)


def _fires(tables: Tables, today: date, words: Words) -> Iterator[Event]:
    """Gives an event for each fire. The fields of one farm that share a deadline are one fire."""
    for fields in burnt_fields(tables).partition_by("farm_name", "deadline_time"):
        names, deadline = fields["field"].to_list(), fields["deadline_time"][0]
        work = tables["day_plan"].filter(pl.col("field").is_in(names)).sort("end_time")
        fronts = tuple(work["front"].unique().sort())
        place = " · ".join(filter(None, (fields["farm_name"][0], first_few(names))))
        said = [words("report.news.fire", place=place, tonnes=fields["tonnes"].sum())]
        start, end = day_span(tables, today)
        if fronts:
            end = work["end_time"][-1]
            cutters = {"fronts": ", ".join(fronts), "count": len(fronts)}
            said.append(words("report.news.fire_cut", end=words.time(end), **cutters))
        late = bool(fronts and deadline and end > deadline)
        if late:
            hours = words.amount((end - deadline) / timedelta(hours=1))
            said.append(words("report.news.fire_late", hours=hours, deadline=words.time(deadline)))
        elif deadline:
            said.append(words("report.news.fire_deadline", deadline=words.time(deadline)))
        left_t = fields.select(pl.sum("tonnes") - pl.sum("planned_t")).item()
        if left := left_t >= 1:
            said.append(words("report.news.fire_left", tonnes=left_t))
        action = words("report.action.fire") if late or left else ""
        yield Event("fire", " ".join(said), start, end, fronts, tuple(names), action)


def _rainfall(tables: Tables, days: list[date], words: Words) -> Iterator[Event]:
    """What the wettest gauge has read since yesterday, or is forecast to."""
    rain = tables["rain"].filter(
        pl.col("date").is_between(days[0] - timedelta(1), days[-1]), pl.col("mm") >= _LEAST_RAIN_MM
    )
    wettest = rain.sort("date", "mm").unique("date", keep="last", maintain_order=True)
    for day, mm, forecast in wettest["date", "mm", "forecast"].iter_rows():
        message = "report.news.rain_forecast" if forecast else "report.news.rain_read"
        yield Event("rain", words(message, mm=mm, day=words.weekday(day)), *day_span(tables, day))


def _wet_ground(tables: Tables, days: list[date], words: Words) -> Iterator[Event]:
    wet = tables["closures"].filter(pl.col("date").is_in(days), kind="wet ground")
    if wet.height:
        start, end = wet.select(pl.min("start_time"), pl.max("end_time")).row(0)
        when = _between(start, end, words)
        text = words("report.news.wet_ground", count=wet["block"].n_unique(), when=when)
        yield Event("rain", text, start, end)


def _fleet_changes(tables: Tables, days: list[date], words: Words) -> Iterator[Event]:
    """Gives an event for each change of the fleet that starts on these days."""
    starting = tables["fleet_changes"].filter(pl.col("start_date").is_in(days))
    for row in starting.to_dicts():
        change = FleetChange(**{name: row[name] for name in FleetChange._fields})
        text = f"{words(change.words.id, **change.words.arguments)}."
        fronts = tuple(filter(None, (change.front, change.to_front)))
        yield Event("fleet", text, *day_span(tables, change.start_date), fronts)


def used_stoppages(tables: Tables) -> pl.DataFrame:
    """Returns the stops and outages, less those whose place drew a warning and was not used."""
    stoppages, keys = tables["stoppages"], ["file", "row"]
    warned = tables["validation"].filter(severity="warning").select(keys)
    return stoppages.join(
        stoppages.drop_nulls("place").join(warned, keys, "semi"),
        keys,
        "anti",
        maintain_order="left",
    )


def _stoppage(row: Mapping[str, Any], tables: Tables, words: Words) -> Iterator[Event]:
    start = row["start_time"] or day_span(tables, row["start_date"])[0]
    end = row["end_time"] or day_span(tables, row["end_date"])[1]
    when = _between(start, end, words) if row["start_time"] or row["end_time"] else _on(row, words)
    front, kind = row["front"], row["kind"]
    fronts = (front,) if front else ()
    if row["place"]:
        place, fields = _closed_land(row["place"], start, end, tables, words)
        text = words("report.news.rain_place", place=place, when=when)
        yield Event(kind, text, start, end, fronts, fields)
    elif kind != "outage" and front:
        text = words(f"report.news.{kind}_front", front=front, when=when)
        yield Event(kind, text, start, end, fronts)
    elif kind != "outage":
        yield Event(kind, words(f"report.news.{kind}", when=when), start, end)
    else:
        if trucks := row["trucks"]:
            yield Event(kind, words("report.news.trucks_out", count=trucks, when=when), start, end)
        if front and (machines := row["harvesters"]):
            text = words("report.news.machines_out", count=machines, front=front, when=when)
            yield Event(kind, text, start, end, fronts)
        elif front and not trucks:
            text = words("report.news.front_out", front=front, when=when)
            yield Event(kind, text, start, end, fronts)


def _closed_land(
    place: str, start: datetime, end: datetime, tables: Tables, words: Words
) -> tuple[str, tuple[str, ...]]:
    """The name of a farm, zone or ground, and its standing fields."""
    fields = tables["fields"].filter(pl.col("tonnes") > 0)
    if (farm := fields.filter(farm=place)).height:
        return farm["farm_name"][0], tuple(farm["field"])
    closed = tables["closures"].filter(
        pl.col("start_time") < end, pl.col("end_time") > start, kind="rain"
    )
    return words.term(place), tuple(fields.join(closed, "block", "semi")["field"])


def _between(start: datetime, end: datetime, words: Words) -> str:
    if start.date() == end.date():
        hours = {"start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}
        return words("report.when.hours", day=words.weekday(start), **hours)
    return words("report.when.span", start=words.time(start), end=words.time(end))


def _on(row: Mapping[str, Any], words: Words) -> str:
    """The days of a stop that gives no time of day."""
    first, last = (words.weekday(row[name]) for name in ("start_date", "end_date"))
    if first == last:
        days = words("report.when.day", day=first)
    else:
        days = words("report.when.span", start=first, end=last)
    if row["hours"] is None or row["hours"] >= 24:
        return days
    return words("report.when.daily", days=days, hours=words.level(row["hours"]))
