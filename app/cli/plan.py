"""canefront plan"""

from contextlib import nullcontext, suppress
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from canefront.messages import Message, translate

ProjectDir = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds mill.toml.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="First day to plan. Default: today at the mill, or the whole season with no actuals.",
    ),
]
_WITH_TIME = ("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S")


def _day_or_moment(text: str) -> date:
    """A day is not its midnight, since the mill's day may start at another hour."""
    for form in ("%Y-%m-%d", *_WITH_TIME):
        with suppress(ValueError):
            moment = datetime.strptime(text.strip(), form)
            return moment if form in _WITH_TIME else moment.date()
    raise typer.BadParameter(f"{text!r} does not match YYYY-MM-DD or 'YYYY-MM-DD HH:MM'.")


Moment = Annotated[
    date | None,
    typer.Option(
        parser=_day_or_moment,
        metavar="'YYYY-MM-DD [HH:MM]'",
        help="Day or moment to plan from. Default: now, or the whole season with no actuals.",
    ),
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for the solve.")]


def command(
    project_dir: ProjectDir = Path(),
    as_of: Moment = None,
    model: Annotated[
        Literal["1", "1A", "1B", "balanced", "value"] | None, typer.Option(help="The objective.")
    ] = None,
    time_limit: TimeLimit = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the search.")] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Hold no day of the last plan fixed.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the plan's figures, and change nothing.")
    ] = False,
) -> None:
    """Plan the project in DIR and publish the plan. Options override mill.toml."""
    run_plan(project_dir, as_of, model, time_limit, seed, fresh, dry_run)


def run_plan(
    project_dir: Path,
    as_of: date | None = None,
    model: Literal["1", "1A", "1B", "balanced", "value"] | None = None,
    time_limit_s: float | None = None,
    seed: int | None = None,
    fresh: bool = False,
    dry_run: bool = False,
) -> None:
    from canefront.flows.runtime import prefect_session
    from canefront.inputs.receive import receive
    from canefront.publishing.approval import how_to_approve
    from canefront.publishing.attempt import failures_reported
    from canefront.readers.snapshot import night_snapshot
    from canefront.runs.runs import waiting_run
    from canefront.settings.load import language_of, load_settings, solver_overrides

    project, language = project_dir.resolve(), language_of(project_dir)

    def tell(text: str) -> None:
        typer.echo(translate(text, language), err=True)

    reported = nullcontext() if dry_run else failures_reported(project, tell)
    with reported, night_snapshot(project) as snapshot:
        # Neither a slip in mill.toml nor the archive should wait for Prefect to start.
        overrides = solver_overrides(model, time_limit_s, seed)
        if dry_run:
            settings = load_settings(project, overrides)
        else:
            settings = receive(snapshot, overrides, tell)
        tell(Message("flows.start_prefect"))
        with prefect_session("canefront.flows.plan", "canefront.models.search.precompile"):
            from canefront.flows.plan import plan_flow

            summary = plan_flow(str(project), as_of, model, time_limit_s, seed, fresh, dry_run)
    waiting = waiting_run(project)
    if waiting and waiting.run_id == summary.get("run_id"):
        _show(summary, waiting.folder, language)
        print(f"\n{translate(how_to_approve(project_dir, waiting.folder), language)}")
    elif "run_id" in summary:
        _show(summary, None if dry_run else project_dir / "published" / "current", language)
    else:
        print(translate(Message("flows.out_of_season", end=settings.season.end), language))


def show_lines(lines: list[tuple[str, str]], language: str) -> None:
    rows = [(translate(name, language), translate(value, language)) for name, value in lines]
    width = max(15, *(len(name) for name, _ in rows))
    for name, value in rows:
        print(f"{name:<{width}} {value}")


def _show(summary: dict[str, Any], folder: Path | None, language: str) -> None:
    def tonnes(key: str) -> str:
        return Message("flows.tonnes", tonnes=summary[key])

    if summary["note"]:
        print(translate(Message("flows.label.info", text=summary["note"]), language))
    proved = summary["status"] == "optimal"
    proof = Message("flows.optimal") if proved else Message("flows.gap", gap=summary["gap"])
    lines = {
        "plan_from": Message("flows.day", day=date.fromisoformat(summary["as_of"])),
        "cut": tonnes("harvested_t"),
        "lost_crush": tonnes("lost_crush_t"),
        "standover": tonnes("standover_t"),
        "moves": Message("flows.moves", moves=summary["moves"], km=summary["move_km"]),
        "fields_left_out": Message("flows.number", number=summary["fields_left_out"]),
        "objective": Message(
            "flows.objective", objective=summary["objective"], bound=summary["bound"], proof=proof
        ),
    }
    places = {"tables": str(folder), "report": str(folder / "report.html")} if folder else {}
    print()
    named = [(Message(f"flows.line.{key}"), text) for key, text in {**lines, **places}.items()]
    show_lines([*named], language)
    if folder is None:
        print(f"\n{translate(Message('flows.dry_run'), language)}")
