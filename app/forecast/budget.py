"""The season's budget: a published run that is pinned."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.forecast.past_orders import UNREADABLE
from canefront.messages import Message
from canefront.replanning.previous import Memory
from canefront.runs import current_folder, project_lock
from canefront.runs.budget import FILE, budget_of, read_budgets, same_season, write_budgets
from canefront.runs.parquet import read_table
from canefront.settings.project import Settings
from canefront.sql.steps import step

SHOWN_RUNS = 5
_BUDGET = pl.Schema(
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
            start = Memory.read(run).season_start
        except (*UNREADABLE, ValueError):
            message = Message("budget.unreadable_run", run_id=run.name)
            raise InputError(Finding("error", "budget", message)) from None
        budgets = read_budgets(project_dir)
        before = budget_of(budgets, start)
        others = {day: pinned for day, pinned in budgets.items() if not same_season(day, start)}
        write_budgets(project_dir, others | {start: run.name})
    totals = budget.select("tonnes", "area_ha", "sugar_t").sum().row(0, named=True)
    sugar_t = totals.pop("sugar_t")
    said = [Message("budget.pinned", run_id=run.name, start=start, **totals)]
    if sugar_t:
        said.append(Message("budget.sugar", sugar_t=sugar_t))
    if before not in (None, run.name):
        said.append(Message("budget.replaced", run_id=before))
    is_this_season = same_season(start, settings.season.start)
    return [
        *said,
        Message("budget.next_plan") if is_this_season else Message("budget.other_season"),
    ]


def _find_run(project_dir: Path, run_id: str | None) -> Path:
    runs = {
        path.parent.name: path.parent for path in project_dir.glob("published/runs/*/summary.json")
    }
    current = current_folder(project_dir)
    if run := runs.get(run_id or (current.name if current else "")):
        return run
    message = Message("budget.no_runs")
    if runs:
        message = Message(
            "budget.no_such_run", run_id=run_id or "current", latest=sorted(runs)[-SHOWN_RUNS:]
        )
    raise InputError(Finding("error", "budget", message))


@step(reads="", makes="derived.pinned_budget")
def read_budget(context: RunContext) -> Iterator[Finding]:
    """A budget that cannot be read stops no plan."""
    budget, run_id = _BUDGET.to_frame(), None
    try:
        run_id = budget_of(read_budgets(context.project_dir), context.settings.season.start)
        if run_id:
            budget = budget_in(context.project_dir / "published" / "runs" / run_id)
    except InputError as error:
        yield Finding("warning", "budget", error.findings[0].message, file=FILE)
    except UNREADABLE:
        yield Finding("warning", "budget", Message("budget.lost", run_id=run_id), file=FILE)
    context.warehouse.put("derived.pinned_budget", budget)


def budget_in(run: Path) -> pl.DataFrame:
    """The run's whole season, with what was cut before it. Early versions have only their lots."""
    if (run / "progress.parquet").exists():
        rows = (
            read_table(run, "progress")
            .drop_nulls("start_date")
            .select(
                "front",
                "run_id",
                date="start_date",
                tonnes="forecast_t",
                area_ha="forecast_ha",
                sugar_t="forecast_sugar_t",
            )
        )
    else:
        start, end = pl.col("start_time"), pl.col("end_time")
        rows = read_table(run, "schedule").with_columns(
            date=start + (end - start) / 2, sugar_t=None
        )
    return rows.select(_BUDGET.names()).cast(_BUDGET)
