"""The journal of entries, in archive/entries. It has a file for each batch, and is only added to.

A batch appears whole or not at all, so a reader needs no lock. Writers take turns under a lock of
their own, and so never wait for a night.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from canefront.entries.changes import Change
from canefront.errors import Finding, InputError, entries_file
from canefront.messages import Message
from canefront.runs import BusyError, staged_file
from canefront.runs.faults import explained
from canefront.runs.single_file import flush

FOLDER = "archive/entries"
# A file is named by its place in the journal and by the highest number of any entry so far. So no
# number is given twice, even after a file has been damaged.
_NAME = re.compile(r"(\d{6,})-(\d+)\.json")
_WAIT_S = 30


class Batch(BaseModel):
    """Changes that one person made together."""

    # Chosen by the writer. A second batch with the same key is not stored.
    key: str
    who: str
    time: datetime
    changes: tuple[Change, ...] = ()
    # What else the person did, such as releasing a run, as `messages.to_json` writes it.
    note: str | None = None


@dataclass(frozen=True)
class Entry:
    """A row that has not been withdrawn, as it was last changed."""

    number: int
    input: str
    cells: Mapping[str, str]
    # Both are None in a draft.
    who: str | None = None
    time: datetime | None = None


@dataclass(frozen=True)
class Entries:
    """The journal at one moment."""

    # By number, in the order in which they were first entered.
    standing: Mapping[int, Entry] = field(default_factory=dict)
    batches: tuple[Batch, ...] = ()
    last_number: int = 0
    # A warning for each file of the journal that is damaged or missing.
    findings: tuple[Finding, ...] = ()

    def of(self, name: str) -> list[Entry]:
        return [entry for entry in self.standing.values() if entry.input == name]

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input's entries, under the name that stands for their file."""
        rows: dict[str, list[object]] = {}
        for entry in self.standing.values():
            rows.setdefault(entries_file(entry.input), []).append((entry.number, entry.cells))
        return {
            file: hashlib.sha256(json.dumps([file, own], sort_keys=True).encode()).hexdigest()
            for file, own in rows.items()
        }

    def numbered(self, changes: Sequence[Change]) -> tuple[Change, ...]:
        """The changes as they would be stored next. Raises InputError if they cannot be."""
        inputs = {number: entry.input for number, entry in self.standing.items()}
        last, numbered, faults = self.last_number, [], []
        for change in changes:
            faults += [Finding("error", "entry", fault) for fault in change.faults()]
            number = change.number
            if number is None and change.cells is not None:
                number = last = last + 1
                inputs[number] = change.input
            elif number is None or inputs.get(number) != change.input:
                faults.append(Finding("error", "entry", Message("entries.gone", number=number)))
            elif change.cells is None:
                del inputs[number]
            numbered.append(change.model_copy(update={"number": number}))
        if faults:
            raise InputError(faults)
        return tuple(numbered)

    def with_draft(self, draft: Sequence[Change]) -> "Entries":
        """The entries as they would be if these changes were stored."""
        standing, changes = dict(self.standing), self.numbered(draft)
        _apply(standing, changes)
        last = max([self.last_number, *(change.number or 0 for change in changes)])
        return replace(self, standing=standing, last_number=last)


def _apply(standing: dict[int, Entry], changes: Sequence[Change], by: Batch | None = None) -> None:
    for change in changes:
        number = change.number or 0
        if change.cells is None:
            standing.pop(number, None)
        else:
            who, time = (by.who, by.time) if by else (None, None)
            standing[number] = Entry(number, change.input, change.cells, who, time)


def read_entries(project_dir: Path | str) -> Entries:
    files = _files(Path(project_dir))
    standing: dict[int, Entry] = {}
    batches, lost = [], []
    for _, _, path in files:
        try:
            batches.append(Batch.model_validate_json(path.read_bytes()))
        except ValueError:
            lost.append(path.name)
        else:
            _apply(standing, batches[-1].changes, batches[-1])
    places = {place for place, _, _ in files}
    lost += [f"{n:06}-*.json" for n in range(1, max(places, default=0)) if n not in places]
    findings = (
        Finding("warning", "archive", Message("entries.damaged"), file=f"{FOLDER}/{name}")
        for name in lost
    )
    last_number = max((number for _, number, _ in files), default=0)
    return Entries(standing, tuple(batches), last_number, tuple(findings))


def store(
    project_dir: Path | str,
    changes: Sequence[Change],
    *,
    who: str,
    key: str,
    note: str | None = None,
) -> Batch:
    """Stores all the changes or none, and returns them with their numbers.

    If a batch with this key is stored already, that batch is returned and nothing is added.
    """
    project = Path(project_dir)
    folder = project / FOLDER
    with explained(project):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(project / ".canefront.entries.lock", timeout=_WAIT_S):
                entries = read_entries(project)
                if earlier := next((each for each in entries.batches if each.key == key), None):
                    return earlier
                numbered, now = entries.numbered(changes), datetime.now(UTC)
                batch = Batch(key=key, who=who, time=now, changes=numbered, note=note)
                place = 1 + max((place for place, _, _ in _files(project)), default=0)
                last = max([entries.last_number, *(change.number or 0 for change in numbered)])
                with staged_file(folder / f"{place:06}-{last}.json") as draft:
                    draft.write_text(batch.model_dump_json(indent=1), encoding="utf-8")
                flush(folder)
                return batch
        except Timeout:
            raise BusyError(Message("publishing.busy", folder=str(project))) from None


def _files(project: Path) -> list[tuple[int, int, Path]]:
    named = ((_NAME.fullmatch(path.name), path) for path in (project / FOLDER).glob("*.json"))
    return sorted((int(found[1]), int(found[2]), path) for found, path in named if found)
