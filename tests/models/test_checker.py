import math

import pytest
from instances import two_blocks

from canefront.models.checker import check
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.work import Work
from canefront.models.plan import Lot

PLAN = [Lot("F", "P1", 1, "A", 5000), Lot("F", "P2", 2, "B", 5000)]


def broken(changes, lots=PLAN, model="balanced"):
    breaches = check(two_blocks(changes), lots, model).breaches
    return [(b.rule, b.period, pytest.approx(b.amount)) for b in breaches]


@pytest.mark.parametrize(
    ("setting", "kept", "not_kept", "model", "breach"),
    [
        ("demand.0.min_t", 5000, 5100, "1", ("minimum demand", "P1", 100)),
        ("demand.1.max_t", 5000, 4900, "1B", ("maximum demand", "P2", 100)),
        ("blocks.0.modes.mechanical.share", 1, 0.9, "1B", ("availability", None, 500)),
        ("periods.0.vinasse_ha", 25, 26, "1A", ("vinasse", "P1", 1)),
        ("periods.1.hours", 54, 53, "1B", ("front hours", "P2", 1)),
        ("periods.1.hours", 50, 49, "1A", ("front hours", "P2", 1)),
        ("fronts.0.availability", {"P1": 0.9}, {"P1": 0.5}, "1B", ("front hours", "P1", 40)),
        ("periods.0.trucks", 5, 4, "1B", ("truck hours", "P1", 2.5)),
        ("periods.0.trucks", 5, 0, "1B", ("truck hours", "P1", math.inf)),
        ("blocks.1.preference", {"P2": 0}, {"P1": 5}, "1B", ("window", "P2", 5000)),
        ("fronts.0.blocks", ["A", "B"], ["A"], "1B", ("sector", "P2", 5000)),
        ("fronts.0.barred", {"B": ["P1"]}, {"B": ["P2"]}, "1B", ("sector", "P2", 5000)),
    ],
)
def test_each_rule_holds_at_its_limit_and_breaks_past_it(setting, kept, not_kept, model, breach):
    assert broken({setting: kept}, model=model) == []
    assert broken({setting: not_kept}, model=model) == [breach]


def test_minimum_lot_counts_over_the_whole_visit():
    lots = [Lot("F", "P1", 1, "A", 600), Lot("F", "P2", 2, "A", 400)]
    assert broken({"fronts.0.min_lot_t": 1000}, lots) == []
    assert broken({"fronts.0.min_lot_t": {"A": 1200}}, lots) == [("minimum lot", "P1", 200)]


def test_minimum_lot_spares_the_start_and_a_small_block():
    lots = [Lot("F", "P1", 1, "A", 10), Lot("F", "P1", 2, "B", 5000)]
    assert broken({"fronts.0.min_lot_t": 9000, "fronts.0.start": "A"}, lots) == []


def test_an_early_arrival_takes_the_move_into_its_own_period():
    lots = [PLAN[0], Lot("F", "P1", 2, "B", 0), Lot("F", "P2", 3, "B", 5000)]
    assert broken({"periods.1.hours": 50}, lots) == []
    assert broken({"periods.0.hours": 50}, lots) == [("front hours", "P1", 4)]


def test_a_front_cuts_only_its_own_mode():
    assert broken({"fronts.0.mode": "manual"}, PLAN[:1]) == [("sector", "P1", 5000)]


@pytest.mark.parametrize(
    ("lot", "rule"),
    [
        (Lot("G", "P1", 1, "A", 1), "unknown"),
        (Lot("F", "P1", 1, "A", -1), "tonnes"),
        (Lot("F", "P1", 1, "A", math.nan), "tonnes"),
    ],
)
def test_a_meaningless_lot_is_a_breach(lot, rule):
    assert [breach.rule for breach in check(two_blocks(), [lot]).breaches] == [rule]


@pytest.mark.parametrize(
    ("model", "objective"),
    [("1", 27_000), ("1A", 8), ("1B", 240_155), ("balanced", 246_155)],
)
def test_objectives(model, objective):
    # 2,000 t of crush lost, 4,000 t standing, 5 ha short, 40 machine-km, 3,000 points lost.
    lots = [Lot("F", "P1", 1, "A", 3000), Lot("F", "P1", 2, "B", 3000)]
    instance = two_blocks({"demand.1.min_t": 2000, "periods.1.vinasse_ha": 5})
    assert check(instance, lots, model).objective == pytest.approx(objective)


def test_orders_and_changes_are_priced():
    instance = two_blocks(
        {
            "blocks.0.surcharge_per_t": {"P1": 2},
            "blocks.1.standover_surcharge_per_t": 3,
            "periods.0.change_per_t": 5,
            "commitments": [{"front": "F", "period": "P1", "block": "B", "tonnes": 100}],
        }
    )
    costs = check(instance, PLAN[:1]).costs
    assert (costs["orders"], costs["changes"]) == (25_000, 25_500)


@pytest.mark.parametrize(
    ("changes", "crush", "standover"),
    [
        ({"periods.1.hours": 34, "blocks.1.preference": {"P2": 5}}, "front hours", "front hours"),
        ({"periods.1.trucks": 2.5, "blocks.1.preference": {"P2": 5}}, "truck hours", "truck hours"),
        ({"demand.1.min_t": 0, "demand.1.max_t": 3000}, None, "maximum demand"),
        ({"blocks.1.tonnes": 3000, "blocks.0.preference": {"P1": 5}}, "availability", None),
        # The first period has 1,000 t to spare, which the plan could have cut in the second.
        ({"blocks.1.tonnes": 3000}, "none", None),
    ],
)
def test_the_binding_limit_is_named(changes, crush, standover):
    lots = [PLAN[0], Lot("F", "P2", 2, "B", 3000)]
    instance = two_blocks({"blocks.1.preference": {"P2": 5}} | changes)
    limits = {limit.kind: limit.limit for limit in bottlenecks(Work(instance, lots))}
    assert (limits.get("lost crush"), limits.get("standover")) == (crush, standover)
