"""Puts the settings into the warehouse as tables, where the derivations can join them."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, get_args

import polars as pl
from pydantic import BaseModel

from canefront.columns.fleet_changes import FLEET_CHANGES_MADE
from canefront.columns.frames import schema
from canefront.context import RunContext
from canefront.inputs.fleet_changes import SeasonFleet
from canefront.models.tonnes import NEGLIGIBLE_T

DAYS_PER_MONTH = 365.25 / 12
SETUP_TABLES = (
    "setup.settings, setup.months, setup.demand, setup.fronts, setup.calendar, setup.risks,"
    " setup.month_parts, setup.cycles, setup.contracts, setup.limits, setup.fleet_changes,"
    " setup.front_machines, setup.fleet_trucks"
)
_MONTHS = range(1, 13)
_TEXT, _NUMBER, _WHOLE = pl.String(), pl.Float64(), pl.Int64()
_TYPES = {float: _NUMBER, int: _WHOLE, bool: pl.Boolean(), date: pl.Date()}


def put_settings(context: RunContext, fleet: SeasonFleet) -> None:
    settings = context.settings
    windows, demand = settings.windows, settings.demand
    context.warehouse.put("setup.settings", _figures(context))

    def put(name: str, rows: list[tuple[Any, ...]], /, **columns: pl.DataType) -> None:
        context.warehouse.put(f"setup.{name}", pl.DataFrame(rows, columns, orient="row"))

    usable, vinasse = settings.season.usable_share, settings.vinasse.min_ha_per_day
    months = [(month, usable.get(month), vinasse.get(month)) for month in _MONTHS]
    put("months", months, month=_WHOLE, usable_share=_NUMBER, vinasse_ha_per_day=_NUMBER)
    ranges = [
        (mode, month, least, (part.max_t_per_day or {}).get(month))
        for mode, part in (
            (None, demand),
            ("manual", demand.manual),
            ("mechanical", demand.mechanical),
        )
        if part
        for month, least in part.min_t_per_day.items()
    ]
    put("demand", ranges, mode=_TEXT, month=_WHOLE, min_t_per_day=_NUMBER, max_t_per_day=_NUMBER)
    fronts = [
        (f.id, f.mode, f.machines, f.hours_per_day, f.min_lot_t, f.sector is not None)
        for f in fleet.fronts
    ]
    put(
        "fronts",
        fronts,
        front=_TEXT,
        mode=_TEXT,
        machines=_WHOLE,
        hours_per_day=_NUMBER,
        min_lot_t=_NUMBER,
        has_sector=pl.Boolean(),
    )
    changes = [(*change, *place) for change, place in fleet.changes.items()]
    put("fleet_changes", changes, **dict(list(schema(FLEET_CHANGES_MADE).items())[1:]))
    # What the fleet has on each day once those changes are made, before any outage.
    machines = [
        (front, day, int(count))
        for front, counts in fleet.roster.machines.items()
        for day, count in zip(fleet.days, counts, strict=True)
    ]
    put("front_machines", machines, front=_TEXT, day=pl.Date(), machines=_WHOLE)
    trucks = list(zip(fleet.days, map(int, fleet.roster.trucks), strict=True))
    put("fleet_trucks", trucks, day=pl.Date(), trucks=_WHOLE)
    for name, table in (("calendar", windows.calendar), ("risks", windows.risks)):
        scores = [(row, month, score) for row, scores in table for month, score in scores.items()]
        put(name, scores, name=_TEXT, month=_WHOLE, score=_NUMBER)
    parts = dict.fromkeys(_MONTHS, "mid")
    parts |= dict.fromkeys(windows.early_months, "early") | dict.fromkeys(
        windows.late_months, "late"
    )
    put("month_parts", list(parts.items()), month=_WHOLE, part=_TEXT)
    # Spelled as the readers spell varieties.
    cycles = {"".join(name.upper().split()): cycle for name, cycle in windows.cycles.items()}
    put("cycles", list(cycles.items()), variety=_TEXT, cycle=_TEXT)
    suppliers = settings.suppliers
    contracts = [
        (name, suppliers.standover_per_t.get(name), name in suppliers.must_cut)
        for name in sorted({*suppliers.standover_per_t, *suppliers.must_cut})
    ]
    put("contracts", contracts, contract=_TEXT, standover_per_t=_NUMBER, must_cut=pl.Boolean())
    limits = [
        (name, "share" if limit.among else limit.column, limit.price, month, least, most)
        for name, limit in settings.limits.items()
        for month in _MONTHS
        for least, most in [((limit.min or {}).get(month), (limit.max or {}).get(month))]
    ]
    numbers = {"price": _NUMBER, "month": _WHOLE, "min": _NUMBER, "max": _NUMBER}
    put("limits", limits, name=_TEXT, unit=_TEXT, **numbers)


def _figures(context: RunContext) -> pl.DataFrame:
    """One row, with a column for each single-valued setting: haul.load_t is haul_load_t."""
    settings = context.settings
    row: dict[str, Any] = {
        "news_until": context.today,
        "news_until_time": context.asked_time or datetime.max,
        "days_per_month": DAYS_PER_MONTH,
        "negligible_t": NEGLIGIBLE_T,
        "has_table": settings.inputs.fields is not None,
        "has_actuals": settings.inputs.actuals is not None,
    }
    types = {}
    for name, value, kinds in _single_values(settings):
        row[name] = value
        if value is None:
            types[name] = next((_TYPES[kind] for kind in kinds if kind in _TYPES), _TEXT)
    return pl.DataFrame([row], schema_overrides=types)


def _single_values(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, list[Any]]]:
    """Gives each single-valued setting with its possible types, which an unset one lacks."""
    for key, value in section:
        if isinstance(value, BaseModel) and key != "inputs":
            yield from _single_values(value, f"{prefix}{key}_")
        elif isinstance(value, str | int | float | date | None):
            kinds = get_args(type(section).model_fields[key].annotation)
            yield prefix + key, value, [getattr(kind, "__origin__", kind) for kind in kinds]
