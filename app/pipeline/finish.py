"""The stages from the solve to the published plan."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from canefront.context import RunContext
from canefront.errors import NoPlanError
from canefront.inputs.carried import keep_names
from canefront.messages import Message
from canefront.models.checker import Verdict, check
from canefront.models.plan import Result, Stop
from canefront.models.solve import default_time_limit_s, solve
from canefront.prepared import Prepared
from canefront.runs import StorageError
from canefront.runs.faults import rename
from canefront.runs.history import mark_replay, runs_to_spare, write_runs_table
from canefront.runs.runs import held_run, staged_run
from canefront.runs.single_file import flush
from canefront.sql.warehouse import FILE, refuse_if_held
from canefront.tables.outputs import Outputs, write_outputs

SHOWN_BREACHES = 10


def solve_prepared(
    prepared: Prepared, progress: Callable[[float, float, float], None] | None = None
) -> Result:
    solver = prepared.settings.solver
    seconds = solver.time_limit_s or default_time_limit_s(prepared.instance)
    stop = Stop(iterations=solver.iterations) if solver.iterations else Stop(seconds)
    return solve(
        prepared.instance,
        model=solver.model,
        stop=stop,
        seed=solver.seed,
        start=prepared.start or None,
        method=solver.method,
        threads=solver.threads,
        progress=progress,
    )


def check_plan(prepared: Prepared, result: Result) -> Verdict:
    verdict = check(prepared.instance, result.lots, prepared.settings.solver.model)
    if verdict.breaches:
        listed = "\n".join(breach.message for breach in verdict.breaches[:SHOWN_BREACHES])
        raise NoPlanError(Message("flows.breaks_a_rule", listed=listed))
    return verdict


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
