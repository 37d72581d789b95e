"""Reads the planner's rows from a file, as changes to the entries."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from canefront.entries import Change, Entry, read_entries
from canefront.errors import Finding, InputError, entries_file
from canefront.messages import Message
from canefront.orders.own_rows import KIND
from canefront.own_schedule.edits import Row, is_unedited, pair_with_published
from canefront.own_schedule.read import load_schedule, passed_over
from canefront.readers.ids import canonical, match_ids
from canefront.report.schedule_sheet import sheet_rows
from canefront.runs import DamagedRunError, PublishedRun, current_run
from canefront.runs.runs import published_runs, waiting_run
from canefront.settings.sources import TableSource

INPUT = "orders"
# A file is an edited schedule.xlsx if it still has this share of a run's rows.
SHEET_SHARE = 0.5
# So many of the latest runs are tried as the one that a sheet was copied from.
RECENT_RUNS = 10
_LAND = ("block", "farm", "zone", "field")


@dataclass
class Draft:
    """Changes to the planner's own rows, which are not stored yet."""

    changes: list[Change] = field(default_factory=list)
    # The file and row that each new entry came from, by the number that the entry will get.
    places: dict[int, tuple[str, int | None]] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)


def live_run(project: Path) -> PublishedRun:
    if (run := current_run(project)) is None:
        raise InputError(Finding("error", "schedule", Message("own_rows.no_live_plan")))
    return run


def own_entries(project: Path) -> list[Entry]:
    return [entry for entry in read_entries(project).of(INPUT) if entry.cells.get("kind") == KIND]


def draft_from_file(project: Path, source: TableSource) -> Draft:
    """Turns a schedule file into a draft of the planner's own rows.

    Every row of a plain file is taken, but of schedule.xlsx only those that were edited. The new
    rows take the place of the planner's earlier ones for the same front and days.
    """
    live, loaded, file = live_run(project), load_schedule(Path(), source), str(source.file)
    if loaded.clean.is_empty():
        raise InputError(Finding("error", "schedule", Message("schedule.empty"), file=file))
    draft, rows = Draft(notes=passed_over(loaded)), loaded.clean.to_dicts()
    sheets = dict(_recent_sheets(project, live))
    _understand(rows, [lot for sheet in sheets.values() for lot in sheet], live)
    kept = {run_id: _unedited(rows, sheet) for run_id, sheet in sheets.items()}
    # The live run comes first, and so wins a tie.
    run_id = max(kept, key=lambda name: (len(kept[name]), -len(sheets[name])), default="")
    gone: list[Row] = []
    if run_id and len(kept[run_id]) >= max(1, SHEET_SHARE * len(sheets[run_id])):
        rows, gone = _edits(rows, sheets[run_id], kept[run_id])
        if run_id != live.run_id:
            message = Message("own_rows.older_sheet", run_id=run_id)
            draft.notes.append(Finding("warning", "schedule", message, file=file))
    _refuse_unusable(rows)
    rows.sort(key=lambda row: (row["date"], row["sequence"] or 0))
    for entry in own_entries(project):
        if _is_replaced(entry, [*rows, *gone]):
            draft.changes.append(Change.withdraw(INPUT, entry.number))
            message = Message("own_rows.replaces", front=entry.cells["front"])
            note = Finding("warning", "schedule", message, "", entries_file(INPUT), entry.number)
            draft.notes.append(note)
    for number, row in enumerate(rows, read_entries(project).last_number + 1):
        cells = {name: row.get(name) for name in ("front", *_LAND, "tonnes")}
        cells |= {"kind": KIND, "start": row["date"], "end": row["end_date"]}
        draft.changes.append(Change.add(INPUT, cells))
        draft.places[number] = file, row.get("row")
    return draft


def draft_withdrawal(project: Path, numbers: Sequence[int] = (), front: str | None = None) -> Draft:
    """Withdraws the rows with these entry numbers, those of one front, or else all of them."""
    entries = own_entries(project)
    chosen = [
        entry.number
        for entry in entries
        if not numbers or entry.number in numbers
        if front is None or canonical(entry.cells.get("front", "")) == canonical(front)
    ]
    if not chosen or set(numbers) - set(chosen):
        known = [f"{entry.number} ({entry.cells.get('front')})" for entry in entries]
        message = Message("own_rows.none_to_withdraw", numbers=known or "-")
        raise InputError(Finding("error", "schedule", message))
    return Draft([Change.withdraw(INPUT, number) for number in chosen])


