"""canefront outlook"""

import typer

from canefront.cli.study import Dask, Project, Seed
from canefront.flows.runtime import prefect_session
from canefront.messages import Message, translate


def command(project_dir: Project, seed: Seed = None, dask: Dask = None) -> None:
    """Give the season's final tonnes, sugar and finishing date, and their range over rain years."""
    from canefront.settings.load import load_settings
    from canefront.studies.outlook import live_outlook

    settings = load_settings(project_dir)
    language = settings.report.language
    for line in live_outlook(project_dir):
        typer.echo(translate(line, language))
    study = None
    if settings.inputs.rain is not None:
        with prefect_session():
            from canefront.flows.studies import outlook_flow

            study = outlook_flow(project_dir, seed, dask)
    for line in study.advice if study else [Message("studies.outlook.no_range")]:
        typer.echo(translate(line, language))
