"""What a run shows in Prefect's UI."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from prefect.artifacts import create_table_artifact
from prefect.logging import get_run_logger

from canefront.errors import Finding

MOST_ROWS = 500
_SEVERITIES = ("error", "warning", "info")


def attach(summary: Mapping[str, Any] | None, findings: Iterable[Finding]) -> None:
    """Attaches the summary and the validation results. A run that failed has no summary."""
    if summary is not None:
        rows = [{"figure": name, "value": value} for name, value in flattened(summary)]
        attach_table("plan-summary", rows, "The run's summary.json")
    ranked = sorted(findings, key=lambda finding: _SEVERITIES.index(finding.severity))
    counts = (f"{sum(f.severity == s for f in ranked)} {s}" for s in _SEVERITIES)
    attach_table("validation-results", [asdict(f) for f in ranked], ", ".join(counts))


def attach_table(key: str, rows: list[dict[str, Any]], description: str) -> None:
    """Attaches rows to the run as a table, since Markdown would format users' text."""
    if len(rows) > MOST_ROWS:
        description += f" (the first {MOST_ROWS} of {len(rows)} rows)"
    try:
        create_table_artifact(
            json.loads(json.dumps(rows[:MOST_ROWS], default=str)), key, description
        )
    except Exception:
        # The result is on disk by now, or the run has an error of its own to tell.
        get_run_logger().warning("Could not attach %s", key, exc_info=True)


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
