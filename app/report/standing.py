"""The folds under "How are we doing?": each headline is an answer, and opens on its detail."""

import math
from typing import Any

import polars as pl

from canefront.columns.published import PAID_COSTS
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report import charts, progress
from canefront.report.grid import Fold, grid
from canefront.report.run import Tables, filled
from canefront.report.tight_weeks import tight_weeks
from canefront.report.words import Words

# The quantity that a cost of the summary prices.
PRICED = {
    "lost_crush": ("lost_crush_t", "report.in_tonnes"),
    "standover": ("standover_t", "report.in_tonnes"),
    "moves": ("machine_km", "report.in_machine_km"),
}
# What else a plan's objective can hold. These steer the plan, and nobody pays them.
WEIGHTS = ("value", "preference", "unmet", "orders", "changes", "evenness")


def standing(tables: Tables, words: Words) -> list[Fold]:
    makers = (
        *(tight_weeks, progress.sugar, progress.by_front),
        *(_owners, _quotas, _fleet_use, _limits, _costs),
    )
    return [fold for make in makers if (fold := make(tables, words))]


def _owners(tables: Tables, words: Words) -> Fold | None:
    if (owners := filled(tables, "owners")) is None:
        return None
    # Where the contracts say who the suppliers are, the mill's own land is not counted among them.
    suppliers = owners.filter(contract="supplier")
    counted, served, not_served = owners, "report.owners_served", "report.owners_left"
    if suppliers.height:
        counted, served, not_served = suppliers, "report.suppliers_served", "report.suppliers_left"
    left = counted.filter(pl.col("standing_t") >= NEGLIGIBLE_T)
    if left.height:
        tonnes = left["standing_t"].sum()
        headline = words(not_served, count=left.height, all=counted.height, tonnes=tonnes)
    else:
        headline = words(served, count=counted.height)
    others_last = pl.col("contract").ne_missing("supplier")
    rows = owners.sort(others_last, -pl.col("standing_t").round(), "owner").select(
        "owner", "contract", "contracted_t", "delivered_t", "planned_t", "standing_t", "next_date"
    )
    return Fold("owners", "note" if left.height else "plain", headline, grid(rows, words))


def _quotas(tables: Tables, words: Words) -> Fold | None:
    if (quotas := filled(tables, "quota_results")) is None:
        return None
    missed_t = pl.col("short_t") + pl.col("excess_t")
    rows = quotas.sort(missed_t, descending=True, maintain_order=True).select(
        pl.col("owner").alias("party"),
        pl.col("start_date").alias("from_date"),
        pl.col("end_date").alias("to_date"),
        *("least_t", "most_t", "delivered_t", "planned_t"),
        missed_t=pl.when(missed_t >= NEGLIGIBLE_T).then(missed_t),
    )
    missed = rows["missed_t"].count()
    headline = words("report.quotas", met=quotas.height - missed, all=quotas.height)
    return Fold("quotas", "note" if missed else "plain", headline, grid(rows, words))


def _fleet_use(tables: Tables, words: Words) -> Fold:
    hours = pl.col("usable_h")
    use = tables["balance"].select(
        ((pl.col("front_use", "truck_use") * hours).sum() / hours.sum()).fill_nan(0)
    )
    headline = words("report.use", harvesters=use["front_use"][0], trucks=use["truck_use"][0])
    return Fold("use", "plain", headline, figure=charts.fleet_use(tables, words))


def _limits(tables: Tables, words: Words) -> Fold | None:
    """The limits that hold period by period. A quota has one span, and its own table."""
    levels = tables["limit_use"].filter(pl.len().over("name") > 1)
    if levels.is_empty():
        return None
    level, least, most = pl.col("level"), pl.col("least"), pl.col("most")
    room = pl.min_horizontal(level - least, most - level) / (level.abs() + 1e-9)
    starts = tables["balance"].select(
        first_period="period", tightest_date=pl.col("start_time").dt.date()
    )
    rows = (
        levels.join(starts, on="first_period")
        .sort(room, "tightest_date", nulls_last=True)
        .group_by(limit="name", unit="unit", maintain_order=True)
        .agg(
            periods_missed=(pl.col("short") + pl.col("excess") > 1e-3).sum(),
            tightest_date=pl.col("tightest_date").first(),
            planned_level=level.first(),
            least_level=least.first(),
            most_level=most.first(),
        )
    )
    kept = rows.filter(periods_missed=0).height
    headline = words("report.limits", kept=kept, all=rows.height)
    return Fold("limits", "plain", headline, grid(rows, words))


def _costs(tables: Tables, words: Words) -> Fold:
    summary = tables["summary"].row(0, named=True)
    rows = []
    for name in (*PAID_COSTS, *WEIGHTS):
        cost = summary[f"{name}_cost"] or 0.0
        counted = name != "preference" or summary["model"] != "1B"
        if counted and (cost or name in PRICED):
            column, unit = PRICED.get(name, (None, None))
            row = {
                "item": words(f"report.cost.{name}"),
                "quantity": unit and words(unit, amount=words.amount(summary[column or ""])),
                "total_cost": cost if name in PAID_COSTS else None,
                "weight": None if name in PAID_COSTS else cost,
                "meaning": words(f"report.cost.{name}.meaning"),
            }
            rows.append(row)
    frame = pl.DataFrame(rows)
    headline = words("report.costs", total=words.money(summary["expected_cost"]))
    note = [words("report.costs_leave_out"), *_quality(summary, words)]
    return Fold("costs", "plain", headline, grid(frame, words), note=" ".join(filter(None, note)))


def _quality(summary: dict[str, Any], words: Words) -> list[str]:
    """How far the plan may be from the best one."""
    objective, bound = summary["objective"], summary["bound"]
    if summary["model"] in ("1", "1A"):
        key = "report.bound_1" if summary["model"] == "1" else "report.bound_1A"
        said = [words(key, objective=words.amount(objective), bound=words.amount(bound))]
    else:
        money = {"objective": objective, "bound": bound, "most": summary["gap_money"]}
        said = [words("report.bound_cost", **{k: words.money(v) for k, v in money.items()})]
    weight = summary["evenness_cost"] or 0
    if summary["status"] == "optimal":
        said.append(words("report.optimal"))
    else:
        said.append(words("report.gap", gap=words.percent(summary["gap"], 1)))
        if summary["method"] == "search" and 0 < round(weight) <= round(summary["gap_money"] or 0):
            said.append(words("report.gap_evenness", weight=words.money(weight)))
        if 2 * (summary["changes_cost"] or 0) > (summary["gap_money"] or math.inf):
            said.append(words("report.gap_changes"))
    if summary["interrupted"]:
        said.append(words("report.interrupted"))
    return [*said, summary["note"]]
