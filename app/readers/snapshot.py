"""Private copies of the mill's files, so that a run archives, hashes and reads the same bytes.

The mill's own programs may write an export at any moment of the night.
"""

import hashlib
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Self

from canefront.errors import InputError
from canefront.readers.files import data_files, label, parts_of, source_files
from canefront.settings.sources import FieldSource, Source

# A file that changes while it is being copied is copied again, up to this many times in all.
_TRIES = 3


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Copy:
    path: Path
    sha256: str


@dataclass(frozen=True)
class Copies:
    """The files of one input, as they were at one moment."""

    # For each `file` setting, as text: the user's name for each file that it found and the copy to
    # read, or the error if it found nothing.
    found: Mapping[str, list[tuple[str, Path]] | InputError] = field(default_factory=dict)
    # The copy of each file, sidecars included, by the path of the original.
    files: Mapping[Path, Copy] = field(default_factory=dict)
    # Why a file could not be copied.
    faults: tuple[OSError, ...] = ()

    @classmethod
    def of(cls, source: Source, named: list[tuple[str, Path]]) -> Self:
        """Stands these files in for whatever the source names."""
        return cls({str(source.file): named})

    @property
    def is_whole(self) -> bool:
        return not self.faults and all(isinstance(each, list) for each in self.found.values())


# Where a reader finds its files: in a project's folder as it is now, or among copies.
Origin = Path | Copies


def files_to_read(origin: Origin, source: Source) -> list[tuple[str, Path]]:
    """The user's name and the path of each file. Raises InputError if a name finds nothing."""
    if isinstance(origin, Path):
        return [(label(origin, path), path) for path in data_files(origin, source)]
    found = origin.found[str(source.file)]
    if isinstance(found, InputError):
        raise found
    return found


class Snapshot:
    """Copies each file when it is first asked for, and deletes the copies when its block ends."""

    def __init__(self, project_dir: Path) -> None:
        self.project_dir = project_dir
        self._scratch = TemporaryDirectory(prefix="canefront-", ignore_cleanup_errors=True)
        # The digests of the copies that are known to be sound in the archive.
        self.archived: set[str] = set()
        self._inputs: dict[str, Copies] = {}
        # By the original: what to read in its place, and the copies of it and its sidecars.
        self._copied: dict[Path, tuple[Path, dict[Path, Copy]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def take(self, source: Source) -> Copies:
        """Gives the same copies each time, but looks again for what was missing or locked."""
        key = repr(source)
        if key in self._inputs and self._inputs[key].is_whole:
            return self._inputs[key]
        earlier = self._copied
        for _ in range(_TRIES):
            self._copied, before = dict(earlier), self._stamps(source)
            self._inputs[key] = self._copy_all(source)
            if self._stamps(source) == before:
                break
        return self._inputs[key]

    def copy_of(self, file: str) -> Copy:
        """One file, by its path from the project. Raises OSError if it cannot be read."""
        path = self.project_dir / file
        for _, parts in self._copied.values():
            if path in parts:
                return parts[path]
        return self._copy(path)[1][path]

    def _copy_all(self, source: Source) -> Copies:
        found: dict[str, list[tuple[str, Path]] | InputError] = {}
        files: dict[Path, Copy] = {}
        faults = []
        for each in with_positions(source):
            try:
                originals = files_to_read(self.project_dir, each)
            except InputError as error:
                found[str(each.file)] = error
                continue
            found[str(each.file)] = named = []
            for name, path in originals:
                try:
                    copy, parts = self._copy(path)
                except OSError as error:
                    faults.append(error)
                else:
                    named.append((name, copy))
                    files |= parts
        return Copies(found, files, tuple(faults))

    def _copy(self, path: Path) -> tuple[Path, dict[Path, Copy]]:
        """Each file gets a folder, in which it and its sidecars keep their names."""
        if path not in self._copied:
            folder, parts = Path(mkdtemp(dir=self._scratch.name)), {}
            for part in parts_of(path):
                copy = folder / part.relative_to(path.parent)
                copy.parent.mkdir(exist_ok=True)
                shutil.copyfile(part, copy)
                parts[part] = Copy(copy, sha256_of(copy))
            self._copied[path] = (folder / path.name, parts)
        return self._copied[path]

    def _stamps(self, source: Source) -> list[tuple[Path, int, int]] | None:
        try:
            stats = [(path, path.stat()) for path in source_files(self.project_dir, source)]
        except OSError:
            return None
        return [(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats]


_tonights: ContextVar[Snapshot | None] = ContextVar("snapshot", default=None)


@contextmanager
def night_snapshot(project_dir: Path) -> Iterator[Snapshot]:
    """Opens a snapshot, or gives the one that an enclosing block has opened for the project.

    The command archives the files before Prefect starts, and cannot pass its copies to the flow as
    a parameter.
    """
    if (opened := _tonights.get()) and opened.project_dir == project_dir:
        yield opened
        return
    with Snapshot(project_dir) as snapshot:
        token = _tonights.set(snapshot)
        try:
            yield snapshot
        finally:
            _tonights.reset(token)


def with_positions(source: Source) -> Iterator[Source]:
    """The source, and the table of positions that a register may name."""
    yield source
    if isinstance(source, FieldSource) and source.positions:
        yield source.positions
