"""How the last night ended, the runs that could go live, and who has changed what."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import polars as pl

from canefront.desk.describe import Described, describe
from canefront.desk.live import Live, RunTables
from canefront.entries import Entries
from canefront.errors import Finding
from canefront.messages import from_json, translate
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.parameters.horizon import mill_time
from canefront.runs import DamagedRunError, PublishedRun
from canefront.runs.runs import Published, published_runs, waiting_run
from canefront.runs.status import Attempt, read_status

Standing = Literal["live", "earlier", "held", "waiting"]
_RUNS_LISTED = 14
_BATCHES_LISTED = 200


@dataclass(frozen=True)
class Run:
    run: PublishedRun
    standing: Standing
    tables: RunTables

    @property
    def held_for(self) -> list[str]:
        return self.tables["ledger"]["held_for"].drop_nulls().to_list()

    @property
    def ledger(self) -> dict[tuple[str], pl.DataFrame]:
        """The ledger's rows that change a figure, grouped by that figure."""
        rows = self.tables["ledger"].filter(pl.col("tonnes").abs() >= NEGLIGIBLE_T)
        return rows.partition_by("figure", as_dict=True, maintain_order=True)


def every_run(live: Live) -> dict[str, tuple[PublishedRun, Standing]]:
    """Gives every kept run and its standing, by its id, newest first."""
    runs: dict[str, tuple[PublishedRun, Standing]] = {
        folder.name: (PublishedRun(folder), "held")
        for folder in Published(live.project).runs_aside()
    }
    if waiting := waiting_run(live.project):
        runs[waiting.run_id] = waiting, "waiting"
    runs |= {run_id: (run, "earlier") for run_id, run in published_runs(live.project).items()}
    if live.run:
        runs[live.run.run_id] = live.run, "live"
    return dict(sorted(runs.items(), reverse=True))


def runs_to_decide(live: Live) -> list[Run]:
    """The run that waits for approval, or a held one that no later run has made needless."""
    runs = list(every_run(live).values())
    return [
        Run(run, standing, RunTables(run, live.words))
        for turn, (run, standing) in enumerate(runs)
        if (standing == "waiting" or (standing == "held" and turn == 0)) and run.is_dated()
    ]


@dataclass(frozen=True)
class Event:
    time: datetime
    who: str
    note: str
    # Each as the id of its verb, the entry's number, and the entry.
    changes: list[tuple[str, int | None, Described]]


@dataclass(frozen=True)
class Nights:
    attempt: Attempt | None
    to_decide: list[Run]
    runs: list[Run]
    set_aside: list[str]
    history: list[Event]


def nights(live: Live, entries: Entries) -> Nights:
    to_decide = runs_to_decide(live)
    listed = list(every_run(live).values())
    runs = [
        Run(run, standing, RunTables(run, live.words))
        for turn, (run, standing) in enumerate(listed)
        if (turn < _RUNS_LISTED or standing == "live") and run.is_dated()
    ]
    set_aside = [finding.text(live.words.language) for finding in entries.findings]
    with suppress(DamagedRunError):
        tables = to_decide[0].tables if to_decide else live.tables

        rows = tables["validation"].filter(check="set aside").drop("run_id").to_dicts()
        set_aside += [Finding(**row).text(live.words.language) for row in rows]
    attempt = read_status(live.project, live.settings.publishing).last_attempt
    return Nights(attempt, to_decide, runs, set_aside, _history(live, entries))


def _history(live: Live, entries: Entries) -> list[Event]:
    """Lists who changed what, newest first. A withdrawal shows the row that it took away."""
    last_cells: dict[int | None, dict[str, str]] = {}
    events = []
    for turn, batch in enumerate(entries.batches, -len(entries.batches)):
        changes = []
        for change in batch.changes:
            verb = "changed" if change.number in last_cells else "added"
            last_cells[change.number] = cells = change.cells or last_cells.get(change.number, {})
            if turn >= -_BATCHES_LISTED:
                what = describe(change.input, cells, live)
                changes.append((verb if change.cells else "withdrew", change.number, what))
        note = translate(from_json(batch.note), live.words.language) if batch.note else ""
        events.append(Event(mill_time(live.settings, batch.time), batch.who, note, changes))
    return events[::-1][:_BATCHES_LISTED]
