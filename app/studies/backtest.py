"""A past season replanned from what was known before it, beside what the mill really did."""

from dataclasses import dataclass
from itertools import pairwise
from math import dist
from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from canefront.errors import Finding, InputError
from canefront.forecast.additive import Regression, total
from canefront.forecast.held_out import FEWEST_RECORDS
from canefront.forecast.money import Valuation
from canefront.forecast.records import age_on
from canefront.forecast.sugar import (
    TERMS,
    covered_months,
    described,
    forecast_sugar,
    sugar_records,
)
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Stop
from canefront.models.solve import solve
from canefront.settings.project import Settings
from canefront.studies.past_season import as_cut, as_planned, months_of, past_instance

Row = dict[str, Any]

# The terms of the fit that prices both sides. It shrinks less than a forecast does, which widens
# the interval but keeps it centred on the true gain.
JUDGE = [term.model_copy(update={"penalty": term.penalty / 10}) for term in TERMS]
CONFIDENCE = 0.95
# The jackknife leaves out each of this many groups of farms, or of blocks if farms are too few.
FEWEST_GROUPS, GROUPS = 10, 40
# Less than this is the fit's rounding.
LEAST_KG_PER_T = 0.001
# Moves are counted where fronts are known for this share of the cane.
RECORDED_SHARE = 0.9


@dataclass(frozen=True)
class Backtest:
    rows: list[Row]
    conclusion: list[Message]


def backtest(
    harvests: pl.DataFrame, season: int, settings: Settings, stop: Stop | None
) -> Backtest:
    """Replans a past season under `value`, and compares the plan with what was really cut.

    `harvests` must also have each field's x_km, y_km and haul_km.
    """
    cut = as_cut(_season(harvests, season))
    before = harvests.filter(pl.col("season") < season)
    known = forecast_sugar(before, settings.sugar, season, settings.yields.history_seasons)
    valuation = Valuation(known, settings.sugar)
    instance = past_instance(cut, valuation, settings)
    solver = settings.solver
    result = solve(instance, model="value", stop=stop, seed=solver.seed, threads=solver.threads)
    if result.interrupted:
        raise KeyboardInterrupt
    # A plan has no days within a month, so both sides are priced on the month's mean day.
    days = months_of(cut).select("period", "date")
    real, plan = (
        side.drop("date").join(days, "period").with_columns(age_months=age_on(pl.col("date")))
        for side in (cut, as_planned(cut, result.lots))
    )
    sugar, verdict = _sugar(cut, real, plan, settings.sugar.price_per_kg)
    hoped = [_mean(valuation.sugar_kg_per_t(side), side) for side in (real, plan)]
    rows = [
        _row("cane", "t", real["tonnes"].sum(), plan["tonnes"].sum()),
        *sugar,
        _row("forecast_sugar_kg_per_t", "kg/t", *hoped),
        *_ages(real, plan),
        *_moves(cut, instance, result.lots),
    ]
    scope = Message(
        "backtest.scope",
        season=str(season),
        fields=cut.height,
        first=cut["date"].min(),
        last=cut["date"].max(),
        curves=Message(f"backtest.curves.{known.basis}"),
    )
    return Backtest([{"season": season} | row for row in rows], [scope, verdict])


def _season(harvests: pl.DataFrame, season: int) -> pl.DataFrame:
    dated = harvests.drop_nulls(["season", "date"]).filter(pl.col("tonnes") > 0)
    months = pl.col("date").dt.month_start().n_unique().over("season")
    dated = dated.filter(months > 1)
    if season in dated["season"]:
        return dated.filter(season=season)
    seasons = [str(year) for year in dated["season"].unique().sort()]
    message = (
        Message("backtest.other_seasons", season=str(season), seasons=seasons)
        if seasons
        else Message("backtest.no_seasons")
    )
    raise InputError(Finding("error", "backtest", message))


def _row(measure: str, unit: str, real: Any, plan: Any, **more: Any) -> Row:
    difference = None if real is None or plan is None else plan - real
    row = {"measure": measure, "unit": unit, "real": real, "plan": plan, "difference": difference}
    return row | dict.fromkeys(("low", "high", "verdict")) | more


def _mean(values: Any, side: pl.DataFrame) -> float:
    return float(np.average(values, weights=side["tonnes"].to_numpy()))


