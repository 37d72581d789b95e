"""Everything that can be said of a project without solving it."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from canefront.errors import Finding
from canefront.pipeline.prepare import find_faults, open_run
from canefront.publishing.faults import explained
from canefront.settings.load import load_settings

# All that is known of the rows where the derivations could not be run.
_ROWS_READ = """
SELECT input, outcome, count(*) AS "rows", NULL AS area_ha, NULL AS tonnes
FROM (
    SELECT input, 'read' AS outcome FROM raw.records
    UNION ALL SELECT input, reason FROM raw.left_out
)
GROUP BY input, outcome
ORDER BY input, outcome <> 'read', outcome
"""
_LEFT_OUT = """
SELECT left_out, list(field ORDER BY field) FROM derived.fields
WHERE left_out IS NOT NULL GROUP BY left_out ORDER BY left_out
"""


@dataclass(frozen=True)
class Survey:
    findings: tuple[Finding, ...]
    reconciliation: pl.DataFrame
    # The fields, by the reason for leaving them out.
    left_out: dict[str, list[str]]


def survey(project_dir: Path | str, as_of: date | None = None) -> Survey:
    """Raises InputError only where mill.toml or the warehouse cannot be read."""
    settings = load_settings(project_dir)
    with explained(Path(project_dir)), open_run(project_dir, settings, as_of) as context:
        findings, derived = find_faults(context)
        if not derived:
            return Survey(findings, context.warehouse.frame(_ROWS_READ), {})
        accounts = context.warehouse.frame("FROM derived.reconciliation")
        return Survey(findings, accounts, dict(context.warehouse.rows(_LEFT_OUT)))
