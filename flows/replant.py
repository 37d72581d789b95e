"""The replanting study as a flow. It writes to published/studies, and never touches the plan."""

from datetime import date
from pathlib import Path
from typing import Annotated

from prefect import flow
from pydantic import Field

from canefront.columns.replanting import SUPPLY
from canefront.flows.artifacts import attach_table
from canefront.ploughing.estate import read_estate
from canefront.ploughing.study import ReplantingStudy, publish_replanting, study_replanting
from canefront.settings.load import load_settings


@flow(name="canefront-replant", persist_result=False)
def replant_flow(
    project_dir: Path,
    as_of: date | None = None,
    time_limit_s: Annotated[float, Field(gt=0)] | None = None,
) -> ReplantingStudy:
    """Chooses the land to plough out and replant for each of the next five seasons."""
    settings = load_settings(project_dir)
    estate = read_estate(project_dir, settings, as_of)
    study = study_replanting(estate, time_limit_s or settings.studies.time_limit_s)
    publish_replanting(study, project_dir / "published" / "studies", settings.report)
    attach_table(SUPPLY.name, study.supply.drop("notes", "notes_json").to_dicts(), SUPPLY.meaning)
    return study
