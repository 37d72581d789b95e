"""The tables of a published run. A column may be added, but never renamed, retyped or dropped.

To add a table, declare its columns with `run_table` and list it in `PUBLISHED`. Then write a script
in `sql/published/` that makes `published.NAME`, and renew docs/tables.md. The script may read the
checked plan in `plan.*`, other published tables, and any table of the warehouse that it declares.
"""

from dataclasses import replace

from canefront.columns.days import CLOSURES, DAY_PLAN
from canefront.columns.declare import Column, as_message, run_table, tonnes
from canefront.columns.fleet_changes import FLEET_CHANGES_MADE
from canefront.columns.ledger import LEDGER_TABLES
from canefront.columns.rain import DRYING, RAIN_READ, WET_WEATHER
from canefront.columns.records import ACTUALS_CUT, CALENDAR, FRONTS
from canefront.columns.rules import BLOCK_PERIODS, LIMIT_USE, LIMITS, VISITS
from canefront.columns.samples import FIELDS_TO_SAMPLE, RIPENESS
from canefront.columns.seed import SEED_FIELDS
from canefront.columns.sprayings import SPRAYING_DATES
from canefront.columns.sugar import SUGAR_COLUMNS, SUGAR_TABLES
from canefront.columns.suppliers import OWNERS, QUOTA_RESULTS


def _money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "money")


def _span(start: str, end: str) -> tuple[Column, Column]:
    return Column("start_time", "timestamp", start), Column("end_time", "timestamp", end)


_FRONT = Column("front", "id", "The harvest front.")
_PERIOD = Column("period", "id", "The day, week or month; `balance` gives its dates.")
_SEQUENCE = Column("sequence", "integer", "The lot's place in the front's season, from 1.")
_VISIT = Column("visit", "integer", "The front's stay at a block, from 1; 0 is where it starts.")
_BLOCK = Column("block", "id", "The block.")
_FARM = Column("farm", "id", "The field's farm.")
_FIELD = Column("field", "id", "The field, after its farm where ids repeat.")
_CUT = tonnes("tonnes", "Cane to cut.")
_AREA = Column("area_ha", "number", "Area of that cane.", "ha")
_CUTTING = _span("When cutting starts.", "When it ends.")
_MACHINES = Column("machines", "integer", "Machines that the front usually has.")
_USABLE = Column("usable_h", "number", "Hours of the period in which work is possible.", "h")
_CUTTING_H = Column("cutting_h", "number", "Usable hours that the front spends cutting.", "h")
_MOVING_H = Column("moving_h", "number", "Usable hours that the front loses to moving.", "h")
_VINASSE = Column("vinasse_ha", "number", "Irrigable land cleared.", "ha")
_PLANNED = tonnes("planned_t", "Cane that this plan cuts.")
_LIMIT = Column("binding_limit", "text", "The limit that binds, as listed under `limits`.")
_PLACE = (
    Column("file", "text", "The input file, from the project folder."),
    Column("row", "integer", "Its row, as a spreadsheet numbers it."),
)
_LAND = (
    Column("area_ha", "number", "Area under cane.", "ha"),
    Column("tch", "number", "Expected yield.", "t/ha"),
    Column("cycle", "text", "When the variety ripens: early, mid or late."),
    Column("haul_km", "number", "Road distance to the mill.", "km"),
    tonnes("estimate_t", "The whole season's cane."),
    tonnes("tonnes", "Cane still to cut."),
    _PLANNED,
    replace(_FRONT, meaning="The first front to cut it in this plan."),
    *_span("When this plan first cuts it.", "When this plan last cuts it."),
    Column("lon", "number", "Longitude of the centre.", "degrees"),
    Column("lat", "number", "Latitude of the centre.", "degrees"),
    Column("geometry", "geometry", "Outline in WGS84; null where there is none."),
)

