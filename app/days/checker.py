"""Judges the day plan as it is published. It shares no code with the modules that lay it out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from canefront.errors import Finding, NoPlanError, Severity
from canefront.messages import Message
from canefront.settings.project import Settings

_SLACK_T = 0.1
# Fields that are further apart than this cannot be reached in no time.
_NEIGHBOURS_KM = 0.25
_START, _END, _TONNES = pl.col("start_time"), pl.col("end_time"), pl.col("tonnes")
_HOURS = (_END - _START).dt.total_seconds() / 3600
FLEET = """
SELECT front, day AS date, mode, m.machines AS front_machines, trucks AS fleet_trucks
FROM setup.front_machines m JOIN setup.fronts USING (front) JOIN setup.fleet_trucks USING (day)
"""


@dataclass(frozen=True)
class DayTables:
    """The published tables that the rules check, and the facts that they are checked against."""

    settings: Settings
    day_plan: pl.DataFrame
    cutting_orders: pl.DataFrame
    moves: pl.DataFrame
    schedule: pl.DataFrame
    periods: pl.DataFrame
    closures: pl.DataFrame
    # Each field's `tonnes` still to cut, `x_km`, `y_km` and `area_ha`.
    fields: pl.DataFrame
    # Each block's `harvest_tph`, for one machine.
    blocks: pl.DataFrame
    # For each `front` and `date`: its `mode`, `front_machines` and `fleet_trucks`, before outages.
    fleet: pl.DataFrame

    @property
    def fronts(self) -> pl.DataFrame:
        return self.fleet.select("front", "mode").unique()

    def mill_day(self, time: pl.Expr) -> pl.Expr:
        return (time - pl.duration(hours=self.settings.nightly.day_starts_h)).dt.date()

    @property
    def ordered(self) -> pl.DataFrame:
        first_day = self.periods.select(self.mill_day(_START.min())).item()
        days = (pl.col("date") - first_day).dt.total_days()
        return self.day_plan.filter(days < self.settings.report.days)


# A rule returns the rows that break it, each with a `front` and a `start_time`.
Rule = Callable[[DayTables], pl.DataFrame]


def closed_hours(tables: DayTables) -> pl.DataFrame:
    """Cutting in a stop, in wet hours, before the plan's moment, or with no machines or trucks."""
    closures = tables.closures.rename(lambda name: f"closed_{name}")
    work = tables.day_plan.join(tables.fleet, on=["front", "date"])
    met = work.with_columns(closed_day=tables.mill_day(_START)).join(closures, on="closed_day")
    machines, trucks = pl.col("closed_machines"), pl.col("closed_trucks")
    return met.filter(
        pl.col("closed_start_time") < _END,
        pl.col("closed_end_time") > _START,
        *((pl.col(f"closed_{key}") == pl.col(key)).fill_null(True) for key in ("front", "block")),
        (machines.is_null() & trucks.is_null())
        | (machines >= pl.col("front_machines"))
        | (trucks >= pl.col("fleet_trucks")),
    )


def not_there(tables: DayTables) -> pl.DataFrame:
    """Cutting on a day on which the fleet's changes leave the front no machines, or no trucks."""
    work = tables.day_plan.join(tables.fleet, on=["front", "date"])
    return work.filter(pl.min_horizontal("front_machines", "fleet_trucks") == 0)


def too_early(tables: DayTables) -> pl.DataFrame:
    """Cutting before its period starts, and so before the plan's moment or a fire."""
    return _in_periods(tables, tables.day_plan).filter(pl.col("start_time_of_period") > _START)


def two_places(tables: DayTables) -> pl.DataFrame:
    work = _work(tables).sort("front", "start_time")
    return work.filter((_END.shift().over("front") > _START) | (_END <= _START))


def no_time_to_travel(tables: DayTables) -> pl.DataFrame:
    """Changes of field whose trips in `moves` are too short even for the straight line."""
    settings = tables.settings
    detour = settings.moves.detour
    fastest_kmh = max(settings.moves.speed_kmh, settings.harvest.speed_kmh)
    fastest_kmh /= min(1, detour) if isinstance(detour, float) else 0.5
    trips = tables.moves.sort("end_time").select(
        "front", arrived="end_time", travelled_h=_HOURS.cum_sum().over("front")
    )
    steps = (
        tables.day_plan.join(tables.fields.drop("tonnes"), on="field")
        .sort("start_time")
        .join_asof(
            trips, left_on="start_time", right_on="arrived", by="front", check_sortedness=False
        )
    )
    radius_km = (pl.col("area_ha") / 314.16).sqrt()
    gap_km = (pl.col("x_km").diff() ** 2 + pl.col("y_km").diff() ** 2).sqrt()
    gap_km = (gap_km - radius_km - radius_km.shift()).over("front")
    hours = pl.col("travelled_h").fill_null(0).diff().over("front")
    return steps.filter(gap_km > _NEIGHBOURS_KM, hours + 0.01 < gap_km / fastest_kmh)


def odd_times(tables: DayTables) -> pl.DataFrame:
    return _work(tables).filter(
        (_START.dt.truncate("5m") != _START) | (_END.dt.truncate("5m") != _END)
    )


