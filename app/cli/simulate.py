"""canefront simulate"""

from canefront.cli.study import AsOf, Dask, Project, Seed, TimeLimit, day, session, show

COLUMNS = ("year", "rain_mm", "crush_t", "lost_crush_t", "standover_t", "machine_km", "finish_date")


def command(
    project_dir: Project,
    as_of: AsOf = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    dask: Dask = None,
) -> None:
    """Play the rest of the season through each past year's rain."""
    with session(project_dir) as language:
        from canefront.flows.studies import simulate_flow

        study = simulate_flow(project_dir, day(as_of), time_limit, seed, dask)
    show(study, COLUMNS, project_dir / "published" / "studies", language, marks=False)
