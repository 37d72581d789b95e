from datetime import date
from itertools import groupby

import pytest
from nights import Night, block_of, by_field, day, plan_night, told
from small_mill import add_input, field_rows, write_small_mill

from canefront.models.plan import Lot

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return plan_night(write_small_mill(tmp_path_factory.mktemp("first")), 0)


@pytest.fixture
def mill(tmp_path):
    return write_small_mill(tmp_path)


def planned(first, routes):
    """A last plan from each front's block and tonnes for each day."""
    lots = [
        Lot(front, str(day(n)), n, block, tonnes)
        for front, days in routes.items()
        for n, (block, tonnes) in enumerate(days)
    ]
    return Night(first.prepared, tuple(lots))


def visits(lots, front):
    mine = groupby((lot for lot in lots if lot.front == front), lambda lot: lot.block)
    return [(block, round(sum(lot.tonnes for lot in visit))) for block, visit in mine]


@pytest.mark.parametrize("reported", [True, False], ids=["actuals as planned", "no actuals"])
def test_with_no_news_the_next_seven_days_do_not_change(mill, first, reported):
    last, rows = first, []
    for number in range(1, 5):
        if reported:
            rows += last.actuals(number - 1)
            add_input(mill, "actuals", rows)
        night = plan_night(mill, number, last, overrides={"solver.seed": number})
        assert night.days(number, 7) == pytest.approx(last.days(number, 7), abs=0.1)
        last = night
    fields = last.prepared.fields
    assert fields["tonnes"].sum() + sum(first.days(0, 4).values()) == pytest.approx(48_000, abs=0.5)


def test_a_second_run_on_the_same_day_changes_nothing(mill, first):
    again = plan_night(mill, 0, first, overrides={"solver.seed": 9})
    assert again.days(0, 7) == pytest.approx(first.days(0, 7), abs=0.1)
    assert plan_night(mill, 0, first, fresh=True).prepared.instance.commitments == []


