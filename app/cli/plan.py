"""canefront plan"""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from canefront.errors import Finding

ProjectDir = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds mill.toml.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="First day to plan. Default: today at the mill, or the whole season with no actuals.",
    ),
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for the solve.")]


def command(
    project_dir: ProjectDir = Path(),
    as_of: AsOf = None,
    model: Annotated[
        Literal["1", "1A", "1B", "balanced"] | None, typer.Option(help="The objective.")
    ] = None,
    time_limit: TimeLimit = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the search.")] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Hold no day of the last plan fixed.")
    ] = False,
) -> None:
    """Plan the project in DIR and publish the plan. Options override mill.toml."""
    run_plan(project_dir, as_of and as_of.date(), model, time_limit, seed, fresh)


def run_plan(
    project_dir: Path,
    as_of: date | None = None,
    model: Literal["1", "1A", "1B", "balanced"] | None = None,
    time_limit_s: float | None = None,
    seed: int | None = None,
    fresh: bool = False,
) -> None:
    from canefront.flows.runtime import prefect_session
    from canefront.settings.load import load_settings, solver_overrides

    # A slip in mill.toml should not wait for Prefect to start.
    load_settings(project_dir, solver_overrides(model, time_limit_s, seed))
    typer.echo("Start Prefect", err=True)
    with prefect_session():
        from canefront.flows.plan import plan_flow

        summary = plan_flow(str(project_dir.resolve()), as_of, model, time_limit_s, seed, fresh)
    _show(summary, project_dir / "published")


def _show(summary: dict[str, Any], published: Path) -> None:
    import polars as pl

    table = published / "runs" / summary["run_id"] / "validation.parquet"
    findings = [
        Finding(**row) for row in pl.read_parquet(table.read_bytes()).drop("run_id").to_dicts()
    ]
    print()
    for finding in findings:
        if finding.severity == "warning" or finding.check == "whole season":
            print(f"{'Warning' if finding.severity == 'warning' else 'Note'}: {finding}")
    if summary["note"]:
        print(f"Note: {summary['note']}")
    proof = "optimal" if summary["status"] == "optimal" else f"gap {summary['gap']:.1%}"
    lines = {
        "Plan from": summary["as_of"],
        "Cut": f"{summary['harvested_t']:z,.0f} t",
        "Lost crush": f"{summary['lost_crush_t']:z,.0f} t",
        "Standover": f"{summary['standover_t']:z,.0f} t",
        "Moves": f"{summary['moves']:,.0f}, over {summary['move_km']:,.0f} km",
        "Fields left out": f"{summary['fields_left_out']:,}",
        "Objective": f"{summary['objective']:,.0f} (bound {summary['bound']:,.0f}, {proof})",
        "Tables": published / "current",
        "Report": published / "current" / "report.html",
    }
    print()
    for name, value in lines.items():
        print(f"{name:<16}{value}")
