"""The data for the report's map and search. Times are minutes from the plan's first morning."""

from datetime import datetime, timedelta
from typing import Any

import polars as pl

from canefront.report.news import Event
from canefront.report.outlines import outlines
from canefront.report.run import (
    FLAGS,
    Tables,
    day_span,
    day_start,
    front_colours,
    plan_span,
)
from canefront.report.words import Words
from canefront.settings.season import Mill

# A longer pause in the cutting ends a spell.
PAUSE = timedelta(days=3)
DONE = -1


def land_data(tables: Tables, mill: Mill, events: list[Event], words: Words) -> dict[str, Any]:
    first, last = _first_morning(tables), plan_span(tables)[1]
    fields = tables["fields"]
    terms = {"cut", *fields["status"], *fields["left_out"], *tables["blocks"]["ground"], *FLAGS}
    terms |= {*tables["owners"]["contract"], *(event.kind for event in events)}
    owners = tables["owners"].select("owner", "contract", "delivered_t", "planned_t", "standing_t")
    about = fields.select(
        *("field", "farm", "farm_name", "owner", "block", "status", "left_out", "variety"),
        pl.col("area_ha", "age_months", "sugar_kg_per_t").round(1),
        pl.col("cut_t", "assumed_t", "tonnes", "planned_t").round(2),
        pl.col(FLAGS).cast(pl.Int8),
    )
    blocks = tables["blocks"].join(tables["standover"]["block", "reason"], "block", "left")
    return {
        "start": first.date(),
        "days": (last - first).days,
        "fronts": [
            {"name": front, "colour": colour} for front, colour in front_colours(tables).items()
        ],
        "fields": _columns(about) | outlines(fields, mill),
        "blocks": _columns(blocks.select("block", "ground", "why", "reason")),
        "owners": _columns(owners),
        "news": [_marked(event, first) for event in events],
        "visits": _columns(tables["visits"].select("front", "visit", "why")),
        "spells": _columns(_spells(tables)),
        "stands": dict(
            tables["moves"].filter(sequence=1, kind="move")["front", "from_block"].rows()
        ),
        "windows": _columns(_windows(tables)),
        "months": _columns(_months(tables)),
        "terms": {term: words.term(term) for term in sorted(filter(None, terms))},
    }


def _first_morning(tables: Tables) -> datetime:
    """Returns the start of the plan's first day, even if the plan starts in mid-shift."""
    return day_span(tables, tables["summary"]["as_of"][0])[0]


def _marked(event: Event, first: datetime) -> dict[str, Any]:
    start, end = ((t - first) // timedelta(minutes=1) for t in (event.start_time, event.end_time))
    about = {name: getattr(event, name) for name in ("kind", "text", "fronts", "fields")}
    return about | {"start": start, "end": end}


def _columns(frame: pl.DataFrame) -> dict[str, Any]:
    """Returns a frame as lists. Text repeats, so each text is stored once and then indexed."""
    found: dict[str, Any] = {}
    for column in frame:
        found[column.name] = column.to_list()
        if column.dtype == pl.String:
            texts = {text: at for at, text in enumerate(column.unique(maintain_order=True))}
            found[column.name] = {"texts": list(texts), "at": [texts[text] for text in column]}
    return found


def _minutes(tables: Tables, **columns: str) -> list[pl.Expr]:
    first = _first_morning(tables)
    return [(pl.col(old) - first).dt.total_minutes().alias(new) for new, old in columns.items()]


def _spells(tables: Tables) -> pl.DataFrame:
    """Each front's unbroken spells in each field: those to come, and those done."""
    start, end, keys = pl.col("start_time"), pl.col("end_time"), ("field", "front", "visit")
    day = day_start(tables, pl.col("date"))
    # Cane of unknown date was cut at some time since the season began.
    opening = day_start(tables, pl.lit(tables["progress"]["start_date"].min()))
    since = pl.when(pl.col("undated_t") > 0).then(opening).otherwise(day)
    done = (
        tables["actuals"]
        .filter(pl.col("tonnes") > 0)
        .with_columns(visit=pl.lit(DONE, pl.Int64), start_time=since, end_time=day + timedelta(1))
    )
    work = pl.concat(
        part.select(*keys, start, end, "tonnes") for part in (done, tables["field_order"])
    )
    resumed = (start - end.shift() > PAUSE).fill_null(False).cum_sum().over(keys)
    return (
        work.sort(start, *keys)
        .group_by(*keys, resumed.alias("spell"), maintain_order=True)
        .agg(start.min(), end.max(), pl.col("tonnes").sum().round(2))
        .select(*keys, "tonnes", *_minutes(tables, start="start_time", end="end_time"))
    )


def _open_periods(tables: Tables) -> pl.DataFrame:
    spans = tables["balance"].select("period", "start_time", "end_time")
    return (
        tables["block_periods"].filter("open").join(spans, on="period").sort("block", "start_time")
    )


def _windows(tables: Tables) -> pl.DataFrame:
    """Each block's runs of open periods."""
    start, end = pl.col("start_time"), pl.col("end_time")
    reopened = (start > end.shift()).fill_null(False).cum_sum().over("block")
    return (
        _open_periods(tables)
        .group_by("block", reopened.alias("window"), maintain_order=True)
        .agg(start.min(), end.max())
        .select("block", *_minutes(tables, start="start_time", end="end_time"))
    )


def _months(tables: Tables) -> pl.DataFrame:
    """Each block's mean age and worth over the days of each month on which it is open."""
    periods = _open_periods(tables)
    worth = "value_per_t" if tables["summary"]["model"][0] == "value" else "preference"
    measures = [
        name for name in ("age_months", "sugar_kg_per_t", worth)
        if name in periods
    ]  # fmt: skip
    days = tables["balance"].select(
        "period", day=pl.datetime_ranges("start_time", "end_time", "1d", closed="left")
    )
    shares = (
        days.explode("day")
        .group_by("period", month=day_start(tables, pl.col("day").dt.truncate("1mo")))
        .len()
    )
    mean = (pl.col(measures) * pl.col("len")).sum() / pl.col("len").sum()
    known = pl.col(measures).is_not_null().any()
    return (
        periods.join(shares, on="period")
        .group_by("block", "month")
        .agg(pl.when(known).then(mean.round(1)))
        .sort("block", "month")
        .select("block", *measures, *_minutes(tables, start="month"))
    )
