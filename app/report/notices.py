"""What the planner has to look at. A notice is red only if it has something to do today."""

from datetime import date, timedelta

import polars as pl

from canefront.report.grid import Fold, Grid, grid
from canefront.report.news import used_stoppages
from canefront.report.order_notices import order_notices
from canefront.report.run import Tables, day_span, filled, first_few, place_in_file, with_farms
from canefront.report.words import Words

SET_ASIDE = "set aside"
_STALE_ACTUALS = "stale actuals"
# The orders have notices of their own, so their warnings would say the same twice.
_ORDER_NOT_MET = "order not met"
# A smaller shortfall, as a share of the mill's minimum, is within a day's usual swings.
_FELT_BY_THE_MILL = 0.05


def notices(tables: Tables, days: list[date], words: Words) -> list[Fold]:
    found = [
        _faulty_data(tables, _STALE_ACTUALS, "stale_actuals", words),
        _faulty_data(tables, SET_ASIDE, "set_aside", words),
        *order_notices(tables, days, words),
        _lost_crush(tables, days[0] + timedelta(1), words),
        _missed_limits(tables, words),
        _sprays(tables, days, words),
        _to_sample(tables, words),
        _seed(tables, words),
        _changes(tables, days, words),
        _later_stops(tables, days[-1], words),
        _standover(tables, words),
        _warnings(tables, words),
        _left_out(tables, words),
    ]
    return [notice for notice in found if notice]


def _missed(tables: Tables) -> pl.DataFrame:
    periods = tables["balance"].select("period", "start_time", "end_time", "demand_min_t")
    return tables["limits"].join(periods, on="period").sort("start_time", maintain_order=True)


def _lost_crush(tables: Tables, tomorrow: date, words: Words) -> Fold:
    lost, rain_cost = _missed(tables).filter(kind="lost crush"), tables["summary"]["rain_cost"][0]
    rain = words("report.rain_risk", cost=words.money(rain_cost)) if rain_cost >= 1 else ""
    if lost.is_empty():
        headline = f"{words('report.no_lost_crush')} {rain}".strip()
        return Fold("lost_crush", "plain" if rain else "good", headline)
    headline = words(
        "report.lost_crush",
        amount=words.amount(float(lost["amount"].sum())),
        first=words.weekday(lost["start_time"][0]),
    )
    # Periods in a row that the same limit binds read as one.
    start, end, reason = pl.col("start_time"), pl.col("end_time"), pl.col("reason")
    last_day = (end.max() - timedelta(1)).dt.date()
    apart = (start > end.shift()) | (reason != reason.shift())
    rows = (
        lost.group_by(apart.fill_null(True).cum_sum().alias("run"), maintain_order=True)
        .agg(
            from_date=start.min().dt.date(),
            to_date=last_day,
            lost_crush_amount=pl.col("amount").sum(),
            binding_limit=reason.first(),
        )
        .drop("run")
    )
    soon = lost.filter(start < day_span(tables, tomorrow)[1])
    action = ""
    if (soon["amount"] >= _FELT_BY_THE_MILL * soon["demand_min_t"]).any():
        tonnes, day = soon.select(pl.sum("amount"), last_day).row(0)
        action = words("report.action.lost_crush", tonnes=tonnes, day=words.weekday(day))
    return Fold("lost_crush", "note", headline, grid(rows, words), note=rain, action=action)


def _missed_limits(tables: Tables, words: Words) -> Fold | None:
    """Lists the missed limits. Their amounts are not added up, since some are means."""
    missed = _missed(tables).filter(pl.col("kind") != "lost crush")
    if missed.is_empty():
        return None
    names = [words.term(name) for name in missed["kind"].unique(maintain_order=True)]
    rows = missed.select(
        limit="kind",
        to_date=(pl.col("end_time") - timedelta(1)).dt.date(),
        missed_level="amount",
        unit="unit",
        binding_limit="reason",
    )
    headline = words("report.limits_missed", count=len(names), names=first_few(names))
    return Fold("missed", "note", headline, grid(rows, words))


def _sprays(tables: Tables, days: list[date], words: Words) -> Fold | None:
    due = tables["sprayings"].filter(status="due")
    if due.is_empty():
        return None
    soon = due.filter(pl.col("spray_date") <= days[-1]).height
    rows = due.join(tables["fields"]["field", "farm_name"], on="field")
    rows = rows.sort("spray_date", "last_spray_date", "field").select(
        *("spray_date", "last_spray_date", pl.col("farm_name").alias("farm")),
        *("field", "area_ha", "product", "cut_date"),
    )
    headline = words("report.sprays", count=due.height, soon=soon, day=words.weekday(days[-1]))
    last_chance = due.filter(pl.col("last_spray_date") <= days[0])["field"].sort().to_list()
    action = words("report.action.spray", fields=first_few(last_chance)) if last_chance else ""
    return Fold("sprays", "note" if soon else "plain", headline, grid(rows, words), action=action)


