"""Gathers, from a run's warehouse, the seasons that its plan may meet."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.prepared import Prepared
from canefront.settings.load import FILE
from canefront.simulation import sugar
from canefront.simulation.seasons import OVERRUN_DAYS, Seasons, Spell
from canefront.weather.expect import outlook_of
from canefront.weather.ground import GROUNDS

_DAYS = """
SELECT
    24 - gone_h - coalesce(
        (
            SELECT sum(clock_h) FROM derived.spells s
            WHERE s.day = d.day AND mill_stopped AND NOT gone
        ),
        0
    ) AS running_h,
    1 - (stopped_h - mill_stopped_h) / 24 AS unstopped,
    min_t_per_day,
    coalesce(max_t_per_day, 1e12) AS max_t_per_day
FROM derived.days d
JOIN setup.demand ON month = month(day) AND mode IS NULL
WHERE period IS NOT NULL
ORDER BY day
"""

# These are the stops and outages of `derived.closures`, which the day plan keeps out of.
_SPELLS = """
SELECT
    s.day,
    epoch(s.start_time - s.day::TIMESTAMP) / 3600 - nightly_day_starts_h AS start_h,
    epoch(s.end_time - s.day::TIMESTAMP) / 3600 - nightly_day_starts_h AS end_h,
    s.period,
    s.stopped,
    fleet_trucks - s.trucks AS trucks_away,
    (
        SELECT list((front, availability)) FROM derived.front_spells f
        WHERE f.start_time = s.start_time
    ) AS availability,
    (
        SELECT list(DISTINCT block) FROM derived.land_stops t
        WHERE s.start_time >= t.start_time AND s.start_time < t.end_time
    ) AS closed
FROM derived.period_spells s, setup.settings
WHERE s.period IS NOT NULL
ORDER BY s.start_time
"""
_LAST_FLEET = """
SELECT fleet_trucks - t.trucks, list((front, m.machines / f.machines))
FROM setup.front_machines m
JOIN setup.fronts f USING (front)
JOIN setup.fleet_trucks t USING (day)
JOIN setup.settings ON day = season_end
GROUP BY ALL
"""


def seasons_of(context: RunContext, prepared: Prepared, seed: int) -> Seasons:
    """Gathers the rain years, stops and fleet to simulate with.

    Raises InputError if there is no past year of rain.
    """
    warehouse, settings, outlook = context.warehouse, context.settings, outlook_of(context)
    if not outlook or not outlook.years:
        message = Message("weather.nothing_to_play")
        raise InputError(Finding("error", "rain history", message, file=FILE, field="inputs.rain"))
    days = warehouse.frame(_DAYS)

    def by_day(name: str, afterwards: float | None = None) -> Floats:
        last = days[name][-1] if afterwards is None else afterwards
        return np.append(days[name].to_numpy(), [last] * OVERRUN_DAYS).astype(float)

    usable_share = settings.rain.dry_usable_share
    column = {block.id: i for i, block in enumerate(prepared.instance.blocks)}
    spells = _spells(context, column) + [[_after_the_season(context)]] * OVERRUN_DAYS
    sites = np.zeros((len(column), len(outlook.record.gauges), len(GROUNDS)))
    for block, gauge, ground, share in warehouse.rows("FROM derived.block_sites"):
        if block in column:
            sites[column[block], gauge, GROUNDS.index(ground)] = share
    unstopped = np.tile(by_day("unstopped", 1)[:, None], len(column))
    for block, day, share in warehouse.rows("FROM derived.block_stops"):
        if block in column:
            cell = (day - prepared.as_of) // timedelta(1), column[block]
            unstopped[cell] = min(unstopped[cell], share)
    rain_mm, workable = outlook.seasons(len(spells))
    fields = prepared.fields.filter(pl.col("block").is_in(list(column)))
    cut_t, cut_sugar_t = sugar.cut_so_far(context)
    return Seasons(
        first_day=prepared.as_of,
        days=outlook.days,
        years=outlook.years,
        usable_share=usable_share,
        spells=spells,
        min_t=by_day("min_t_per_day") * usable_share * by_day("running_h", 24) / 24,
        max_tph=by_day("max_t_per_day") / 24,
        rain_mm=rain_mm,
        workable=workable,
        blocks=list(column),
        sites=sites,
        unstopped=unstopped,
        fields=fields.select("field", "farm", "block", "tonnes"),
        sugar_kg_per_t=sugar.by_day(context, list(column), prepared.as_of, len(spells)),
        cut_t=cut_t,
        cut_sugar_t=cut_sugar_t,
        cut_overdue=settings.windows.cut_overdue,
        divert=settings.rain.in_plan,
        hazards=settings.studies,
        seed=seed,
    )


def _spells(context: RunContext, column: dict[str, int]) -> list[list[Spell]]:
    days: dict[date, list[Spell]] = defaultdict(list)
    for day, *facts, availability, closed in context.warehouse.rows(_SPELLS):
        start_h, end_h, period, stopped, trucks_away = facts
        blocks = tuple(column[block] for block in closed or () if block in column)
        days[day].append(
            Spell(start_h, end_h, period, stopped, trucks_away, dict(availability), blocks)
        )
    return list(days.values())


def _after_the_season(context: RunContext) -> Spell:
    """Returns a day after the season's end, with the last day's fleet and no outages."""
    [(trucks_away, availability)] = context.warehouse.rows(_LAST_FLEET)
    return Spell(trucks_away=trucks_away, availability=dict(availability))
