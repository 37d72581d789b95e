"""How the season is going: budget, actual and forecast of cane and sugar."""

from datetime import timedelta

import polars as pl

from canefront.report.charts import BROWN, GREEN, INK, over_time, past_weeks, series
from canefront.report.grid import Figure, Fold, grid
from canefront.report.run import Tables, day_start, filled, plan_span
from canefront.report.words import Words

KINDS = ("budget", "actual", "forecast")
AMOUNTS = [f"{kind}_{unit}" for kind in KINDS for unit in ("t", "sugar_t")]
LOOKS = {
    "budget": {"color": INK, "dash": "dot", "width": 1.6},
    "forecast": {"color": GREEN, "width": 2.5},
    "actual": {"color": BROWN, "width": 4},
}


def _total(*columns: str) -> pl.Expr:
    """Null, not 0, where nothing is known."""
    return pl.when(pl.col(columns).is_not_null().any()).then(pl.col(columns).sum())


def _weeks(tables: Tables) -> pl.DataFrame:
    if (progress := filled(tables, "progress")) is None:
        done = past_weeks(tables).select("start_time", "end_time", actual_t="cut_t")
        ahead = tables["balance"].select("start_time", "end_time", forecast_t="crush_t")
        both = pl.concat([done.with_columns(forecast_t="actual_t"), ahead], how="diagonal")
        return both.with_columns(
            pl.lit(None, pl.Float64).alias(c) for c in AMOUNTS if c not in both
        )
    start = pl.col("start_time")
    return (
        progress.drop_nulls("start_date")
        .group_by(start_time=day_start(tables, pl.col("start_date")))
        .agg(_total(*AMOUNTS))
        .sort(start)
        .with_columns(end_time=start.shift(-1).fill_null(start + timedelta(7)))
    )


def _gone(first: object) -> pl.Expr:
    """The share of each week that is before the plan's first day."""
    start = pl.col("start_time")
    return ((first - start) / (pl.col("end_time") - start)).clip(0, 1)


def season_figure(tables: Tables, words: Words) -> Figure:
    """Running totals. The actuals stop at the last whole week, so that they never seem to lag."""
    weeks = _weeks(tables)
    running = weeks.select(
        pl.when(pl.col(f"{kind}_t").sum() > 0, kind != "actual" or _gone(plan_span(tables)[0]) == 1)
        .then(pl.col(f"{kind}_t").fill_null(0).cum_sum())
        .alias(kind)
        for kind in KINDS
    )
    traces = [
        series(words(f"report.series.{kind}"), running[kind], words.number, "ends", **look)
        for kind, look in LOOKS.items()
    ]
    return over_time(weeks, traces, words, rangemode="tozero")


def season_headline(tables: Tables, words: Words) -> str:
    weeks, progress = _weeks(tables), filled(tables, "progress")
    totals = (
        (weeks if progress is None else progress).select(pl.col(AMOUNTS).sum()).row(0, named=True)
    )
    said = [words("report.forecast", done=totals["actual_t"], forecast=totals["forecast_t"])]
    if budget_t := totals["budget_t"]:
        share = totals["forecast_t"] / budget_t
        said.append(words("report.of_budget", share=share, budget=budget_t))
        due_t = weeks.select((pl.col("budget_t") * _gone(plan_span(tables)[0])).sum()).item()
        if due_t and totals["actual_t"]:
            ahead_t = totals["actual_t"] - due_t
            key = "report.ahead" if ahead_t >= 0 else "report.behind"
            said.append(words(key, tonnes=abs(ahead_t)))
    return " ".join(said)


def by_front(tables: Tables, words: Words) -> Fold | None:
    progress = filled(tables, "progress")
    if progress is None or not progress["actual_t"].sum():
        return None
    rows = progress.group_by("front").agg(_total("budget_t", "actual_t", "forecast_t"))
    if (rates := filled(tables, "cutting_rates")) is not None:
        rows = rows.join(rates["front", "rate_share", "as_ordered_share"], on="front", how="left")
    rows = rows.sort("front", nulls_last=True)
    return Fold("by_front", "plain", words("report.by_fronts"), grid(rows, words))


def sugar(tables: Tables, words: Words) -> Fold | None:
    weeks = _weeks(tables)
    if not (sugar_t := weeks["forecast_sugar_t"].sum()):
        return None
    rates = weeks.select(
        pl.when(pl.col(f"{kind}_t") > 0, pl.col(f"{kind}_sugar_t") > 0)
        .then(1000 * pl.col(f"{kind}_sugar_t") / pl.col(f"{kind}_t"))
        .alias(kind)
        for kind in KINDS
    )
    traces = [
        series(words(f"report.series.{kind}"), rates[kind], words.tenths, "steps", **look)
        for kind, look in LOOKS.items()
    ]
    cane_t = weeks.filter(pl.col("forecast_sugar_t") > 0)["forecast_t"].sum()
    headline = words("report.sugar", tonnes=sugar_t, rate=1000 * float(sugar_t) / float(cane_t))
    if budget_t := weeks["budget_sugar_t"].sum():
        share = float(sugar_t) / float(budget_t)
        headline += " " + words("report.of_budget", share=share, budget=budget_t)
    figure = over_time(weeks, traces, words, ticksuffix=" kg/t")
    return Fold("sugar", "plain", headline, figure=figure)
