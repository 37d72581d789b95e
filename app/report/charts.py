"""Plotly figures, as plain data. charts.js adds the look that they share, and their legends."""

import html
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

import polars as pl

from canefront.report.grid import Figure
from canefront.report.run import (
    PALETTE,
    Tables,
    day_start,
    front_colours,
    plan_span,
)
from canefront.report.words import Words

Trace = dict[str, Any]

GREEN, AMBER, INK, BROWN = "#6aa66f", "#e08a00", "#24302a", "#b39b6b"
BLUE, ORANGE = PALETTE[0], PALETTE[4]
DAY_MS = 86_400_000


def plain(text: str) -> str:
    """Escapes a name, since Plotly would read tags and %{templates} in its labels."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def room_for(labels: Iterable[str]) -> int:
    """Pixels to leave beside an axis with these labels."""
    return min(300, 16 + 8 * max(map(len, labels)))


def gantt(tables: Tables, words: Words) -> Figure:
    colours = front_colours(tables)
    resumed = pl.col("start_time") != pl.col("end_time").shift().over("front")
    farms = (
        tables["field_order"]
        .join(tables["fields"]["field", "farm_name"], "field", maintain_order="left")
        .group_by("front", "sequence")
        .agg("farm_name")
    )
    named = pl.col("farm_name").explode().drop_nulls().unique(maintain_order=True).str.join(", ")
    stays = (
        tables["schedule"]
        .filter(pl.col("tonnes") > 0)
        .join(farms, ["front", "sequence"], "left", maintain_order="left")
        .with_columns(stay=resumed.fill_null(True).cum_sum())
        .group_by("front", "block", "stay", maintain_order=True)
        .agg(pl.col("start_time").min(), pl.col("end_time").max(), pl.col("tonnes").sum(), named)
    )
    place = {front: row for row, front in enumerate(colours)}
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [place[front] for front in stays["front"]],
        "base": stays["start_time"].to_list(),
        "x": (stays["end_time"] - stays["start_time"]).dt.total_milliseconds().to_list(),
        "width": 0.72,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "marker": {
            "color": [colours[front] for front in stays["front"]],
            "line": {"color": "white", "width": 1},
        },
        "hoverinfo": "text",
        "hovertext": [
            f"<b>{plain(stay['block'])}</b> · {words.number(stay['tonnes'])} t<br>"
            f"{plain(stay['farm_name'])}<br>"
            f"{words.time(stay['start_time'])} → {words.time(stay['end_time'])}"
            for stay in stays.iter_rows(named=True)
        ],
    }
    layout = {
        "height": 50 + 28 * len(colours),
        "margin": {"l": room_for(colours)},
        "dragmode": "pan",
        "xaxis": {"type": "date", "fixedrange": False},
        "yaxis": {
            "tickvals": list(place.values()),
            "ticktext": list(map(plain, place)),
            "range": [len(place) - 0.5, -0.5],
            "showgrid": False,
        },
    }
    return {"data": [bars], "layout": layout, "blocks": list(map(plain, stays["block"]))}


def over_time(spans: pl.DataFrame, traces: Sequence[Trace], words: Words, **yaxis: Any) -> Figure:
    """Draws traces from `series` over spans of time, with a tooltip for each span.

    Plotly would describe the nearest point, which in a span's second half is the next span's. So a
    transparent bar covers each span, and carries its tooltip.
    """
    traces = [trace for trace in traces if any(level is not None for level in trace["y"])]
    tips = [
        "<br>".join(
            [f"<b>{words.days(start, end - timedelta(1))}</b>"]
            + [f"{t['name']}: {t['told'][at]}" for t in traces if t["y"][at] is not None]
        )
        for at, (start, end) in enumerate(spans["start_time", "end_time"].iter_rows())
    ]
    cover = _placed(spans) | {"y": [1] * spans.height, "yaxis": "y2", "marker": {"opacity": 0}}
    layout = {
        "barmode": "stack",
        "hovermode": "closest",
        "xaxis": {"type": "date", "range": [spans["start_time"].min(), spans["end_time"].max()]},
        "yaxis": {"tickformat": ",.0f", **yaxis},
        "yaxis2": {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    }
    drawn = [_drawn(spans, trace) | {"hoverinfo": "skip"} for trace in traces]
    return {"data": [*drawn, cover | {"hoverinfo": "text", "hovertext": tips}], "layout": layout}


def series(name: str, levels: Iterable[float | None], write: Any, shape: str, **look: Any) -> Trace:
    """Returns a trace for `over_time`, with a level or None for each span.

    `write` puts a level into words. `shape` is "bars", "steps", or "ends" for a line through the
    end of each span.
    """
    y = list(levels)
    told = [None if level is None else write(level) for level in y]
    return {"name": name, "y": y, "told": told, "shape": shape, "look": look}


def _placed(spans: pl.DataFrame) -> Trace:
    lengths = (spans["end_time"] - spans["start_time"]).dt.total_milliseconds()
    return {"type": "bar", "x": spans["start_time"].to_list(), "offset": 0, "width": list(lengths)}


def _drawn(spans: pl.DataFrame, trace: Trace) -> Trace:
    named = {"name": trace["name"], "y": trace["y"]}
    if trace["shape"] == "bars":
        # An edge would hide a single day's bar.
        edges = (spans["end_time"] - spans["start_time"] > timedelta(2)) / 2
        edge = {"line": {"color": "white", "width": edges.to_list()}}
        return named | _placed(spans) | {"marker": trace["look"] | edge}
    line = named | {"mode": "lines", "line": {"width": 2} | trace["look"]}
    if trace["shape"] == "ends":
        return line | {"x": spans["end_time"].to_list()}
    # Two points for each span, so that one with no level leaves a gap of just its own length.
    x = [time for span in spans["start_time", "end_time"].iter_rows() for time in span]
    return line | {"x": x, "y": [level for level in trace["y"] for _ in range(2)]}


def _past_weeks(tables: Tables) -> pl.DataFrame:
    """Cane already cut on known days, in whole weeks counted back from the plan's first day."""
    first, day = plan_span(tables)[0], day_start(tables, pl.col("date"))
    weeks_back = ((first - day).dt.total_days() - 1) // 7
    return (
        tables["actuals"]
        .filter(day < first)
        .group_by(end_time=pl.lit(first) - pl.duration(weeks=weeks_back, time_unit="us"))
        .agg(cut_t=(pl.col("tonnes") - pl.col("undated_t")).sum())
        .sort("end_time")
        .with_columns(start_time=pl.col("end_time") - timedelta(7))
    )


