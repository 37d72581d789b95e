"""The changes that are not published yet. All tabs share them, and they outlast a restart."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, TypeAdapter

from canefront.entries import Change, read_entries
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs import staged_file
from canefront.runs.faults import explained
from canefront.runs.single_file import read_if_there

FILE = "desk-draft.json"
_KEY = "desk "


class Item(BaseModel):
    # Given with the form, so that a form which is sent twice adds one item.
    id: str
    who: str
    change: Change


_ITEMS = TypeAdapter(list[Item])


def batch_key(items: Sequence[Item], run_id: str) -> str:
    """The key under which the journal stores these items, which then count as published."""
    return " ".join((f"{_KEY}{run_id}", *(item.id for item in items)))


class Draft:
    def __init__(self, project: Path) -> None:
        self.project, self.path = project, project / FILE

    def items(self) -> list[Item]:
        content = read_if_there(self.path)
        try:
            items = [] if content is None else _ITEMS.validate_json(content)
        except ValueError:
            damaged = Finding("error", "draft", Message("desk.draft.damaged"), file=FILE)
            raise InputError(damaged) from None
        return self._unpublished(items)

    def add(self, item: Item, in_place_of: str | None = None) -> None:
        """Adds the item. It replaces the item `in_place_of`, and any about the same entry."""
        number = item.change.number
        with self._edited() as items:
            if any(other.id == item.id for other in items):
                return
            replaced = [
                place
                for place, other in enumerate(items)
                if other.id == in_place_of or (number and other.change.number == number)
            ]
            for place in reversed(replaced):
                del items[place]
            items.insert(min(replaced, default=len(items)), item)

    def remove(self, ids: Collection[str]) -> None:
        with self._edited() as items:
            items[:] = [item for item in items if item.id not in ids]

    def _unpublished(self, items: list[Item]) -> list[Item]:
        if not items:
            return []
        keys = (batch.key for batch in read_entries(self.project).batches)
        stored = {name for key in keys if key.startswith(_KEY) for name in key.split()}
        return [item for item in items if item.id not in stored]

    @contextmanager
    def _edited(self) -> Iterator[list[Item]]:
        with explained(self.project), FileLock(self.project / ".canefront.draft.lock"):
            items = self.items()
            yield items
            with staged_file(self.path) as staged:
                staged.write_bytes(_ITEMS.dump_json(self._unpublished(items), indent=1))
