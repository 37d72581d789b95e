"""Puts the input files back in a project that was restored from a backup without them."""

from collections.abc import Mapping
from pathlib import Path

from canefront.errors import InputError
from canefront.inputs.archive import Archive, Delivery
from canefront.readers.files import data_files
from canefront.readers.snapshot import with_positions
from canefront.runs import DamagedRunError, PublishedRun, current_run, staged_file
from canefront.settings.sources import Source
from canefront.sql.warehouse import FILE


def restore_inputs(project_dir: Path, sources: Mapping[str, Source]) -> list[str]:
    """Writes each missing input as it was last archived, and returns the names of those inputs.

    Only a project that has published runs and no warehouse counts as restored. In any other, a
    missing file is a fault to report. Nothing is overwritten, or written outside the project.
    """
    run = None if (project_dir / FILE).exists() else current_run(project_dir)
    if run is None:
        return []
    archive, restored = Archive(project_dir), []
    for name, source in sources.items():
        if not _is_missing(project_dir, source):
            continue
        if delivery := _last_delivery(archive, name, source):
            for file, digest in delivery.files.items():
                path = project_dir / file
                if _is_free(project_dir, path) and (data := archive.content(digest)) is not None:
                    with staged_file(path) as draft:
                        draft.write_bytes(data)
        # The archive has no trace of an empty folder, and the run shows that its name is no slip.
        if _was_planned_from(run, name, source):
            for folder in _folders(source):
                if _is_free(project_dir, project_dir / folder):
                    (project_dir / folder).mkdir(parents=True, exist_ok=True)
        if not _is_missing(project_dir, source):
            restored.append(name)
    return restored


def _is_missing(project_dir: Path, source: Source) -> bool:
    try:
        for each in with_positions(source):
            data_files(project_dir, each)
    except InputError:
        return True
    return False


def _last_delivery(archive: Archive, name: str, source: Source) -> Delivery | None:
    """The newest archived files of an input from the place that the source names.

    A delivery with no files counts only for a folder, which may have been emptied on purpose.
    """
    for receipt in archive.newest_first():
        delivery = receipt.inputs.get(name)
        same_place = delivery and delivery.source.get("file", "") == source.file
        if delivery and same_place and (delivery.files or _folders(source)):
            return delivery
    return None


def _folders(source: Source) -> list[Path]:
    """The folders that the source names, by themselves or with a glob."""
    names = [source.file] if isinstance(source.file, str) else source.file
    folders = []
    for path in (Path(name.strip().replace("\\", "/")) for name in names if name):
        if "*" in str(path):
            folders.append(next(parent for parent in path.parents if "*" not in str(parent)))
        elif not path.suffix:
            folders.append(path)
    return folders


def _was_planned_from(run: PublishedRun, name: str, source: Source) -> bool:
    try:
        planned_from = run.summary["settings"]["inputs"].get(name) or {}
    except DamagedRunError:
        return False
    return planned_from.get("file") == source.file


def _is_free(project_dir: Path, path: Path) -> bool:
    return not path.exists() and path.resolve().is_relative_to(project_dir.resolve())
