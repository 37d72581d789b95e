"""Works out whose cane each quota is about."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.ids import match_ids
from canefront.settings.season import Season
from canefront.sql.steps import step

_PARTIES = "SELECT DISTINCT unnest([owner, owner_group]) AS party FROM derived.register"


@step(reads="linked.quotas, derived.register", makes="derived.quota_rows")
def link_quotas(context: RunContext) -> Iterator[Finding]:
    """Adds `party`, the owner or group as the register spells it, and the row's `outcome`."""
    season = context.settings.season
    rows = context.warehouse.frame('FROM linked.quotas ORDER BY file_order, "row"')
    parties = match_ids(rows["owner"], context.warehouse.frame(_PARTIES)["party"].drop_nulls())
    rows = rows.with_columns(
        party=pl.col("owner").replace_strict(parties, default=None, return_dtype=pl.String)
    )
    outcomes = []
    for row in rows.iter_rows(named=True):
        outcome, message = _judge(row, season)
        outcomes.append(outcome)
        if message:
            severity = "error" if outcome == "impossible" else "warning"
            yield Finding(severity, "quota", message, file=row["file"], row=row["row"])  # type: ignore[arg-type]
    judged = rows.with_columns(outcome=pl.Series(outcomes, dtype=pl.String))
    context.warehouse.put("derived.quota_rows", judged)


def _judge(row: dict[str, Any], season: Season) -> tuple[str, Message | None]:
    ranges = [(row["min_t"], row["max_t"]), (row["min_share"], row["max_share"])]
    given = [bound for pair in ranges for bound in pair if bound is not None]
    if any(bound < 0 for bound in given) or any(None not in r and r[1] < r[0] for r in ranges):
        return "impossible", Message("pipeline.quota_range")
    if not given:
        return "no least or most", Message("pipeline.quota_blank")
    if row["party"] is None:
        return "unknown owner", Message("pipeline.quota_owner", owner=row["owner"])
    if max(row["start"] or season.start, season.start) > min(row["end"] or season.end, season.end):
        return "outside the season", Message("pipeline.quota_days")
    return "used", None
