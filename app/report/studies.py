"""The results of what-if, fleet and planting studies, in a run's report or on their own page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from canefront.columns.frames import conform
from canefront.columns.studies import STUDIES
from canefront.report.actions import Tables
from canefront.report.charts import GREEN, PALETTE, RED, Figure, plain, room_for
from canefront.report.grid import Grid, grid
from canefront.report.page import write_page
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


@dataclass(frozen=True)
class Section:
    name: str
    run_id: str
    finding: str
    grid: Grid


def read_studies(folder: Path | None) -> dict[str, pl.DataFrame]:
    """A study that is missing or damaged is passed over: it must not cost the mill its plan."""
    found = {}
    for table in STUDIES if folder else ():
        try:
            data = Path(folder or "", f"{table.name}.parquet").read_bytes()
            found[table.name] = conform(pl.read_parquet(data), table)
        except (OSError, pl.exceptions.PolarsError):
            continue
    return found


def write_study_report(path: Path, tables: Tables, settings: ReportSettings) -> None:
    words = Words(settings)
    drawings = {"figures": study_figures(tables, words)}
    write_page(path, "studies.html", words, drawings, studies=study_sections(tables, words))


def study_sections(tables: Tables, words: Words) -> list[Section]:
    makers = {"whatif": _whatif, "fleet": _fleet, "planting": _planting}
    return [
        Section(name, tables[name]["run_id"][0], *make(tables[name], words))
        for name, make in makers.items()
        if name in tables and tables[name].height
    ]


def study_figures(tables: Tables, words: Words) -> dict[str, Figure]:
    makers = {"whatif": _whatif_figure, "fleet": _fleet_figure}
    return {
        name: make(tables[name], words)
        for name, make in makers.items()
        if name in tables and tables[name].height > 1
    }


def _remarks(words: Words, **flags: pl.Expr) -> pl.Expr:
    said = [pl.when(flag).then(pl.lit(words(f"report.{key}"))) for key, flag in flags.items()]
    return pl.concat_str(said, separator=", ", ignore_nulls=True).alias("remark")


def _whatif(table: pl.DataFrame, words: Words) -> tuple[str, Grid]:
    rows = table.select(
        *("scenario", "changes", "harvested_t", "lost_crush_t", "standover_t", "machine_km"),
        *("total_cost", "difference"),
        _remarks(words, within_noise=pl.col("within_noise") & (pl.int_range(pl.len()) > 0)),
    )
    return words("report.whatif_finding", noise=words.money(table["noise"][0] or 0)), grid(
        rows, words
    )


def _fleet(table: pl.DataFrame, words: Words) -> tuple[str, Grid]:
    table = table.sort(~pl.col("recommended"), ~pl.col("current"), "total_cost")
    best = table.row(0, named=True)
    finding = words(
        "report.fleet_finding",
        harvesters=best["harvesters"],
        split=best["split"],
        trucks=words.number(best["trucks"]),
    )
    for now in table.filter("current").head(1).iter_rows(named=True):
        key = "report.fleet_noise" if now["within_noise"] else "report.fleet_saving"
        key = "report.fleet_same" if now["recommended"] else key
        finding += " " + words(key, saving=words.money(now["difference"]))
    rows = table.select(
        *("harvesters", "split", "trucks", "lost_crush_t", "standover_t"),
        (pl.col("idle_harvester_cost") + pl.col("idle_truck_cost")).alias("idle_cost"),
        *("total_cost", "difference"),
        _remarks(
            words,
            recommended=pl.col("recommended"),
            current=pl.col("current"),
            within_noise=pl.col("within_noise") & ~pl.col("recommended"),
        ),
    )
    return finding, grid(rows, words)


def _planting(table: pl.DataFrame, words: Words) -> tuple[str, Grid]:
    changed = table.filter(pl.col("advised_cycle").ne_missing(pl.col("current_cycle"))).height
    finding = words(
        "report.planting_finding",
        changed=changed,
        blocks=table.height,
        saving=words.money(table["total_saving"][0]),
    )
    if table["within_noise"][0]:
        finding += " " + words("report.planting_noise")
    rows = table.sort("saving", descending=True, maintain_order=True).select(
        "block", "area_ha", "current_cycle", "advised_cycle", "harvest_date", "saving"
    )
    return finding, grid(rows, words)


def _money_axis(column: str, words: Words) -> dict[str, Any]:
    return {"title": {"text": plain(words.heading(column))}, "tickformat": ",.0f"}


def _whatif_figure(table: pl.DataFrame, words: Words) -> Figure:
    others = table.slice(1)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(plain, others["scenario"])),
        "x": others["difference"].to_list(),
        "marker": {"color": [RED if (more or 0) > 0 else GREEN for more in others["difference"]]},
        "hoverinfo": "x",
    }
    layout = {
        "height": 80 + 30 * others.height,
        "margin": {"l": room_for(others["scenario"]), "b": 50},
        "showlegend": False,
        "xaxis": _money_axis("difference", words) | {"zeroline": True},
        "yaxis": {"type": "category", "autorange": "reversed"},
    }
    return {"data": [bars], "layout": layout}


def _fleet_figure(table: pl.DataFrame, words: Words) -> Figure:
    cheapest = table.group_by("harvesters", "trucks").agg(pl.col("total_cost").min())
    groups = cheapest.sort("harvesters", "trucks").partition_by("harvesters")
    lines = [
        {
            "name": words("report.harvesters", count=group["harvesters"][0]),
            "mode": "lines+markers",
            "x": group["trucks"].to_list(),
            "y": group["total_cost"].to_list(),
            "line": {"color": PALETTE[index % len(PALETTE)]},
        }
        for index, group in enumerate(groups)
    ]
    layout = {
        "height": 340,
        "margin": {"l": 110, "r": 170},
        "legend": {"x": 1.01, "y": 1},
        "xaxis": {"title": {"text": words.heading("trucks")}, "dtick": 1},
        "yaxis": _money_axis("total_cost", words) | {"rangemode": "tozero"},
    }
    return {"data": lines, "layout": layout}
