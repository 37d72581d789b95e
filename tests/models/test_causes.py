"""The cause that is named for lost crush or standover is one whose easing makes it smaller."""

import pytest
from experiments import easing, experiments, short_t, solved
from instances import edited, two_blocks

from canefront.models.explain import binding
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.causes import Cause, Setback
from canefront.models.explain.work import Work
from canefront.models.plan import Lot


@pytest.mark.parametrize("seed", range(2, 7))
def test_easing_the_named_cause_reduces_the_shortfall_of_a_random_mill(seed):
    tried = {(kind, name): came for kind, name, came, _ in experiments(seed) if name != "none"}
    assert set(tried.values()) == {"helped"}, tried


def test_standover_is_not_put_down_to_a_full_mill_when_the_fronts_are_the_limit():
    """The mill is full in the long period, but there the front is full too."""
    demand = [
        {"period": "P1", "min_t": 0, "max_t": 6000},
        {"period": "P2", "min_t": 0, "max_t": 9000},
    ]
    mill = two_blocks({"demand": demand, "periods.1.hours": 20, "blocks.1.tonnes": 4000})
    mill = edited(mill, {"blocks.0.tonnes": 6000, "blocks.0.preference": {"P1": 5}})
    lots = solved(mill)
    rows = bottlenecks(Work(mill, lots))
    assert {row.limit for row in rows} == {"front hours"}

    def left_t(code):
        eased = edited(mill, easing(mill, Cause(code), {}))
        return short_t(eased, solved(eased, lots), rows)

    assert left_t("front hours") < left_t("maximum demand") == pytest.approx(2400, abs=1)


def test_no_cause_stands_out_for_cane_that_the_plan_could_simply_have_cut():
    work = Work(two_blocks({"demand": []}), [Lot("F", "P1", 1, "A", 5000)])
    assert [(row.block, row.reason) for row in bottlenecks(work)] == [
        ("B", "no one cause stands out")
    ]


def test_a_quota_with_no_cane_left_is_not_put_down_to_its_price():
    quota = {"name": "quota", "per_t": {}, "spans": [{"first": "P1", "min": 2000}]}
    rows = bottlenecks(Work(two_blocks({"demand": [], "limits": [quota]}), []))
    assert rows[0].reason == "none of the cane that is left counts towards it"


@pytest.mark.parametrize("cells", [1, 100])
def test_each_standing_block_names_its_own_order_however_many_there_are(monkeypatch, cells):
    monkeypatch.setattr(binding, "MOST_STANDOVER_CELLS", cells)
    monkeypatch.setattr(binding, "SUSPECTS_TIMES_CELLS", 0)
    monkeypatch.setattr(binding, "LEAST_SUSPECTS", 1)
    mill = two_blocks({"demand": [], "blocks.0.preference": {}, "blocks.1.preference": {}})
    forbids = [
        Setback(kind="order", words=name, code="window", closed={name: ["P1", "P2"]})
        for name in "AB"
    ]
    rows = bottlenecks(Work(mill, []), forbids)
    assert [(row.block, row.reason) for row in rows] == [("A", "A"), ("B", "B")]


def test_two_limits_that_only_help_together_are_both_named():
    mill = two_blocks({"demand": [], "fleet.trucks": 5, "blocks.0.tonnes": 50_000})
    mill = edited(mill, {"blocks.1.tonnes": 0})
    [row] = bottlenecks(Work(mill, [Lot("F", "P1", 1, "A", 6000), Lot("F", "P2", 2, "A", 6000)]))
    assert row.reason == "the fronts cannot cut any more, and the trucks cannot haul any more"


def test_news_does_not_share_the_blame_with_a_quota_that_is_reached():
    """The front is full in the only period of B, where an outage took half of its machines."""
    spans = [{"first": "P1", "last": "P2", "max": 4000}]
    quota = {"name": "quota", "per_t": {"A": 1, "B": 1}, "spans": spans}
    outage = Setback(kind="outage", words="", code="front hours", front_share={("F", "P2"): 0.5})
    changes = {"blocks.1.preference": {"P2": 5}, "fronts.0.availability": {"P2": 0.5}}
    mill = two_blocks(changes | {"demand": [], "limits": [quota]})
    lots = [Lot("F", "P1", 1, "A", 1200), Lot("F", "P2", 2, "B", 2800)]
    rows = bottlenecks(Work(mill, lots), [outage])
    assert [row.causes for row in rows] == [(Cause("limit", "quota"),)] * 2


def test_a_short_outage_is_not_blamed_for_much_standover():
    outage = Setback(kind="outage", words="", code="front hours", front_share={("F", "P1"): 0.05})
    changes = {"demand": [], "blocks.0.tonnes": 15_000, "blocks.1.tonnes": 0}
    mill = two_blocks(changes | {"fronts.0.availability": {"P1": 0.95}})
    [row] = bottlenecks(Work(mill, solved(mill)), [outage])
    assert row.causes == (Cause("front hours"),)


def test_a_shortfall_is_listed_with_no_reason_when_the_time_runs_out():
    rows = bottlenecks(Work(two_blocks(), []), give_up=lambda: True)
    assert [(row.kind, row.amount, row.reason) for row in rows] == [
        *[("lost crush", 4000, None)] * 2,
        *[("standover", 5000, None)] * 2,
    ]