def _sugar(
    cut: pl.DataFrame, real: pl.DataFrame, plan: pl.DataFrame, price_per_kg: float
) -> tuple[list[Row], Message]:
    """Compares the sugar of the plan and of the real season, with a 95% interval.

    Both are priced on curves fitted to that season alone, which the plan never saw. The curves are
    shrunk towards no effect and not towards the defaults, which the plan did see.
    """
    records = sugar_records(cut)
    if records.height < FEWEST_RECORDS:
        return [], Message("backtest.no_sugar", records=records.height, fewest=FEWEST_RECORDS)
    regression = Regression(records, JUDGE, covered_months(records))
    measured, weights = records["sugar_kg_per_t"].to_numpy(), records["weight"].to_numpy()
    sides = described(real), described(plan)

    def priced(weights: Any) -> tuple[float, ...]:
        effects = regression.fit(measured, weights)
        return tuple(_mean(total(effects, side), side) for side in sides)

    # A jackknife over farms, whose fields are cut together and err together. A few farms can
    # settle a cycle's sugar in a month, and a bootstrap then gives too narrow an interval.
    units = (name for name in ("farm", "block") if records[name].n_unique() >= FEWEST_GROUPS)
    groups = records.with_row_index()[next(units, "index")].rank("dense").fill_null(0) % GROUPS
    gains = [np.diff(priced(weights * (groups != out).to_numpy()))[0] for out in groups.unique()]
    was, would_be = priced(weights)
    error = float(np.std(gains) * np.sqrt(len(gains) - 1))
    margin = error * float(stdtrit(len(gains) - 1, (1 + CONFIDENCE) / 2))
    low, high = would_be - was - margin, would_be - was + margin
    verdict = (
        "gain" if low > LEAST_KG_PER_T else "loss" if high < -LEAST_KG_PER_T else "no gain shown"
    )
    tonnes = float(real["tonnes"].sum())
    rows = [
        _row(name, unit, was * x, would_be * x, low=low * x, high=high * x, verdict=verdict)
        for name, unit, x in (
            ("sugar_kg_per_t", "kg/t", 1),
            ("sugar", "t", tonnes / 1000),
            ("sugar_revenue", "money", tonnes * price_per_kg),
        )
    ]
    return rows, Message(
        f"backtest.verdict.{verdict.replace(' ', '_')}", gain=would_be - was, low=low, high=high
    )


def _ages(real: pl.DataFrame, plan: pl.DataFrame) -> list[Row]:
    """Compares the ages at cutting. Both sides have the same mean, so only the spread differs."""
    sides = [side.drop_nulls("age_months") for side in (real, plan)]
    if sides[0].is_empty():
        return []

    def ages(side: pl.DataFrame) -> list[float]:
        months, tonnes = side["age_months"].to_numpy(), side["tonnes"].to_numpy()
        tenths = np.quantile(months, (0.1, 0.9), weights=tonnes, method="inverted_cdf")
        return [_mean(months, side), *tenths.tolist()]

    names = ("mean_age", "youngest_tenth_age", "oldest_tenth_age")
    return [
        _row(name, "months", *pair) for name, *pair in zip(names, *map(ages, sides), strict=True)
    ]


def _moves(cut: pl.DataFrame, instance: Instance, lots: tuple[Lot, ...]) -> list[Row]:
    """Compares the moves between blocks.

    The mill's own moves are known only if its records give fronts and days.
    """
    places = {block.id: (block.x_km, block.y_km) for block in instance.blocks}

    def count(route: list[tuple[str, str]]) -> tuple[int, float]:
        steps = [(a, b) for (f, a), (g, b) in pairwise(route) if f == g and a != b]
        straight_km = sum(dist(places[a], places[b]) for a, b in steps)
        return len(steps), straight_km * (instance.moves.detour or 1)

    recorded = cut.drop_nulls("front").sort("front", "date", "farm", "block")
    known = _mean(cut["front"].is_not_null(), cut) >= RECORDED_SHARE
    dated = cut["date"].n_unique() > cut["period"].n_unique()
    real = count(recorded.select("front", "block").rows()) if known and dated else (None, None)
    plan = count([(x.front, x.block) for x in sorted(lots, key=lambda x: (x.front, x.sequence))])
    return [_row("moves", "moves", real[0], plan[0]), _row("move_km", "km", real[1], plan[1])]
