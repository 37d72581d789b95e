"""canefront fleet"""

from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.study import AsOf, Dask, Seed, Simulate, TimeLimit, day, session, show

COLUMNS = (
    "split", "trucks", "lost_crush_t", "standover_t", "on_time_share",
    "idle_harvester_cost", "idle_truck_cost", "total_cost",
)  # fmt: skip


def command(
    target: Annotated[
        Path, typer.Argument(metavar="DIR|INSTANCE.json", help="A project, or an instance file.")
    ],
    as_of: AsOf = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    dask: Dask = None,
    simulate: Simulate = False,
    out: Annotated[
        Path | None,
        typer.Option(file_okay=False, help="For an instance file: the folder to write to."),
    ] = None,
) -> None:
    """Find how many harvesters and trucks the season needs."""
    if target.is_file() or (target.suffix == ".json" and not target.is_dir()):
        if as_of or simulate:
            option = "--as-of" if as_of else "--simulate"
            raise typer.BadParameter("is for a project only", param_hint=option)
        _of_instance(target, time_limit, seed, dask, out)
        return
    if out:
        raise typer.BadParameter("is for an instance file only", param_hint="--out")
    with session(target) as language:
        from canefront.flows.studies import fleet_flow

        study = fleet_flow(target, day(as_of), time_limit, seed, dask, simulate)
    show(study, COLUMNS, target / "published" / "studies", language)


def _of_instance(
    path: Path, time_limit: float | None, seed: int | None, dask: str | None, out: Path | None
) -> None:
    from canefront.flows.runtime import prefect_session
    from canefront.models.instance import Instance
    from canefront.settings.report import ReportSettings
    from canefront.studies.results import publish_study

    Instance.read(path)
    with prefect_session():
        from canefront.flows.studies import instance_fleet_flow

        study = instance_fleet_flow(path, time_limit, seed, dask)
    if out:
        publish_study(study, out, ReportSettings.model_construct())
    show(study, COLUMNS, out, "en")
