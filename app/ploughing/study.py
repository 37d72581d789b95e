"""The replanting study of a project: from its files to published/studies."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import polars as pl

from canefront.columns.frames import conform
from canefront.columns.replanting import RATOONS, REPLANTING, SUPPLY
from canefront.messages import Message, to_json
from canefront.ploughing.advice import assumptions, findings
from canefront.ploughing.estate import Estate
from canefront.ploughing.programme import set_up, solve_programme
from canefront.ploughing.tables import ratoons_table, replanting_table, supply_table
from canefront.runs import new_run_id, staged_file
from canefront.runs.parquet import write_table
from canefront.settings.report import ReportSettings
from canefront.studies.results import redraw_studies

# The fields to plough out after this season's cut, in a form that the planner can edit.
NEXT_FIELDS = "fields_to_replant.csv"


@dataclass(frozen=True)
class ReplantingStudy:
    replanting: pl.DataFrame
    supply: pl.DataFrame
    ratoons: pl.DataFrame
    findings: list[str]
    assumptions: list[str]


def study_replanting(estate: Estate, time_limit_s: float) -> ReplantingStudy:
    ploughing = set_up(estate)
    programme = solve_programme(ploughing, time_limit_s)
    replanting = replanting_table(ploughing, programme.choice.chosen)
    supply = supply_table(ploughing, programme)
    found, assumed = list(findings(ploughing, replanting, supply)), list(assumptions(ploughing))
    notes = reduce(lambda a, b: Message("replanting.lines", first=a, second=b), found + assumed)
    supply = supply.with_columns(notes=pl.lit(str(notes)), notes_json=pl.lit(to_json(notes)))
    run_id = pl.lit(new_run_id())
    frames = ((replanting, REPLANTING), (supply, SUPPLY), (ratoons_table(ploughing), RATOONS))
    replanting, supply, ratoons = (conform(f.with_columns(run_id=run_id), t) for f, t in frames)
    return ReplantingStudy(replanting, supply, ratoons, found, assumed)


def publish_replanting(study: ReplantingStudy, folder: Path, settings: ReportSettings) -> None:
    for table in (REPLANTING, SUPPLY, RATOONS):
        write_table(folder / f"{table.name}.parquet", getattr(study, table.name))
    # Whole tonnes read the same whether a spreadsheet expects a decimal point or a comma.
    fields = study.replanting.filter(season=study.supply["season"][0]).select(
        "field", "planting_date", "variety", pl.col("seed_t").ceil().cast(pl.Int64)
    )
    with staged_file(folder / NEXT_FIELDS) as draft:
        draft.write_text(fields.write_csv(), encoding="utf-8-sig")
    redraw_studies(folder, settings)
