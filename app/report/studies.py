"""The results of what-if, fleet and planting studies, in a run's report or on their own page."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from canefront.columns.frames import conform
from canefront.columns.studies import STUDIES
from canefront.report.charts import AMBER, GREEN, INK, plain, room_for
from canefront.report.grid import Figure, Fold, Grid, grid
from canefront.report.page import write_page
from canefront.report.replanting import replanting_folds
from canefront.report.run import PALETTE, Tables, filled
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

_ADDED = (
    *("margin", "seasons", "on_time_share", "fleet_cost", "days_cost", "net_gain"),
    *("final_t", "final_sugar_t"),
)


def read_studies(folder: Path | None) -> dict[str, pl.DataFrame]:
    """Reads the studies' tables. A missing or damaged one is skipped, so it stops no plan."""
    found = {}
    for table in STUDIES if folder else ():
        try:
            data = Path(folder or "", f"{table.name}.parquet").read_bytes()
            # An earlier version's study lacks the columns that were added since.
            stored = pl.read_parquet(data)
            lacking = {name: pl.lit(None) for name in _ADDED if name not in stored}
            found[table.name] = conform(stored.with_columns(**lacking), table)
        except (OSError, pl.exceptions.PolarsError):
            continue
    return found


def write_study_report(path: Path, tables: Tables, settings: ReportSettings) -> None:
    words = Words(settings)
    folds = [replace(fold, open=True) for fold in study_folds(tables, words)]
    drawings = {"figures": {fold.anchor: fold.figure for fold in folds if fold.figure}}
    write_page(path, "studies.html", words, drawings, folds=folds)


def study_folds(tables: Tables, words: Words) -> list[Fold]:
    makers = {
        "seasons": (_seasons, _seasons_figure),
        "whatif": (_whatif, _whatif_figure),
        "fleet": (_fleet, _fleet_figure),
        "planting": (_planting, None),
    }
    folds = []
    for name, (describe, draw) in makers.items():
        if (table := filled(tables, name)) is not None:
            finding, rows = describe(table, words)
            headline = f"{words(f'report.study.{name}')}. {finding}"
            figure = draw(table, words) if draw and table.height > 1 else None
            note = f"{words('report.run')} {table['run_id'][0]}"
            folds.append(Fold(name, "plain", headline, rows, figure, note))
    return folds + replanting_folds(tables, words)


def _remarks(words: Words, **flags: pl.Expr) -> pl.Expr:
    said = [
        pl.when(flag).then(pl.lit(words(f"report.remark.{key}"))) for key, flag in flags.items()
    ]
    return pl.concat_str(said, separator=", ", ignore_nulls=True).alias("remark")


def _seasons(table: pl.DataFrame, words: Words) -> tuple[str, Grid]:
    low, middle, high = (table["crush_t"].quantile(share, "linear") for share in (0, 0.5, 1))
    finding = words(
        "report.seasons_finding",
        on_time=table["on_time"].sum(),
        years=table.height,
        low=low,
        middle=middle,
        high=high,
    )
    rows = table.select(
        pl.col("year").cast(pl.String),
        *("rain_mm", "crush_t", "lost_crush_t", "standover_t", "final_t", "final_sugar_t"),
        "finish_date",
    )
    return finding, grid(rows, words)


def _whatif(table: pl.DataFrame, words: Words) -> tuple[str, Grid]:
    extras = [name for name in ("fleet_cost", "days_cost") if table[name].abs().sum()]
    rows = table.select(
        *("scenario", "changes", "harvested_t", "lost_crush_t", "standover_t", "machine_km"),
        *("total_cost", "margin", "on_time_share", "difference"),
        *((*extras, "net_gain") if extras else ()),
        _remarks(words, within_noise=pl.col("within_noise") & (pl.int_range(pl.len()) > 0)),
    )
    noise = table.select(pl.max("noise")).item() or 0
    return words("report.whatif_finding", noise=words.money(noise)), grid(rows, words)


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
        *("total_cost", "margin", "on_time_share", "difference"),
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


def _seasons_figure(table: pl.DataFrame, words: Words) -> Figure:
    """Draws each year's lost crush and standover, from the best year to the worst."""
    years = table.sort("lost_crush_t", "standover_t")
    bars = [
        {
            "type": "bar",
            "name": words.heading(column),
            "x": years["year"].to_list(),
            "y": years[column].to_list(),
            "marker": {"color": colour},
        }
        for column, colour in (("lost_crush_t", AMBER), ("standover_t", INK))
    ]
    axes = {"xaxis": {"type": "category"}, "yaxis": {"tickformat": ",.0f"}}
    return {"data": bars, "layout": axes | {"hovermode": "x unified"}}


def _whatif_figure(table: pl.DataFrame, words: Words) -> Figure:
    others = table.slice(1)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(plain, others["scenario"])),
        "x": others["difference"].to_list(),
        "marker": {"color": [AMBER if (more or 0) > 0 else GREEN for more in others["difference"]]},
        "hoverinfo": "x",
    }
    layout = {
        "height": 80 + 30 * others.height,
        "margin": {"l": room_for(others["scenario"]), "b": 50},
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
        "margin": {"l": 100},
        "xaxis": {"title": {"text": words.heading("trucks")}, "dtick": 1},
        "yaxis": _money_axis("total_cost", words) | {"rangemode": "tozero"},
    }
    return {"data": lines, "layout": layout}