def _recent_sheets(project: Path, live: PublishedRun) -> Iterator[tuple[str, list[Row]]]:
    """The rows of schedule.xlsx in each recent run, as the planner may have edited an older one."""
    runs = [live, waiting_run(project), *list(published_runs(project).values())[::-1]]
    for run in list({run.run_id: run for run in runs if run}.values())[:RECENT_RUNS]:
        with suppress(DamagedRunError):
            yield run.run_id, sheet_rows(run.table("schedule"), run.instance()).to_dicts()


def _understand(rows: list[Row], lots: list[Row], live: PublishedRun) -> None:
    """Spells fronts and blocks as the plan does, and gives a row that names a period its days."""
    for kind in ("front", "block"):
        ids = match_ids({row[kind] for row in rows} - {None}, {lot[kind] for lot in lots})
        for row in rows:
            row[kind] = ids.get(row[kind], row[kind])
    if undated := [row for row in rows if row["period"] and not row["date"]]:
        days = {period.id: period.days for period in live.instance().periods}
        for row in undated:
            row["date"], row["end_date"] = days.get(row["period"], (None, None))


def _unedited(rows: list[Row], sheet: list[Row]) -> dict[int, Row]:
    paired = pair_with_published(rows, sheet)
    return {turn: lot for turn, lot in paired.items() if is_unedited(rows[turn], lot)}


def _edits(rows: list[Row], sheet: list[Row], kept: dict[int, Row]) -> tuple[list[Row], list[Row]]:
    """The rows that are the planner's, and the plan's rows that are gone, as rows of no tonnes.

    A row of the sheet gives the tonnes of one period, so it ends with that period. A row that was
    deleted, with no other in its place, keeps the front out of that block in that period.
    """
    days = {(lot["from_date"], lot["to_date"]) for lot in sheet}
    # A row of no tonnes only says when a front arrives.
    edited = [row for turn, row in enumerate(rows) if turn not in kept and row["tonnes"] != 0]
    for row in (row for row in edited if row["tonnes"] and row["date"] and not row["end_date"]):
        row["end_date"] = next((last for first, last in days if first <= row["date"] <= last), None)
    same = {id(lot) for lot in kept.values()}
    gone = [
        lot | {"tonnes": 0, "end_date": lot["to_date"], "sequence": None}
        for lot in sheet
        if id(lot) not in same and lot["tonnes"] > 0
    ]

    def has_successor(lot: Row) -> bool:
        return any(
            row["front"] == lot["front"] and lot["from_date"] <= row["date"] <= lot["to_date"]
            for row in [*edited, *(x for x in kept.values() if x["block"] == lot["block"])]
            if row["date"]
        )

    return [*edited, *(lot for lot in gone if not has_successor(lot))], gone


def _refuse_unusable(rows: list[Row]) -> None:
    faults = []
    for row in rows:
        if not (row["front"] and row["date"] and any(map(row.get, _LAND))):
            message = Message("own_rows.needs")
        elif (row["tonnes"] or 0) < 0:
            message = Message("schedule.negative", tonnes=row["tonnes"])
        elif (row["end_date"] or date.max) < row["date"]:
            message = Message("schedule.ends_early", end=row["end_date"], day=row["date"])
        else:
            continue
        faults.append(Finding("error", "schedule", message, file=row["file"], row=row["row"]))
    if faults:
        raise InputError(faults)


def _is_replaced(entry: Entry, rows: list[Row]) -> bool:
    """Whether new rows replace a stored one, by covering some of the same front's days.

    A row with no tonnes that began earlier is not replaced. It stops when the new one starts.
    """
    cells = entry.cells
    start = cells.get("start", "")
    end = cells.get("end", start) if "tonnes" in cells else start
    return any(
        str(row["date"]) <= end and start <= str(row["end_date"] or row["date"])
        for row in rows
        if canonical(row["front"]) == canonical(cells.get("front", ""))
    )