def other_tonnes(tables: DayTables) -> pl.DataFrame:
    """Lots of the schedule whose fields do not add up to them."""
    lot = ["front", "sequence", "block"]
    cut = tables.day_plan.group_by(lot).agg(cut_t=_TONNES.sum())
    lots = tables.schedule.join(cut, on=lot, how="left")
    return lots.filter((_TONNES - pl.col("cut_t").fill_null(0)).abs() > _SLACK_T)


def overcut(tables: DayTables) -> pl.DataFrame:
    """Fields that give more than they hold.

    The tolerance is wide, since the season plan's checker lets a block be slightly overcut, and one
    field may get all of that.
    """
    return _with_standing(tables, tables.day_plan).filter(
        _TONNES.sum().over("field") > pl.col("standing_t") + 10 * _SLACK_T
    )


def crumbs(tables: DayTables) -> pl.DataFrame:
    """Orders under a truckload, unless they are all that the field has for the front's mode."""
    load_t = tables.settings.haul.loads * tables.settings.haul.load_t
    cut = tables.day_plan.join(tables.fronts, on="front").group_by("field", "mode")
    modes = cut.agg(mode_t=_TONNES.sum()).with_columns(modes=pl.len().over("field"))
    orders = tables.cutting_orders.join(tables.fronts, on="front").join(modes, on=["field", "mode"])
    all_t = pl.when(pl.col("modes") > 1).then("mode_t").otherwise("standing_t")
    return _with_standing(tables, orders).filter(all_t.clip(None, load_t) > _TONNES + _SLACK_T)


def too_late(tables: DayTables) -> pl.DataFrame:
    late = _END - pl.col("end_time_of_period") >= pl.duration(minutes=5)
    return _in_periods(tables, tables.ordered).filter(late)


def too_fast(tables: DayTables) -> pl.DataFrame:
    """Days whose cane the front could not cut in its hours, even with no machine ever idle."""
    by_hand = pl.col("mode") == "manual"
    tph = pl.when(by_hand).then(tables.settings.harvest.manual_tph).otherwise("harvest_tph")
    return (
        tables.ordered.join(tables.fleet, on=["front", "date"])
        .join(tables.blocks, on="block")
        .group_by("front", "date")
        .agg(_START.min(), over_h=(_TONNES / tph / pl.col("front_machines") - _HOURS).sum())
        .filter(pl.col("over_h") > 0.5)
    )


def too_few_lowboys(tables: DayTables) -> pl.DataFrame:
    """Trips of the ordered days that leave while other fronts have the lowboys that they need."""
    lowboys = tables.settings.fleet.lowboys
    days = tables.mill_day(_START) - tables.periods.select(tables.mill_day(_START.min())).item()
    trips = tables.moves.filter("by_lowboy", days.dt.total_days() < tables.settings.report.days)
    trips = trips.select("front", _START, _END, needed=pl.col("machines").clip(None, lowboys))
    return (
        trips.join(trips, how="cross")
        .filter(pl.col("start_time_right") <= _START, pl.col("end_time_right") > _START)
        .group_by("front", "start_time")
        .agg(pl.sum("needed_right"))
        .filter(pl.col("needed_right") > lowboys)
    )


def over_the_mill(tables: DayTables) -> pl.DataFrame:
    most = dict(tables.settings.demand.max_t_per_day or {})
    most_t = pl.col("date").dt.month().replace_strict(most, default=None, return_dtype=pl.Float64)
    over = tables.day_plan.filter(_TONNES.sum().over("date") > most_t + 10 * _SLACK_T)
    return over.sort("start_time", "front").unique("date", keep="first")


# The day plan can keep these whatever the lots are, so a breach is a fault of the program.
RULES: tuple[Rule, ...] = (
    *(closed_hours, not_there, too_early, two_places, no_time_to_travel),
    *(odd_times, other_tonnes, overcut),
)
# The lots may leave no way to keep these. The orders still go out, and the planner is told.
AIMS: dict[Rule, Severity] = {
    too_late: "warning",
    too_fast: "warning",
    too_few_lowboys: "warning",
    over_the_mill: "warning",
    crumbs: "info",
}


def check_days(tables: DayTables) -> Iterator[Finding]:
    """Raises NoPlanError if a rule is broken, and gives a finding for each aim that is missed."""
    if breaches := [breach for rule in RULES if (breach := _breach(rule, tables))]:
        raise NoPlanError(Message("days.breaks_a_rule", listed=breaches))
    for aim, severity in AIMS.items():
        if missed := _breach(aim, tables):
            yield Finding(severity, "day plan", missed)


def _breach(rule: Rule, tables: DayTables) -> Message | None:
    if (rows := rule(tables)).is_empty():
        return None
    time, front = rows.select("start_time", "front").sort(pl.all()).row(0)
    day, hour = time.date(), f"{time:%H:%M}"
    return Message(f"days.rule.{rule.__name__}", rows=rows.height, front=front, day=day, hour=hour)


def _work(tables: DayTables) -> pl.DataFrame:
    columns = ("front", "start_time", "end_time")
    return pl.concat(table.select(columns) for table in (tables.day_plan, tables.moves))


def _in_periods(tables: DayTables, work: pl.DataFrame) -> pl.DataFrame:
    return work.join(tables.periods, on="period", suffix="_of_period")


def _with_standing(tables: DayTables, work: pl.DataFrame) -> pl.DataFrame:
    return work.join(tables.fields.select("field", standing_t="tonnes"), on="field")
