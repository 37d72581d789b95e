"""The backtest as a flow. It writes to published/studies, and never touches the live plan."""

from pathlib import Path
from typing import Annotated

from prefect import flow
from pydantic import Field

from canefront.columns.sugar import BACKTEST
from canefront.flows.artifacts import attach_table
from canefront.settings.load import load_settings
from canefront.studies.backtest import Backtest
from canefront.studies.backtest_project import backtest_project


@flow(name="canefront-backtest", persist_result=False)
def backtest_flow(
    project_dir: Path, season: int, time_limit_s: Annotated[float, Field(gt=0)] | None = None
) -> Backtest:
    """Replans a past season, and sets it beside what the mill did."""
    result = backtest_project(project_dir, load_settings(project_dir), season, time_limit_s)
    attach_table(BACKTEST.name, result.rows, BACKTEST.meaning)
    return result
