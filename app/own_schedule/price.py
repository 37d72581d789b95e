"""What a previewed plan costs against the live plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from canefront.columns.published import PAID_COSTS
from canefront.inputs.changed import changed_inputs
from canefront.messages import Message, formats, translate
from canefront.models.instance import PRICED_MODELS
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.pipeline.night import Host, plan_night
from canefront.pipeline.prepare import open_run
from canefront.pipeline.preview import Preview
from canefront.replanning.timing import clock
from canefront.runs.faults import explained

FIGURES = ("harvested_t", "lost_crush_t", "standover_t", "sugar_t", "moves", "move_km")
# What the mill forgoes by cutting cane away from its best time, by the model that counts it.
_TIMING = {"balanced": "preference", "value": "value"}


@dataclass(frozen=True)
class Price:
    # Each of FIGURES, and `cost` if the model counts money.
    live: dict[str, float]
    new: dict[str, float]
    # Whether the live plan had first to be planned on from the same moment and the same news.
    brought_up_to_date: bool
    # The fronts whose orders differ from those that they hold.
    fronts: tuple[str, ...]


def price_of(project: Path, preview: Preview, host: Host) -> Price:
    """Sets the preview beside the plan that the mill would have without its draft.

    That is the live plan itself, unless time has passed or other news has come. Then a second plan
    is made without the draft, so that neither is put down to the planner's change.
    """
    live, new = preview.followed, preview.outputs
    previous, start_time = preview.prepared.previous, clock(new.instance.periods[0])[0]
    settings = preview.prepared.settings
    same_start = previous is not None and clock(previous.instance.periods[0])[0] == start_time
    if (
        live
        and same_start
        and live.summary["model"] == new.summary["model"]
        and not changed_inputs(project, settings, live.summary["input_hashes"])
    ):
        before, carried = live.summary, False
    else:
        whole_season = any(finding.check == "whole season" for finding in new.findings)
        opened = open_run(project, settings, None if whole_season else start_time)
        with explained(project), opened as context:
            quiet = Host(runner=host.runner, solve_within_s=host.solve_within_s)
            before, carried = plan_night(context, quiet)[1].summary, True
    was, now = _figures(before), _figures(new.summary)
    if (model := before["model"]) in PRICED_MODELS:
        was["cost"] = _paid(before) + before["costs"].get(_TIMING.get(model), 0)
        point_price = new.instance.costs.preference_point_per_t
        now["cost"] = was["cost"] + extra_cost(before, new.summary, point_price)
    return Price(was, now, carried, _redirected(preview))


def extra_cost(before: dict[str, Any], after: dict[str, Any], point_price: float) -> float:
    """Given two plans' summaries, returns what the second pays more and earns less.

    Their objectives cannot be compared. Each measures a block against its best open period, which
    changes when an order closes that period or splits a week.
    """
    extra = _paid(after) - _paid(before)
    if after["model"] == "value":
        extra += _earned(before) - _earned(after)
    elif after["model"] == "balanced":
        # Standing cane has its own price and loses no points, so it is given the mean best score.
        best = (before["preference"] + before["preference_loss"]) / max(before["harvested_t"], 1)
        uncut_t = before["harvested_t"] - after["harvested_t"]
        extra += point_price * (before["preference"] - after["preference"] - best * uncut_t)
    return float(extra)


def _paid(summary: dict[str, Any]) -> float:
    return float(sum(summary["costs"].get(name, 0) for name in PAID_COSTS))


def _earned(summary: dict[str, Any]) -> float:
    """What the cane is worth, both cut and standing. `money` is that less all the other costs."""
    costs = summary["costs"]
    others = summary["objective"] - costs["value"] - costs.get("evenness", 0)
    return float(summary["money"] + others)


def _figures(summary: dict[str, Any]) -> dict[str, float]:
    return {name: summary[name] for name in FIGURES if summary.get(name) is not None}


def _redirected(preview: Preview) -> tuple[str, ...]:
    """Compares the cane of each front, day and block, for the hours that both plans order."""
    previous, orders = preview.prepared.previous, preview.outputs.tables["cutting_orders"]
    if previous is None or previous.orders is None or previous.orders.is_empty():
        return ()
    first = preview.outputs.instance.periods[0]
    held = previous.orders.filter(pl.col("end_time") > first.start)
    start, end = pl.col("start_time"), pl.col("end_time")
    ahead = (end - pl.max_horizontal(start, first.start)) / (end - start)
    key = ("front", "date", "block")
    both = pl.concat(
        [
            held.select(*key, tonnes=-pl.col("tonnes") * ahead),
            orders.filter(pl.col("date") <= previous.orders["date"].max()).select(*key, "tonnes"),
        ]
    )
    slack_t = max(NEGLIGIBLE_T, preview.outputs.instance.fleet.truckload_t)
    changed = both.group_by(key).agg(pl.sum("tonnes")).filter(pl.col("tonnes").abs() > slack_t)
    return tuple(changed["front"].unique().sort())


def describe_price(price: Price, language: str) -> Iterator[str]:
    special = {"sugar_t": "own_rows.price.sugar", "cost": "schedule.objective.cost"}
    labels = {
        name: translate(Message(special.get(name, f"schedule.figure.{name}")), language)
        for name in price.new
        if name in price.live and (name != "sugar_t" or price.new[name])
    }
    width = max(map(len, labels.values()))
    titles = (Message(f"own_rows.price.{name}") for name in ("live", "new", "change"))
    yield " " * width + "".join(f"{translate(title, language):>15}" for title in titles)
    for name, label in labels.items():
        live, new = price.live[name], price.new[name]
        cells = [formats.number(value, "z,.0f", language) for value in (live, new, new - live)]
        yield f"{label:<{width}}" + "".join(f"{cell:>15}" for cell in cells)
    yield ""
    said = [Message("own_rows.price.carried")] if price.brought_up_to_date else []
    if "cost" in labels:
        more = price.new["cost"] - price.live["cost"]
        side = "same" if not round(more) else "more" if more > 0 else "less"
        said.append(Message(f"own_rows.price.{side}", amount=abs(more)))
    if price.fronts:
        said.append(Message("own_rows.price.fronts", fronts=list(price.fronts)))
    yield from (translate(line, language) for line in said)
