"""Reads what the study needs from a project: the land, its harvests and the mill's needs."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.forecast.records import age_on
from canefront.forecast.steps import valuation_of
from canefront.land.grouping import assign_blocks
from canefront.messages import Message
from canefront.replanning.previous import read_last_plan
from canefront.settings.project import Settings
from canefront.studies.backtest_project import open_inputs
from canefront.weather.expect import outlook_of
from canefront.weather.ground import ORDINARY

# The cut that is assumed where no field of the mill gives a cut or a planting date.
ASSUMED_CUT = 3

_FIELDS = """
SELECT
    field, r.farm, r.variety, r.cycle, r.cut, r.contract, r.land_use, r.planted,
    r.growing_since, r.replant AS marked, r.x_km, r.y_km, r.lon, r.lat, r.geometry, x.haul_km,
    e.left_out, h.date AS cut_on, coalesce(r.area_ha, t.estimate_t / nullif(t.tch, 0)) AS area_ha,
    CASE WHEN s.blocks_use_own THEN b.block END AS own_block,
    t.tonnes_source IN ('mill estimate', 'revised estimate') AND t.estimate_t > 0 AS estimated,
    -- The default yield counts as an estimate only where the mill gives no other.
    CASE WHEN estimated OR (t.tonnes_source = 'default yield' AND NOT bool_or(estimated) OVER ())
        THEN t.tch / s.yields_factor END AS estimate_tch
FROM derived.register r
JOIN derived.eligibility e USING (field)
JOIN derived.rates x USING (field)
LEFT JOIN derived.tonnes t USING (field)
LEFT JOIN derived.own_blocks b USING (field)
LEFT JOIN (
    SELECT field, max(date) AS date FROM derived.harvests, setup.settings
    WHERE date >= season_start GROUP BY field
) h USING (field)
CROSS JOIN setup.settings s
WHERE left_out IS NULL OR left_out NOT IN ('not cane', 'not in the field table')
ORDER BY field
"""
_TABLES = ("eligibility", "rates", "harvests", "sugar_forecast", "rain_days", "drying")


@dataclass(frozen=True)
class Estate:
    settings: Settings
    # The fields that will carry cane, as `describe_fields` gives them.
    fields: pl.DataFrame
    harvests: pl.DataFrame
    # Each day of a usual season: date, min_t and max_t.
    days: pl.DataFrame
    sugar_kg_per_t: float
    today: date
    # What was left out or assumed.
    notes: tuple[str, ...] = ()


def read_estate(project_dir: Path, settings: Settings, as_of: date | None = None) -> Estate:
    """Reads the project for the study. It writes nothing, and works after the season's end too."""
    with open_inputs(project_dir, settings, as_of) as context:
        # A measured haul may be given for a block, so the hauls need the blocks.
        assign_blocks(context, read_last_plan(context, None))
        context.make(*(f"derived.{name}" for name in _TABLES))
        warehouse = context.warehouse
        fields, notes = describe_fields(warehouse.frame(_FIELDS), settings)
        days, harvests = _usual_days(context), warehouse.frame("FROM derived.past_harvests")
        sugar = _mean_sugar(context, days)
        return Estate(settings, fields, harvests, days, sugar, context.today, notes)


def describe_fields(
    register: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """Keeps the fields that will carry cane, and adds these columns.

    `next_cut` is the cut that falls in the next season, `cut_on` the day of the cut before it, and
    `decided` says whether the mill decides on the field.
    """
    season, cut, since = settings.season, pl.col("cut"), pl.col("growing_since")
    no_cane = pl.col("left_out").eq_missing("estimated at no cane")
    ploughed = (pl.col("land_use") == "replanting") | (no_cane & cut.eq_missing(0))
    register, being_replanted = register.with_columns(ploughed=ploughed), pl.col("ploughed")
    has_cane = being_replanted | ~no_cane | (pl.col("land_use") == "seed")
    counts = has_cane & (pl.col("area_ha").fill_null(0) > 0)
    fields, dropped = register.filter(counts), register.filter(~counts)
    if fields.is_empty():
        raise InputError(Finding("error", "replant", Message("replanting.no_land")))

    by_planting = ((season.start - pl.col("planted")).dt.total_days() / 365).round().clip(1)
    known_cut = pl.coalesce(cut.clip(1), by_planting)
    usual_cut = fields.select(known_cut.median().round().fill_null(ASSUMED_CUT)).item()
    notes = []
    if unsized := dropped.filter(being_replanted).height:
        notes.append(Message("replanting.new_cane_without_area", count=unsized))
    if others := dropped.height - unsized:
        notes.append(Message("replanting.left_out", count=others))
    if uncounted := fields.filter(known_cut.is_null(), ~being_replanted).height:
        notes.append(Message("replanting.cut_assumed", count=uncounted, cut=int(usual_cut)))

    fields = fields.with_columns(cut=known_cut.fill_null(usual_cut).cast(pl.Int64))
    # A register that is kept up to date describes next season's crop once a field has been cut.
    renewed = (since >= season.start).fill_null(False)
    waits = renewed | pl.col("left_out").eq_missing("too young this season")
    middle = season.start + (season.end - season.start) / 2
    anniversary = since.dt.offset_by("1y").clip(season.start, season.end).fill_null(middle)
    fields = fields.with_columns(
        next_cut=pl.when(being_replanted).then(1).when(waits).then(cut).otherwise(cut + 1),
        cut_on=pl.coalesce("cut_on", pl.when(renewed).then(since), anniversary),
        age_months=pl.when(~waits, cut == 1).then(age_on(pl.lit(middle))),
        decided=pl.col("contract").is_in(settings.replanting.contracts).fill_null(True),
        marked=pl.col("marked") & ~being_replanted,
        haul_km=pl.col("haul_km").fill_null(pl.mean("haul_km")).fill_null(0),
    )
    return fields, tuple(notes)


def _usual_days(context: RunContext) -> pl.DataFrame:
    """The mill's range on each day after the usual rain. This season's own stops play no part."""
    settings, outlook = context.settings, outlook_of(context)
    season, demand = settings.season, settings.demand
    days = pl.DataFrame({"date": pl.date_range(season.start, season.end, eager=True)})

    def by_month(values: dict[int, float] | None) -> pl.Expr:
        month = pl.col("date").dt.month()
        return month.replace_strict(values or {0: 0.0}, default=None, return_dtype=pl.Float64)

    share = by_month(season.usable_share)
    if outlook and settings.rain.in_plan:
        whole = replace(outlook, first_day=season.start, days=days.height)
        if whole.years:
            workable = whole.expected(use_known=False)[:, whole.record.at_mill, ORDINARY]
            share = pl.lit(pl.Series(workable * settings.rain.dry_usable_share))
    return days.with_columns(
        min_t=share * by_month(demand.min_t_per_day), max_t=share * by_month(demand.max_t_per_day)
    )


def _mean_sugar(context: RunContext, days: pl.DataFrame) -> float:
    """The season's mean for a ratoon of no particular variety, by the mill's sugar forecast."""
    forecast = context.warehouse.frame("FROM derived.sugar_forecast")
    valuation = valuation_of(forecast, pl.DataFrame(), context.settings)
    cane = days.with_columns(
        *(pl.lit(None, pl.String).alias(name) for name in ("farm", "variety", "cycle")),
        *(pl.lit(None, pl.Date).alias(name) for name in ("growing_since", "ripe_from")),
    )
    return float(valuation.sugar_kg_per_t(cane).mean())
