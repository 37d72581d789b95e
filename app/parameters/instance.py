"""Builds the solver's instance from the derived tables."""

from datetime import timedelta
from typing import Any

import polars as pl

from canefront.context import RunContext
from canefront.land.hops import Hops, block_hops, block_tours
from canefront.models.instance import (
    Block,
    Costs,
    Demand,
    Fleet,
    Front,
    Instance,
    Mode,
    Period,
    Rates,
)
from canefront.parameters.evenness import evenness
from canefront.parameters.limits import by_two_keys, limits
from canefront.parameters.moves import block_moves

_BLOCK_KEYS = (
    "tonnes",
    "x_km",
    "y_km",
    "tch",
    "vinasse_share",
    "standover_per_t",
    "must_cut",
    "value_per_t",
    "standover_value_per_t",
)
# A front that is on the road when the plan begins is not available until it arrives.
_AVAILABILITY = """
WITH travelling AS (
    SELECT
        front,
        period,
        sum(
            availability * hours * greatest(0, epoch(least(j.end_time, s.end_time) - s.start_time))
                / epoch(s.end_time - s.start_time)
        ) / nullif(sum(hours), 0) AS share
    FROM derived.front_spells s
    JOIN derived.journeys j USING (front)
    GROUP BY front, period
)
SELECT front, period, round(greatest(0, availability - coalesce(share, 0)), 6) AS available
FROM derived.availability
LEFT JOIN travelling USING (front, period)
WHERE available <> 1
ORDER BY ALL
"""


def build_instance(context: RunContext, blocks: pl.DataFrame, starts: dict[str, str]) -> Instance:
    settings, warehouse = context.settings, context.warehouse
    # A block that is cut is kept only as the place that a front moves from.
    standing_at = set(starts.values())
    rows = [row for row in blocks.to_dicts() if row["tonnes"] > 0 or row["block"] in standing_at]
    scores = by_two_keys(
        context.warehouse,
        "SELECT block, period, score FROM derived.preferences JOIN derived.periods USING (period)"
        " ORDER BY start_time",
    )
    demand = warehouse.frame(
        "SELECT d.* FROM derived.demand d JOIN derived.periods USING (period)"
        " ORDER BY start_time, mode"
    )
    wet = {
        key: by_two_keys(warehouse, f"FROM derived.{table} ORDER BY ALL")
        for key, table in (("workable", "block_workable"), ("rain_per_t", "block_rain_prices"))
    }
    rows = [row | {key: found[row["block"]] for key, found in wet.items()} for row in rows]
    names = [row["block"] for row in rows]
    values = by_two_keys(warehouse, "SELECT block, period, value_per_t FROM derived.block_values")
    left = dict(warehouse.rows("SELECT block, value_per_t FROM derived.block_standover_values"))
    for row in rows:
        row |= {
            "value_per_t": values[row["block"]],
            "standover_value_per_t": left.get(row["block"]),
        }
    tours, costs = block_tours(context), Costs(**dict(settings.costs))
    hops = block_hops(settings, tours)
    to_cut = [_block(row, scores[row["block"]], settings.harvest.manual_tph, hops) for row in rows]
    return Instance(
        name=settings.mill.name,
        periods=_periods(context),
        demand=[Demand(**row) for row in demand.to_dicts()],
        blocks=to_cut,
        fronts=_fronts(context, names, starts),
        fleet=Fleet(
            **dict(settings.fleet),
            max_fronts_per_block=settings.moves.max_fronts_per_block,
            truckload_t=settings.haul.loads * settings.haul.load_t,
        ),
        moves=block_moves(context, to_cut, tours),
        costs=costs,
        evenness=evenness(costs),
        limits=list(limits(context)),
    )


def _periods(context: RunContext) -> list[Period]:
    return [
        Period(
            id=row["period"],
            hours=row["hours"],
            vinasse_ha=row["vinasse_ha"],
            start=row["start_time"],
            end=row["end_time"],
            day=row["first_day"] if row["end_time"] - row["start_time"] < timedelta(1) else None,
            trucks=None if row["trucks"] == context.settings.fleet.trucks else row["trucks"],
        )
        for row in context.warehouse.frame("FROM derived.periods ORDER BY start_time").to_dicts()
    ]


def _block(
    row: dict[str, Any],
    preference: dict[str, float],
    manual_tph: float,
    hops: dict[tuple[str, Mode], Hops],
) -> Block:
    """Builds a block of the instance. Its harvest rates allow for the hops between its fields."""
    by_machine = row["mechanical_share"]
    modes: dict[Mode, tuple[float, float]] = {
        "mechanical": (by_machine, row["harvest_tph"]),
        "manual": (1 - by_machine, manual_tph),
    }
    rates, hop_cost_per_t = {}, 0.0
    for mode, (share, tph) in modes.items():
        if share > 0:
            hop = hops.get((row["block"], mode), Hops())
            net_tph = round(tph / (1 + tph * hop.machine_h_per_t), 4)
            rates[mode] = Rates(
                share=share, harvest_tph=net_tph, transport_tph=row["transport_tph"]
            )
            hop_cost_per_t += share * hop.cost_per_t
    return Block(
        id=row["block"],
        **{key: row[key] for key in (*_BLOCK_KEYS, "workable", "rain_per_t")},
        modes=rates,
        preference=preference,
        hop_cost_per_t=round(hop_cost_per_t, 4),
    )


def _fronts(context: RunContext, blocks: list[str], starts: dict[str, str]) -> list[Front]:
    reach = by_two_keys(context.warehouse, "SELECT front, block, min_lot_t FROM derived.reach")
    availability = by_two_keys(context.warehouse, _AVAILABILITY)
    return [
        Front(
            id=(name := row["front"]),
            **{key: row[key] for key in ("mode", "machines", "hours_per_day", "min_lot_t")},
            blocks=[b for b in blocks if b in reach[name]] if row["has_sector"] else None,
            start=starts.get(name),
            availability=availability[name],
            min_stay_h=context.settings.moves.min_stay_h,
        )
        for row in context.warehouse.frame("FROM setup.fronts").to_dicts()
    ]
