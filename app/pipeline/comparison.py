"""Compares a run with the last one, and finds the changes that tonight's news does not explain."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.expectations.comparison import JUMPS, comparison_suite
from canefront.expectations.suite import run_suite
from canefront.prepared import Prepared
from canefront.runs import DamagedRunError, PublishedRun
from canefront.tables.outputs import Outputs

Tables = Mapping[str, pl.DataFrame]
# The allowances below hold at this `hold_share`, and grow with it.
_USUAL_SHARE = 0.1
# Stops explain the loss of this many days at most. A longer one wants a second look.
_EXPLAINED_DAYS = 14
_FORECAST_DAYS = 7
_MISSING = ("not in the field table", "no polygon or coordinates")
# Someone who changes these sections of mill.toml means the figures to change.
_DECIDES_LAND = ("season", "yields", "windows", "inputs.fields", "inputs.polygons")
_DECIDES_NOTHING = ("mill", "report", "publishing", "alerts", "nightly", "studies", "inputs")
_DAYS_LOST = """
SELECT coalesce(
    sum(1 - least(hours / nullif(24 * usable_share, 0), trucks / fleet_trucks, fronts)), 0
)
FROM derived.days
JOIN setup.months ON month = month(day)
JOIN (SELECT day, avg(availability) AS fronts FROM derived.front_days GROUP BY day) USING (day)
CROSS JOIN setup.settings
WHERE period IS NOT NULL
"""


def compare_with_last(context: RunContext, prepared: Prepared, outputs: Outputs) -> list[Finding]:
    """The reasons to hold the plan back, if any."""
    run = prepared.previous.run if prepared.previous else None
    if run is None or (read := _read(run)) is None:
        return []
    summary, last = read
    if context.replay == "past" and date.fromisoformat(summary["as_of"]) > prepared.as_of:
        return []
    now, share = outputs.tables, context.settings.publishing.hold_share
    scale = share / _USUAL_SHARE
    day_t = context.warehouse.value("SELECT day_t FROM derived.day_crush")
    row = (
        _land(last, now)
        | _cut(context, last, now, day_t)
        | _planned(context, prepared, last, now, day_t)
    )
    most = {
        "fields_gone": scale * max(2, 0.02 * row["last_fields"]),
        "standing_lost": max(share * row["expected_t"], 2 * scale * day_t),
        "standing_gained": max(share * row["expected_t"], 2 * scale * day_t),
        "cut_lost": scale * day_t,
        "cut_gained": scale * day_t if day_t else None,
        "planned_lost": max(share * row["last_planned_t"], 2 * scale * day_t),
    }
    meant = _meant(summary["settings"], outputs.summary["settings"])
    row |= {f"most_{jump}": None if jump in meant else most[jump] for jump in JUMPS}
    numbers = {name: pl.Float64 for name in row if name.removeprefix("most_") in JUMPS}
    return run_suite(
        "last night", pl.DataFrame([row], schema_overrides=numbers), comparison_suite()
    )


def _read(run: PublishedRun) -> tuple[dict[str, Any], Tables] | None:
    """A run of an earlier version has no table of actuals."""
    names = ["fields", "balance", *(["actuals"] if run.has_table("actuals") else [])]
    try:
        return run.summary, {name: run.table(name) for name in names}
    except DamagedRunError:
        return None


def _land(last: Tables, now: Tables) -> dict[str, Any]:
    """What should stand is what stood, less what has been cut since. Estimates may be revised."""
    cut = now["actuals"].group_by("field").agg(pl.col("tonnes").sum().alias("cut"))
    tonight = now["fields"].select(
        "field",
        "left_out",
        listed=True,
        standing=pl.col("tonnes").fill_null(0) + pl.col("assumed_t").fill_null(0),
        revised=pl.col("tonnes_source") == "revised estimate",
    )
    before = last["fields"].select(
        "field",
        "estimate_t",
        stood=pl.col("tonnes").fill_null(0) + pl.col("assumed_t").fill_null(0),
        was_cut=pl.col("cut_t"),
        was_revised=pl.col("tonnes_source") == "revised estimate",
    )
    fields = (
        before.join(tonight, on="field", how="full", coalesce=True)
        .join(cut, on="field", how="left")
        .with_columns(pl.col("standing", "stood", "was_cut", "cut", "estimate_t").fill_null(0))
        .with_columns(
            expected=pl.when(pl.col("stood") > 0)
            .then((pl.col("estimate_t") - pl.col("cut")).clip(0))
            .otherwise(0),
            gone=pl.col("listed").is_null() | pl.col("left_out").is_in(_MISSING).fill_null(False),
        )
    )
    # A field that is mostly cut may leave the register, and one whose actuals change may reopen.
    done = pl.col("expected") <= pl.col("estimate_t") / 2
    gone = fields.filter("gone", ~done)["field"].sort()
    reopened = (pl.col("stood") == 0) & (pl.col("cut") < pl.col("was_cut"))
    revised = (pl.col("revised") | pl.col("was_revised")).fill_null(False) & ~pl.col("gone")
    judged = fields.filter(~revised, ~reopened, ~(pl.col("gone") & done))
    change_t = _total(judged["standing"]) - _total(judged["expected"])
    return {
        "last_fields": fields.filter(pl.col("stood") > 0).height,
        "fields_gone": len(gone),
        "examples": ", ".join(gone.head(5)),
        "standing_t": _total(fields["standing"]),
        "expected_t": _total(fields["standing"]) - change_t,
        "standing_lost": -change_t,
        "standing_gained": change_t,
    }


def _cut(context: RunContext, last: Tables, now: Tables, day_t: float) -> dict[str, Any]:
    """No more can have been cut than the days with news could crush."""
    days = now["actuals"].group_by("date").agg(pl.col("tonnes").sum().round(1))
    since = context.settings.season.start
    if "actuals" in last:
        known = last["actuals"].filter(pl.col("date") <= context.today)
        last_t, since = _total(known["tonnes"]), max(known["date"], default=since)
        known = known.group_by("date").agg(pl.col("tonnes").sum().round(1))
        days = days.join(known, on=["date", "tonnes"], how="anti")
    else:
        last_t = _total(last["fields"]["cut_t"])
    cut_t = _total(now["actuals"]["tonnes"])
    news_days = max(days.height, (context.today - since).days)
    # A field's total so far holds the cane of days that are long gone.
    by_field = context.warehouse.value("SELECT bool_or(to_date) FROM derived.actuals")
    news_days += _EXPLAINED_DAYS if by_field else 0
    return {
        "cut_t": cut_t,
        "last_cut_t": last_t,
        "cut_lost": last_t - cut_t,
        "cut_gained": cut_t - last_t - 1.5 * day_t * news_days,
    }


def _planned(
    context: RunContext, prepared: Prepared, last: Tables, now: Tables, day_t: float
) -> dict[str, Any]:
    """Less may be planned for less cane, for stopped days, and for the planner's orders."""
    start, end = pl.col("start_time"), pl.col("end_time")
    first = datetime.combine(prepared.as_of, time(context.settings.nightly.day_starts_h))
    ahead = ((end - first).dt.total_seconds() / (end - start).dt.total_seconds()).clip(0, 1)
    last_t = last["balance"].select((pl.col("crush_t") * ahead).sum()).item()
    would_stand_t = _total(last["fields"]["tonnes"]) - (_total(last["balance"]["crush_t"]) - last_t)
    less_cane_t = max(0, would_stand_t - _total(now["fields"]["tonnes"]))
    forecast_days = _FORECAST_DAYS if context.settings.inputs.rain else 0
    days_lost = min(context.warehouse.value(_DAYS_LOST) + forecast_days, _EXPLAINED_DAYS)
    stopped_t = days_lost * day_t
    ordered = now["blocks"].filter(
        pl.col("block").is_in([b for o in prepared.orders for b in o.blocks])
    )
    ordered_t = (ordered["tonnes"] - ordered["planned_t"]).sum()
    planned_t = _total(now["balance"]["crush_t"])
    return {
        "planned_t": planned_t,
        "last_planned_t": last_t,
        "planned_lost": last_t - planned_t - less_cane_t - stopped_t - ordered_t,
    }


def _total(tonnes: pl.Series) -> float:
    return float(tonnes.sum())


def _meant(last: dict[str, Any], now: dict[str, Any]) -> set[str]:
    """The jumps that a change to mill.toml accounts for."""

    def changed(section: str) -> bool:
        old: Any = last
        new: Any = now
        for key in section.split("."):
            old, new = old.get(key), new.get(key)
        return _differ(old, new)

    meant = set()
    if any(map(changed, _DECIDES_LAND)):
        meant |= {"fields_gone", "standing_lost", "standing_gained", "planned_lost"}
    if changed("season.start"):
        meant |= {"cut_lost", "cut_gained"}
    others = (last.keys() & now.keys()) - {*_DECIDES_NOTHING, "solver"}
    if changed("solver.model") or any(map(changed, others)):
        meant.add("planned_lost")
    return meant


def _differ(old: Any, new: Any) -> bool:
    """A setting that only one version of Canefront has is no change."""
    if isinstance(old, dict) and isinstance(new, dict) and old and new:
        return any(_differ(old[key], new[key]) for key in old.keys() & new.keys())
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return any(map(_differ, old, new))
    return bool(old != new)