SCHEDULE = run_table(
    "schedule",
    "One row for each lot: what a front cuts at a block in a period.",
    _FRONT,
    _PERIOD,
    _SEQUENCE,
    _BLOCK,
    tonnes("tonnes", "Cane to cut; 0 records an arrival ahead of cutting."),
    *_CUTTING,
    _VISIT,
    Column("mode", "text", "manual or mechanical."),
    _AREA,
    _CUTTING_H,
    Column("truck_h", "number", "Usable hours of the whole truck fleet that it takes.", "h"),
    _VINASSE,
    Column(
        "preference_loss",
        "number",
        "Its tonnes times the points by which its score is under the block's best.",
        "t × points",
    ),
    *SUGAR_COLUMNS,
)
MOVES = run_table(
    "moves",
    "One row for each move of a front between blocks, and each hop between fields of one block.",
    _FRONT,
    replace(_PERIOD, meaning="The period of arrival."),
    replace(_SEQUENCE, meaning="The lot of `schedule` that it arrives for."),
    Column("from_block", "id", "The block it leaves."),
    Column("to_block", "id", "The block it goes to; for a hop, the same."),
    *_span("When it stops cutting.", "When it can cut again."),
    Column("km", "number", "Road distance; for a move, between the blocks' centres.", "km"),
    _MACHINES,
    Column("machine_km", "number", "Distance × machines.", "km"),
    _MOVING_H,
    Column("kind", "text", "move or hop. The totals of `summary` count the moves."),
    Column("from_field", "id", "The field it leaves; null if only the block is known."),
    Column("to_field", "id", "The field it enters; null if it cuts nothing there."),
    Column("field_km", "number", "Road distance between those fields, which sets the times.", "km"),
    Column("by_lowboy", "boolean", "Whether the machines are carried, and not driven."),
    Column(
        "lowboys_shared_with",
        "text",
        "On the ordered days, other fronts that need the lowboys at the same time.",
    ),
)
FIELD_ORDER = run_table(
    "field_order",
    "One row for each field of each lot, in the order of cutting.",
    *(_FRONT, _PERIOD, _SEQUENCE, _VISIT),
    Column("step", "integer", "The row's place within the visit, from 1."),
    *(_BLOCK, _FARM, _FIELD, _CUT, _AREA, *_CUTTING, *SUGAR_COLUMNS),
)
CUTTING_ORDERS = run_table(
    "cutting_orders",
    "One row for each front, field and day, over the coming `report.days`. A stop splits a row.",
    Column("date", "date", "The day."),
    *(_FRONT, _BLOCK, _FARM, _FIELD, *_CUTTING, _CUT, _AREA),
    Column("trucks", "integer", "The front's trucks for the whole day, from `dispatch`."),
)
DISPATCH = run_table(
    "dispatch",
    "One row for each day and front: its trucks, as whole numbers that fit the fleet.",
    Column("date", "date", "The day."),
    _FRONT,
    Column("trucks", "integer", "Trucks to send."),
    Column("needed_trucks", "number", "Trucks that its cane keeps busy all the time that it cuts."),
    _CUT,
    Column("machines", "integer", "Its machines that day, before outages; 0 if it is not there."),
)
BALANCE = run_table(
    "balance",
    "One row for each period: crush against demand, use of the fleet, and vinasse.",
    replace(_PERIOD, meaning="The day, week or month."),
    *_span("Its first moment.", "The first moment of the next period."),
    _USABLE,
    tonnes("crush_t", "Cane delivered."),
    tonnes("manual_t", "The part of it that is cut by hand."),
    tonnes("demand_min_t", "Least that the mill needs."),
    tonnes("demand_max_t", "Most that it can crush; null for no limit."),
    tonnes("lost_crush_t", "Shortfall, added over the demands for all cane and for each mode."),
    Column("front_use", "number", "Part of the fronts' hours used, weighted by machines.", "share"),
    Column("trucks", "number", "Trucks in service."),
    Column("truck_use", "number", "Part of their hours used.", "share"),
    _VINASSE,
    Column("vinasse_min_ha", "number", "Irrigable land needed.", "ha"),
    Column("vinasse_short_ha", "number", "Shortfall of that land.", "ha"),
    *SUGAR_COLUMNS,
)
FRONT_USE = run_table(
    "front_use",
    "One row for each front and period.",
    *(_FRONT, _PERIOD, _MACHINES, _CUT, _USABLE, _CUTTING_H, _MOVING_H),
    Column("use", "number", "Cutting and moving over usable hours; null with no hours.", "share"),
)
STANDOVER = run_table(
    "standover",
    "One row for each block that leaves more than half a tonne for next season.",
    *(_BLOCK, tonnes("tonnes", "Cane left standing."), _AREA, _PLANNED, _LIMIT),
)
CHANGES = run_table(
    "changes",
    "One row for each block whose days ahead differ from the last plan's by a tonne or more.",
    _BLOCK,
    Column("date", "date", "The first day on which the plans differ."),
    Column(
        "change",
        "text",
        "The first that applies of added, dropped, front, earlier, later, tonnes and pace.",
    ),
    Column("old_front", "text", "Its fronts in the last plan, separated by commas."),
    Column("new_front", "text", "Its fronts in this plan."),
    Column("old_start_date", "date", "Its first day ahead in the last plan."),
    Column("new_start_date", "date", "Its first day in this plan."),
    tonnes("old_t", "Its cane over the days ahead in the last plan."),
    tonnes("new_t", "Its cane in this plan."),
)
_ORDER_ID = Column("order_id", "id", "The order. It stays the same when the row moves.")
_ORDER_KIND = Column("kind", "text", "The order's `kind`, in English.")
_ORDER_OUTCOME = Column("outcome", "text", "What was asked and what is planned, as a sentence.")
ORDER_RESULTS = run_table(
    "order_results",
    "One row for each of the planner's own orders.",
    *_PLACE,
    _ORDER_KIND,
    replace(_BLOCK, meaning="Its block; of several, the one that fared worst."),
    replace(_FRONT, meaning="The front that the order names."),
    Column("start_date", "date", "The first day that it names."),
    Column("end_date", "date", "The last day that it names."),
    Column("status", "text", "met, unmet or past."),
    Column("reason", "text", "Why it is not met, or what else the planner should know."),
    replace(_FARM, meaning="The farm that it names."),
    replace(_FIELD, meaning="The field that it names."),
    Column("deadline_time", "timestamp", "When burnt cane is to be cut by."),
    tonnes("tonnes", "Its cane that this plan cuts."),
    *_CUTTING,
    _ORDER_ID,
    Column("zone", "id", "The zone that it names."),
    Column("owner", "id", "The owner that it names."),
    Column("expires_date", "date", "The last day on which it holds; null if it has none."),
    Column("targets", "integer", "Its rows in `order_targets`."),
    Column("unmet_targets", "integer", "Those of them that are not met."),
    _ORDER_OUTCOME,
    _money(
        "estimated_cost",
        "A low estimate of its cost from now on, which can be many times more; null if not made.",
    ),
    as_message("outcome"),
)
ORDER_TARGETS = run_table(
    "order_targets",
    "One row for each block of each of the planner's orders.",
    _ORDER_ID,
    *_PLACE,
    _ORDER_KIND,
    replace(_BLOCK, meaning="The block; where the order reaches none, the name that it gave."),
    replace(_FARM, meaning="The farm of most of the block's fields."),
    replace(_FRONT, meaning="The front that the order names."),
    Column("start_date", "date", "The first day that the order names."),
    Column("end_date", "date", "The last day that it names."),
    tonnes("tonnes", "The block's cane that this plan cuts."),
    *_CUTTING,
    Column("status", "text", "met, unmet or past."),
    Column("reason", "text", "Why it is not met here, or what else the planner should know."),
    _ORDER_OUTCOME,
    Column(
        "blocked_by",
        "text",
        "Of an unmet one: order, front hours, truck hours, maximum demand, no hours, limit, sector,"
        " age, window, days, left out, unknown name, model or search.",
    ),
    Column("blocking_order_id", "id", "The other order, where one is in the way."),
)
BLOCKS = run_table(
    "blocks",
    "GeoParquet. One row for each block, with those already cut.",
    _BLOCK,
    Column("own", "boolean", "The mill's own block, not one made by grouping."),
    Column("fields", "integer", "Fields in it."),
    Column("ground", "text", "firm, ordinary or soft: that of most of its cane. Null if unused."),
    Column("harvest_tph", "number", "Cutting rate of one harvester.", "t/h"),
    Column("transport_tph", "number", "Hauling rate of one truck.", "t/h"),
    tonnes("standover_t", "Cane left for next season."),
    Column("why", "text", "The reason for its largest visit, or for standing; null if it is cut."),
    as_message("why"),
    *_LAND,
    *SUGAR_COLUMNS,
)
FIELDS = run_table(
    "fields",
    "GeoParquet. One row for each field, planned or not.",
    _FIELD,
    _FARM,
    Column("farm_name", "text", "The farm's name, or its code where it has none."),
    Column("zone", "id", "The field's zone."),
    Column("owner", "text", "Whose cane it is."),
    Column("owner_group", "text", "The group that its owner belongs to."),
    Column("burnt", "boolean", "An order says that it is burnt."),
    Column("ripened", "boolean", "It is sprayed with a ripener."),
    Column("age_months", "number", "Age of the cane when this plan first cuts it.", "months"),
    Column("growth_start_date", "date", "The later of its planting and its last cut."),
    replace(_BLOCK, meaning="Its block; null if it is left out."),
    Column("status", "text", "planned, partly planned, standover, cut or left out."),
    Column("left_out", "text", "Why it is left out."),
    Column("left_out_file", "text", "The input file with the row that keeps it out."),
    Column("left_out_row", "integer", "That row, as a spreadsheet numbers it."),
    Column("variety", "text", "Variety."),
    Column("cut_number", "integer", "Which cut this is, 1 for plant cane."),
    Column("due_for_replanting", "boolean", "It is replanted after this cut."),
    Column("tonnes_source", "text", "Where `estimate_t` comes from."),
    tonnes("cut_t", "Cane already cut, by the actuals."),
    tonnes("seed_t", "The part of `estimate_t` that reserves of seed cane keep from the mill."),
    tonnes("assumed_t", "Cane taken as cut on past days that have no actuals yet."),
    *_LAND,
    *SUGAR_COLUMNS,
)
VALIDATION = run_table(
    "validation",
    "One row for each warning or note about the inputs.",
    Column("severity", "text", "warning or info. An error stops the run."),
    Column("check", "text", "The check that found it."),
    Column("message", "text", "What is wrong."),
    Column("remedy", "text", "What to do."),
    *_PLACE,
    Column("field", "text", "The field, column or setting."),
    *map(as_message, ("message", "remedy", "field")),
)
RECONCILIATION = run_table(
    "reconciliation",
    "For each input, what was read, what was used, and what was left out for each reason.",
    Column("input", "text", "The input, as mill.toml names it."),
    Column(
        "outcome",
        "text",
        "read, used, or a reason for leaving out. With 0 rows, a change to other rows' amounts.",
    ),
    Column("rows", "integer", "Rows or shapes."),
    Column("area_ha", "number", "Their area.", "ha"),
    tonnes("tonnes", "Their cane."),
    Column("mm", "number", "Their rain, added over all gauges.", "mm"),
)
# The other costs are weights, which steer the plan and which nobody pays.
PAID_COSTS = ("lost_crush", "standover", "moves", "hops", "vinasse", "limits", "rain")

