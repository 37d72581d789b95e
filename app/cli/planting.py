"""canefront planting"""

from canefront.cli.study import Dask, Project, Seed, TimeLimit, session, show

HEADINGS = {
    "block": "block",
    "area_ha": "ha",
    "tonnes": "t",
    "current_cycle": "now",
    "advised_cycle": "plant",
    "harvest_date": "to cut from",
    "saving": "saving",
}


def command(
    project_dir: Project, time_limit: TimeLimit = None, seed: Seed = None, dask: Dask = None
) -> None:
    """Advise the cycle to plant in each block that is due for replanting."""
    with session(project_dir):
        from canefront.flows.studies import planting_flow

        study = planting_flow(project_dir, time_limit, seed, dask)
    show(study, HEADINGS, project_dir / "published" / "studies", marks=False)
