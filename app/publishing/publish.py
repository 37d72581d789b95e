"""Saves a night's run, either as the live plan or as one that is held back."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from canefront.context import RunContext
from canefront.inputs.carried import keep_names
from canefront.messages import Message
from canefront.prepared import Prepared
from canefront.publishing.attempt import Reporter
from canefront.runs import StorageError
from canefront.runs.faults import rename
from canefront.runs.history import mark_replay, runs_to_spare, write_runs_table
from canefront.runs.runs import held_run, staged_run
from canefront.runs.single_file import flush
from canefront.sql.warehouse import FILE, refuse_if_held
from canefront.tables.outputs import Outputs, write_outputs


def publish(context: RunContext, prepared: Prepared, outputs: Outputs) -> None:
    """Everything is written before anything is switched, so a full disk changes nothing.

    Hold the project's lock. The warehouse is switched last: a run that is killed just before
    leaves it a night behind, and the next run reads those files again.
    """
    project, run_id = context.project_dir, outputs.summary["run_id"]
    draft = project / f".{FILE}.draft"
    spared = runs_to_spare(project, prepared.as_of, context.replay)
    try:
        context.warehouse.save(draft)
        flush(draft)
        keep_names(project, context.warehouse)
        with staged_run(project, run_id, context.settings.publishing, spared) as folder:
            _write(context, prepared, outputs, folder)
        _switch_warehouse(context, draft)
        # The plan is live by now, and the next run writes this table again.
        with suppress(StorageError):
            write_runs_table(project)
    finally:
        for leftover in (draft, draft.with_name(f"{draft.name}.wal")):
            leftover.unlink(missing_ok=True)


def hold(context: RunContext, prepared: Prepared, outputs: Outputs) -> None:
    with held_run(context.project_dir, outputs.summary["run_id"]) as folder:
        _write(context, prepared, outputs, folder)


def _write(context: RunContext, prepared: Prepared, outputs: Outputs, folder: Path) -> None:
    write_outputs(outputs, folder, studies=context.project_dir / "published" / "studies")
    prepared.memory.write(folder)
    mark_replay(folder, context.replay)


def _switch_warehouse(context: RunContext, draft: Path) -> None:
    path = context.project_dir / FILE
    try:
        # A program that is writing to it would go on with a log that fits neither file.
        refuse_if_held(path)
        path.with_name(f"{FILE}.wal").unlink(missing_ok=True)
        rename(draft, path)
    except PermissionError:
        context.say(Message("flows.warehouse_held", file=FILE))


def announce(outputs: Outputs, reporter: Reporter) -> None:
    """Copies the new live plan to the mirror, and ends the attempt with the plan's figures."""
    reporter.mirror()
    summary = outputs.summary
    figures = Message(
        "flows.summary",
        as_of=date.fromisoformat(summary["as_of"]),
        planned_t=summary["harvested_t"],
        lost_t=summary["lost_crush_t"],
        standover_t=summary["standover_t"],
        report=str(reporter.project / "published" / "current" / "report.html"),
    )
    warnings = [f.text(reporter.language) for f in outputs.findings if f.severity == "warning"]
    reporter.end("published", 0, figures, *warnings)
