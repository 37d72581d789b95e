"""The replanting study: which land, five seasons' supply, the seed, and what it all rests on."""

from collections.abc import Callable
from typing import Any

import polars as pl

from canefront.report.charts import BLUE, GREEN, INK, ORANGE, Trace
from canefront.report.grid import Figure, Fold, Grid
from canefront.report.replanting_map import replanting_map
from canefront.report.run import Tables
from canefront.report.words import Words

_POLICIES = {"supply_t": GREEN, "most_cuts_t": BLUE, "no_replanting_t": ORANGE}


def replanting_folds(tables: Tables, words: Words) -> list[Fold]:
    """Returns the study's sections, or none unless all three tables come from the same run."""
    if not {"replanting", "supply", "ratoons"} <= tables.keys():
        return []
    replanting, supply, ratoons = tables["replanting"], tables["supply"], tables["ratoons"]
    if len({run for table in (replanting, supply, ratoons) for run in table["run_id"][:1]}) != 1:
        return []
    seasons, notes = supply["season"].to_list(), words.translated(supply.head(1))["notes"].item()
    # The last remark names the defaults, and must not be among the rows that a long table hides.
    headline, *remarks, last = notes.split("\n")
    land = Fold(
        "replanting",
        "plain",
        words("replanting.fold.land", finding=headline),
        _first_groups(replanting.filter(season=seasons[0]), words),
        replanting_map(ratoons, replanting, seasons, words),
        words("replanting.fold.land_note", season=str(seasons[0]), before=str(seasons[0] - 1)),
    )
    shown = ("replanted_ha", *_POLICIES, "min_t", "max_t")
    least, most = supply.select(least=pl.min("supply_t"), most=pl.max("supply_t")).row(0)
    cane = Fold(
        "replanting-supply",
        "plain",
        words("replanting.fold.supply", least=least, most=most, needed=supply["min_t"][0]),
        _grid(supply.select(pl.col("season").cast(pl.String), *shown), words),
        _supply_figure(supply, words),
    )
    basis = Fold(
        "replanting-basis",
        "plain",
        words("replanting.fold.basis"),
        _grid(pl.DataFrame({"note": remarks}), words),
        note=f"{last} {words('report.run')} {supply['run_id'][0]}",
    )
    return [land, cane, *([_seed(replanting, supply, words)] if replanting.height else []), basis]


def _grid(frame: pl.DataFrame, words: Words) -> Grid:
    """Formats a frame under the study's own headings, leaving out its empty columns."""
    frame = frame.select(column for column in frame if column.null_count() < frame.height)
    writers: dict[str, Callable[[Any], str]] = {
        "cycle": words.term,
        "planting_date": words.full_date,
        "area_ha": words.amount,
    }

    def written(column: pl.Series) -> list[str]:
        write = writers.get(column.name, words.number if column.dtype.is_numeric() else str)
        return ["" if cell is None else write(cell) for cell in column]

    return Grid(
        [name if name.isdigit() else words(f"replanting.heading.{name}") for name in frame.columns],
        [kind.is_numeric() for kind in frame.dtypes],
        [None] * frame.width,
        [list(row) for row in zip(*map(written, frame), strict=True)],
    )


def _first_groups(fields: pl.DataFrame, words: Words) -> Grid | None:
    area = pl.col("area_ha")
    groups = fields.group_by("group", maintain_order=True).agg(
        pl.col("field").str.join(", ").alias("fields"),
        area.sum(),
        pl.max("last_cut_number"),
        (pl.col("ratoon_tch", "new_tch") * area).sum() / area.sum(),
        pl.first("planting_date", "cycle", "variety"),
    )
    groups = groups.sort(pl.col("ratoon_tch") - pl.col("new_tch"), "group").drop("group")
    return _grid(groups, words) if groups.height else None


def _seed(replanting: pl.DataFrame, supply: pl.DataFrame, words: Words) -> Fold:
    seed_t, seasons = pl.col("seed_t"), supply["season"].to_list()
    by_variety = (
        replanting.group_by(pl.col("variety").fill_null(words("replanting.unnamed")))
        .agg(seed_t.filter(pl.col("season") == s).sum().alias(str(s)) for s in seasons)
        .sort(*map(str, seasons), "variety", descending=True)
    )
    headline = words("replanting.fold.seed", tonnes=supply["seed_t"][0], season=str(seasons[0]))
    return Fold("replanting-seed", "plain", headline, _grid(by_variety, words))


def _supply_figure(supply: pl.DataFrame, words: Words) -> Figure:
    def line(column: str, **style: object) -> Trace:
        return {
            "name": words(f"replanting.heading.{column}"),
            "x": supply["season"].to_list(),
            "y": supply[column].to_list(),
            "mode": "lines+markers" if column in _POLICIES else "lines",
            "line": style,
            "hovertemplate": "%{y:,.0f}",
        }

    lines = [
        line(name, color=colour, width=4 if name == "supply_t" else 2)
        for name, colour in _POLICIES.items()
    ]
    # An edge of the mill's range that lies far from the supply would flatten the three lines.
    cane_t = supply.select(*_POLICIES).to_numpy()
    for name, dash in (("min_t", "dash"), ("max_t", "dot")):
        if 0.75 * cane_t.min() <= (supply[name][0] or 0) <= 1.35 * cane_t.max():
            lines.append(line(name, color=INK, width=1, dash=dash))
    layout = {
        "height": 300,
        "margin": {"l": 80},
        "xaxis": {"type": "category"},
        "yaxis": {"tickformat": ",.0f"},
        "hovermode": "x unified",
    }
    return {"data": lines, "layout": layout}
