"""The tables of published/studies."""

from canefront.columns.declare import Column, Table
from canefront.columns.replanting import REPLANTING_TABLES

_RUN_ID = Column("run_id", "id", "The run of the study.")
_LOST_CRUSH = Column("lost_crush_t", "number", "Demand that is not met.", "t")
_STANDOVER = Column("standover_t", "number", "Cane left for next season.", "t")
_HARVESTERS = Column("harvesters", "integer", "Harvesters in all mechanical fronts.")
_TRUCKS = Column("trucks", "number", "Trucks in the fleet.")
_NOISE = Column("noise", "number", "How far solves with other seeds differ in cost.", "money")
_MARGIN = Column(
    "margin", "number", "Under the model `value`: sugar revenue less every cost.", "money"
)
_JUDGED = (
    _MARGIN,
    Column("seasons", "integer", "With --simulate: the seasons whose mean this row gives."),
    Column("on_time_share", "number", "The share of them that finish by the season's end."),
)

FLEET = Table(
    "fleet",
    "One row for each fleet that was solved, by harvesters and trucks.",
    (
        _RUN_ID,
        _HARVESTERS,
        Column("split", "text", "Harvesters in each mechanical front, in order, such as 5+4."),
        _TRUCKS,
        _LOST_CRUSH,
        _STANDOVER,
        Column("lost_crush_cost", "number", "Lost crush at its price.", "money"),
        Column("standover_cost", "number", "Standover at its price.", "money"),
        Column("other_cost", "number", "Moves, limits and cutting out of season.", "money"),
        Column(
            "idle_harvester_cost", "number", "The cost of harvesters beyond those needed.", "money"
        ),
        Column("idle_truck_cost", "number", "The cost of trucks beyond those needed.", "money"),
        Column("total_cost", "number", "The five costs together.", "money"),
        Column("difference", "number", "Total cost less the recommended fleet's.", "money"),
        _NOISE,
        Column("within_noise", "boolean", "The difference is no larger than the noise."),
        Column("current", "boolean", "The fleet that the mill has."),
        Column("smallest", "boolean", "The cheapest fleet to own that loses no avoidable crush."),
        Column("recommended", "boolean", "The fleet to choose."),
        *_JUDGED,
    ),
)

WHATIF = Table(
    "whatif",
    "The mill as it is, named base, then one row for each scenario, as the mean of its seeds.",
    (
        _RUN_ID,
        Column("scenario", "id", "Its name in mill.toml."),
        Column("changes", "text", "The settings that it overrides."),
        _HARVESTERS,
        _TRUCKS,
        Column("cane_t", "number", "Cane still to cut.", "t"),
        Column("harvested_t", "number", "Cane that the plan cuts.", "t"),
        _LOST_CRUSH,
        _STANDOVER,
        Column("machine_km", "number", "Distance moved, over all machines.", "km"),
        Column("total_cost", "number", "Cost of the plan, at the scenario's prices.", "money"),
        Column("bound", "number", "No plan for the scenario costs less.", "money"),
        Column(
            "difference",
            "number",
            "Its total cost less base's. Under the model `value`, base's margin less its own, so"
            " a loss is positive.",
            "money",
        ),
        _NOISE,
        Column("within_noise", "boolean", "The difference is no larger than the noise."),
        *_JUDGED,
        Column(
            "fleet_cost",
            "number",
            "The cost of its machines and trucks beyond base's, for each usable hour; negative"
            " for a smaller fleet. A loader is priced as a harvester.",
            "money",
        ),
        Column(
            "days_cost",
            "number",
            "The cost of the whole fleet and the mill on each day that it adds, used or not.",
            "money",
        ),
        Column(
            "net_gain",
            "number",
            "What its plan gains on base's, or 0 within the noise, less those two costs.",
            "money",
        ),
    ),
)

PLANTING = Table(
    "planting",
    "One row for each block with fields due for replanting.",
    (
        _RUN_ID,
        Column("block", "id", "The block."),
        Column("fields", "text", "Its fields that are due, separated by commas."),
        Column("area_ha", "number", "Their area.", "ha"),
        Column("tonnes", "number", "Their cane.", "t"),
        Column("current_cycle", "text", "The cycle of most of that cane."),
        Column("advised_cycle", "text", "The cycle to plant: early, mid or late."),
        Column("harvest_date", "date", "When the advised plan cuts most of them."),
        Column("saving", "number", "Its share of the total saving, by tonnes changed.", "money"),
        Column(
            "total_saving",
            "number",
            "What all the advised changes together save in a season, against keeping the cycles.",
            "money",
        ),
        _NOISE,
        Column("within_noise", "boolean", "The total saving is no larger than the noise."),
        Column(
            "margin",
            "number",
            "Under the model `value`, the season's margin if the cycles are kept.",
            "money",
        ),
    ),
)

SEASONS = Table(
    "seasons",
    "The rest of the season, played through each past year's rain.",
    (
        _RUN_ID,
        Column("year", "integer", "The year whose rain it has, from the plan's first day."),
        Column("rain_mm", "number", "Rain up to the season's end.", "mm"),
        Column("cane_t", "number", "Cane still to cut, with that season's yield errors.", "t"),
        Column("crush_t", "number", "Cane crushed by the season's end.", "t"),
        Column("lost_crush_t", "number", "Each day's shortfall, while cane remains.", "t"),
        Column("standover_t", "number", "Cane standing at the season's end.", "t"),
        Column("machine_km", "number", "Distance moved, over all machines.", "km"),
        Column("total_cost", "number", "Lost crush, standover, moves and timing.", "money"),
        _MARGIN,
        Column("finish_date", "date", "When the cutting ends; null if over 60 days late."),
        Column("on_time", "boolean", "It ends by the season's last day."),
        Column("final_t", "number", "The whole season's crush, with what is already cut.", "t"),
        Column("final_sugar_t", "number", "The sugar in that cane.", "t"),
    ),
)

STUDIES = (FLEET, WHATIF, PLANTING, SEASONS, *REPLANTING_TABLES)
