"""The facts that a day plan is made from: fields, roads, open hours and the mill's days."""

import math
from collections import defaultdict
from datetime import date
from typing import NamedTuple

import polars as pl

from canefront.days.hours import OpenHours
from canefront.geo.tours import Hop, Place, Roads, named_tour
from canefront.models.checker import CheckedLot
from canefront.prepared import Prepared
from canefront.replanning.timing import clock

# The tables that it reads, which the step that publishes the day plan declares.
READS = (
    "derived.closures, derived.days, derived.detour, derived.front_places, derived.journeys,"
    " derived.standing, setup.demand, setup.fleet_trucks, setup.front_machines, setup.horizon"
)

# A block, and the harvest mode in which a part of it is cut.
Pile = tuple[str, str]


class MillDay(NamedTuple):
    # The hours in which cane is expected, and the mill's range for them.
    hours: float
    least_t: float
    most_t: float


class Scene:
    def __init__(self, prepared: Prepared) -> None:
        settings, derived = prepared.settings, prepared.derived
        self.instance, self.urgent = prepared.instance, set(prepared.memory.urgent)
        self.fronts = {front.id: front for front in self.instance.fronts}
        self.periods = {period.id: period for period in self.instance.periods}
        self.blocks = {block.id: block for block in self.instance.blocks}
        self.truckload_t = settings.haul.loads * settings.haul.load_t
        self.ordered_until: date = derived["setup.horizon"]["ordered_until"].item()
        self.roads = Roads.of(settings, derived["derived.detour"]["detour"].item())
        self.hours = OpenHours(self.instance, derived, settings.nightly.day_starts_h)
        self.journeys = prepared.memory.journeys
        # A day whose lots cost more than this to change is one of the fixed days.
        self.loose_change_per_t = settings.replanning.change_per_t
        self.days = _mill_days(derived["derived.days"], derived["setup.demand"])
        self._harvest_tph = dict(prepared.blocks["block", "harvest_tph"].iter_rows())
        self._manual_tph = settings.harvest.manual_tph
        self._centres = {b.id: Place(b.x_km, b.y_km, 0) for b in self.instance.blocks}

        fields = prepared.fields.filter(pl.col("block").is_in(list(self._centres))).sort("field")
        self.places: dict[str, Place] = {}
        self._members: dict[str, list[str]] = defaultdict(list)
        for field, block, x_km, y_km, area_ha, farm in fields.select(
            "field", "block", "x_km", "y_km", "area_ha", "farm"
        ).iter_rows():
            centre = self._centres[block] if x_km is None else Place(x_km, y_km, 0)
            self.places[field] = centre._replace(area_ha=area_ha or 0, farm=farm)
            self._members[block].append(field)
        self.opened = set(fields.filter(pl.col("cut_t") + pl.col("assumed_t") > 0)["field"])
        self.standing_t: dict[Pile, dict[str, float]] = defaultdict(dict)
        standing = derived["derived.standing"].filter(pl.col("tonnes") > 0).sort("field")
        for field, block, mode, tonnes in standing["field", "block", "mode", "tonnes"].iter_rows():
            self.standing_t[block, mode][field] = tonnes
        self.promised = _promised(prepared, self.ordered_until, set(standing["field"]))
        self.stands = {
            front.id: field
            for front in self.instance.fronts
            for field in reversed(_last_fields(prepared, front.id))
            if field is not None and field in self._members[front.start or ""]
        }

    def tour_of(self, block: str) -> list[str]:
        """Returns the block's fields in the order of its tour.

        Fields that are already cut are included, so the tour stays the same from night to night.
        """
        return named_tour({field: self.places[field] for field in self._members[block]})

    def cutting_h(self, lot: CheckedLot) -> float:
        """The lot's hours without the allowance for hops that the block's rate holds."""
        tph = self._manual_tph if lot.mode == "manual" else self._harvest_tph[lot.block]
        net_tph = self.blocks[lot.block].modes[self.fronts[lot.front].mode].harvest_tph
        return lot.cutting_h * min(1, net_tph / tph)

    def place(self, block: str, field: str | None) -> Place:
        return self._centres[block] if field is None else self.places[field]

    def hop(self, front: str, left: str, entered: str) -> Hop:
        return self.roads.hop(self.places[left], self.places[entered], self.fronts[front].machines)

    def move(self, lot: CheckedLot, left: str | None, entered: str | None) -> Hop:
        """Returns the trip into the lot's block, with any length that a measured road adds."""
        assert lot.from_block is not None
        centres = self._centres[lot.from_block], self._centres[lot.block]
        extra_km = lot.move_km - self.roads.detour * math.dist(centres[0][:2], centres[1][:2])
        km = self.roads.km(self.place(lot.from_block, left), self.place(lot.block, entered))
        km = self.roads.measured_km(km, extra_km)
        return self.roads.trip(km, self.fronts[lot.front].machines)


def _promised(prepared: Prepared, until: date, standing: set[str]) -> dict[str, list[str]]:
    """Returns each front's fields that a run with no day plan had already ordered, in order.

    Earlier releases took fields in another order. It is kept for the days that crews were given.
    """
    if (previous := prepared.previous) is None:
        return {}
    promised = previous.memory.promised
    if previous.run and previous.day_plan is None:
        steps = previous.run.table("field_order", "front", "field", "start_time")
        steps = steps.filter(pl.col("start_time").dt.date() < until).sort("start_time")
        promised = dict(steps.group_by("front", maintain_order=True).agg("field").iter_rows())
    return {
        front: [field for field in dict.fromkeys(fields) if field in standing]
        for front, fields in promised.items()
    }


def _last_fields(prepared: Prepared, front: str) -> list[str | None]:
    """The fields in which the front may stand, the likeliest first."""
    seen = prepared.derived["derived.front_places"].filter(front=front)["field"].to_list()
    ordered: list[str | None] = []
    if (previous := prepared.previous) and previous.day_plan is not None:
        moment = prepared.instance.periods[0].start
        begun = previous.day_plan.filter(pl.col("start_time") < moment, front=front)
        ordered = begun["field"].tail(1).to_list() or [previous.memory.stands.get(front)]
        if trip := previous.journeys(clock(prepared.instance.periods[0])[0]).get(front):
            ordered.insert(0, trip.field)
    unreported = any(cut.front == front for cut in prepared.memory.assumed)
    on_the_road = front in prepared.memory.journeys
    return ordered + seen if unreported or on_the_road else seen + ordered


def _mill_days(days: pl.DataFrame, demand: pl.DataFrame) -> dict[date, MillDay]:
    ranges = demand.filter(pl.col("mode").is_null())["month", "min_t_per_day", "max_t_per_day"]
    days = days.join(ranges, left_on=pl.col("day").dt.month(), right_on="month", how="left")
    running = 1 - pl.col("mill_stopped_h") / 24
    rows = days.select(
        "day",
        pl.col("hours") * pl.col("usual_share"),
        (pl.col("min_t_per_day") * pl.col("crush_days")).fill_null(0),
        (pl.col("max_t_per_day") * running).fill_null(math.inf),
    )
    return {day: MillDay(*figures) for day, *figures in rows.iter_rows()}