def _to_sample(tables: Tables, words: Words) -> Fold | None:
    if (listed := filled(tables, "fields_to_sample")) is None:
        return None
    listed = listed.join(tables["fields"]["field", "farm_name"], on="field", maintain_order="left")
    rows = listed.filter("first_choice").select(
        "purpose", pl.col("farm_name").alias("farm"), "block", "field", "variety", "cut_date"
    )
    if rows.is_empty():
        return None
    headline, note = words("report.to_sample", count=rows.height), words("report.to_sample_note")
    return Fold("to_sample", "plain", headline, grid(rows, words), note=note)


def _seed(tables: Tables, words: Words) -> Fold | None:
    if (seed := filled(tables, "seed_fields")) is None:
        return None
    rows = (
        seed.join(tables["fields"]["field", "farm_name"], on="field")
        .group_by("date", pl.col("farm_name").alias("farm"), "field", "variety", "age_months")
        .agg(pl.sum("tonnes", "area_ha"))
        .sort("date", "field")
    )
    headline = words("report.seed", tonnes=seed["tonnes"].sum(), count=seed["field"].n_unique())
    return Fold("seed", "plain", headline, grid(rows, words))


def _changes(tables: Tables, days: list[date], words: Words) -> Fold:
    changes = tables["changes"]
    if tables["summary"]["previous_run_id"][0] is None:
        return Fold("changes", "plain", words("report.first_plan"))
    if changes.is_empty():
        return Fold("changes", "good", words("report.no_changes"))
    soon, day = changes.filter(pl.col("date") <= days[-1]).height, words.weekday(days[-1])
    if soon:
        headline = words("report.changes", count=soon, day=day, later=changes.height - soon)
    else:
        headline = words("report.steady", day=day, count=changes.height)
    rows = with_farms(changes.drop("run_id").rename({"date": "differs_from"}), tables)
    return Fold("changes", "note" if soon else "good", headline, grid(rows, words))


def _later_stops(tables: Tables, last_day: date, words: Words) -> Fold | None:
    """Lists the stops and outages after the coming days, which the news does not show."""
    later = used_stoppages(tables).filter(pl.col("start_date") > last_day)
    if later.is_empty():
        return None
    rows = later.select(
        *("front", "place", "harvesters", "trucks"),
        from_date="start_date",
        to_date="end_date",
        stop="kind",
    ).select("from_date", "to_date", "stop", pl.exclude("from_date", "to_date", "stop"))
    headline = words("report.later_stops", count=later.height, day=words.weekday(last_day))
    return Fold("later_stops", "plain", headline, grid(rows, words))


def _standover(tables: Tables, words: Words) -> Fold:
    left = tables["standover"]
    if left.is_empty():
        return Fold("standover", "good", words("report.no_standover"))
    tonnes = words.amount(float(left["tonnes"].sum()))
    rows = with_farms(left.select("block", "tonnes", "area_ha", binding_limit="reason"), tables)
    headline = words("report.standover", count=left.height, amount=tonnes)
    return Fold("standover", "note", headline, grid(rows, words))


def _faulty_data(tables: Tables, check: str, name: str, words: Words) -> Fold | None:
    """Gives a red line to the warnings of one check, which put the orders themselves in doubt."""
    found = tables["validation"].filter(severity="warning", check=check)
    if found.is_empty():
        return None
    headline, action = words(f"report.{name}"), words(f"report.action.{name}")
    return Fold(name, "note", headline, _findings(found, words), action=action)


def _warnings(tables: Tables, words: Words) -> Fold | None:
    warnings = tables["validation"].filter(severity="warning")
    if warnings.is_empty():
        return Fold("warnings", "good", words("report.no_warnings"))
    found = warnings.filter(~pl.col("check").is_in([SET_ASIDE, _STALE_ACTUALS, _ORDER_NOT_MET]))
    # Only the first rows show. The checks of the plan run last, and matter more than those of a
    # single cell, so the kinds are listed from last to first.
    first_of_kind = pl.col("position").min().over("check")
    found = found.with_row_index("position").sort(
        first_of_kind, "position", descending=[True, False]
    )
    headline = words("report.warnings", count=found.height)
    return Fold("warnings", "note", headline, _findings(found, words)) if found.height else None


def _findings(found: pl.DataFrame, words: Words) -> Grid:
    place = pl.concat_str(place_in_file(words), "field", separator=", ", ignore_nulls=True)
    return grid(found.select(place.alias("place"), "message", "remedy"), words)


def _left_out(tables: Tables, words: Words) -> Fold | None:
    fields = tables["fields"].filter(status="left out")
    if fields.is_empty():
        return None
    rows = (
        fields.group_by(outcome="left_out", farm="farm_name")
        .agg(pl.col("area_ha").sum(), fields=pl.col("field").str.join(", "))
        .sort("outcome", "farm")
    )
    headline = words("report.left_out", count=fields.height)
    return Fold("left_out", "plain", headline, grid(rows, words))
