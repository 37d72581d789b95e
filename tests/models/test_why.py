"""The reason for each visit's date, and whether what it states holds in the plan."""

import math

import pytest
from experiments import solved, troubled_mill
from instances import two_blocks

from canefront.messages import translate
from canefront.models.checker import Tally
from canefront.models.explain.causes import Setback
from canefront.models.explain.why import why_then
from canefront.models.explain.work import Work
from canefront.models.plan import Lot, Stop
from canefront.models.solve import solve

# Both blocks are best in P2, and there is room for both. B loses more by being cut early.
ROOMY = {
    "periods.1.hours": 200,
    "demand": [],
    "blocks.0.preference": {"P1": 4, "P2": 5},
    "blocks.1.preference": {"P1": 1, "P2": 5},
}
QUOTA = {"name": "Silva", "per_t": {"A": 1}, "spans": [{"first": "P2", "max": 1000}]}


def reasons(changes, *setbacks):
    """For each block, the reason for its first visit."""
    instance = two_blocks(ROOMY | changes)
    work = Work(instance, solve(instance, stop=Stop(iterations=10_000), method="exact").lots)
    found = why_then(work, setbacks, two_blocks(ROOMY).blocks if setbacks else ())
    return {x.block: found[x.front, x.visit] for x in reversed(work.tally.lots) if x.tonnes}


def claim(why):
    cause = why.arguments.get("cause", why)
    return getattr(cause, "id", cause).rpartition(".")[2]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, "best_time"),
        ({"blocks.0.preference": {"P1": 4}}, "only_time"),
        ({"demand": [{"period": "P2", "min_t": 0, "max_t": 6000}]}, "mill"),
        ({"demand": [{"period": "P1", "min_t": 4000}]}, "mill_short"),
        ({"periods.1.trucks": 1.5}, "trucks"),
        ({"periods.1.hours": 60}, "fronts"),
        ({"blocks.0.workable": {"P2": 0}}, "wet"),
        ({"blocks.0.rain_per_t": {"P2": 5}, "blocks.0.workable": {"P2": 0.8}}, "wet"),
        ({"limits": [QUOTA]}, "limit"),
    ],
)
def test_the_rule_that_moved_a_block_is_the_one_named(changes, reason):
    found = reasons(changes)
    assert (claim(found["A"]), claim(found["B"])) == (reason, "best_time")


def test_a_limit_is_named_with_the_time_that_it_took():
    assert reasons({"limits": [QUOTA]})["A"] == (
        "This block is best cut in P2, but the limit on Silva leaves no room to move it there."
    )


@pytest.mark.parametrize(
    ("changes", "taken"),
    [
        ({"blocks.0.surcharge_per_t": {"P2": 50}}, {"price_per_t": {"A": {"P2": 50}}}),
        ({"blocks.0.preference": {"P1": 4}}, {"closed": {"A": ["P2"]}}),
        ({"blocks.0.preference": {"P1": 5}}, {"dated": {"A": ["P1"]}}),
        ({"fronts.0.barred": {"A": ["P2"]}}, {"barred": {("F", "A"): ["P2"]}}),
    ],
)
def test_a_date_that_an_order_left_is_not_called_the_best_time(changes, taken):
    order = Setback(kind="order", words="the order", code="window", **taken)
    assert claim(reasons(changes, order)["A"]) == "the order"


def test_firm_ground_that_is_kept_for_a_wetter_month_is_not_called_too_wet():
    firm = {"preference": {"P1": 5, "P2": 4}, "workable": {"P1": 0.95, "P2": 0.8}}
    changes = {f"blocks.0.{key}": value for key, value in firm.items()}
    assert claim(reasons(changes | {"blocks.0.rain_per_t": {"P1": 25}})["A"]) == "reserve"


def test_a_date_that_no_limit_explains_is_the_routes():
    """A is best in P2, but the front would have to come back to it from B."""
    changes = {"periods.0.hours": 200, "costs.per_move": 20_000, "blocks.1.preference": {"P1": 5}}
    assert claim(reasons(changes | {"fronts.0.start": "A"})["A"]) == "no_move"
    work = Work(
        two_blocks(ROOMY | changes), [Lot("F", "P1", 1, "A", 10), Lot("F", "P1", 2, "B", 10)]
    )
    assert why_then(work)["F", 1] == "It is cut next to B on its front's route, which saves moving."


