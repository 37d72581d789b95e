"""Turns a checked plan into the tables and files of a published run."""

import html
import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
import pyarrow.parquet

from canefront import __version__
from canefront.columns.published import PAID_COSTS, PUBLISHED, SUMMARY, VALIDATION
from canefront.errors import Finding
from canefront.geo.blocks import dissolve
from canefront.messages import Message
from canefront.models.checker import Verdict
from canefront.models.instance import PRICED_MODELS, Instance
from canefront.models.plan import Result
from canefront.models.solve import default_time_limit_s
from canefront.prepared import CheckedPlan, Prepared
from canefront.report.kmz import write_kmz
from canefront.report.plan import write_report
from canefront.report.schedule_sheet import write_schedule_sheet
from canefront.report.studies import read_studies
from canefront.report.workbook import write_orders
from canefront.runs.published_run import INSTANCE_FILE, SUMMARY_FILE
from canefront.settings.project import Settings
from canefront.sql.warehouse import Warehouse
from canefront.tables import sugar
from canefront.tables.outlook import SeasonOutlook, season_outlook
from canefront.tables.worded import conformed, with_messages


@dataclass(frozen=True)
class Outputs:
    tables: dict[str, pl.DataFrame]
    # The content of summary.json.
    summary: dict[str, Any]
    instance: Instance
    settings: Settings
    findings: tuple[Finding, ...]


def build_outputs(prepared: Prepared, result: Result, verdict: Verdict, run_id: str) -> Outputs:
    graph = prepared.graph
    with Warehouse() as warehouse:
        warehouse.clear("linked", "plan", "published")
        for name, frame in prepared.derived.items():
            warehouse.put(name, frame)
        findings = graph.make_from_plan(CheckedPlan(prepared, result, verdict, warehouse))
        frames = {
            table.name: warehouse.frame(f"FROM {name}")
            for table in PUBLISHED
            if graph.makers[name := f"published.{table.name}"].run
        }
        frames |= sugar.with_sugar(frames, warehouse)
        season_sugar = warehouse.frame("FROM plan.summary_sugar").row(0, named=True)
    prepared = replace(prepared, findings=(*prepared.findings, *findings))
    frames["blocks"] = _with_outlines(frames["blocks"], frames["fields"])
    frames["validation"] = _validation(prepared.findings)
    left_out = frames["fields"].filter(status="left out").height
    summary = _summary(prepared, result, verdict, run_id, left_out) | season_sugar
    outlook = season_outlook(frames.__getitem__)
    finish = outlook.finish_date and outlook.finish_date.isoformat()
    summary["outlook"] = outlook._asdict() | {"finish_date": finish}
    frames["summary"] = _summary_row(summary, outlook)
    tables = {
        table.name: conformed(frames[table.name].with_columns(run_id=pl.lit(run_id)), table)
        for table in PUBLISHED
    }
    return Outputs(tables, summary, prepared.instance, prepared.settings, prepared.findings)


