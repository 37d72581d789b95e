"""The stages from the solve to the published plan."""

from collections.abc import Callable
from pathlib import Path

from canefront.context import RunContext
from canefront.errors import NoPlanError
from canefront.models.checker import Verdict, check
from canefront.models.plan import Result, Stop
from canefront.models.solve import solve
from canefront.prepared import Prepared
from canefront.publishing import staged_run
from canefront.publishing.faults import rename
from canefront.publishing.single_file import flush
from canefront.sql.warehouse import FILE
from canefront.tables.outputs import Outputs, write_outputs

SHOWN_BREACHES = 10


def solve_prepared(
    prepared: Prepared, progress: Callable[[float, float, float], None] | None = None
) -> Result:
    solver = prepared.settings.solver
    stop = Stop(iterations=solver.iterations) if solver.iterations else Stop(solver.time_limit_s)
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
        raise NoPlanError(
            f"The plan that was found breaks a rule, so it is not published:\n{listed}"
        )
    return verdict


def publish(context: RunContext, prepared: Prepared, outputs: Outputs) -> None:
    """Everything is written before anything is switched, so a full disk changes nothing.

    Hold the project's lock. The warehouse is switched last: a run that is killed just before
    leaves it a night behind, and the next run reads those files again.
    """
    project = context.project_dir
    draft = project / f".{FILE}.draft"
    try:
        context.warehouse.save(draft)
        flush(draft)
        with staged_run(project, outputs.summary["run_id"], context.settings.publishing) as folder:
            write_outputs(outputs, folder, studies=project / "published" / "studies")
            prepared.memory.write(folder)
        _switch_warehouse(context, draft)
    finally:
        for leftover in (draft, draft.with_name(f"{draft.name}.wal")):
            leftover.unlink(missing_ok=True)


def _switch_warehouse(context: RunContext, draft: Path) -> None:
    try:
        # The copy holds whatever was in this log, which would not fit the new file.
        (context.project_dir / f"{FILE}.wal").unlink(missing_ok=True)
        rename(draft, context.project_dir / FILE)
    except PermissionError:
        context.say(
            f"The plan is published, but another program holds {FILE}, so it is not updated."
        )
