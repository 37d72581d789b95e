"""Builds the solver's instance from the derived tables."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import Any

from canefront.models.instance import (
    Block,
    Costs,
    Demand,
    Fleet,
    Front,
    Instance,
    Mode,
    Moves,
    Period,
    Rates,
)
from canefront.pipeline.prepared import Prepared
from canefront.pipeline.work import Work
from canefront.replanning.orders import apply_orders, orders_frame, read_orders
from canefront.replanning.steady import carry_on

_BLOCKS = """
SELECT b.*, coalesce(overdue, false) AS overdue
FROM derived.blocks b
LEFT JOIN derived.block_windows USING (block)
ORDER BY block
"""


def assemble(work: Work) -> Prepared:
    warehouse = work.warehouse
    blocks = warehouse.frame(_BLOCKS)
    # A block that is cut is kept only as the place that a front moves from.
    standing_at = set(work.starts.values())
    rows = [row for row in blocks.to_dicts() if row["tonnes"] > 0 or row["block"] in standing_at]
    instance = _instance(work, rows)
    orders = read_orders(work, instance)
    instance = apply_orders(instance, orders, work.settings.replanning)
    instance, start = carry_on(work, instance, orders)
    work.memory.orders = [order.key for order in orders if order.status == "pending"]
    return Prepared(
        settings=work.settings,
        instance=instance,
        as_of=work.as_of,
        fields=warehouse.frame("FROM derived.fields ORDER BY field"),
        blocks=blocks,
        findings=(
            *work.findings,
            *(order.finding() for order in orders if order.status == "unmet"),
        ),
        input_hashes=work.input_hashes,
        orders=orders_frame(orders),
        reconciliation=warehouse.frame("FROM derived.reconciliation"),
        memory=work.memory,
        previous=work.previous,
        start=start,
    )


def _instance(work: Work, rows: list[dict[str, Any]]) -> Instance:
    settings, warehouse = work.settings, work.warehouse
    scores = _nested(
        work,
        "SELECT block, period, score FROM derived.preferences JOIN derived.periods USING (period)"
        " ORDER BY first_day",
    )
    demand = warehouse.frame(
        "SELECT d.* FROM derived.demand d JOIN derived.periods USING (period)"
        " ORDER BY first_day, mode"
    )
    names = [row["block"] for row in rows]
    return Instance(
        name=settings.mill.name,
        periods=_periods(work),
        demand=[Demand(**row) for row in demand.to_dicts()],
        blocks=[_block(row, scores[row["block"]], settings.harvest.manual_tph) for row in rows],
        fronts=_fronts(work, names),
        fleet=Fleet(**dict(settings.fleet)),
        moves=_moves(work, names),
        costs=Costs(**dict(settings.costs)),
    )


def _nested(work: Work, query: str) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for outer, inner, value in work.warehouse.rows(query):
        found[outer][inner] = value
    return found


def _periods(work: Work) -> list[Period]:
    return [
        Period(
            id=row["period"],
            hours=row["hours"],
            vinasse_ha=row["vinasse_ha"],
            start=datetime.combine(row["first_day"], time()),
            end=datetime.combine(row["last_day"] + timedelta(1), time()),
            trucks=None if row["trucks"] == work.settings.fleet.trucks else row["trucks"],
        )
        for row in work.warehouse.frame("FROM derived.periods ORDER BY first_day").to_dicts()
    ]


def _block(row: dict[str, Any], preference: dict[str, float], manual_tph: float) -> Block:
    by_machine = row["mechanical_share"]
    modes: dict[Mode, tuple[float, float]] = {
        "mechanical": (by_machine, row["harvest_tph"]),
        "manual": (1 - by_machine, manual_tph),
    }
    return Block(
        id=row["block"],
        **{key: row[key] for key in ("tonnes", "x_km", "y_km", "tch", "vinasse_share")},
        modes={
            mode: Rates(share=share, harvest_tph=tph, transport_tph=row["transport_tph"])
            for mode, (share, tph) in modes.items()
            if share > 0
        },
        preference=preference,
    )


def _fronts(work: Work, blocks: list[str]) -> list[Front]:
    reach = _nested(work, "SELECT front, block, min_lot_t FROM derived.reach")
    availability = _nested(
        work,
        "SELECT front, period, availability FROM derived.availability"
        " WHERE availability < 1 ORDER BY ALL",
    )
    return [
        Front(
            **front.model_dump(exclude={"sector", "start"}),
            blocks=None if front.sector is None else [b for b in blocks if b in reach[front.id]],
            start=work.starts.get(front.id),
            availability=availability[front.id],
        )
        for front in work.settings.fronts
    ]


def _moves(work: Work, blocks: list[str]) -> Moves:
    """Matrices grow with the square of the blocks, so they are built only for measured roads."""
    warehouse, moves = work.warehouse, work.settings.moves
    measured = "SELECT count(*) FROM linked.distances WHERE origin_block <> destination_block"
    if not warehouse.value(measured):
        return Moves(
            detour=warehouse.value("SELECT detour FROM derived.detour"),
            speed_kmh=moves.speed_kmh,
            handling_h=moves.loading_h + moves.unloading_h,
            efficiency=moves.efficiency,
        )
    pairs = warehouse.frame(
        "WITH kept AS (SELECT unnest(?::VARCHAR[]) AS block)"
        " SELECT round(km, 3) AS km, round(hours, 5) AS hours FROM derived.moves"
        " WHERE origin IN (FROM kept) AND destination IN (FROM kept) ORDER BY origin, destination",
        [blocks],
    )
    km, hours = (column.to_numpy().reshape(len(blocks), len(blocks)).tolist() for column in pairs)
    return Moves(km=km, hours=hours)
