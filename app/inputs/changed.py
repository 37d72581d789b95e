"""Finds the inputs that are no longer what a run read."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from canefront.entries import read_entries
from canefront.inputs.archive import hashes_of, sources_of
from canefront.readers.snapshot import Snapshot, sha256_of
from canefront.settings.project import Settings


def changed_inputs(project_dir: Path, settings: Settings, read: Mapping[str, str]) -> list[str]:
    """The files and entries that are new, changed or gone. No database is asked again.

    `read` is the run's `input_hashes`.
    """
    now = read_entries(project_dir).hashes()
    with Snapshot(project_dir) as snapshot:
        for source in sources_of(settings.inputs).values():
            if source.file:
                now |= hashes_of(snapshot.take(source), project_dir)
    for name in read.keys() - now.keys():
        with suppress(OSError):
            now[name] = sha256_of(project_dir / name)
    return sorted(name for name in {*read, *now} if read.get(name) != now.get(name))
