"""The backtest of a project: from its files to published/studies/backtest.parquet."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import polars as pl

from canefront.columns.frames import from_rows
from canefront.columns.sugar import BACKTEST
from canefront.context import RunContext
from canefront.errors import InputError
from canefront.inputs.ingest import ingest
from canefront.models.plan import Stop
from canefront.parameters.horizon import set_horizon
from canefront.pipeline.prepare import open_run
from canefront.runs import new_run_id
from canefront.runs.faults import explained
from canefront.runs.parquet import write_table
from canefront.settings.project import Settings
from canefront.studies.backtest import Backtest, backtest
from canefront.studies.past_season import detour
from canefront.validation import validate_inputs

# A field that has left the register is taken to lie amid its farm, or else amid all the cane.
_PLACED = """
WITH places AS (
    SELECT h.*, r.x_km, r.y_km, coalesce(r.stated_haul_km, r.straight_km * ?) AS haul_km
    FROM derived.harvests h LEFT JOIN derived.register r USING (field)
)
SELECT
    * EXCLUDE (x_km, y_km, haul_km),
    coalesce(
        COLUMNS('^.*_km$'),
        avg(COLUMNS('^.*_km$')) OVER (PARTITION BY farm),
        avg(COLUMNS('^.*_km$')) OVER (),
        0
    ) AS '\\0'
FROM places
ORDER BY ALL
"""


@contextmanager
def open_inputs(
    project_dir: Path, settings: Settings, as_of: date | None = None
) -> Iterator[RunContext]:
    """Reads and checks the inputs for a study that needs no plan, even if the season is over."""
    with explained(project_dir), open_run(project_dir, settings, as_of) as context:
        ingested = ingest(context)
        valid = validate_inputs(context, ingested)
        findings = dict.fromkeys((*ingested.findings, *valid.findings))
        if errors := [finding for finding in findings if finding.severity == "error"]:
            raise InputError(errors)
        set_horizon(context)
        yield context


def read_harvests(project_dir: Path, settings: Settings) -> pl.DataFrame:
    """Past yields and this season's actuals."""
    with open_inputs(project_dir, settings) as context:
        context.make("derived.harvests")
        return context.warehouse.frame(_PLACED, [detour(settings)])


def backtest_project(
    project_dir: Path, settings: Settings, season: int, time_limit_s: float | None = None
) -> Backtest:
    solver = settings.solver
    seconds = time_limit_s or solver.time_limit_s
    stop = Stop(seconds) if seconds else None
    if solver.iterations and not time_limit_s:
        stop = Stop(iterations=solver.iterations)
    result = backtest(read_harvests(project_dir, settings), season, settings, stop)
    table = from_rows(result.rows, BACKTEST).with_columns(run_id=pl.lit(new_run_id()))
    write_table(table_path(project_dir), table)
    return result


def table_path(project_dir: Path) -> Path:
    return project_dir / "published" / "studies" / f"{BACKTEST.name}.parquet"