def test_each_visit_to_a_split_block_has_its_own_reason():
    places = [("P1", "A", 4000), ("P2", "B", 5000), ("P2", "A", 1000)]
    lots = [Lot("F", period, n, block, t) for n, (period, block, t) in enumerate(places)]
    work = Work(two_blocks(ROOMY | {"limits": [QUOTA]}), lots)
    assert [claim(why) for why in why_then(work).values()] == ["limit", "best_time", "best_time"]
    assert why_then(work, give_up=lambda: True) == {}


def holds(why, tally, lot):
    """Works out from the checker's totals whether a sentence is true of a visit's largest lot."""
    mill, block = tally.instance, tally.blocks[lot.block]
    top = max(block.preference.values())
    best = why.arguments["best"].arguments["period"] if "best" in why.arguments else None
    if best and not block.preference[lot.period] < block.preference[best] == top:
        return False
    demand = {need.period: need for need in mill.demand}
    hours = tally.periods[best or lot.period].hours
    fronts = [f for f in mill.fronts if f.mode == lot.mode and block.id in (f.blocks or [block.id])]
    working = [f for f in fronts if f.availability.get(best, 1)]

    def loss(other):
        scores = tally.blocks[other.block].preference
        is_open = tally.blocks[other.block].is_open(lot.period)
        return scores[best] - scores[lot.period] if is_open else math.inf

    def outranked():
        others = [x for x in tally.lots if x.period == best and x.tonnes]
        others = [x for x in others if (x.block, x.mode) != (lot.block, lot.mode)]
        return sum(x.tonnes * (1 if loss(x) >= loss(lot) else -1) for x in others) >= 0

    route = {x.visit: x.block for x in tally.lots if x.front == lot.front}
    route[0] = tally.fronts[lot.front].start
    return {
        "best_time": lambda: block.preference[lot.period] == top,
        "only_time": lambda: list(block.preference) == [lot.period],
        "mill": lambda: tally.crush_t[best, None] > 0.98 * demand[best].max_t and outranked(),
        "trucks": lambda: tally.truck_h[best] > 0.98 * hours and outranked(),
        "fronts": lambda: (
            all(tally.front_h[f.id, best] > 0.98 * hours for f in working) and outranked()
        ),
        "mill_short": lambda: tally.crush_t[lot.period, None] < 1.02 * demand[lot.period].min_t,
        "rain": lambda: not block.is_open(best),
        "outage": lambda: not working,
        "limit": lambda: any(
            x.name == why.arguments["cause"].arguments["limit"] for x in mill.limits
        ),
        "no_move": lambda: lot.visit == 0,
        "route": lambda: (
            why.arguments["neighbour"] in (route.get(lot.visit - 1), route.get(lot.visit + 1))
        ),
        "none": lambda: block.preference[lot.period] < top,
    }[claim(why)]()


def test_what_each_reason_states_holds_in_the_plans_of_random_mills():
    claims = set()
    for seed in range(12):
        mill, setbacks = troubled_mill(seed)
        lots = solved(mill)
        tally = Tally(mill, lots, "balanced")
        for visit, why in why_then(Work(mill, lots), list(setbacks)).items():
            own = [lot for lot in tally.lots if (lot.front, lot.visit) == visit]
            assert holds(why, tally, max(own, key=lambda lot: lot.tonnes)), (seed, visit, why)
            claims.add(claim(why))
    assert claims >= {"best_time", "mill", "trucks", "rain"}


def test_a_date_that_is_kept_is_put_down_to_the_previous_plan_and_not_to_the_crews():
    front = two_blocks().fronts[0].id
    kept = [{"front": front, "period": "P1", "block": "A", "tonnes": 4000}]
    why = reasons({"commitments": kept, "periods.0.change_per_t": 50})["A"]
    assert translate(why, "en").startswith("The previous plan had this date")
