"""canefront init"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

DAY = ["%Y-%m-%d"]


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    exports: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILES]...", help="Files or folders that the mill already has."),
    ] = None,
    from_files: Annotated[
        bool, typer.Option("--from", help="Inspect FILES, and write guesses into mill.toml.")
    ] = False,
    latitude: Annotated[float | None, typer.Option(help="The mill's; south is negative.")] = None,
    longitude: Annotated[float | None, typer.Option(help="The mill's; west is negative.")] = None,
    start: Annotated[
        datetime | None, typer.Option(formats=DAY, help="First day of harvest.")
    ] = None,
    end: Annotated[datetime | None, typer.Option(formats=DAY, help="Last day of harvest.")] = None,
    min_t_per_day: Annotated[
        int | None, typer.Option(help="Tonnes that the mill needs in a day.")
    ] = None,
    max_t_per_day: Annotated[
        int | None, typer.Option(help="Most tonnes that it can crush in a day.")
    ] = None,
    trucks: Annotated[int | None, typer.Option(help="Cane trucks, shared by all fronts.")] = None,
    fronts: Annotated[int | None, typer.Option(min=1, max=200, help="Harvest fronts.")] = None,
    machines: Annotated[int | None, typer.Option(min=1, help="Harvesters in each front.")] = None,
    currency: Annotated[
        str | None, typer.Option(help="Such as COP. Guessed from the position if left out.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="Such as America/Bogota. Also guessed from the position.")
    ] = None,
) -> None:
    """Start a project in DIR: a short mill.toml, and templates for its inputs."""
    from canefront.project.init import Facts, start_project

    if from_files != bool(exports):
        raise typer.BadParameter("write it as: canefront init DIR --from FILES...")
    settings = {
        "mill.latitude": latitude,
        "mill.longitude": longitude,
        "mill.time_zone": time_zone,
        "season.start": start and start.date(),
        "season.end": end and end.date(),
        "demand.min_t_per_day": min_t_per_day,
        "demand.max_t_per_day": max_t_per_day,
        "fleet.trucks": trucks,
        "report.currency": currency,
    }
    print("\n".join(start_project(folder, exports or (), Facts(settings, fronts, machines))))
