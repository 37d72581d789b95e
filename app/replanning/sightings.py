"""Where each front was last seen: in a ticket, in a day's actuals, or by the planner."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from canefront.context import Horizon, RunContext

# Of a day's totals, one for an unfinished field comes last.
_LAST_DAYS = """
SELECT front, date, weighed_at, block, field, a.finished
FROM derived.actuals a
JOIN derived.members USING (field)
WHERE a.tonnes > 0
QUALIFY date = max(date) OVER (PARTITION BY front)
ORDER BY weighed_at NULLS FIRST, a.finished DESC, a.file, a.row
"""
_STATED = """
SELECT front_id, since, block, field_id
FROM linked.whereabouts w
JOIN derived.members m ON m.field = w.field_id
WHERE front_id IS NOT NULL
ORDER BY since, file_order, w.row
"""


@dataclass(frozen=True)
class Sighting:
    day: date
    # By block, the field in which the front was last seen. A day's totals may show several blocks,
    # and then the likeliest comes last.
    fields: dict[str, str]
    moment: datetime | None = None
    stated: bool = False


def last_seen(context: RunContext, horizon: Horizon) -> dict[str | None, Sighting]:
    """Returns each front's last sighting. The key None stands for loads that name no front."""
    rows = defaultdict(list)
    for row in context.warehouse.frame(_LAST_DAYS).iter_rows(named=True):
        rows[row["front"]].append(row)
    seen = {front: _in_actuals(last_day) for front, last_day in rows.items()}
    for front, since, block, field in context.warehouse.rows(_STATED):
        # A date with no time of day tells where the front starts that day.
        timed = since.time() != time()
        moment = since if timed else context.settings.nightly.start_of(since.date())
        day = context.settings.nightly.day_of(moment)
        known = day <= horizon.as_of and moment <= (context.asked_time or moment)
        stated = Sighting(day, {block: field}, moment, stated=True)
        if known and not _is_outdated(stated, seen.get(front), timed, horizon.as_of):
            seen[front] = stated
    return seen


def _in_actuals(rows: list[dict[str, Any]]) -> Sighting:
    last = rows[-1]
    if last["weighed_at"]:
        return Sighting(last["date"], {last["block"]: last["field"]}, last["weighed_at"])
    places = {row["block"]: row["field"] for row in rows if row["finished"] == last["finished"]}
    places[last["block"]] = places.pop(last["block"])
    return Sighting(last["date"], places)


def _is_outdated(stated: Sighting, other: Sighting | None, timed: bool, as_of: date) -> bool:
    if other is None:
        return False
    if other.moment and stated.moment:
        return other.moment > stated.moment
    if other.day != stated.day:
        return other.day > stated.day
    # A finished day's totals are later news than a stated place, unless that place has a time of
    # day and the totals do not show it.
    return other.day < as_of and (not timed or stated.fields.keys() <= other.fields.keys())
