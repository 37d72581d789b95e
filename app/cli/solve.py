"""`canefront solve`: the optimiser alone."""

import json
import math
import sys
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from canefront import __version__
from canefront.errors import CanefrontError, Finding, InputError, NoPlanError
from canefront.messages import Message

if TYPE_CHECKING:
    from canefront.models.plan import Plan
    from canefront.models.watch import Progress

PROGRESS_EVERY_S = 5


def command(
    instance_file: Annotated[Path, typer.Argument(metavar="INSTANCE.json")],
    out: Annotated[Path, typer.Option(help="Folder for schedule.parquet and summary.json.")],
    model: Annotated[Literal["1", "1A", "1B", "balanced", "value"], typer.Option()] = "balanced",
    time_limit: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="Seconds. With no limit, the solve stops when more time no longer pays.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    iterations: Annotated[
        int | None, typer.Option(min=1, help="Moves to try. With no time limit, a run repeats.")
    ] = None,
    method: Annotated[Literal["auto", "exact", "search"], typer.Option()] = "auto",
    start: Annotated[Path | None, typer.Option(help="A schedule.parquet to start from.")] = None,
    threads: Annotated[int | None, typer.Option(min=1, help="All the cores if unset.")] = None,
) -> None:
    """Solve an instance file. Ctrl-C writes the best plan so far."""
    began = time.monotonic()
    from canefront.models.checker import check
    from canefront.models.files import read_schedule
    from canefront.models.instance import Instance
    from canefront.models.plan import Stop
    from canefront.models.solve import default_stop, solve

    if time_limit is not None and not math.isfinite(time_limit):
        raise InputError(
            Finding("error", "option", Message("model.no_seconds"), field="--time-limit")
        )
    instance = Instance.read(instance_file)
    lots = None if start is None else read_schedule(start)
    _make_folder(out)
    unlimited = time_limit is None and iterations is None
    stop = default_stop(instance) if unlimited else Stop(time_limit, iterations)
    if stop.seconds is not None:
        stop = replace(stop, seconds=stop.seconds - (time.monotonic() - began))
    about = {"model": model, "seed": seed, "version": __version__}
    try:
        result = solve(
            instance,
            model=model,
            stop=stop,
            seed=seed,
            start=lots,
            method=method,
            threads=threads,
            progress=_progress(),
        )
    except NoPlanError as error:
        failure = {"status": error.status, "objective": None, "bound": None, "note": str(error)}
        _write(out, None, failure | about | {"seconds": time.monotonic() - began})
        raise
    verdict = check(instance, result.lots, model)
    if verdict.breaches:
        broken = (
            Message("model.because", failure=b.title, reason=b.message) for b in verdict.breaches
        )
        raise CanefrontError("\n".join([Message("model.not_written"), *broken]))
    summary = {key: value for key, value in asdict(result).items() if key != "lots"}
    summary |= {"gap": result.gap, "seconds": time.monotonic() - began}
    summary["unmet"] = [str(unmet.message) for unmet in verdict.unmet]
    _write(out, result.lots, summary | about | verdict.figures | {"costs": verdict.costs})
    status = Message(f"model.status.{result.status}")
    if result.interrupted:
        status = Message("model.at_ctrl_c", status=status)
    print(
        Message(
            "model.solved",
            status=status,
            objective=result.objective,
            bound=result.bound,
            gap=result.gap,
        )
    )
    print(Message("model.totals", **verdict.figures))
    for unmet in verdict.unmet:
        print(Message("model.not_met", breach=unmet.message))
    print(f"{result.note} {Message('model.written', folder=str(out))}".lstrip())


def _progress() -> "Progress":
    next_s = 1.0

    def show(seconds: float, objective: float, bound: float) -> None:
        nonlocal next_s
        if seconds >= next_s:
            next_s = seconds + PROGRESS_EVERY_S
            line = Message("model.progress", seconds=seconds, objective=objective, bound=bound)
            print(line, file=sys.stderr)

    return show


def _make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
        (out / ".writing").touch()
        (out / ".writing").unlink()
    except OSError as error:
        fault = Message("model.unwritable", cause=error.strerror)
        raise InputError(Finding("error", "option", fault, file=str(out))) from None


def _write(out: Path, lots: "Plan | None", summary: dict[str, Any]) -> None:
    from canefront.models.files import schedule_frame

    draft = out / ".writing"
    if lots is None:
        # An earlier schedule must not pass for this run's, and must not be lost.
        if (out / "schedule.parquet").exists():
            (out / "schedule.parquet").replace(out / "schedule.previous.parquet")
    else:
        schedule_frame(lots).write_parquet(draft)
        draft.replace(out / "schedule.parquet")
    draft.write_text(json.dumps(summary, indent=2), encoding="utf-8")
    draft.replace(out / "summary.json")
