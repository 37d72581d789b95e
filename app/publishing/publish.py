"""Saves a night's run, as the live plan, as one that waits for approval, or as one held back."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from canefront.context import RunContext
from canefront.inputs.carried import keep_names
from canefront.messages import Message
from canefront.parameters.horizon import mill_today
from canefront.prepared import Prepared
from canefront.publishing.approval import how_to_approve
from canefront.publishing.attempt import Reporter
from canefront.publishing.urgency import warnings_by_urgency
from canefront.runs import StorageError
from canefront.runs.faults import rename
from canefront.runs.history import mark_replay, runs_to_spare, write_runs_table
from canefront.runs.published_run import WAITING_FILE, Waiting
from canefront.runs.runs import Published, current_run, held_run, staged_run
from canefront.runs.single_file import flush
from canefront.sql.warehouse import FILE, refuse_if_held
from canefront.tables.outputs import Outputs, write_outputs


def publish(context: RunContext, prepared: Prepared, outputs: Outputs) -> None:
    """Saves the run as the live plan. Hold the project's lock.

    Everything is written before anything is switched, so a full disk changes nothing. The warehouse
    is switched last. A run that is killed just before then leaves it a night behind, and the next
    run reads those files again.
    """
    project, run_id = context.project_dir, outputs.summary["run_id"]
    spared = runs_to_spare(project, prepared.as_of, context.replay)
    with (
        _switching_warehouse(context) as draft,
        staged_run(project, run_id, context.settings.publishing, spared) as folder,
        _saving_warehouse(context, draft),
    ):
        _write(context, prepared, outputs, folder)
    # The plan is live by now, and the next run writes this table again.
    with suppress(StorageError):
        write_runs_table(project)


def leave_waiting(context: RunContext, prepared: Prepared, outputs: Outputs) -> None:
    """Saves the run for the planner to approve, in place of any that was waiting.

    The warehouse is saved too. It holds the inputs and not the plan, and those passed every check.
    """
    published, live = Published(context.project_dir), current_run(context.project_dir)
    waiting = Waiting(
        good_until=max(prepared.as_of, mill_today(context.settings)),
        live_run_id=live.run_id if live else None,
    )
    with (
        _switching_warehouse(context) as draft,
        published.keeping_aside(published.waiting, outputs.summary["run_id"], kept=1) as folder,
        _saving_warehouse(context, draft),
    ):
        _write(context, prepared, outputs, folder)
        (folder / WAITING_FILE).write_text(waiting.model_dump_json(), encoding="utf-8")


@contextmanager
def _saving_warehouse(context: RunContext, draft: Path) -> Iterator[None]:
    """Writes the warehouse to `draft` on another core, so the block must not query it."""
    with ThreadPoolExecutor(1) as pool:
        saving = pool.submit(context.warehouse.save, draft)
        yield
        saving.result()
    flush(draft)
    keep_names(context.project_dir, context.warehouse)


@contextmanager
def _switching_warehouse(context: RunContext) -> Iterator[Path]:
    """Gives the path of a draft, which becomes the project's warehouse if the block succeeds."""
    draft = context.project_dir / f".{FILE}.draft"
    try:
        yield draft
        _switch_warehouse(context, draft)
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


def announce(outputs: Outputs, reporter: Reporter, waits: bool = False) -> None:
    """Ends the attempt with the plan's figures. A plan that is live is copied to the mirror."""
    summary, published = outputs.summary, Published(reporter.project)
    folder = published.waiting / summary["run_id"] if waits else published.current
    figures = Message(
        "flows.summary",
        as_of=date.fromisoformat(summary["as_of"]),
        planned_t=summary["harvested_t"],
        lost_t=summary["lost_crush_t"],
        standover_t=summary["standover_t"],
        report=str(folder / "report.html"),
    )
    warnings = [f.text(reporter.language) for f in warnings_by_urgency(outputs.findings)]
    if waits:
        reporter.end("waiting", 0, how_to_approve(reporter.project, folder), figures, *warnings)
    else:
        reporter.mirror()
        reporter.end("published", 0, figures, *warnings)
