"""How the season is going: budget, actual and forecast of cane and sugar."""

from datetime import datetime, timedelta

import polars as pl

from canefront.report.charts import BROWN, GREEN, INK, over_time, series
from canefront.report.grid import Figure, Fold, grid
from canefront.report.run import Tables, day_start, plan_span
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
    start = pl.col("start_time")
    # Sugar is not known for all cane, so its rate is taken over the cane for which it is.
    rates = {
        f"{kind}_rate": 1000
        * pl.col(f"{kind}_sugar_t").sum()
        / pl.col(f"{kind}_t").filter(pl.col(f"{kind}_sugar_t") > 0).sum()
        for kind in KINDS
    }
    return (
        tables["progress"]
        .drop_nulls("start_date")
        .group_by(start_time=day_start(tables, pl.col("start_date")))
        .agg(pl.col(AMOUNTS).sum(), **rates)
        .sort(start)
        .with_columns(pl.col(list(rates)).fill_nan(None), end_time=start + timedelta(7))
    )


def _gone(first: datetime) -> pl.Expr:
    """The share of each week that is before the plan's first day."""
    start = pl.col("start_time")
    return ((pl.lit(first) - start) / (pl.col("end_time") - start)).clip(0, 1)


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
    progress = tables["progress"]
    totals = progress.select(pl.col(AMOUNTS).sum()).row(0, named=True)
    done_t = max(0, totals["forecast_t"] - tables["summary"]["harvested_t"][0])
    said = [words("report.forecast", done=done_t, forecast=totals["forecast_t"])]
    if budget_t := totals["budget_t"]:
        said.append(_of_budget(totals["forecast_t"], budget_t, words))
        # The register's budget has no dates to be ahead of.
        if done_t >= 1 and progress["budget_source"][0] != "register":
            due = pl.col("budget_t") * _gone(plan_span(tables)[0])
            ahead_t = done_t - _weeks(tables).select(due.sum()).item()
            key = "report.ahead" if ahead_t >= 0 else "report.behind"
            said.append(words(key, tonnes=abs(ahead_t)))
    if (assumed_t := done_t - totals["actual_t"]) >= 1:
        said.append(words("report.assumed", tonnes=assumed_t))
    return " ".join(said)


def _of_budget(forecast_t: float, budget_t: float, words: Words) -> str:
    return words("report.of_budget", share=forecast_t / budget_t, budget=budget_t)


def by_front(tables: Tables, words: Words) -> Fold | None:
    progress, finished = tables["progress"], tables["yield_results"].drop_nulls("error_share")
    if not progress["actual_t"].sum():
        return None
    rates = tables["cutting_rates"]["front", "rate_share", "as_ordered_share"]
    rows = (
        progress.group_by("front", maintain_order=True)
        .agg(_total("budget_t", "actual_t", "forecast_t"))
        .join(rates, on="front", how="left", maintain_order="left")
    )
    headline = words("report.by_fronts")
    if finished.height:
        share = finished.select(pl.sum("actual_t") / pl.sum("estimate_t")).item()
        headline += " " + words("report.yielded", count=finished.height, share=share)
    return Fold("by_front", "plain", headline, grid(rows, words))


def sugar(tables: Tables, words: Words) -> Fold | None:
    weeks, progress = _weeks(tables), tables["progress"]
    known = progress.filter(pl.col("forecast_sugar_t") > 0)
    if known.is_empty():
        return None
    traces = [
        series(words(f"report.series.{kind}"), weeks[f"{kind}_rate"], words.tenths, "steps", **look)
        for kind, look in LOOKS.items()
    ]
    sugar_t, cane_t = known.select(pl.sum("forecast_sugar_t", "forecast_t")).row(0)
    headline = words("report.sugar", tonnes=sugar_t, rate=1000 * sugar_t / cane_t)
    if budget_t := progress["budget_sugar_t"].sum():
        headline += " " + _of_budget(sugar_t, float(budget_t), words)
    figure = over_time(weeks, traces, words, ticksuffix=" kg/t")
    return Fold("sugar", "plain", headline, figure=figure, note=_basis(tables, words))


def _basis(tables: Tables, words: Words) -> str:
    """A forecast that does not rest on the mill's own records says so."""
    curves = tables["sugar_curves"].filter(pl.col("basis") != "own curve")
    if curves.is_empty() or curves["covered"].all():
        return ""
    default = (curves["basis"] == "defaults").all()
    return words("report.sugar_defaults" if default else "report.sugar_uncovered")
