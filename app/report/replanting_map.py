"""The mill's land as a Plotly figure, coloured by the season for which it is replanted."""

from typing import Any

import numpy as np
import polars as pl

from canefront.report.charts import Trace, plain
from canefront.report.grid import Figure
from canefront.report.outlines import outlines
from canefront.report.words import Words
from canefront.settings.season import Mill

# The first season stands out, and the later ones fade.
SEASON_COLOURS = ("#d7301f", "#f59b23", "#1b5e9e", "#5aa9d6", "#8d6cb8")
KEPT_COLOUR, OTHERS_COLOUR = "#b9d3ae", "#dddddd"
HEIGHT_PX = 560
# On a wider map a field is too small to show its shape, and is drawn as a dot.
WIDEST_FOR_OUTLINES_M = 45_000


def replanting_map(
    ratoons: pl.DataFrame, replanting: pl.DataFrame, seasons: list[int], words: Words
) -> Figure | None:
    chosen = replanting.select("field", "season", "last_cut_number", "ratoon_tch", "new_tch")
    land = ratoons.drop_nulls("lon").join(chosen, "field", "left", maintain_order="left")
    if land.is_empty():
        return None
    middle = land.select(latitude=pl.mean("lat"), longitude=pl.mean("lon")).row(0, named=True)
    shapes = outlines(land, Mill(**middle))
    land = land.with_row_index().with_columns(x=pl.Series(shapes["x"]), y=pl.Series(shapes["y"]))
    outlined = max(np.ptp(shapes["x"]), np.ptp(shapes["y"])) <= WIDEST_FOR_OUTLINES_M
    kept = land.filter(pl.col("season").is_null())
    layers = [
        (words("replanting.map.others"), OTHERS_COLOUR, kept.filter(decided=False)),
        (words("replanting.map.kept"), KEPT_COLOUR, kept.filter(decided=True)),
        *(
            (words("replanting.map.for", season=str(season)), colour, land.filter(season=season))
            for season, colour in zip(seasons, SEASON_COLOURS, strict=False)
        ),
    ]
    traces: list[Trace] = []
    for name, colour, fields in (layer for layer in layers if layer[2].height):
        if outlined:
            traces.append(_filled(fields, shapes["rings"], colour))
        traces.append(_dots(fields, name, colour, words, shown=not outlined))
    layout = {
        "height": HEIGHT_PX,
        "margin": {"l": 4, "r": 4, "b": 4},
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
        "hovermode": "closest",
    }
    return {"data": traces, "layout": layout}


def _filled(fields: pl.DataFrame, rings: list[Any], colour: str) -> Trace:
    points: list[Any] = []
    for index, x, y in fields.select("index", "x", "y").iter_rows():
        for steps in rings[index]:
            ring = (np.reshape(steps, (-1, 2)).cumsum(axis=0) + np.array([x, y])).tolist()
            points += [*ring, ring[0], (None, None)]
    return {
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "line": {"color": colour, "width": 0.5},
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }


def _dots(fields: pl.DataFrame, name: str, colour: str, words: Words, shown: bool) -> Trace:
    """Draws a dot for each field. With outlines the dots are hidden, and carry only labels."""
    labels = [
        plain(words("replanting.map.label", **row))
        for row in fields.drop_nulls("season")
        .select("field", "last_cut_number", "ratoon_tch", "new_tch")
        .iter_rows(named=True)
    ]
    return {
        "name": name,
        "x": fields["x"].to_list(),
        "y": fields["y"].to_list(),
        "mode": "markers",
        "marker": {"color": colour, "size": 5 if labels else 3, "opacity": int(shown)},
        "text": labels,
        "hoverinfo": "text" if labels else "skip",
    }
