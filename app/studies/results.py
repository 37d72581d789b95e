"""Writes a study's table, and the page that shows all the studies."""

from pathlib import Path

import polars as pl

from canefront.columns.studies import STUDIES
from canefront.publishing import new_run_id, staged_file
from canefront.report.studies import write_study_report
from canefront.settings.report import ReportSettings
from canefront.studies.jobs import Study


def publish_study(study: Study, folder: Path, settings: ReportSettings) -> None:
    with staged_file(folder / f"{study.table.name}.parquet") as draft, draft.open("wb") as file:
        study.frame(new_run_id()).write_parquet(file)
    paths = {table.name: folder / f"{table.name}.parquet" for table in STUDIES}
    tables = {name: pl.read_parquet(p.read_bytes()) for name, p in paths.items() if p.exists()}
    with staged_file(folder / "report.html") as draft:
        write_study_report(draft, tables, settings)