def crush(tables: Tables, words: Words) -> Figure:
    """Draws the crush in tonnes a day, so that days, weeks and months can stand side by side."""
    spans = pl.concat([_past_weeks(tables), tables["balance"]], how="diagonal")
    days = (spans["end_time"] - spans["start_time"]).dt.total_milliseconds() / DAY_MS
    looks: dict[str, tuple[str, dict[str, Any]]] = {
        "cut_t": ("bars", {"color": BROWN}),
        "crush_t": ("bars", {"color": GREEN}),
        "lost_crush_t": ("bars", {"color": AMBER}),
        "demand_min_t": ("steps", {"color": INK, "width": 1.4}),
        "demand_max_t": ("steps", {"color": INK, "width": 1.4, "dash": "dot"}),
    }
    spans = spans.with_columns(pl.col("lost_crush_t").replace(0, None))
    traces = [
        series(words(f"report.series.{name}"), spans[name] / days, words.number, shape, **look)
        for name, (shape, look) in looks.items()
    ]
    return over_time(spans, traces, words)


def fleet_use(tables: Tables, words: Words) -> Figure:
    balance = tables["balance"]
    traces = [
        series(words(f"report.series.{name}"), balance[name], words.percent, "steps", color=colour)
        for name, colour in (("front_use", BLUE), ("truck_use", ORANGE))
    ]
    return over_time(balance, traces, words, tickformat=".0%", range=[0, 1.05])
