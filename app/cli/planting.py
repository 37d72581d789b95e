"""canefront planting"""

from canefront.cli.study import Dask, Project, Seed, TimeLimit, session, show

COLUMNS = (
    "block", "area_ha", "tonnes", "current_cycle", "advised_cycle", "harvest_date", "saving",
)  # fmt: skip


def command(
    project_dir: Project, time_limit: TimeLimit = None, seed: Seed = None, dask: Dask = None
) -> None:
    """Advise the cycle to plant in each block that is due for replanting."""
    with session(project_dir) as language:
        from canefront.flows.studies import planting_flow

        study = planting_flow(project_dir, time_limit, seed, dask)
    show(study, COLUMNS, project_dir / "published" / "studies", language, marks=False)
