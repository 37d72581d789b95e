"""The blocks that are due for replanting, and the window that each would have with each cycle."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean
from typing import Any

import polars as pl

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.instance import Front, Instance, Limit, Period
from canefront.prepared import Prepared
from canefront.settings.load import FILE
from canefront.settings.project import Settings
from canefront.studies.cases import derive_case
from canefront.tables.sugar import valuation

Preference = dict[str, float]
CYCLES = ("early", "mid", "late")
_NEWS = ("actuals", "stops", "outages", "fleet_changes", "whereabouts", "orders")


@dataclass(frozen=True)
class DueBlock:
    id: str
    fields: list[str]
    area_ha: float
    tonnes: float
    cycle: str | None
    # Its window as it is, if it is left unplanted, and with each cycle.
    present: Preference
    open: Preference
    windows: dict[str, Preference]
    # A tonne's worth by period, with each cycle and with the present one, which may be unknown.
    values: dict[str | None, dict[str, float]]


def whole_season(project_dir: Path, settings: Settings) -> Prepared:
    """Prepares the whole of this season without its news, to stand for the seasons to come."""
    if settings.windows.method != "calendar":
        message = Message("studies.windows_by_age")
        raise InputError(Finding("error", "planting", message, file=FILE, field="windows.method"))
    overrides: dict[str, Any] = {"inputs": dict.fromkeys(_NEWS), "replanning.daily_days": 0}
    overrides["rain.forecast_days"] = 0
    return derive_case(project_dir, settings.season.start, overrides).prepared


def due_blocks(prepared: Prepared) -> list[DueBlock]:
    instance, values = prepared.instance, _values(prepared)
    members = prepared.fields.filter("replant", pl.col("tonnes") > 0).partition_by(
        "block", as_dict=True
    )
    found = []
    for block in (block for block in instance.blocks if (block.id,) in members):
        fields = members[block.id,]
        by_cycle = fields.group_by("cycle").agg(pl.sum("tonnes")).sort("tonnes", "cycle")
        cycle = by_cycle["cycle"][-1]
        rows = ["unplanted", *(f"{name}_{name}" for name in CYCLES)]
        unplanted, *planted = (_window(instance, _scores(prepared, row, fields)) for row in rows)
        options = dict(zip(CYCLES, planted, strict=True))
        if cycle:  # The same cycle keeps the block's present rhythm.
            options[cycle] = block.preference
        area_ha, tonnes = fields.select(pl.sum("area_ha", "tonnes")).row(0)
        names = fields["field"].to_list()
        worth = values[block.id]
        found.append(
            DueBlock(
                block.id, names, area_ha, tonnes, cycle, block.preference, unplanted, options, worth
            )
        )
    if not found:
        raise InputError(Finding("error", "planting", Message("studies.none_due")))
    return found


def _values(prepared: Prepared) -> defaultdict[str, dict[str | None, dict[str, float]]]:
    """Returns a tonne's worth by due block, cycle and period.

    The cane is valued as of no variety, so that a cycle is not credited with the sugar of the
    variety that stands there now.
    """
    values: defaultdict[str, Any] = defaultdict(lambda: defaultdict(dict))
    due = prepared.fields.filter("replant").select("field")
    cane = prepared.derived["derived.field_cane"].join(due, on="field").drop("profile", "lead_date")
    if prepared.settings.solver.model != "value" or cane.is_empty():
        return values
    middles = [
        (p.id, days[len(days) // 2]) for p in prepared.instance.periods if (days := days_in(p))
    ]
    periods = pl.DataFrame(middles, ["period", "date"], orient="row")
    for cycle in (*CYCLES, None):
        planted = cane.with_columns(
            cycle=pl.lit(cycle, pl.String),
            variety=pl.lit(None, pl.String),
            growing_since=pl.lit(None, pl.Date),
        )
        for block, period, value in valuation(prepared).block_values(planted, periods).iter_rows():
            values[block][cycle][period] = value
    return values


def _scores(prepared: Prepared, row: str, fields: pl.DataFrame) -> dict[int, float]:
    """A row of the calendar by month, with each risk weighted by the cane that runs it."""
    scores = dict(getattr(prepared.settings.windows.calendar, row))
    added = {(name, m): score for name, m, score in prepared.derived["derived.risks"].iter_rows()}
    shares = fields.select("risks", pl.col("tonnes") / pl.sum("tonnes"))
    for risks, share in shares.iter_rows():
        for risk in risks or ():
            for month in scores:
                scores[month] += share * added.get((risk, month), 0)
    return scores


def days_in(period: Period) -> list[date]:
    assert period.start and period.end
    return [period.start.date() + timedelta(n) for n in range((period.end - period.start).days)]


def _window(instance: Instance, scores: Mapping[int, float]) -> Preference:
    """Turns scores by month into scores by period. A period is open if half of its days are."""
    window = {}
    for period in instance.periods:
        days = days_in(period)
        open_scores = [scores[day.month] for day in days if day.month in scores]
        if 2 * len(open_scores) >= len(days):
            window[period.id] = round(fmean(open_scores), 3)
    return window


def set_apart(instance: Instance, due: list[DueBlock]) -> Instance:
    """Splits off the fields that are not due, as a block at the same place with the old window."""
    due_t = {block.id: block.tonnes for block in due}
    blocks, rows = list(instance.blocks), list(range(len(instance.blocks)))
    taken, rest_of = {block.id for block in blocks}, {}
    for row, block in enumerate(instance.blocks):
        if (rest_t := block.tonnes - due_t.get(block.id, block.tonnes)) > 1:
            name = block.id
            while name in taken:
                name += "'"
            taken.add(name)
            rest_of[block.id] = name
            blocks[row] = block.model_copy(update={"tonnes": due_t[block.id]})
            blocks.append(block.model_copy(update={"id": name, "tonnes": rest_t}))
            rows.append(row)
    matrices = {
        key: [[matrix[i][j] for j in rows] for i in rows]
        for key in ("km", "hours")
        if (matrix := getattr(instance.moves, key))
    }
    fronts = [_reaching(front, rest_of) for front in instance.fronts]
    moves = instance.moves.model_copy(update=matrices)
    limits = [_counting(limit, rest_of) for limit in instance.limits]
    parts = {"blocks": blocks, "fronts": fronts, "moves": moves, "limits": limits}
    return instance.model_copy(update=parts)


def _counting(limit: Limit, rest_of: Mapping[str, str]) -> Limit:
    rests = {rest_of[block]: amount for block, amount in limit.per_t.items() if block in rest_of}
    return limit.model_copy(update={"per_t": limit.per_t | rests})


def _reaching(front: Front, rest_of: Mapping[str, str]) -> Front:
    update: dict[str, Any] = {}
    if front.blocks is not None:
        update["blocks"] = front.blocks + [rest_of[b] for b in front.blocks if b in rest_of]
    if isinstance(lots := front.min_lot_t, dict):
        update["min_lot_t"] = lots | {rest_of[b]: lots[b] for b in lots if b in rest_of}
    update["barred"] = front.barred | {
        rest_of[b]: p for b, p in front.barred.items() if b in rest_of
    }
    return front.model_copy(update=update)
