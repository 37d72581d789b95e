"""What the pipeline hands to the solver, the published tables and the studies."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from canefront.adjustments import Adjustment
from canefront.days.plan import DayPlan
from canefront.errors import Finding
from canefront.models.checker import Verdict
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Result
from canefront.orders.orders import Order, OrderResult
from canefront.replanning.previous import Memory, PreviousPlan
from canefront.settings.project import Settings
from canefront.sql.steps import StepGraph
from canefront.sql.warehouse import Warehouse


@dataclass(frozen=True)
class Prepared:
    settings: Settings
    instance: Instance
    # The first day of the plan.
    as_of: date
    # Every field, planned or not:
    #   field, farm, zone, block, left_out (the reason; null if it is in a block),
    #   area_ha, tch, estimate_t (the whole season's), tonnes_source, cut_t (by the actuals),
    #   assumed_t (planned for days with no actuals yet), seed_t (reserved for seed), finished,
    #   tonnes (still to cut),
    #   variety, cycle, cut, growing_since, replant, risks, mechanical_share, haul_km, lon, lat,
    #   x_km, y_km, geometry (WKB in WGS84; a circle for a field given as a point), file, row.
    fields: pl.DataFrame
    # Every block, with those already cut, which the instance omits:
    #   block, own (the mill's own block), fields, area_ha, estimate_t, tonnes (still to cut), tch,
    #   x_km, y_km, lon, lat, haul_km, harvest_tph, transport_tph, mechanical_share,
    #   vinasse_share, cycle, replant_share (of its area), overdue.
    blocks: pl.DataFrame
    # Warnings and notes; an error is raised instead.
    findings: tuple[Finding, ...]
    # SHA-256 of mill.toml and each input, by its path from the project.
    input_hashes: dict[str, str]
    # The planner's orders, in the order of their rows.
    orders: tuple[Order, ...]
    # Per input: input, outcome ("read", "used" or a reason for leaving out), rows, area_ha, tonnes.
    reconciliation: pl.DataFrame
    # What the next run needs to know of this one.
    memory: Memory
    # The warehouse's tables that the published tables read, by their full names.
    derived: dict[str, pl.DataFrame]
    # The run's steps, of which those that need the plan have yet to run.
    graph: StepGraph
    previous: PreviousPlan | None = None
    # The previous plan on this instance's periods, to start the solve from.
    start: tuple[Lot, ...] = field(default=())
    # The instance as the mill's files give it, before any adjustment.
    bare: Instance | None = None
    # The adjustments that turned `bare` into `instance`.
    adjustments: tuple[Adjustment, ...] = ()
    # Whether the solve was cut short for someone who was waiting.
    hurried: bool = False
    # The day plan, once `plan_days` has seen the lots.
    days: DayPlan | None = None
    # One for each order, once `settle_orders` has seen the plan.
    order_results: tuple[OrderResult, ...] = ()


@dataclass(frozen=True)
class CheckedPlan:
    """What a step that makes a published table is given."""

    prepared: Prepared
    result: Result
    verdict: Verdict
    # A database in memory, with the schemas `plan` and `published` beside `prepared.derived`.
    warehouse: Warehouse
