"""The studies as flows. They write to published/studies, and never touch the live plan."""

from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import Annotated

from prefect import flow
from pydantic import Field

from canefront.errors import InputError
from canefront.flows.artifacts import attach_table
from canefront.flows.fan_out import FanOut, fanned_out
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.settings.load import load_settings
from canefront.settings.planning import Solver
from canefront.settings.project import Settings
from canefront.settings.studies import StudySettings
from canefront.studies import planting, whatif
from canefront.studies.cases import derive_case
from canefront.studies.due_blocks import due_blocks, set_apart, whole_season
from canefront.studies.fleet import size_fleet
from canefront.studies.jobs import Job, Study
from canefront.studies.results import publish_study
from canefront.studies.simulate import play_start
from canefront.studies.simulate import simulate as play_seasons

Seconds = Annotated[float, Field(gt=0)] | None
Seed = Annotated[int, Field(ge=0)] | None


def _workers(dask_address: str | None, settings: Settings) -> AbstractContextManager[FanOut]:
    return fanned_out(dask_address or settings.studies.dask_address, settings.report.language)


def _attached(study: Study) -> Study:
    attach_table(study.table.name, study.rows, study.table.meaning)
    return study


def _published(study: Study, project_dir: Path, settings: Settings) -> Study:
    publish_study(study, project_dir / "published" / "studies", settings.report)
    return _attached(study)


@flow(name="canefront-fleet", persist_result=False)
def fleet_flow(
    project_dir: Path,
    as_of: date | None = None,
    time_limit_s: Seconds = None,
    seed: Seed = None,
    dask_address: str | None = None,
    simulate: bool = False,
) -> Study:
    """Finds the harvesters and trucks that the rest of the season needs."""
    case = derive_case(project_dir, as_of, seed=seed, simulate=simulate)
    settings, job = case.prepared.settings, case.job("fleet", time_limit_s)
    with _workers(dask_address, settings) as solve_all:
        study = size_fleet(job, settings.studies, solve_all)
    return _published(study, project_dir, settings)


@flow(name="canefront-fleet-of-instance", persist_result=False)
def instance_fleet_flow(
    instance_file: Path,
    time_limit_s: Seconds = None,
    seed: Seed = None,
    dask_address: str | None = None,
) -> Study:
    """The same for an instance file, at the default cost of a spare unit."""
    settings = StudySettings()
    seconds = time_limit_s or settings.time_limit_s
    job = Job.of("fleet", Instance.read(instance_file), Solver.model_construct(), seconds, seed)
    with fanned_out(dask_address) as solve_all:
        return _attached(size_fleet(job, settings, solve_all))


@flow(name="canefront-whatif", persist_result=False)
def whatif_flow(
    project_dir: Path,
    scenarios: list[str] | None = None,
    as_of: date | None = None,
    time_limit_s: Seconds = None,
    seed: Seed = None,
    dask_address: str | None = None,
    simulate: bool = False,
) -> Study:
    """Compares the scenarios of mill.toml, or those named, with the mill as it is."""
    settings = load_settings(project_dir)
    chosen = whatif.choose(settings.scenarios, scenarios or [])
    seconds = time_limit_s or settings.studies.time_limit_s
    jobs = whatif.scenario_jobs(project_dir, chosen, as_of, seconds, seed, simulate)
    with _workers(dask_address, settings) as solve_all:
        study = whatif.compare(jobs, chosen, solve_all)
    return _published(study, project_dir, settings)


@flow(name="canefront-planting", persist_result=False)
def planting_flow(
    project_dir: Path,
    time_limit_s: Seconds = None,
    seed: Seed = None,
    dask_address: str | None = None,
) -> Study:
    """Advises the cycle to plant in each block that is due for replanting."""
    settings = load_settings(project_dir)
    prepared = whole_season(project_dir, settings)
    due = due_blocks(prepared)
    seconds = time_limit_s or settings.studies.time_limit_s
    job = Job.of(
        Message("studies.same_cycles"),
        set_apart(prepared.instance, due),
        settings.solver,
        seconds,
        seed,
    )
    with _workers(dask_address, settings) as solve_all:
        study = planting.advise(job, due, solve_all)
    return _published(study, project_dir, settings)


@flow(name="canefront-simulate", persist_result=False)
def simulate_flow(
    project_dir: Path,
    as_of: date | None = None,
    time_limit_s: Seconds = None,
    seed: Seed = None,
    dask_address: str | None = None,
) -> Study:
    """Plans the rest of the season, from the live plan if any, and plays each past year's rain."""
    case = derive_case(project_dir, as_of, seed=seed, simulate=True)
    settings, job = case.prepared.settings, case.job(Message("studies.the_season"), time_limit_s)
    with _workers(dask_address, settings) as workers:
        study = play_seasons(job, workers, workers.play_all)
    return _published(study, project_dir, settings)


@flow(name="canefront-outlook", persist_result=False)
def outlook_flow(
    project_dir: Path, seed: Seed = None, dask_address: str | None = None
) -> Study | None:
    """Plays the live plan itself through each past year's rain. None if there is no such year."""
    try:
        case = derive_case(project_dir, seed=seed, simulate=True)
    except InputError as error:
        if all(finding.check == "rain history" for finding in error.findings):
            return None
        raise
    settings = case.prepared.settings
    with _workers(dask_address, settings) as workers:
        study = play_start(case.job(Message("studies.the_season")), workers.play_all)
    return _published(study, project_dir, settings)
