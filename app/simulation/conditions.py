"""Gathers, from a run's warehouse, the seasons that its plan may meet."""

from datetime import timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.prepared import Prepared
from canefront.settings.load import FILE
from canefront.simulation.seasons import OVERRUN_DAYS, Seasons
from canefront.weather.expect import outlook_of
from canefront.weather.ground import GROUNDS

_DAYS = """
SELECT
    s.rain_dry_usable_share * (24 - mill_stopped_h) AS hours,
    1 - (stopped_h - mill_stopped_h) / 24 AS unstopped,
    s.fleet_trucks - trucks AS trucks_away,
    min_t_per_day,
    coalesce(max_t_per_day, 1e12) AS max_t_per_day
FROM derived.days
JOIN setup.demand ON month = month(day) AND mode IS NULL
CROSS JOIN setup.settings s
WHERE period IS NOT NULL
ORDER BY day
"""


def seasons_of(context: RunContext, prepared: Prepared, seed: int) -> Seasons:
    """Raises InputError if there is no past year to play."""
    warehouse, settings, outlook = context.warehouse, context.settings, outlook_of(context)
    if not outlook or not outlook.years:
        message = Message("weather.nothing_to_play")
        raise InputError(Finding("error", "rain history", message, file=FILE, field="inputs.rain"))
    days = warehouse.frame(_DAYS)

    def by_day(name: str, afterwards: float | None = None) -> Floats:
        last = days[name][-1] if afterwards is None else afterwards
        return np.append(days[name].to_numpy(), [last] * OVERRUN_DAYS).astype(float)

    hours = by_day("hours", 24 * settings.rain.dry_usable_share)
    column = {block.id: i for i, block in enumerate(prepared.instance.blocks)}
    sites = np.zeros((len(column), len(outlook.record.gauges), len(GROUNDS)))
    for block, gauge, ground, share in warehouse.rows("FROM derived.block_sites"):
        if block in column:
            sites[column[block], gauge, GROUNDS.index(ground)] = share
    unstopped = np.tile(by_day("unstopped", 1)[:, None], len(column))
    for block, day, share in warehouse.rows("FROM derived.block_stops"):
        if block in column:
            cell = (day - prepared.as_of) // timedelta(1), column[block]
            unstopped[cell] = min(unstopped[cell], share)
    rain_mm, workable = outlook.seasons(len(hours))
    fields = prepared.fields.filter(pl.col("block").is_in(list(column)))
    return Seasons(
        first_day=prepared.as_of,
        days=outlook.days,
        years=outlook.years,
        hours=hours,
        min_t=by_day("min_t_per_day") * hours / 24,
        max_t=by_day("max_t_per_day") * hours / 24,
        trucks_away=by_day("trucks_away", 0),
        rain_mm=rain_mm,
        workable=workable,
        blocks=list(column),
        sites=sites,
        unstopped=unstopped,
        fields=fields.select("field", "farm", "block", "tonnes"),
        cut_overdue=settings.windows.cut_overdue,
        divert=settings.rain.in_plan,
        hazards=settings.studies,
        seed=seed,
    )
