"""Writes a study's table, and the page that shows all the studies."""

from pathlib import Path

from canefront.report.studies import read_studies, write_study_report
from canefront.runs import new_run_id, staged_file
from canefront.runs.parquet import write_table
from canefront.settings.report import ReportSettings
from canefront.studies.jobs import Study


def publish_study(study: Study, folder: Path, settings: ReportSettings) -> None:
    write_table(folder / f"{study.table.name}.parquet", study.frame(new_run_id()))
    redraw_studies(folder, settings)


def redraw_studies(folder: Path, settings: ReportSettings) -> None:
    with staged_file(folder / "report.html") as draft:
        write_study_report(draft, read_studies(folder), settings)
