"""Orders as a planner speaks them: keep, finish, next, an owner's date, lists and last days."""

from itertools import groupby

import pytest
from nights import by_field, day, plan_night, told
from ordered_plan import plan_tables
from small_mill import add_input, field_rows, write_small_mill

from canefront.messages import from_json, translate
from canefront.orders.lists import names_in
from canefront.pipeline.prepare import prepare

KNOWN = {"3", "4", "5", "A", "E", "Santa Rita", "Silva e Filhos", "Silva, J.", "3106-010", "7/8"}


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        *((cell, ["3", "4"]) for cell in ("3, 4", "3;4", "3 e 4", "3 y 4", "3 and 4", "3/4")),
        *((cell, ["3", "4"]) for cell in ("3 4", "3+4", "3.4", "zonas 3 e 4", "3 -> 4", "3 | 4")),
        *((cell, ["3", "4", "5"]) for cell in ("3-5", "3 a 5", "3, 4 e 5", "Zone 3, zone 4, 5")),
        *((cell, [cell]) for cell in ("Silva e Filhos", "Silva, J.", "3106-010", "7/8", "E")),
        ("A, E", ["A", "E"]),
        ("Santa Rita; Silva e Filhos", ["Santa Rita", "Silva e Filhos"]),
        ("Santa Rita, Santa Rota", ["Santa Rita", "Santa Rota"]),
        ("Boa Vista", ["Boa Vista"]),
    ],
)
def test_a_cell_may_list_places(cell, names):
    assert names_in(cell, KNOWN.__contains__) == names


def write_mill(folder):
    zones = {"A": "1", "B": "2", "C": "3"}
    fields = [
        row | {"zone": zones[row["farm"]], "owner": "Silva" if row["field"] in ("B1", "B2") else ""}
        for row in field_rows()
    ]
    return write_small_mill(folder, fields)


@pytest.fixture
def mill(tmp_path):
    return write_mill(tmp_path)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return plan_night(write_mill(tmp_path_factory.mktemp("first")), 0)


def farms_cut(night, front, first_day, count):
    """For each day, the farms in which the front cuts."""
    farms = dict(night.prepared.fields.select("block", "farm").iter_rows())
    return [
        {farms[block] for name, _, block in night.days(number, 1) if name == front}
        for number in range(first_day, first_day + count)
    ]


def route(night, front):
    cut = (lot.block for lot in night.lots if lot.front == front and lot.tonnes > 0.01)
    return [block for block, _ in groupby(cut)]


def statuses(night):
    return [(result.status, result.reason) for result in night.prepared.order_results]


def test_a_kept_front_works_in_its_zone_inside_the_fixed_days_and_the_order_lapses(mill, first):
    busy = set().union(*farms_cut(first, "F1", 0, 8), *farms_cut(first, "F2", 0, 8))
    farm = min(set("ABC") - busy)
    zone = "ABC".index(farm) + 1
    add_input(mill, "orders", [{"kind": "manter", "front": "F1", "zone": zone, "end": day(5)}])
    second = plan_night(mill, 1, first)
    assert statuses(second) == [("met", None)]
    assert farms_cut(second, "F1", 1, 5) == [{farm}] * 5
    assert farms_cut(second, "F2", 1, 5) == farms_cut(first, "F2", 1, 5)
    assert by_field(second.prepared, "block") == by_field(first.prepared, "block")
    third = plan_night(mill, 2, second)
    assert third.days(2, 6) == pytest.approx(second.days(2, 6), abs=0.1)
    later = prepare(mill, as_of=day(6))
    assert [target.status for target in later.orders[0].targets] == ["past"] * 4
    assert not any(front.barred for front in later.instance.fronts)
    assert not told(later, "order not met")


def test_a_front_whose_land_runs_out_idles_and_the_result_says_so(mill):
    add_input(mill, "orders", [{"kind": "keep", "front": "F2", "field": "C1", "end": day(12)}])
    plan = plan_tables(mill, as_of=day(0))
    early = plan.day_plan.filter(plan.day_plan["date"] <= day(12), front="F2")
    assert set(early["field"].drop_nulls()) == {"C1"}
    result = plan.order_results.row(0, named=True)
    assert result["status"] == "met"
    assert "F2 runs out of open cane there, and has work for only" in result["outcome"]
    assert "esgota a cana liberada" in translate(from_json(result["outcome_json"]), "pt-BR")
    assert len(told(plan.prepared, "front idle")) == 1

    keep = {"kind": "keep", "front": "F2", "farm": "C", "end": day(5)}
    add_input(mill, "orders", [keep, {"kind": "forbid", "farm": "C", "end": day(2)}])
    assert statuses(plan_night(mill, 0))[0] == (
        "met",
        f"F2 has no open cane left there and stands idle on 3 days, the first being {day(0)}",
    )


