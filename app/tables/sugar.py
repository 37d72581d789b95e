"""The sugar in each day's cane, and the curves that it comes from."""

import polars as pl

from canefront.forecast.money import Valuation
from canefront.forecast.notes import season_months
from canefront.forecast.steps import VALUATION_TABLES, valuation_of
from canefront.prepared import CheckedPlan, Prepared
from canefront.sql.steps import step
from canefront.sql.warehouse import Warehouse


def valuation(prepared: Prepared) -> Valuation:
    forecast, own = (
        prepared.derived[f"derived.{name}"] for name in ("sugar_forecast", "own_sugar")
    )
    return valuation_of(forecast, own, prepared.settings)


@step(reads=f"{VALUATION_TABLES}, plan.season_cuts", makes="plan.cuts")
def add_sugar(plan: CheckedPlan) -> None:
    cuts = plan.warehouse.frame(
        "SELECT c.*, f.* EXCLUDE (field, block, tonnes)"
        " FROM plan.season_cuts c LEFT JOIN derived.field_cane f USING (field) ORDER BY ALL"
    )
    kg_per_t = valuation(plan.prepared).sugar_kg_per_t(cuts)
    plan.warehouse.put("plan.cuts", cuts.with_columns(kg_per_t=kg_per_t))


@step(reads=VALUATION_TABLES, makes="published.sugar_curves")
def draw_curves(plan: CheckedPlan) -> None:
    days = pl.DataFrame({"date": season_months(plan.prepared.settings)})
    cane = (
        plan.warehouse.frame(
            "SELECT DISTINCT variety, cycle, NULL::VARCHAR AS farm, NULL::DATE AS growing_since,"
            " NULL::DATE AS ripe_from FROM derived.field_cane WHERE block IS NOT NULL ORDER BY ALL"
        )
    ).join(days, how="cross")
    worth = valuation(plan.prepared)
    curves = cane.with_columns(
        sugar_kg_per_t=worth.sugar_kg_per_t(cane),
        basis=worth.basis(cane),
        covered=pl.col("date").dt.month().is_in(worth.forecast.months),
    )
    plan.warehouse.put("published.sugar_curves", curves)


def with_sugar(frames: dict[str, pl.DataFrame], warehouse: Warehouse) -> dict[str, pl.DataFrame]:
    """The tables that have the columns of sugar, joined to them."""
    joined = {}
    for name in ("fields", "blocks", "schedule", "field_order", "balance"):
        sugar = warehouse.frame(f"FROM plan.{name}_sugar")
        keys = sugar.drop("sugar_kg_per_t", "sugar_t").columns
        table = frames[name].join(sugar, keys, "left", maintain_order="left")
        joined[name] = table.with_columns(pl.col("sugar_t").fill_null(0))
    return joined


PUBLISHED_STEPS = (add_sugar, draw_curves)
