import pytest
from instances import two_blocks

from canefront.models.explain.why import why_then
from canefront.models.plan import Stop
from canefront.models.solve import solve

# Both blocks are best in P2, and there is room for both. B loses more by being cut early.
ROOMY = {
    "periods.1.hours": 200,
    "demand": [],
    "blocks.0.preference": {"P1": 4, "P2": 5},
    "blocks.1.preference": {"P1": 1, "P2": 5},
}
QUOTA = {"name": "Silva", "per_t": {"A": 1}, "spans": [{"first": "P2", "max": 1000}]}


def reasons(changes):
    instance = two_blocks(ROOMY | changes)
    return why_then(instance, solve(instance, stop=Stop(iterations=10_000), method="exact").lots)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, "best_time"),
        ({"blocks.0.preference": {"P1": 4}}, "only_time"),
        ({"demand": [{"period": "P2", "min_t": 0, "max_t": 6000}]}, "mill"),
        ({"demand": [{"period": "P1", "min_t": 4000}]}, "mill_short"),
        ({"periods.1.trucks": 1.5}, "trucks"),
        ({"periods.1.hours": 60}, "fronts"),
        ({"blocks.0.workable": {"P2": 0}}, "rain"),
        ({"blocks.0.rain_per_t": {"P2": 5}}, "rain"),
        ({"limits": [QUOTA]}, "limit"),
        ({"blocks.0.surcharge_per_t": {"P2": 50}}, "ordered"),
        ({"blocks.0.preference": {}}, "standing"),
    ],
)
def test_the_rule_that_moved_a_block_is_the_one_named(changes, reason):
    found = reasons(changes)
    assert (found["A"].id, found["B"].id) == (f"model.why.{reason}", "model.why.best_time")


def test_a_limit_is_named_with_the_time_that_it_took():
    assert (
        reasons({"limits": [QUOTA]})["A"] == "The limit on Silva moved it from its best time (P2)."
    )


def test_a_date_that_no_price_explains_is_the_routes():
    """A is best in P2, but the front is at A in P1, and would have to come back from B."""
    changes = {"fronts.0.start": "A", "periods.0.hours": 200, "costs.per_move": 20_000}
    found = reasons(changes | {"blocks.1.preference": {"P1": 5}})
    assert found["A"] == "It is cut next to B on its front's route, which saves moving."
