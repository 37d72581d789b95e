"""canefront whatif"""

from typing import Annotated

import typer

from canefront.cli.study import AsOf, Dask, Project, Seed, Simulate, TimeLimit, day, session, show

COLUMNS = (
    "scenario", "lost_crush_t", "standover_t", "on_time_share", "machine_km",
    "total_cost", "margin", "difference", "noise",
)  # fmt: skip


def command(
    project_dir: Project,
    scenarios: Annotated[
        list[str] | None, typer.Argument(help="Scenarios of mill.toml. All of them by default.")
    ] = None,
    as_of: AsOf = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    dask: Dask = None,
    simulate: Simulate = False,
) -> None:
    """Compare the scenarios of mill.toml with the mill as it is."""
    with session(project_dir) as language:
        from canefront.flows.studies import whatif_flow

        study = whatif_flow(project_dir, scenarios, day(as_of), time_limit, seed, dask, simulate)
    extras = [name for name in ("fleet_cost", "days_cost") if any(row[name] for row in study.rows)]
    columns = (*COLUMNS, *extras, "net_gain") if extras else COLUMNS
    show(study, columns, project_dir / "published" / "studies", language)