@pytest.mark.parametrize("share", [0.7, 1.2], ids=["behind", "ahead"])
def test_a_front_off_its_pace_finishes_its_block_and_keeps_its_route(mill, first, share):
    # Each front cuts 500 t a day, so a block of 4,000 t lasts eight days.
    routes = {"F1": ["B0001", "B0002"], "F2": ["B0005", "B0006"]}
    last = planned(first, {f: [(b[n // 8], 500) for n in range(14)] for f, b in routes.items()})
    add_input(mill, "actuals", last.actuals(0, share))
    days = plan_night(mill, 1, last, overrides={"replanning.fixed_days": 10}).days(1, 10)
    for front, blocks in routes.items():
        mine = [(block, tonnes) for (name, _, block), tonnes in days.items() if name == front]
        assert [block for block, _ in groupby(block for block, _ in mine)] == blocks
        assert sum(t for block, t in mine if block == blocks[0]) == pytest.approx(
            4000 - 500 * share
        )


def test_blocks_keep_their_fields_when_estimates_and_the_register_change(tmp_path, first):
    rows = [row | {"tonnes": 900 + 70 * n} for n, row in enumerate(field_rows())]
    rows.insert(0, rows[0] | {"field": "A0", "x_km": 2.4})
    rows[5]["last_cut_date"] = date(2025, 7, 20)
    now = by_field(plan_night(write_small_mill(tmp_path, rows), 1, first).prepared, "block")
    then = by_field(first.prepared, "block")
    assert {field for field in now if now[field] != then.get(field)} == {"A0", "A5"}
    assert not {now["A0"], now["A5"]} & set(then.values())


def test_new_grouping_settings_drop_the_old_commitments(mill, first):
    night = plan_night(mill, 0, first, overrides={"blocks.target_t": 16_000})
    assert told(night.prepared, "blocks regrouped")
    assert night.prepared.instance.commitments == []
    assert sum(night.days(0, 1).values()) >= 849


def test_a_bad_night_still_yields_a_plan(mill, first):
    add_input(mill, "actuals", first.actuals(0, 0.5))
    add_input(mill, "stops", [{"start": day(1), "end": day(3), "kind": "rain"}])
    outages = [{"start": day(1), "end": day(60), "front": "F1"}, {"start": day(4), "trucks": 3}]
    add_input(mill, "outages", outages)
    add_input(mill, "windows", [{"field": f"C{n}", "end": day(0)} for n in range(1, 9)])
    night = plan_night(mill, 1, first)
    assert night.days(1, 4) == {}
    assert {front for front, _, _ in night.days(5, 5)} == {"F2"}
    assert told(night.prepared, "overdue cane")
    assert block_of(night.prepared, "C1").preference


def test_rain_that_is_called_off_puts_the_fronts_back_to_work(mill):
    add_input(mill, "stops", [{"start": day(2), "kind": "rain"}])
    wet = plan_night(mill, 0)
    add_input(mill, "stops", [{"start": day(200), "kind": "rain"}])
    assert sum(plan_night(mill, 1, wet).days(2, 1).values()) >= 849


def test_when_all_cane_is_cut_the_plan_is_empty(mill, first):
    rows = [
        {"date": day(0), "front": "F1", "field": row["field"], "tonnes": 2000}
        for row in field_rows()
    ]
    add_input(mill, "actuals", rows)
    assert sum(lot.tonnes for lot in plan_night(mill, 1, first).lots) == 0


def test_orders_are_met_inside_the_fixed_days_and_then_hold(mill, first):
    blocks = by_field(first.prepared, "block")
    busy = [block for _, _, block in first.days(1, 7)]
    burnt, dated, pinned = sorted(set(blocks.values()) - set(busy))[:3]
    orders = [
        {"kind": "first", "block": burnt},
        {"kind": "pin", "block": dated, "start": day(5)},
        {"kind": "pin", "block": pinned, "front": "F2"},
        {"kind": "forbid", "block": busy[0], "end": day(20)},
    ]
    add_input(mill, "orders", orders)
    night = plan_night(mill, 1, first)
    assert [(r.status, r.worst.reason) for r in night.prepared.order_results] == [("met", None)] * 4

    def lots(block):
        return [lot for lot in night.lots if lot.block == block and lot.tonnes]

    assert min(lot.period for lot in lots(burnt)) == str(day(1))
    assert min(lot.period for lot in lots(dated)) == str(day(5))
    assert {lot.front for lot in lots(pinned)} == {"F2"}
    assert all(lot.period >= "W04" for lot in lots(busy[0]))
    assert plan_night(mill, 2, night).days(2, 7) == pytest.approx(night.days(2, 7), abs=0.1)


def test_an_order_that_cannot_be_met_is_named_with_its_reason(mill):
    add_input(mill, "stops", [{"start": day(3), "kind": "rain"}])
    orders = [
        {"kind": "first", "block": "B9999"},
        {"kind": "pin", "field": "A1", "front": "F9"},
        {"kind": "pin", "field": "B1", "front": "F1"},
        {"kind": "first", "field": "C1"},
        {"kind": "pin", "field": "A8", "start": day(3)},
        {"kind": "pin", "field": "B8", "start": day(99)},
        {"kind": "forbid", "field": "C1"},
    ]
    add_input(mill, "orders", orders)
    night = plan_night(mill, 0, overrides={"fronts.F1.sector": ["A"]})
    reasons = {finding.row: finding.message for finding in told(night.prepared, "order not met")}
    expected = {
        2: "no such block",
        3: "no front F9",
        4: "outside the sector or the mode of front F1",
        5: "conflicts with the order in row 8",
        6: "rain or a mill stop",
        7: "none of its days is left",
    }
    assert reasons.keys() == expected.keys()
    for row, words in expected.items():
        assert words in reasons[row]


def test_other_fronts_make_up_a_day_that_is_still_above_the_minimum(mill, first):
    last = planned(first, {"F1": [("B0001", 450)] * 8, "F2": [("B0005", 450)] * 8})
    add_input(mill, "actuals", last.actuals(0))
    add_input(mill, "stops", [{"start": day(2), "kind": "rain", "front": "F1", "hours": 10}])
    days = plan_night(mill, 1, last, overrides={"demand.min_t_per_day": 500}).days(2, 1)
    assert days["F1", str(day(2)), "B0001"] < 440
    assert sum(days.values()) == pytest.approx(900)


def test_fixed_days_give_way_when_news_leaves_the_mill_short(mill, first):
    # A front can cut about 600 t a day here, and the mill needs 850 t.
    routes = {"F1": ["B0001", "B0002"], "F2": ["B0005", "B0006"]}
    last = planned(first, {f: [(b[n // 8], 500) for n in range(14)] for f, b in routes.items()})
    add_input(mill, "actuals", last.actuals(0))
    assert plan_night(mill, 1, last).prepared.instance.periods[0].change_per_t == 1000
    add_input(mill, "outages", [{"start": day(2), "front": "F1"}])
    night = plan_night(mill, 1, last)
    assert night.prepared.instance.periods[0].change_per_t == 10
    assert sum(night.days(2, 1).values()) > 500


def test_a_front_that_passes_over_a_closed_block_does_not_leave_the_next_half_begun(mill, first):
    route = [(block, 500) for block in ("B0001", "B0002", "B0003") for _ in range(3)]
    last = planned(first, {"F1": route})
    add_input(mill, "actuals", last.actuals(0, 1.2))
    add_input(mill, "orders", [{"kind": "forbid", "block": "B0002", "end": day(2)}])
    prepared = plan_night(mill, 1, last).prepared
    assert visits(prepared.start, "F1") == [("B0001", 900), ("B0003", 1500), ("B0002", 1500)]


@pytest.mark.parametrize(
    ("other_visit", "expected"),
    [([("B0001", 370)] * 10, {"F1": 3800}), ([], {"F2": 200})],
    ids=["shared block", "the only visit"],
)
def test_a_lower_estimate_commits_no_front_to_less_than_its_minimum_lot(
    mill, first, other_visit, expected
):
    routes = {
        "F1": [("B0002", 500)] * 4 + other_visit,
        "F2": [("B0005", 500)] * 2 + [("B0001", 300)] + [("B0006", 500)] * 8,
    }
    last = planned(first, routes)
    add_input(mill, "actuals", last.actuals(0))
    field = first.prepared.fields.filter(block="B0001")["field"][0]
    add_input(mill, "estimates", [{"field": field, "tonnes": 1800}])
    start = plan_night(mill, 1, last).prepared.start
    there = {front: t for front in routes for block, t in visits(start, front) if block == "B0001"}
    assert there == expected


def test_fixed_days_give_way_when_an_order_cuts_a_visit_short_of_its_minimum(mill, first):
    route = [("B0001", 500)] * 2 + [("B0002", 100)] + [("B0002", 500)] * 7
    last = planned(first, {"F1": route})
    add_input(mill, "actuals", last.actuals(0))
    no_demand = {"demand.min_t_per_day": 0}
    prices = []
    for number in (3, 4):
        order = {"kind": "pin", "block": "B0003", "front": "F1", "start": day(number)}
        add_input(mill, "orders", [order])
        night = plan_night(mill, 1, last, overrides=no_demand)
        prices.append(night.prepared.instance.periods[0].change_per_t)
    assert prices == [10, 1000]


def test_in_weeks_a_front_goes_back_to_its_order_as_soon_as_the_block_opens(mill, first):
    weeks = [period.id for period in first.prepared.instance.periods[14:17]]
    visits_t = (("B0001", 3000), ("B0002", 3000), ("B0003", 3000))
    lots = [
        Lot("F1", week, n, *visit)
        for n, (week, visit) in enumerate(zip(weeks, visits_t, strict=True))
    ]
    last = Night(first.prepared, tuple(lots))
    add_input(mill, "orders", [{"kind": "forbid", "block": "B0002", "end": day(20)}])
    field = first.prepared.fields.filter(block="B0001")["field"][0]
    add_input(mill, "estimates", [{"field": field, "tonnes": 1500}])
    start = plan_night(mill, 0, last).prepared.start
    assert [block for block, _ in visits(start, "F1")] == ["B0001", "B0003", "B0002", "B0003"]


def test_a_lower_estimate_commits_no_front_to_less_than_its_least_stay(mill, first):
    routes = {
        "F1": [("B0002", 500)] * 4 + [("B0001", 340)] * 10,
        "F2": [("B0005", 500)] * 2 + [("B0001", 300)] * 2 + [("B0006", 500)] * 8,
    }
    last = planned(first, routes)
    add_input(mill, "actuals", last.actuals(0))
    field = first.prepared.fields.filter(block="B0001")["field"][0]
    add_input(mill, "estimates", [{"field": field, "tonnes": 1700}])
    start = plan_night(mill, 1, last, overrides={"moves.min_stay_h": 20}).prepared.start
    assert "B0001" not in dict(visits(start, "F2"))
    assert dict(visits(start, "F1"))["B0001"] == 3700
