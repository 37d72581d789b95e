"""Takes in the mill's files at the start of a night, before anything else can fail."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from canefront.errors import CanefrontError
from canefront.inputs.archive import Archive, sources_of
from canefront.inputs.restore import restore_inputs
from canefront.messages import Message
from canefront.messages.codes import input_words
from canefront.readers.snapshot import Snapshot
from canefront.runs.faults import explained
from canefront.settings.load import FILE, load_settings
from canefront.settings.project import Inputs, Settings


def receive(snapshot: Snapshot, overrides: dict[str, Any], warn: Callable[[str], None]) -> Settings:
    """Archives the inputs, by the last settings that could be read if tonight's cannot."""
    project = snapshot.project_dir
    archive = Archive(project)
    try:
        settings = _read_settings(snapshot, overrides)
    except CanefrontError:
        with suppress(CanefrontError, ValueError, OSError):
            if last := next(archive.newest_first(), None):
                sources = {name: delivery.source for name, delivery in last.inputs.items()}
                _archive(snapshot, Inputs.model_validate(sources))
        raise
    with explained(project):
        if restored := restore_inputs(project, sources_of(settings.inputs)):
            warn(Message("inputs.restored", inputs=[input_words(name) for name in restored]))
        _archive(snapshot, settings.inputs)
    return settings


def _read_settings(snapshot: Snapshot, overrides: dict[str, Any]) -> Settings:
    try:
        folder = snapshot.copy_of(FILE).path.parent
    except OSError:
        # Reading the original gives the error that tells the user what is wrong with it.
        folder = snapshot.project_dir
    return load_settings(folder, overrides)


def _archive(snapshot: Snapshot, inputs: Inputs) -> None:
    sources = sources_of(inputs)
    copies = {name: snapshot.take(source) for name, source in sources.items() if source.file}
    Archive(snapshot.project_dir).receive(snapshot, sources, copies)
