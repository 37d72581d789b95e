"""Plotly figures, as plain data. report.js adds the look that they share."""

import html
from collections.abc import Iterable
from datetime import timedelta
from itertools import cycle
from typing import Any

import polars as pl

from canefront.report.actions import Tables, front_ids
from canefront.report.words import Words

Figure = dict[str, Any]

# The first seven are told apart with any colour vision.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#6a3d9a"),
    *("#8c6d31", "#b2182b", "#7f9c12", "#17888f", "#555555"),
)
GREEN, RED, INK, BLUE, ORANGE = "#6aa66f", "#c8402f", "#24302a", PALETTE[0], PALETTE[4]
GANTT_DAYS = 42


def plain(text: str) -> str:
    """Plotly reads tags and %{templates} in its labels; a user's name must show as typed."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def room_for(labels: Iterable[str]) -> int:
    """Pixels to leave beside an axis with these labels."""
    return min(300, 16 + 8 * max(map(len, labels)))


def front_colours(tables: Tables) -> dict[str, str]:
    return dict(zip(front_ids(tables), cycle(PALETTE)))


def gantt(tables: Tables, words: Words) -> Figure:
    colours, balance = front_colours(tables), tables["balance"]
    resumed = pl.col("start_time") != pl.col("end_time").shift().over("front")
    stays = (
        tables["schedule"]
        .filter(pl.col("tonnes") > 0)
        .with_columns(stay=resumed.fill_null(True).cum_sum())
        .group_by("front", "block", "stay", maintain_order=True)
        .agg(pl.col("start_time").min(), pl.col("end_time").max(), pl.col("tonnes").sum())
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
            f"{words.time(stay['start_time'])} → {words.time(stay['end_time'])}"
            for stay in stays.iter_rows(named=True)
        ],
    }
    first, last = balance["start_time"][0], balance["end_time"][-1]
    layout = {
        "height": 70 + 34 * len(colours),
        "margin": {"l": room_for(colours)},
        "showlegend": False,
        "xaxis": {"type": "date", "range": [first, min(last, first + timedelta(GANTT_DAYS))]},
        "yaxis": {
            "tickvals": list(place.values()),
            "ticktext": list(map(plain, place)),
            "range": [len(place) - 0.5, -0.5],
            "showgrid": False,
        },
    }
    return {"data": [bars], "layout": layout, "blocks": list(map(plain, stays["block"]))}


def _steps(balance: pl.DataFrame, value: pl.Expr, name: str, **line: object) -> dict[str, Any]:
    """Two points for each period, so that one with no value leaves a gap of just its own length."""
    spans = balance.select("start_time", pl.col("end_time") - timedelta(minutes=1))
    levels = balance.select(value).to_series()
    return {
        "x": [time for span in spans.iter_rows() for time in span],
        "y": [level for level in levels for _ in range(2)],
        "name": name,
        "mode": "lines",
        "line": {"width": 1.6, **line},
    }


def crush(tables: Tables, words: Words) -> Figure:
    """In tonnes a day, so that days, weeks and months can stand side by side."""
    balance = tables["balance"]
    length_ms = (balance["end_time"] - balance["start_time"]).dt.total_milliseconds()
    days = pl.lit(length_ms / 86_400_000)

    def bars(column: str, colour: str) -> dict[str, Any]:
        return {
            "type": "bar",
            "name": words(f"report.{column}"),
            "x": balance["start_time"].to_list(),
            "y": balance.select(pl.col(column) / days).to_series().to_list(),
            "offset": 0,
            "width": length_ms.to_list(),
            "marker": {"color": colour, "line": {"color": "white", "width": 0.6}},
        }

    data = [bars("crush_t", GREEN), bars("lost_crush_t", RED)]
    for column, dash in (("demand_min_t", "solid"), ("demand_max_t", "dot")):
        if balance[column].is_not_null().any():
            data.append(
                _steps(
                    balance, pl.col(column) / days, words(f"report.{column}"), color=INK, dash=dash
                )
            )
    layout = {
        "barmode": "stack",
        "hovermode": "x unified",
        "xaxis": {"type": "date"},
        "yaxis": {
            "title": {"text": words("report.t_per_day"), "standoff": 12},
            "tickformat": ",.0f",
        },
    }
    return {"data": data, "layout": layout}


def fleet_use(tables: Tables, words: Words) -> Figure:
    balance = tables["balance"]
    data = [
        _steps(balance, pl.col(column), words(f"report.{column}"), color=colour, width=2)
        for column, colour in (("front_use", BLUE), ("truck_use", ORANGE))
    ]
    layout = {
        "hovermode": "x unified",
        "xaxis": {"type": "date"},
        "yaxis": {"tickformat": ".0%", "range": [0, 1.05]},
    }
    return {"data": data, "layout": layout}
