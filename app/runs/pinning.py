"""Pins a published run as its season's budget, and reads the budget's figures from it."""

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


def pin_budget(project_dir: Path, settings: Settings, run_id: str | None = None) -> list[Message]:
    """In place of any other of the run's season. Returns what to tell the planner."""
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
    """The run's whole season, with what was cut before it. Early versions have only their lots."""
    if run.has_table("progress"):
        names = {"start_date": "date", "forecast_t": "tonnes", "forecast_ha": "area_ha"}
        names["forecast_sugar_t"] = "sugar_t"
        rows = run.table("progress", "front", "run_id", *names).rename(names).drop_nulls("date")
    else:
        start, end = pl.col("start_time"), pl.col("end_time")
        lots = ("front", "run_id", "tonnes", "area_ha", "start_time", "end_time")
        rows = run.table("schedule", *lots).with_columns(
            date=start + (end - start) / 2, sugar_t=None
        )
    return rows.select(BUDGET_ROWS.names()).cast(BUDGET_ROWS)
