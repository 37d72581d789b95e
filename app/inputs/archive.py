"""Every input as it was received. The warehouse can be built again from this alone.

archive/files holds each content once, by its SHA-256. A receipt in archive/receipts says which
files each input had at a moment, and with what settings. Both are only ever added to, so
archiving needs no lock.
"""

import gzip
import hashlib
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from canefront.columns.inputs import INPUTS
from canefront.readers.snapshot import Copies, Copy, Snapshot
from canefront.runs import new_run_id, staged_file
from canefront.settings.load import FILE
from canefront.settings.project import Inputs
from canefront.settings.sources import Source


class Delivery(BaseModel):
    """What one input held."""

    source: dict[str, Any]
    # SHA-256, by the file's path from the project.
    files: dict[str, str]


class Receipt(BaseModel):
    # SHA-256 of mill.toml.
    settings: str | None
    inputs: dict[str, Delivery]


def name_of(path: Path, project_dir: Path) -> str:
    try:
        return Path(os.path.relpath(path, project_dir)).as_posix()
    except ValueError:  # On another Windows drive.
        return path.as_posix()


def hashes_of(copies: Copies, project_dir: Path) -> dict[str, str]:
    return {name_of(path, project_dir): copy.sha256 for path, copy in copies.files.items()}


def described(source: Source) -> dict[str, Any]:
    return source.model_dump(mode="json", exclude_defaults=True)


def sources_of(inputs: Inputs) -> dict[str, Source]:
    named = {declared.name: getattr(inputs, declared.name) for declared in INPUTS}
    return {name: source for name, source in named.items() if source is not None}


def next_moment(moments: list[str]) -> str:
    """The name for a new receipt: the time now, but after `moments` even if the clock went back."""
    return max(new_run_id(), f"{moments[-1]}0" if moments else "")


class Archive:
    def __init__(self, project_dir: Path) -> None:
        self.project_dir = project_dir
        self.root = project_dir / "archive"
        self._receipts: dict[str, Receipt] = {}

    def receive(
        self, snapshot: Snapshot, sources: Mapping[str, Source], copies: Mapping[str, Copies]
    ) -> None:
        """Keeps mill.toml and each input's copies. Ingest reports a file that was not copied."""
        inputs: dict[str, Delivery] = {}
        last = next(self.newest_first(), None)
        for name, source in sources.items():
            if not source.file:  # A query that has yet to be answered.
                inputs |= {name: last.inputs[name]} if last and name in last.inputs else {}
                continue
            for copy in copies[name].files.values():
                self._keep(copy, snapshot)
            files = hashes_of(copies[name], self.project_dir)
            inputs[name] = Delivery(source=described(source), files=files)
        try:
            settings = snapshot.copy_of(FILE)
        except OSError:
            settings = None
        kept = self._keep(settings, snapshot) if settings else None
        receipt = Receipt(settings=kept, inputs=inputs)
        if receipt != last:
            moment = next_moment(self.moments())
            with staged_file(self.root / "receipts" / f"{moment}.json") as draft:
                draft.write_text(receipt.model_dump_json(indent=1), encoding="utf-8")

    def moments(self) -> list[str]:
        """The names of the receipts, oldest first. Each is its time, written as a run id."""
        return sorted(path.stem for path in self.root.glob("receipts/[0-9]*.json"))

    def receipt(self, moment: str) -> Receipt | None:
        """The receipt of that moment, or None if it is damaged."""
        if moment not in self._receipts:
            with suppress(ValueError):
                text = (self.root / "receipts" / f"{moment}.json").read_bytes()
                self._receipts[moment] = Receipt.model_validate_json(text)
        return self._receipts.get(moment)

    def newest_first(self) -> Iterator[Receipt]:
        return filter(None, map(self.receipt, reversed(self.moments())))

    def content(self, digest: str) -> bytes | None:
        """The archived file with this SHA-256, or None if it is missing or damaged."""
        try:
            data = gzip.decompress(self.path_of(digest).read_bytes())
        except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
            return None
        return data if hashlib.sha256(data).hexdigest() == digest else None

    def stated_size(self, digest: str) -> int | None:
        """The content's size in bytes, which gzip writes last. In a damaged file it is wrong."""
        with suppress(OSError), self.path_of(digest).open("rb") as file:
            file.seek(-4, os.SEEK_END)
            return int.from_bytes(file.read(), "little")
        return None

    def path_of(self, digest: str) -> Path:
        return self.root / "files" / digest[:2] / f"{digest}.gz"

    def _keep(self, copy: Copy, snapshot: Snapshot) -> str:
        """Archives a file unless a sound copy is there already, and returns its SHA-256."""
        if copy.sha256 not in snapshot.archived and self.content(copy.sha256) is None:
            with staged_file(self.path_of(copy.sha256)) as draft:
                draft.write_bytes(gzip.compress(copy.path.read_bytes(), compresslevel=6, mtime=0))
        snapshot.archived.add(copy.sha256)
        return copy.sha256
