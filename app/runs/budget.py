"""Reads and writes published/budget.json, which names the run that is each season's budget."""

from datetime import date
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs.single_file import read_if_there, staged_file

FILE = "published/budget.json"
SAME_SEASON_DAYS = 120
_BUDGETS = TypeAdapter(dict[date, str])


def read_budgets(project_dir: Path | str) -> dict[date, str]:
    """Gives each budget's run id by its season's first day. A damaged file raises InputError."""
    content = read_if_there(Path(project_dir) / FILE)
    try:
        return {} if content is None else _BUDGETS.validate_json(content)
    except ValidationError:
        raise InputError(Finding("error", "budget", Message("budget.damaged"), file=FILE)) from None


def write_budgets(project_dir: Path | str, budgets: dict[date, str]) -> None:
    """Replaces the file of budgets. The caller must hold the project's lock."""
    with staged_file(Path(project_dir) / FILE) as draft:
        draft.write_bytes(_BUDGETS.dump_json(dict(sorted(budgets.items())), indent=1) + b"\n")


def pinned_runs(project_dir: Path | str) -> set[str]:
    """The ids of the budgets' runs, which are never deleted. If the file is damaged, every id."""
    try:
        return set(read_budgets(project_dir).values())
    except InputError:
        return {run.name for run in Path(project_dir, "published", "runs").iterdir()}


def budget_of(budgets: dict[date, str], season_start: date) -> str | None:
    return next((run for start, run in budgets.items() if same_season(start, season_start)), None)


def same_season(start: date, other_start: date) -> bool:
    """True if the two dates are near enough to be one season's start, before and after a delay."""
    return abs(start - other_start).days <= SAME_SEASON_DAYS