def write_outputs(outputs: Outputs, folder: Path, studies: Path | None = None) -> None:
    """Writes the run's files. The report also shows the latest results in `studies`.

    The crews can work without the map, the schedule sheet and the report. If one of those cannot be
    made, the run gets a warning in its place.
    """
    tables, settings = outputs.tables, outputs.settings
    write_orders(folder / "cutting_orders.xlsx", tables, settings.report)
    outputs = _with_extra(outputs, folder / "cutting_orders.kmz", write_kmz, settings.report)
    outputs = _with_extra(
        outputs, folder / "schedule.xlsx", write_schedule_sheet, outputs.instance, settings.report
    )
    report = folder / "report.html"
    outputs = _with_extra(outputs, report, write_report, settings, read_studies(studies))
    if not report.exists():
        # Alerts send the planner to this file, so it must say what happened.
        fault = html.escape(outputs.findings[-1].text(settings.report.language))
        report.write_text(f'<!doctype html><meta charset="utf-8"><p>{fault}</p>', encoding="utf-8")
    for table in PUBLISHED:
        frame = outputs.tables[table.name].select(column.name for column in table.columns)
        # Through a file of our own, so that a full disk is an OSError and a path is never a URL.
        with (folder / f"{table.name}.parquet").open("wb") as file:
            pyarrow.parquet.write_table(_as_arrow(frame), file, compression="zstd")
    text = json.dumps(outputs.summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")
    outputs.instance.write(folder / INSTANCE_FILE)


def _with_extra(outputs: Outputs, path: Path, write: Callable[..., None], *inputs: Any) -> Outputs:
    """Writes a file that a run can do without. Returns the outputs, with a warning if it failed."""
    try:
        write(path, outputs.tables, *inputs)
        return outputs
    except OSError:
        # A full disk, a lost share or the night's timeout is a fault of the whole run.
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("%s could not be made", path.name)
        path.unlink(missing_ok=True)
        message = Message("tables.no_file", name=path.name, error=repr(error))
    findings = (*outputs.findings, Finding("warning", "file not made", message))
    summary = outputs.summary | {"warnings": outputs.summary["warnings"] + 1}
    validation = _validation(findings).with_columns(run_id=pl.lit(summary["run_id"]))
    tables = outputs.tables | {
        "validation": conformed(validation, VALIDATION),
        "summary": outputs.tables["summary"].with_columns(pl.col("warnings") + 1),
    }
    return replace(outputs, tables=tables, summary=summary, findings=findings)


def _validation(findings: Iterable[Finding]) -> pl.DataFrame:
    return with_messages(map(vars, findings), VALIDATION, "message", "remedy", "field")


def _as_arrow(frame: pl.DataFrame) -> pyarrow.Table:
    """Converts a frame, adding GeoParquet's metadata if it has a geometry. The CRS is WGS84."""
    table = frame.to_arrow(compat_level=pl.CompatLevel.oldest())
    if "geometry" not in frame.columns:
        return table
    column = {"encoding": "WKB", "geometry_types": []}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return table.replace_schema_metadata({"geo": json.dumps(geo)})


def _with_outlines(blocks: pl.DataFrame, fields: pl.DataFrame) -> pl.DataFrame:
    shaped = fields.drop_nulls(["block", "geometry"])
    outlines = dissolve(shaped["geometry"].to_list(), shaped["block"].to_list())
    shapes = [outlines.get(block) for block in blocks["block"]]
    return blocks.with_columns(geometry=pl.Series(shapes, dtype=pl.Binary))


def _summary(
    prepared: Prepared, result: Result, verdict: Verdict, run_id: str, left_out: int
) -> dict[str, Any]:
    settings, previous = prepared.settings, prepared.previous
    priced = settings.solver.model in PRICED_MODELS
    now = datetime.now(ZoneInfo(settings.mill.time_zone))
    return {
        "run_id": run_id,
        "mill": settings.mill.name,
        "as_of": prepared.as_of.isoformat(),
        "created_time": now.isoformat(timespec="seconds"),
        "model": settings.solver.model,
        "method": result.method,
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "gap_money": result.objective - result.bound if priced else None,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "settled": result.settled,
        "note": result.note,
        **_rounded(verdict.figures),
        "costs": _rounded(verdict.costs),
        "expected_cost": round(sum(verdict.costs.get(name, 0) for name in PAID_COSTS), 3),
        "fields_left_out": left_out,
        "warnings": sum(finding.severity == "warning" for finding in prepared.findings),
        "previous_run_id": _run_id(previous.schedule) if previous else None,
        "seed": settings.solver.seed,
        "version": __version__,
        "input_hashes": prepared.input_hashes,
        "settings": _settings_used(prepared),
    }


def _settings_used(prepared: Prepared) -> dict[str, Any]:
    used = prepared.settings.model_dump(mode="json")
    limit_s = prepared.settings.solver.time_limit_s
    used["solver"]["time_limit_s"] = limit_s or default_time_limit_s(prepared.instance)
    return used


def _rounded(amounts: dict[str, float]) -> dict[str, float]:
    """Rounds off the solver's noise, so that a millionth of a tonne is not shown as lost crush."""
    return {name: round(amount, 3) + 0 for name, amount in amounts.items()}


def _run_id(schedule: pl.DataFrame | None) -> str | None:
    return None if schedule is None else next(iter(schedule.get_column("run_id", default=[])), None)


def _summary_row(summary: dict[str, Any], outlook: SeasonOutlook) -> pl.DataFrame:
    unused = {column.name: 0.0 for column in SUMMARY.columns if column.name.endswith("_cost")}
    row: dict[str, Any] = (
        unused | summary | {f"{name}_cost": cost for name, cost in summary["costs"].items()}
    )
    row |= {key: json.dumps(row[key], ensure_ascii=False) for key in ("input_hashes", "settings")}
    row |= {"final_t": outlook.final_t, "final_sugar_t": outlook.sugar_t}
    row["finish_date"] = outlook.finish_date
    row["as_of"] = datetime.fromisoformat(row["as_of"]).date()
    row["created_time"] = datetime.fromisoformat(row["created_time"]).replace(tzinfo=None)
    return with_messages([row], SUMMARY, "note")
