"""Pins a published run as its season's budget, and reads the budget's figures from it."""

from datetime import timedelta
from pathlib import Path

import polars as pl

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs import DamagedRunError, PublishedRun, current_run, project_lock
from canefront.runs.budget import budget_of, read_budgets, same_season, write_budgets
from canefront.runs.runs import published_runs
from canefront.settings.project import Settings

SHOWN_RUNS = 5
BUDGET_ROWS = pl.Schema(
    {"date": pl.Date(), "front": pl.String()}
    | dict.fromkeys(("tonnes", "area_ha", "sugar_t"), pl.Float64())
    | {"run_id": pl.String()}
)
_FORECAST = {"forecast_t": "tonnes", "forecast_ha": "area_ha", "forecast_sugar_t": "sugar_t"}


def pin_budget(project_dir: Path, settings: Settings, run_id: str | None = None) -> list[Message]:
    """Makes a run its season's budget, in place of any other. Returns messages for the planner."""
    with project_lock(project_dir, settings.publishing, settings.report.language):
        run = _find_run(project_dir, run_id)
        try:
            budget = budget_in(run)
            start = run.season_start
        except (DamagedRunError, OSError):
            message = Message("budget.unreadable_run", run_id=run.run_id)
            raise InputError(Finding("error", "budget", message)) from None
        budgets = read_budgets(project_dir)
        before = budget_of(budgets, start)
        others = {day: pinned for day, pinned in budgets.items() if not same_season(day, start)}
        write_budgets(project_dir, others | {start: run.run_id})
    totals = budget.select("tonnes", "area_ha", "sugar_t").sum().row(0, named=True)
    sugar_t = totals.pop("sugar_t")
    said = [Message("budget.pinned", run_id=run.run_id, start=start, **totals)]
    if sugar_t:
        said.append(Message("budget.sugar", sugar_t=sugar_t))
    if before not in (None, run.run_id):
        said.append(Message("budget.replaced", run_id=before))
    is_this_season = same_season(start, settings.season.start)
    return [
        *said,
        Message("budget.next_plan") if is_this_season else Message("budget.other_season"),
    ]


def _find_run(project_dir: Path, run_id: str | None) -> PublishedRun:
    runs, current = published_runs(project_dir), current_run(project_dir)
    if run := runs.get(run_id or (current.run_id if current else "")):
        return run
    message = Message("budget.no_runs")
    if runs:
        message = Message(
            "budget.no_such_run", run_id=run_id or "current", latest=sorted(runs)[-SHOWN_RUNS:]
        )
    raise InputError(Finding("error", "budget", message))


def budget_in(run: PublishedRun) -> pl.DataFrame:
    """The run's whole season by day and front, with what was cut before it."""
    if run.has_table("daily_progress"):
        rows = run.table("daily_progress", "date", "front", "run_id", *_FORECAST).rename(_FORECAST)
    else:
        rows = _weeks_by_day(run) if run.has_table("progress") else _lots_by_day(run)
    return rows.select(BUDGET_ROWS.names()).cast(BUDGET_ROWS)


def _weeks_by_day(run: PublishedRun) -> pl.DataFrame:
    """Gives the budget by day for a run of an earlier release, which kept it only by week.

    Each week is divided in proportion to the run's actuals and its trucks' daily loads.
    """
    weeks = run.table("progress", "start_date", "front", "run_id", *_FORECAST).rename(_FORECAST)
    weeks = weeks.filter(pl.col("tonnes") > 0).drop_nulls("start_date").with_row_index("week")
    known = pl.concat(
        run.table(name, "date", "front", "tonnes") for name in ("actuals", "dispatch")
    ).rename({"tonnes": "day_t"})
    first, last = pl.col("start_date"), pl.col("start_date") + timedelta(6)
    days = weeks.join(known, on="front", nulls_equal=True).filter(
        pl.col("date").is_between(first, last)
    )
    # The rest of a week was taken as cut, on days before the run's own.
    rest = weeks.join(
        days.group_by("week").agg(pl.sum("day_t")), on="week", how="left"
    ).with_columns(
        date=pl.lit(run.as_of - timedelta(1)).clip(first, last),
        day_t=pl.col("tonnes") - pl.col("day_t").fill_null(0),
    )
    share = pl.col("day_t") / pl.col("day_t").sum().over("week")
    return (
        pl.concat([days, rest], how="diagonal")
        .filter(pl.col("day_t") > 0)
        .with_columns(pl.col(_FORECAST.values()) * share)
    )


def _lots_by_day(run: PublishedRun) -> pl.DataFrame:
    """Gives the budget by day for a run of the first release, from its lots and the cane cut."""
    start, end, date = pl.col("start_time"), pl.col("end_time"), pl.col("date")
    midnight = date.cast(pl.Datetime("us"))
    within = pl.min_horizontal(end, midnight + timedelta(1)) - pl.max_horizontal(start, midnight)
    lots = (
        run.table("schedule", "front", "run_id", "tonnes", "area_ha", "start_time", "end_time")
        .with_columns(date=pl.date_ranges(start.dt.date(), end.dt.date()), sugar_t=None)
        .explode("date")
        .with_columns(pl.col("tonnes", "area_ha") * (within / (end - start)).fill_nan(1))
    )
    if not run.has_table("fields"):
        return lots
    cut = run.table("fields", "run_id", "cut_t", "tch").filter(pl.col("cut_t") > 0)
    before = cut.select(
        "run_id",
        date=pl.lit(run.as_of - timedelta(1)),
        tonnes="cut_t",
        area_ha=pl.col("cut_t") / pl.col("tch").replace(0, None),
    )
    return pl.concat([before, lots], how="diagonal")
