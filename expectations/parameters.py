"""Suites for what is derived. Each has a query in sql/checks."""

from canefront.expectations.rules import absent, at_least, present, within
from canefront.expectations.suite import Rule
from canefront.settings.cane import Checks


def _fields(checks: Checks) -> list[Rule]:
    return [
        within(
            "area_mismatch",
            None,
            checks.area_mismatch,
            "Its area is given as {area_ha:.2f} ha, and its polygon has {measured_ha:.2f} ha",
            "The given area is used; check both.",
            severity="warning",
        ),
        within(
            "haul_km",
            None,
            checks.max_haul_km,
            "Its haul is {haul_km:.0f} km",
            "Check it, and the mill's position.",
            severity="warning",
        ),
        within(
            "road_over_straight",
            0.8,
            None,
            "Its measured haul of {haul_km:.1f} km is less than the straight line",
            "Check it, and the mill's position.",
            severity="warning",
        ),
        within(
            "overrun",
            None,
            1.5,
            "The actuals have {cut_t:,.0f} t of it, against an estimate of {estimate_t:,.0f} t",
            "Check the actuals for a wrong field or unit.",
            severity="warning",
        ),
    ]


def _left_out() -> list[Rule]:
    """Land that is not for the mill is only noted; the rest is cane that may be missed."""
    message = "Left out, {reason}: {fields:,} of the fields ({area_ha:,.1f} ha), such as {examples}"
    remedy = "`canefront validate` and the published `fields` table list them all."
    return [
        absent("fields left out", "by_fault", message, remedy, severity="warning"),
        absent("fields left out", "by_use", message, severity="info"),
    ]


def _blocks(checks: Checks) -> list[Rule]:
    return [
        within(
            "tch",
            0,
            None,
            "Its yield is {tch}",
            "Check its fields' areas and estimates.",
            above=True,
        ),
        within(
            "harvest_tph",
            checks.min_harvest_tph,
            checks.max_harvest_tph,
            "A harvester would cut {harvest_tph:.1f} t/h, at {tch:.0f} t/ha",
            "Check the units of its fields' areas and estimates, and [harvest].",
            severity="warning",
        ),
        within(
            "open_share",
            0.999,
            None,
            "Its fields share no open day, so it follows the {open_share:.0%} of its cane that do",
            "Split the block, or set use_own = false under [blocks].",
            severity="warning",
        ),
        within(
            "unreached_t",
            None,
            1,
            "No front may cut {unreached_t:,.0f} t of it, which stand over",
            "Check the fronts' modes and sectors.",
            severity="warning",
        ),
        absent(
            "overdue cane",
            "overdue_since",
            "Its window closed on {overdue_since:%Y-%m-%d} with {tonnes:,.0f} t standing",
            "cut_overdue under [windows] decides whether it is still cut.",
            severity="warning",
        ),
    ]


def _season() -> list[Rule]:
    return [
        within(
            "reachable_blocks",
            1,
            None,
            "No field can be planned: {reasons}",
            "Check the season, [windows], the fronts' modes and the columns that were read.",
        ),
        at_least(
            "cane for the demand",
            "standing_t",
            "demand_t",
            "The mill asks for {demand_t:,.0f} t more this season, and {standing_t:,.0f} t stand",
            "Crush will be lost; check [demand] and the season's end.",
            severity="warning",
        ),
        at_least(
            "harvesters for the demand",
            "harvest_t",
            "demand_t",
            "The fronts can cut about {harvest_t:,.0f} t, and the mill asks for {demand_t:,.0f} t",
            "`canefront fleet` sizes the fleet.",
            severity="warning",
        ),
        at_least(
            "trucks for the demand",
            "transport_t",
            "demand_t",
            "Trucks can haul about {transport_t:,.0f} t, and the mill asks for {demand_t:,.0f} t",
            "`canefront fleet` sizes the fleet.",
            severity="warning",
        ),
    ]


def _notes() -> list[Rule]:
    """What the derivations settled for themselves. Each count is null where it is nought."""
    warnings = {
        "no_cycle": (
            "{no_cycle:,} of the fields have no cycle, so every month is open to them",
            "Give a `cycle` column, or the varieties' `cycles` under [windows].",
        ),
        "early_actuals": (
            "{early_actuals:,} of the actuals are from before the season, and are not counted",
            "If they belong to it, move `start` under [season].",
        ),
        "later_actuals": (
            "{later_actuals:,} of the actuals are after {news_until:%Y-%m-%d}, and do not count",
            "Check their dates, or plan as of a later day.",
        ),
        "withdrawn_actuals": (
            "{withdrawn_actuals:,} of the earlier actuals are gone from days that were sent again",
            "They no longer count; send them again if they should.",
        ),
    }
    notes = {
        "kept_actuals": (
            "{kept_actuals:,} of the earlier actuals are no longer in the files, and still count",
            "To withdraw one, send it with 0 t.",
        ),
        "from_history": (
            "{from_history:,} of the fields have no estimate, and are given one",
            "`tonnes_source` in the published `fields` table says from what.",
        ),
        "per_farm": (
            "Block numbers repeat on farms far apart, so blocks are named farm-block",
            "`per_farm` under [blocks] overrides this.",
        ),
    }
    return [
        absent(
            name.replace("_", " "), name, *words, severity="warning" if name in warnings else "info"
        )
        for name, words in (warnings | notes).items()
    ]


def parameter_suites(checks: Checks) -> dict[str, list[Rule]]:
    unknown = "There is no {name}, so this is not used"
    return {
        "derived_fields": _fields(checks),
        "left_out": _left_out(),
        "blocks": _blocks(checks),
        "places": [
            present("known place", "known", unknown, "Correct the name.", severity="warning")
        ],
        "season": _season(),
        "notes": _notes(),
    }
