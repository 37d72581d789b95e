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
    """Sums each column, giving null and not 0 where all its values are null."""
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
        .agg(pl.col(AMOUNTS).sum(), pl.sum("undated_t"), **rates)
        .sort(start)
        .with_columns(pl.col(list(rates)).fill_nan(None), end_time=start + timedelta(7))
    )


def _gone(first: datetime) -> pl.Expr:
    """The share of each week that is before the plan's first day."""
    start = pl.col("start_time")
    return ((pl.lit(first) - start) / (pl.col("end_time") - start)).clip(0, 1)


def season_figure(tables: Tables, words: Words) -> Figure:
    """Draws the running totals. Actuals stop at the last whole week, so they never seem late."""
    weeks = _weeks(tables)
    running = weeks.select(
        pl.when(pl.col(f"{kind}_t").sum() > 0, kind != "actual" or _gone(plan_span(tables)[0]) == 1)
        .then(pl.col(f"{kind}_t").fill_null(0).cum_sum())
        .alias(kind)
        for kind in KINDS
    )
    # The lines break before cane of unknown date, or their slope would show it as one week's crush.
    before_undated = weeks["undated_t"].shift(-1, fill_value=0) >= 1
    running = running.select(
        pl.when(~before_undated).then(pl.col(kind)).alias(kind) for kind in KINDS
    )
    traces = [
        series(words(f"report.series.{kind}"), running[kind], words.number, "ends", **look)
        for kind, look in LOOKS.items()
    ]
    return over_time(weeks, traces, words, rangemode="tozero")


def season_sentences(tables: Tables, words: Words) -> dict[str, str]:
    """Paragraphs on the cane to date, its sugar, and the end of the season."""
    past = tables["daily_progress"].filter("past")
    # The register's budget has no dates to be ahead of.
    dated = tables["progress"]["budget_source"][0] not in (None, "register")
    paragraphs = {
        "to_date": _cane_to_date(tables, past, dated, words),
        "sugar_to_date": _sugar_to_date(past, dated, words),
        "forecast": _season_end(tables, words),
    }
    return {anchor: " ".join(said) for anchor, said in paragraphs.items() if said}


def _cane_to_date(tables: Tables, past: pl.DataFrame, dated: bool, words: Words) -> list[str]:
    done_t, actual_t, due_t = past.select(pl.sum("forecast_t", "actual_t", "budget_t")).row(0)
    if done_t < 1 and not (dated and due_t >= 1):
        return []
    yesterday = words.weekday(tables["summary"]["as_of"][0] - timedelta(1))
    said = [words("report.cut_to_date", tonnes=done_t, day=yesterday)]
    if dated:
        said.append(_against_budget(done_t, due_t, words))
    if done_t - actual_t >= 1:
        said.append(words("report.assumed", tonnes=done_t - actual_t))
    if (undated_t := float(past["undated_t"].sum())) >= 1:
        said.append(words("report.undated", tonnes=undated_t))
    return said


def _sugar_to_date(past: pl.DataFrame, dated: bool, words: Words) -> list[str]:
    totals = past.select(pl.sum("forecast_sugar_t", "budget_sugar_t", "forecast_t", "sampled_t"))
    sugar_t, due_t, done_t, sampled_t = totals.row(0)
    if sugar_t < 1:
        return []
    estimated = done_t - sampled_t >= 1
    said = [words("report.sugar_estimated" if estimated else "report.sugar_cut", tonnes=sugar_t)]
    if dated and due_t and not past["budget_sugar_t"].has_nulls():
        said.append(_against_budget(sugar_t, due_t, words))
    if estimated:
        said.append(words("report.sugar_unsampled", tonnes=done_t - sampled_t))
    return said


def _against_budget(done_t: float, due_t: float, words: Words) -> str:
    if abs(done_t - due_t) < 1:
        return words("report.level")
    message = "report.ahead" if done_t > due_t else "report.behind"
    return words(message, tonnes=abs(done_t - due_t), budget=due_t)


def _season_end(tables: Tables, words: Words) -> list[str]:
    forecast_t, budget_t = tables["progress"].select(pl.sum("forecast_t", "budget_t")).row(0)
    said = [words("report.forecast", tonnes=forecast_t)]
    if budget_t:
        said.append(_of_budget(forecast_t, budget_t, words))
    if last_day := tables["summary"]["finish_date"][0]:
        left_t, day = tables["summary"]["standover_t"][0], words.full_date(last_day)
        ends = "report.ends_with_standover" if left_t >= 1 else "report.ends"
        said.append(words(ends, day=day, **({"tonnes": left_t} if left_t >= 1 else {})))
    return said


def _of_budget(forecast_t: float, budget_t: float, words: Words) -> str:
    return words("report.of_budget", share=forecast_t / budget_t, budget=budget_t)


def by_front(tables: Tables, words: Words) -> Fold | None:
    progress, finished = tables["progress"], tables["yield_results"].drop_nulls("error_share")
    if not progress["actual_t"].sum():
        return None
    rates = tables["cutting_rates"]["front", "rate_share", "as_ordered_share"]
    planned = tables["dispatch"].group_by("front").agg(planned_t=pl.sum("tonnes"))
    rows = (
        progress.group_by("front", maintain_order=True)
        .agg(_total("budget_t", "actual_t", "forecast_t"))
        .join(planned, on="front", how="left", maintain_order="left")
        .join(rates, on="front", how="left", maintain_order="left")
        .select("front", "budget_t", "actual_t", "planned_t", "forecast_t", *rates.columns[1:])
    )
    note = ""
    if unnamed_t := rows.filter(pl.col("front").is_null())["actual_t"].sum():
        # That cane is some front's, so no front's total for the season is known.
        note = words("report.no_front", tonnes=unnamed_t)
        rows = rows.drop("forecast_t").with_columns(pl.col("actual_t").replace(0, None))
    rows = rows.sort(pl.col("front").is_null(), maintain_order=True).with_columns(
        pl.col("front").fill_null(words.term("not recorded"))
    )
    headline = words("report.by_fronts")
    if finished.height:
        share = finished.select(pl.sum("actual_t") / pl.sum("estimate_t")).item()
        headline += " " + words("report.yielded", count=finished.height, share=share)
    return Fold("by_front", "plain", headline, grid(rows, words), note=note)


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
    """Returns a note if the sugar forecast does not rest wholly on the mill's own records."""
    curves = tables["sugar_curves"].filter(pl.col("basis") != "own curve")
    if curves.is_empty() or curves["covered"].all():
        return ""
    default = (curves["basis"] == "defaults").all()
    return words("report.sugar_defaults" if default else "report.sugar_uncovered")
