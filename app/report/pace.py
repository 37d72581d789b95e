"""Why a front is idle or slow on a day that no stop explains."""

from datetime import date, timedelta

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.run import Tables, day_span
from canefront.report.words import Words

# A front is slow when it cuts under this share of its usual working day.
_SLOW = 0.6
# From this share on, the mill, the trucks or a front's hours count as full.
_FULL = 0.97
# Shorter moves do not explain a slow day.
_LONG_MOVES_H = 3


def why_slow(tables: Tables, front: str, day: date, words: Words) -> str:
    """Says why the front is idle or slow on that day, or returns "" on a usual day.

    The answer is a fact from the plan's tables, and not a proven cause.
    """
    working = tables["dispatch"].filter(pl.col("tonnes") >= NEGLIGIBLE_T, front=front)
    cut_t = working.filter(date=day)["tonnes"].sum()
    if cut_t and cut_t >= _SLOW * working.select(pl.median("tonnes")).item():
        return ""
    if working.filter(pl.col("date") > day).is_empty():
        return words("report.pace.last_day" if cut_t else "report.pace.finished")
    if (moving_h := _moving_h(tables, front, day)) >= _LONG_MOVES_H:
        return words("report.pace.moving", hours=moving_h)
    kept = tables["order_results"].filter(
        pl.col("start_date").fill_null(day) <= day,
        pl.min_horizontal("end_date", "expires_date").fill_null(day) >= day,
        pl.col("reason").is_not_null(),
        kind="keep",
        status="met",
        front=front,
    )
    if kept.height:
        # An order that is met has a reason only if it leaves its front with too little cane.
        return str(kept["outcome"][0])
    mill = tables["calendar"].filter(date=day).row(0, named=True)
    crush_t = tables["dispatch"].filter(date=day)["tonnes"].sum()
    own_use = tables["front_use"].filter(front=front, period=mill["period"])["use"].max()
    balance = tables["balance"].filter(period=mill["period"]).row(0, named=True)
    facts = {
        "report.pace.mill_full": crush_t >= _FULL * (mill["demand_max_t"] or float("inf")),
        "report.pace.trucks_full": (balance["truck_use"] or 0) >= _FULL,
        "report.pace.hours_full": cut_t and isinstance(own_use, float) and own_use >= _FULL,
        "report.pace.not_needed": crush_t >= (mill["demand_min_t"] or 0) - 1,
        "report.pace.week_met": balance["lost_crush_t"] < NEGLIGIBLE_T,
    }
    if fact := next((message for message, holds in facts.items() if holds), None):
        return words(fact)
    short = tables["limits"].filter(kind="lost crush", period=mill["period"]).drop_nulls("reason")
    if short.height:
        return words("report.pace.short", reason=short["reason"][0])
    return words("report.pace.unknown")


def _moving_h(tables: Tables, front: str, day: date) -> float:
    start, end = day_span(tables, day)
    trips = tables["moves"].filter(front=front)["start_time", "end_time"].iter_rows()
    within = (max(timedelta(), min(end, arrives) - max(start, leaves)) for leaves, arrives in trips)
    return sum(within, timedelta()) / timedelta(hours=1)
