"""What a front does when it is not cutting, in the words of the crews' files."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import polars as pl

from canefront.report.run import Tables, day_offset, day_span, with_arrival_farm
from canefront.report.words import Words

# A shorter way rounds to 0.0 km, and is only across a headland.
NEXT_DOOR_KM = 0.05
# A shorter wait is not worth a line on the sheet.
_LONG_WAIT = timedelta(hours=1)


class Stop(NamedTuple):
    start_time: datetime
    end_time: datetime
    text: str
    # False if only some machines or trucks are out, or the front has more or fewer than usual.
    full: bool
    before_the_plan: bool = False

    def with_hours(self) -> str:
        if self.end_time - self.start_time >= timedelta(1):
            return self.text
        return f"{self.text}, {self.start_time:%H:%M}–{self.end_time:%H:%M}"


def trip_words(trip: Mapping[str, Any], place: str, words: Words) -> str:
    if trip["field_km"] < NEXT_DOOR_KM:
        return words("days.next_door", place=place)
    km = words.tenths(trip["field_km"])
    if fronts := trip.get("lowboys_shared_with"):
        return words("days.carry_to_shared", place=place, km=km, fronts=fronts)
    return words("days.carry_to" if trip["by_lowboy"] else "days.drive_to", place=place, km=km)


def trips_of(tables: Tables, days: list[date], words: Words) -> pl.DataFrame:
    """The moves and hops that start on these days, each with its `text`."""
    block = pl.when(kind="move").then("to_block")
    trips = (
        with_arrival_farm(tables, tables["moves"])
        .with_columns(date=(pl.col("start_time") - day_offset(tables)).dt.date())
        .filter(pl.col("date").is_in(days))
        .with_columns(
            place=pl.concat_str(block, "farm_name", "to_field", separator=" · ", ignore_nulls=True)
        )
    )
    texts = pl.Series([trip_words(t, t["place"], words) for t in trips.to_dicts()], dtype=pl.String)
    return trips.select("front", "date", "start_time", "end_time", text=texts)


def machines_of(tables: Tables, front: str, day: date) -> int:
    """Returns the front's machines on that day, before outages. A front that is away has none."""
    return int(tables["dispatch"].filter(front=front, date=day)["machines"].sum())


def days_there(tables: Tables, front: str, days: list[date]) -> list[date]:
    return [day for day in days if machines_of(tables, front, day)]


def stops_of(tables: Tables, front: str, day: date, words: Words) -> list[Stop]:
    """The closures that touch the front. One that lies within a full stop is left out."""
    if not (machines := machines_of(tables, front, day)):
        return []
    closures = tables["closures"].filter(pl.col("front").fill_null(front) == front, date=day)
    ahead = tables["day_plan"].filter(pl.col("date") >= day, front=front)
    stops: list[Stop] = []
    if machines != tables["fronts"].filter(front=front)["machines"].item():
        text = words("fleet.works_with", count=machines)
        stops.append(Stop(*day_span(tables, day), text, False))
    for closure in closures.sort("start_time", "end_time", descending=[False, True]).to_dicts():
        start, end = closure["start_time"], closure["end_time"]
        if closure["block"] is not None and not _waits_for(closure, ahead):
            continue
        if any(stop.full and stop.start_time <= start and end <= stop.end_time for stop in stops):
            continue
        if closure["trucks"]:
            stop = Stop(start, end, words("days.trucks_out", trucks=closure["trucks"]), False)
        elif (out := closure["machines"]) is not None and out < machines:
            stop = Stop(start, end, words("days.machines_out", machines=out), False)
        elif closure["kind"] == "move":
            stop = Stop(start, end, _rest_of_trip(tables, front, words), True)
        elif closure["kind"] == "past":
            stop = Stop(start, end, _day_so_far(tables, front, day, words), True, True)
        else:
            stop = Stop(start, end, words(f"days.closed.{closure['kind'].replace(' ', '_')}"), True)
        stops.append(stop)
    return stops


def _rest_of_trip(tables: Tables, front: str, words: Words) -> str:
    """Describes a trip that was under way when the plan began, with the place that it ends at."""
    cuts = tables["day_plan"].filter(front=front).select("start_time", "block", "field")
    trips = tables["moves"].filter(front=front)
    trips = trips.select("start_time", block="from_block", field="from_field")
    first = pl.concat([cuts, trips]).sort("start_time").head(1)
    if first.is_empty():
        return words("days.closed.move")
    return words("days.finish_trip", place=" · ".join(filter(None, first.row(0)[1:])))


def _day_so_far(tables: Tables, front: str, day: date, words: Words) -> str:
    """What the front has reported of a day that is under way, or else what it was to have cut."""
    if reported_t := tables["actuals"].filter(front=front, date=day)["tonnes"].sum():
        return words("days.reported_so_far", tonnes=reported_t)
    if ordered_t := tables["adherence"].filter(front=front, date=day)["ordered_t"].sum():
        return words("days.ordered_so_far", tonnes=ordered_t)
    return words("days.closed.past")


def waits_of(tables: Tables, front: str, day: date, stops: list[Stop], words: Words) -> list[Stop]:
    """The hours of a working day in which the front could work, and has nothing to do."""
    if tables["cutting_orders"].filter(front=front, date=day).is_empty():
        return []
    free, day_ends = day_span(tables, day)
    busy = [(stop.start_time, stop.end_time) for stop in stops if stop.full]
    for work in (tables["day_plan"], tables["moves"]):
        today = work.filter(pl.col("end_time") > free, pl.col("start_time") < day_ends, front=front)
        busy += today["start_time", "end_time"].rows()
    waits, carried = [], tables["moves"].filter("by_lowboy")
    for start, end in [*sorted(busy), (day_ends, day_ends)]:
        if start - free >= _LONG_WAIT:
            taken = carried.filter(pl.col("end_time") > free, pl.col("start_time") < start).height
            queues = taken and carried.filter(front=front, start_time=start).height
            text = words("days.waits_for_lowboys" if queues else "days.not_needed")
            waits.append(Stop(free, start, text, True))
        free = max(free, end)
    return waits


def _waits_for(closure: Mapping[str, Any], ahead: pl.DataFrame) -> bool:
    """Whether the closed block is the one that the front cuts next, with no other in between."""
    following = ahead.filter(pl.col("end_time") > closure["start_time"])["block"].head(1)
    return following.to_list() == [closure["block"]]


def idle_words(stops: list[Stop], words: Words) -> str:
    """Describes a day with no cutting. A front that could have worked is "stood down"."""
    if any(stop.before_the_plan for stop in stops):
        return words("report.no_more_work")
    return words("report.no_work" if any(stop.full for stop in stops) else "days.stood_down")
