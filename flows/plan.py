"""From a project's files to its published plan, with a task for each stage."""

import sys
import time
from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from prefect import flow
from prefect.logging import get_run_logger
from prefect.utilities.annotations import opaque

from canefront.context import RunContext
from canefront.errors import InputError
from canefront.flows.artifacts import attach
from canefront.flows.retries import stage
from canefront.models.instance import Model
from canefront.models.solve import get_ready
from canefront.pipeline.finish import check_plan, publish, solve_prepared
from canefront.pipeline.prepare import open_run, run_stages
from canefront.pipeline.validation import validate_outputs
from canefront.publishing import new_run_id, project_lock
from canefront.replanning.orders import settle_orders
from canefront.settings.load import load_settings, solver_overrides
from canefront.tables.outputs import build_outputs

R = TypeVar("R")
PROGRESS_EVERY_S = 5


@flow(name="canefront-plan", persist_result=False)
def plan_flow(
    project_dir: str,
    as_of: date | None = None,
    model: Model | None = None,
    time_limit_s: float | None = None,
    seed: int | None = None,
    fresh: bool = False,
) -> dict[str, Any]:
    """Plans the project, publishes the plan and returns its summary.

    Args:
        project_dir: The folder that holds mill.toml.
        as_of: The first day to plan. Unset, it is today, or the season's start with no actuals.
        model: Overrides solver.model in mill.toml.
        time_limit_s: Overrides solver.time_limit_s.
        seed: Overrides solver.seed.
        fresh: Hold no day of the last plan fixed.
    """
    try:
        settings = load_settings(project_dir, solver_overrides(model, time_limit_s, seed))
        with (
            project_lock(project_dir, settings.publishing),
            open_run(project_dir, settings, as_of, fresh, _say, _run) as context,
        ):
            return _plan(context)
    except InputError as error:
        attach(None, error.findings)
        raise


def _plan(context: RunContext) -> dict[str, Any]:
    prepared = run_stages(context, _run)
    instance = prepared.instance
    _say(
        f"  {len(instance.blocks):,} blocks, {len(instance.periods)} periods from {prepared.as_of}"
    )
    get_ready(instance, prepared.settings.solver.method)
    result = _run("solve", solve_prepared, prepared, _solver_progress())
    verdict = _run("check", check_plan, prepared, result)
    prepared = _run("settle orders", settle_orders, prepared, result.lots)
    outputs = _run("build tables", build_outputs, prepared, result, verdict, new_run_id())
    _run("validate outputs", validate_outputs, outputs.tables, instance, result.lots)
    _run("publish", publish, context, prepared, outputs)
    attach(outputs.summary, outputs.findings)
    return outputs.summary


def _run(name: str, step: Callable[..., R], /, *inputs: Any) -> R:
    def task(*inputs: Any) -> R:
        return step(*inputs)

    _say(name.capitalize())
    # Opaque, so that the run graph links each input to its task without walking all its parts.
    return stage(name)(task)(*map(opaque, inputs))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _solver_progress() -> Callable[[float, float, float], None]:
    # The solver may call from a thread of its own, where Prefect knows of no run.
    logger, shown = get_run_logger(), 0.0

    def show(seconds: float, objective: float, bound: float) -> None:
        nonlocal shown
        if time.monotonic() - shown >= PROGRESS_EVERY_S:
            shown = time.monotonic()
            text = f"  {seconds:4.0f} s: best {objective:,.0f}, bound {bound:,.0f}"
            logger.info(text)
            _say(text)

    return show