SUMMARY = run_table(
    "summary",
    "One row for the run.",
    Column("mill", "text", "The mill's name."),
    Column("as_of", "date", "The first day of the plan."),
    Column("created_time", "timestamp", "When the run made its tables."),
    Column("model", "text", "1, 1A, 1B, balanced or value."),
    Column("method", "text", "exact or search."),
    Column("status", "text", "optimal where that is proved, and otherwise feasible."),
    Column("objective", "number", "Cost; for Model 1 preference, and for 1A machine-hours."),
    Column("bound", "number", "No plan has a better objective."),
    Column(
        "gap",
        "number",
        "The difference between `objective` and `bound`, over the larger. See `gap_money`.",
        "share",
    ),
    _money("gap_money", "Objective less bound, `evenness_cost` included; null for 1 and 1A."),
    Column("seconds", "number", "Time that the solve took.", "s"),
    Column("interrupted", "boolean", "The solve was stopped early by hand."),
    Column("note", "text", "What the solver has to add."),
    tonnes("harvested_t", "Cane that the plan cuts."),
    tonnes("lost_crush_t", "Demand that is not met."),
    tonnes("standover_t", "Cane in blocks that is left for next season."),
    Column("vinasse_short_ha", "number", "Shortfall of irrigable land.", "ha"),
    Column("moves", "integer", "Moves of all fronts."),
    Column("move_km", "number", "Their distance.", "km"),
    Column("machine_km", "number", "Distance × machines.", "km"),
    _money("lost_crush_cost", "Lost crush at its price. Each cost is given whatever the model."),
    _money("standover_cost", "Standover at its price."),
    _money("vinasse_cost", "Vinasse shortfall at its price."),
    _money("moves_cost", "Moves and their machine-km at their prices."),
    _money("preference_cost", "Cutting away from each block's best time."),
    _money(
        "orders_cost",
        "The weight on late or unmet orders, age, ripeness, open fields and leftovers.",
    ),
    _money("changes_cost", "Changes to the last plan's fixed and steady days."),
    _money("limits_cost", "Quotas and the mill's own limits that have a price."),
    _money("unmet_cost", "The weight on rules that cannot be met; no money is paid."),
    _money("rain_cost", "Crush expected to be lost while fronts wait on wet ground."),
    _money("hops_cost", "Hops between the fields of a block, as the season plan expects them."),
    _money("evenness_cost", "The weight on uneven work and jumps in the crush; no money is paid."),
    _money("value_cost", "Under `value`, what is forgone against each block's best time."),
    _money(
        "expected_cost",
        "The costs that someone pays: lost crush, standover, moves, hops, limits and rain.",
    ),
    Column(
        "settled", "boolean", "Whether the search was gaining little by the time that it ended."
    ),
    *SUGAR_COLUMNS,
    _money("sugar_revenue", "The planned sugar at `sugar.price_per_kg`."),
    _money("haul_cost", "Hauling the planned cane, at `sugar.haul_per_t_km`."),
    tonnes("final_t", "The whole season's cane: what is cut so far, and what is planned."),
    tonnes("final_sugar_t", "The sugar in that cane."),
    Column("finish_date", "date", "The last day of cutting."),
    Column("fields_left_out", "integer", "Fields that are left out."),
    Column("warnings", "integer", "Warnings in `validation`."),
    Column("previous_run_id", "id", "The run that `changes` compares with."),
    Column("seed", "integer", "Seed of the search."),
    Column("version", "text", "Version of Canefront."),
    Column("input_hashes", "text", "JSON: the SHA-256 of each input file."),
    Column("settings", "text", "JSON: every setting, with defaults filled in."),
)

PUBLISHED = (
    *(SCHEDULE, MOVES, FIELD_ORDER, CUTTING_ORDERS, BALANCE, FRONT_USE, STANDOVER, LIMITS),
    *(CHANGES, ORDER_RESULTS, BLOCKS, FIELDS, VALIDATION, RECONCILIATION, SUMMARY),
    *(DISPATCH, OWNERS, QUOTA_RESULTS, LIMIT_USE, BLOCK_PERIODS, ACTUALS_CUT, FRONTS, CALENDAR),
    *(ORDER_TARGETS, DAY_PLAN, CLOSURES, VISITS),
    *SUGAR_TABLES,
    *(RIPENESS, FIELDS_TO_SAMPLE, SEED_FIELDS),
    *LEDGER_TABLES,
    FLEET_CHANGES_MADE,
    *(SPRAYING_DATES, RAIN_READ, WET_WEATHER, DRYING),
)
