"""Everything that can be said of a project without solving it."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from canefront.errors import Finding
from canefront.pipeline.prepare import find_faults, open_run
from canefront.runs.faults import explained
from canefront.settings.load import load_settings

# All that is known of the rows where the derivations could not be run.
_ROWS_READ = """
SELECT
    input, outcome, count(*) AS "rows", NULL AS area_ha, NULL AS tonnes, NULL AS mm,
    min(outcome_json) AS outcome_json
FROM (
    SELECT input, 'read' AS outcome, NULL AS outcome_json FROM raw.records
    UNION ALL SELECT input, reason, reason_json FROM raw.left_out
)
GROUP BY input, outcome
ORDER BY input, outcome <> 'read', outcome
"""
# A file is named for each field, so its folders are left off unless another has its name.
_LEFT_OUT = """
SELECT left_out, list(format('{} ({}:{})', field, name, "row") ORDER BY field)
FROM (
    SELECT *, if(
        count(DISTINCT file) OVER (PARTITION BY parse_filename(file)) = 1,
        parse_filename(file), file
    ) AS name
    FROM derived.left_out_rows
)
GROUP BY left_out ORDER BY left_out
"""
_RAIN = """
SELECT gauge, year(day) AS year, month(day) AS month, sum(mm) AS mm,
    count(*) = max(day(last_day(day))) AS whole
FROM derived.rain_days GROUP BY ALL ORDER BY ALL
"""


@dataclass(frozen=True)
class Validation:
    findings: tuple[Finding, ...]
    reconciliation: pl.DataFrame
    # The fields, each with the input row that keeps it out, by the reason for leaving them out.
    left_out: dict[str, list[str]]
    # For each input, each header with the column that it fed, if any, and its unit.
    columns: pl.DataFrame
    language: str
    # Each gauge's months, and whether they have every day. None if the days could not be made.
    rain: pl.DataFrame | None = None


def validate_project(project_dir: Path | str, as_of: date | None = None) -> Validation:
    """Runs the stages before the solve, and gathers their findings and what they read.

    Raises InputError only where mill.toml or the warehouse cannot be read.
    """
    settings = load_settings(project_dir)
    with explained(Path(project_dir)), open_run(project_dir, settings, as_of) as context:
        findings, derived = find_faults(context)
        warehouse = context.warehouse
        return Validation(
            findings,
            warehouse.frame("FROM derived.reconciliation" if derived else _ROWS_READ),
            dict(warehouse.rows(_LEFT_OUT)) if derived else {},
            warehouse.frame("FROM raw.columns"),
            settings.report.language,
            warehouse.frame(_RAIN) if derived else None,
        )
