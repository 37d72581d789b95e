"""The one list of what is in force: the desk's entries, and the rows of the mill's own files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from canefront.desk.describe import Described, describe
from canefront.desk.draft import Item
from canefront.desk.forms import Cells
from canefront.desk.live import Live
from canefront.desk.topics import TOPICS, topic_of
from canefront.entries import Change, Entries, Entry
from canefront.errors import entries_file, is_entered
from canefront.parameters.horizon import mill_time
from canefront.report.words import Words

# These say what was so on one day, and are old news after it.
_OF_ONE_DAY = {"stops": "start", "outages": "start", "whereabouts": "since", "rain": "date"}


@dataclass(frozen=True)
class Line:
    what: Described
    # Who entered it and when, or its file and row.
    source: str
    # What the live plan makes of it.
    outcome: str = ""
    tone: str = ""
    over: bool = False
    # None for a row of the mill's files, which the desk never edits.
    number: int | None = None
    can_change: bool = False
    can_end: bool = False
    in_draft: bool = False


def in_force(live: Live, entries: Entries, draft: Sequence[Item]) -> list[Line]:
    """Lists what is in force: the desk's entries, newest first, and then the files' rows."""
    results = {(row["file"], row["row"]): row for row in live.tables["order_results"].to_dicts()}
    aside = live.tables["validation"].filter(check="set aside")
    faults = {(file, row): text for file, row, text in aside["file", "row", "message"].rows()}
    drafted = {item.change.number for item in draft}
    lines = []
    for entry in reversed(list(entries.standing.values())):
        place = entries_file(entry.input), entry.number
        result = results.get(place, {})
        outcome, tone = (faults[place], "bad") if place in faults else _outcome(result, live.words)
        over = _is_over(entry, live.today()) or result.get("status") == "past"
        made = live.words.time(mill_time(live.settings, entry.time))
        lines.append(
            Line(
                describe(entry.input, entry.cells, live),
                live.words("desk.force.entered", number=entry.number, who=entry.who, time=made),
                outcome,
                tone,
                over,
                entry.number,
                can_change=topic_of(entry.input, entry.cells.get("kind")).name in TOPICS,
                can_end=not over and ended(entry, live) is not None,
                in_draft=entry.number in drafted,
            )
        )
    return [*lines, *_file_lines(live)]


def _outcome(result: Mapping[str, Any], words: Words) -> tuple[str, str]:
    tone = {"unmet": "bad", "met": "good"}.get(result.get("status", ""), "")
    text = result.get("outcome") or result.get("reason") or ""
    if (cost := round(result.get("estimated_cost") or 0, -2)) > 0:
        text = f"{text} {words('desk.force.cost', money=words.money(cost))}"
    return text, tone


def _is_over(entry: Entry, today: date) -> bool:
    cells = entry.cells
    # Cane that cannot wait is still to be cut when its last day has gone by.
    end = None if cells.get("kind") in ("first", "burnt") else cells.get("end")
    last_days = (cells.get("expires"), end or cells.get(_OF_ONE_DAY.get(entry.input, "")))
    return any(day and day[:10] < str(today) for day in last_days)


def ended(entry: Entry, live: Live) -> Change | None:
    """The change that ends the entry now. None if it has not begun, or is no span of time."""
    topic = topic_of(entry.input, entry.cells.get("kind"))
    if not topic.can_end or (box := topic.box("end")) is None:
        return None
    start, end = entry.cells.get("start", ""), entry.cells.get("end")
    now = f"{live.now():%Y-%m-%d %H:%M}"
    # A row with hours loses that many on each of its days, which a time of day would undo.
    if box.kind == "timestamp" and "hours" not in entry.cells:
        begun = start if ":" in start else f"{start} {live.settings.nightly.day_starts_h:02}:00"
        last = now if begun < now else None
        last = None if end and ":" in end and end <= now else last
    else:
        yesterday = str(live.today() - timedelta(1))
        last = yesterday if start[:10] <= yesterday else None
    return Change.replace(entry.input, entry.number, {**entry.cells, "end": last}) if last else None


def _file_lines(live: Live) -> Iterator[Line]:
    tables, today = live.tables, live.today()
    for table in ("order_results", "stoppages", "fleet_changes"):
        for row in tables[table].to_dicts():
            over = row.get("status") == "past" or (
                table != "order_results" and (row["end_date"] or today) < today
            )
            if over or is_entered(row["file"]):
                continue
            name = {"order_results": "orders", "stoppages": "stops"}.get(table, table)
            name = "outages" if row["kind"] == "outage" else name
            source = live.words("desk.force.in_file", file=row["file"], row=str(row["row"]))
            yield Line(describe(name, _cells(name, row), live), source, *_outcome(row, live.words))


def _cells(name: str, row: Mapping[str, Any]) -> Cells:
    """Rebuilds the cells of an input's row from what a published table says of it."""
    span: dict[str, date | datetime | None] = {"start": row["start_date"], "end": row["end_date"]}
    if name == "orders":
        # Its block is the one that fared worst, unless the order named no other land.
        named = any(row.get(kind) for kind in ("farm", "field", "zone", "owner"))
        expires = None if row["expires_date"] == row["end_date"] else row["expires_date"]
        row = {**row, "expires": expires, "tonnes": None, "block": None if named else row["block"]}
    elif row.get("start_time"):
        row, span = {**row, "hours": None}, {"start": row["start_time"], "end": row["end_time"]}
    return Change.add(name, {**row, **span}).cells or {}
