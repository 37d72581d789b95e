"""Puts the settings into the warehouse as tables, where the derivations can join them."""

from typing import Any

import polars as pl
from pydantic import BaseModel

from canefront.pipeline.work import Work
from canefront.settings.project import Settings

DAYS_PER_MONTH = 365.25 / 12
_MONTHS = range(1, 13)
_TEXT, _NUMBER, _WHOLE = pl.String(), pl.Float64(), pl.Int64()


def put_settings(work: Work) -> None:
    settings = work.settings
    windows, demand = settings.windows, settings.demand
    work.warehouse.put("setup.settings", _figures(work))

    def put(name: str, rows: list[tuple[Any, ...]], /, **columns: pl.DataType) -> None:
        work.warehouse.put(f"setup.{name}", pl.DataFrame(rows, columns, orient="row"))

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
        for f in settings.fronts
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
    order = work.previous.field_order if work.previous else ()
    put("field_turns", list(enumerate(order)), turn=_WHOLE, field=_TEXT)


def _figures(work: Work) -> pl.DataFrame:
    """One row, with a column for each single-valued setting: haul.load_t is haul_load_t."""
    settings = work.settings
    row = {
        # The derive stage settles these two.
        "as_of": settings.season.start,
        "daily_until": settings.season.start,
        "news_until": work.today,
        "days_per_month": DAYS_PER_MONTH,
        "has_table": settings.inputs.fields is not None,
        "has_actuals": settings.inputs.actuals is not None,
    }
    for name, section in _sections(settings).items():
        row |= {
            f"{name}_{key}": value
            for key, value in section
            if not isinstance(value, BaseModel | dict | list)
        }
    if settings.moves.detour == "fitted":
        row["moves_detour"] = None
    unset = {
        "moves_detour": _NUMBER,
        "yields_default_tch": _NUMBER,
        "blocks_per_farm": pl.Boolean(),
    }
    return pl.DataFrame([row], schema_overrides=unset)


def _sections(settings: Settings) -> dict[str, BaseModel]:
    names = "season fleet yields blocks windows harvest haul moves vinasse replanning".split()  # noqa: SIM905
    return {name: getattr(settings, name) for name in names} | {"age": settings.windows.age}