def test_a_front_finishes_where_it_is_and_then_takes_its_next_blocks_in_order(mill, first):
    here = next(block for front, _, block in first.days(0, 1) if front == "F1")
    farms = by_field(first.prepared, "farm")
    blocks = by_field(first.prepared, "block")
    busy = {block for _, _, block in first.days(0, 9)}
    spare = {farms[field]: field for field in sorted(blocks) if blocks[field] not in busy}
    fields = [spare["C"], spare["A"], spare["B"]]
    orders = [
        {"kind": "siguiente", "front": "F1", "field": "{}, {} y {}".format(*fields)},
        {"kind": "terminar", "front": "F1"},
    ]
    add_input(mill, "orders", orders)
    second = plan_night(mill, 1, first)
    parts = [by_field(second.prepared, "block")[field] for field in fields]
    assert statuses(second) == [("met", None)] * 2
    assert route(second, "F1")[:4] == [here, *parts]
    third = plan_night(mill, 2, second)
    assert third.days(2, 6) == pytest.approx(second.days(2, 6), abs=0.1)
    # Once the block is cut, the order does not bind the front to the one that it has gone on to.
    later = plan_night(mill, 11, third)
    assert [status for status, _ in statuses(later)] == ["met", "past"]
    assert route(later, "F1")[:2] in (parts[:2], parts[1:])


def test_small_blocks_are_cut_in_the_order_given_although_one_week_holds_them_all(tmp_path):
    small = ("A1", "C1", "A2", "C2")
    fields = [row | {"tonnes": 250} if row["field"] in small else row for row in field_rows()]
    project = write_small_mill(tmp_path, fields)
    order = {"kind": "next", "front": "F1", "field": " > ".join(small), "start": day(21)}
    add_input(project, "orders", [order])
    night = plan_night(project, 0)
    parts = [by_field(night.prepared, "block")[field] for field in small]
    begins = route(night, "F1").index(parts[0])
    assert route(night, "F1")[begins : begins + 4] == parts
    assert statuses(night) == [("met", None)]


def test_an_owner_is_cut_by_a_date_and_each_target_has_its_own_result(mill):
    orders = [
        {"kind": "pin", "fornecedor": "silva", "end": day(9)},
        {"kind": "keep", "front": "F1", "zone": "2 e 3", "end": day(20)},
        {"kind": "pin", "field": "A1, C1, Z9", "front": "F1", "end": day(15)},
        {"kind": "pin", "fornecedor": "Souza", "end": day(9)},
    ]
    add_input(mill, "orders", orders)
    plan = plan_tables(mill, as_of=day(0))
    silva = plan.day_plan.filter(plan.day_plan["field"].is_in(["B1", "B2"]))
    assert silva["tonnes"].sum() == pytest.approx(4000, abs=1)
    assert silva["date"].max() <= day(9)
    results = plan.order_results
    assert results.select("status", "unmet_targets").rows() == [
        *[("met", 0)] * 2,
        *[("unmet", 2), ("unmet", 1)],
    ]
    targets = plan.order_targets.filter(row=4)
    assert targets.select("farm", "status", "blocked_by", "blocking_order_id").rows() == [
        ("A", "unmet", "order", results["order_id"][1]),
        ("C", "met", None, None),
        (None, "unmet", "unknown name", None),
    ]
    assert (
        f"{day(15)}" in targets["outcome"][1] and "The plan cuts 2,000 t" in targets["outcome"][1]
    )


def test_every_kind_of_order_lapses_and_leaves_no_trace(mill, first):
    orders = [
        {"kind": "pin", "field": "A1", "front": "F1", "expires": day(2)},
        {"kind": "pin", "field": "A3", "start": day(1), "end": day(2)},
        {"kind": "first", "field": "B1", "expires": day(2)},
        {"kind": "burnt", "field": "B3", "expires": day(2)},
        {"kind": "forbid", "block": "B0001", "expires": day(2)},
        {"kind": "keep", "front": "F9", "zone": "9", "end": day(2)},
        {"kind": "next", "front": "F2", "field": "C1, C5", "end": day(2)},
        {"kind": "finish", "front": "F2", "end": day(2)},
    ]
    plain = prepare(mill, as_of=day(3))
    add_input(mill, "orders", orders)
    lapsed = prepare(mill, as_of=day(3))
    assert {target.status for order in lapsed.orders for target in order.targets} == {"past"}
    assert lapsed.instance == plain.instance
    assert not told(lapsed, "order not met")


def test_a_pin_that_expires_keeps_other_fronts_out_only_until_then(mill):
    add_input(
        mill, "orders", [{"kind": "pin", "block": "B0001", "front": "F1", "validade": day(2)}]
    )
    other = prepare(mill, as_of=day(1)).instance.fronts[1]
    assert (other.barred, other.blocks) == ({"B0001": [str(day(1)), str(day(2))]}, None)


def test_a_farm_is_not_repeated_down_the_rows_below_it(mill):
    fires = [{"kind": "burnt", "field": field} for field in ("B5", "C5")]
    add_input(mill, "orders", [{"kind": "pin", "farm": "A", "front": "F1"}, *fires])
    assert [order.farm for order in prepare(mill, as_of=day(0)).orders] == ["A", None, None]
