"""A plan that is shown first, and then published exactly as it was shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from canefront.context import RunContext
from canefront.entries import Change, store
from canefront.errors import InputError
from canefront.inputs.receive import receive
from canefront.pipeline.night import Host, plan_night
from canefront.pipeline.prepare import open_run, run_stages
from canefront.prepared import Prepared
from canefront.publishing.attempt import attempted
from canefront.publishing.publish import announce, publish
from canefront.readers.snapshot import Snapshot
from canefront.runs import PublishedRun, current_run, project_lock
from canefront.runs.faults import explained
from canefront.runs.runs import Published
from canefront.settings.load import load_settings
from canefront.tables.outputs import Outputs


@dataclass(frozen=True)
class Preview:
    draft: tuple[Change, ...]
    as_of: date | None
    prepared: Prepared
    outputs: Outputs
    # Why a night would hold this plan back.
    doubts: tuple[str, ...]
    # The published run that it carries on from.
    followed: PublishedRun | None
    # What `runs_now` gave when it began.
    runs: tuple[str, ...]


def runs_now(project: Path) -> tuple[str, ...]:
    """Returns a value that changes whenever a run is published, held back, released or restored."""
    published, live = Published(project), current_run(project)
    newest = [run.name for run in (*published.settled_runs()[-1:], *published.runs_aside())]
    return (live.run_id if live else "", *newest)


def make_preview(project: Path, draft: Sequence[Change], as_of: date | None, host: Host) -> Preview:
    """Plans with these changes to the entries. It changes nothing, and takes no lock."""
    settings, runs = load_settings(project), runs_now(project)
    opened = open_run(
        project, settings, as_of, say=host.say, runner=host.runner, from_now=True, draft=draft
    )
    with explained(project), opened as context:
        prepared, outputs, doubts = plan_night(context, host)
    return Preview(tuple(draft), as_of, prepared, outputs, tuple(doubts), context.followed, runs)


def publish_preview(
    project: Path, preview: Preview, *, who: str, key: str, note: str, host: Host
) -> bool:
    """Stores the preview's draft and puts its plan live. A person has seen it, so it is not held.

    Returns False, having stored and published nothing, if a file, an entry or the live plan has
    changed since the preview. So a second call with the same preview returns False too.
    """
    with explained(project), Snapshot(project) as snapshot:
        settings = receive(snapshot, {}, host.warn)
        with project_lock(project, settings.publishing, settings.report.language):
            if runs_now(project) != preview.runs:
                return False
            with open_run(
                project,
                settings,
                preview.as_of,
                say=host.say,
                runner=host.runner,
                publishes=True,
                snapshot=snapshot,
                from_now=True,
                draft=preview.draft,
            ) as context:
                if not _reads_the_same(context, preview, host):
                    return False
                with attempted(project, host.warn, bool(context.replay)) as reporter:
                    # The entries go first. After a kill between the two, the next plan obeys them.
                    store(project, preview.draft, who=who, key=key, note=note)
                    host.planned(preview.outputs)
                    host.runner("publish", publish, context, preview.prepared, preview.outputs)
                    reporter.attempt.run_id = preview.outputs.summary["run_id"]
                    announce(preview.outputs, reporter)
    return True


def _reads_the_same(context: RunContext, preview: Preview, host: Host) -> bool:
    """True if the inputs and the day are still those of the preview.

    It also archives the inputs and fills the warehouse, as every run that publishes must.
    """
    try:
        again = run_stages(context, host.runner)
    except InputError:
        return False
    shown = preview.prepared
    return (again.input_hashes, again.as_of) == (shown.input_hashes, shown.as_of)
