"""Orders for fields and farms, burnt cane, and how each is judged by the published times."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest
from nights import by_field, day, plan_night, told
from ordered_plan import copy_case, plan_tables
from small_mill import add_input, field_rows, write_small_mill

from canefront.messages import from_json, translate
from canefront.models.plan import Lot
from canefront.orders.burnt import Travelling, send_fronts
from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import PreviousPlan

pytestmark = pytest.mark.slow

JULY_1 = date(2025, 7, 1)
MIDNIGHT = datetime(2025, 7, 1)


@pytest.fixture
def fire(tmp_path):
    return copy_case("burnt-field", tmp_path)


@pytest.fixture
def mill(tmp_path):
    return write_small_mill(tmp_path)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return plan_night(write_small_mill(tmp_path_factory.mktemp("first")), 0)


@pytest.mark.parametrize("as_of", [JULY_1, None], ids=["days", "weeks"])
def test_one_front_cuts_a_burnt_field_at_once_and_its_block_stays(fire, as_of):
    plan = plan_tables(fire, as_of=as_of)
    burnt = plan.field_order.filter(field="a1")
    assert burnt["front"].unique().to_list() == ["F1"]
    assert burnt["tonnes"].sum() == pytest.approx(400, abs=0.1)
    assert burnt["end_time"].max() < MIDNIGHT + timedelta(hours=12)
    assert plan.order_results.select("status", "end_time").row(0) == (
        "met",
        burnt["end_time"].max(),
    )
    blocks = by_field(plan.prepared, "block")
    assert [blocks[f"a{n}"] for n in range(1, 5)] == ["A.a", "A", "A", "A"]
    rest = next(block for block in plan.prepared.instance.blocks if block.id == "A")
    assert not rest.surcharge_per_t and not rest.standover_surcharge_per_t


@pytest.mark.parametrize(
    ("hours", "fronts", "status"),
    [(120, ["F1"], "met"), (60, ["F1", "F3"], "met"), (6, ["F1", "F3"], "unmet")],
)
def test_a_fire_gets_the_fewest_nearest_fronts_that_meet_its_deadline(fire, hours, fronts, status):
    order = {"kind": "burnt", "field": "a2", "burnt_at": "2025-06-30 22:00", "deadline_h": hours}
    add_input(fire, "orders", [order])
    plan = plan_tables(fire, as_of=JULY_1)
    burnt, result = plan.field_order.filter(field="a2"), plan.order_results.row(0, named=True)
    deadline = MIDNIGHT + timedelta(hours=hours - 2)
    assert sorted(burnt["front"].unique()) == fronts
    assert (result["status"], result["deadline_time"]) == (status, deadline)
    assert (burnt["end_time"].max() <= deadline) == (status == "met")
    assert plan.fields.filter("burnt")["field"].to_list() == ["a2"]
    if status == "unmet":
        assert "após o prazo" in translate(from_json(result["reason_json"]), "pt-BR")


def test_the_rest_of_a_trip_counts_in_how_far_a_front_is_from_a_fire(fire):
    add_input(fire, "orders", [{"kind": "burnt", "field": "a1", "deadline_h": 48}])
    prepared = prepare(fire, as_of=JULY_1)
    unsent = {"blocks": None, "first_block": None}
    fronts = [front.model_copy(update=unsent) for front in prepared.instance.fronts]
    instance = prepared.instance.model_copy(update={"fronts": fronts})

    def sent(road_h, stopped_h=0):
        working = [(MIDNIGHT + timedelta(hours=stopped_h), MIDNIGHT + timedelta(2))]
        trip = Travelling(MIDNIGHT + timedelta(hours=road_h), working)
        return list(send_fronts(instance, prepared.orders, None, {"F1": trip}).visits)

    # F1 is bound for a block 3.5 h from the fire, and F3 stands 5.2 h from it.
    assert (sent(1), sent(3), sent(3, stopped_h=12)) == (["F1"], ["F3"], ["F1"])


def test_a_pin_is_cut_within_its_days_in_the_middle_of_a_week(tmp_path):
    project = copy_case("missed-deadline", tmp_path)
    plan = plan_tables(project)
    assert plan.field_order["start_time"].min() >= datetime(2025, 9, 29)
    assert plan.field_order["end_time"].max() <= datetime(2025, 10, 2)
    assert plan.order_results["status"].to_list() == ["met"]

    add_input(
        project,
        "orders",
        [{"kind": "pin", "block": "A", "start": "2025-09-30", "end": "2025-09-30"}],
    )
    plan = plan_tables(project)
    assert plan.field_order["start_time"].min() == datetime(2025, 9, 30)
    assert plan.order_results["reason"][0].startswith("cutting runs on to 2025-10-0")


def test_a_ban_on_a_front_holds_from_its_start_to_its_end(fire):
    ban = {
        "kind": "forbid",
        "block": "X",
        "front": "F1",
        "start": "2025-07-04",
        "end": "2025-07-09",
    }
    add_input(fire, "orders", [ban])
    lots = plan_tables(fire, as_of=JULY_1).schedule
    days = set(lots.filter(pl.col("tonnes") > 0, front="F1", block="X")["period"])
    assert "2025-07-01" in days
    assert not days & {f"2025-07-0{n}" for n in range(4, 10)}


def test_a_split_field_keeps_its_id_while_ordered_and_the_rest_keeps_its_days(mill, first):
    blocks = by_field(first.prepared, "block")
    front, _, busy = next(iter(first.days(1, 1)))
    field = max(name for name in blocks if blocks[name] == busy)
    add_input(mill, "orders", [{"kind": "forbid", "field": field, "end": day(30)}])
    second = plan_night(mill, 1, first)
    split = blocks | {field: f"{busy}.a"}
    assert by_field(second.prepared, "block") == split
    assert (front, str(day(1)), busy) in second.days(1, 1)

    third = plan_night(mill, 2, second)
    assert by_field(third.prepared, "block") == split
    assert third.days(2, 7) == pytest.approx(second.days(2, 7), abs=0.1)

    add_input(mill, "orders", [{"kind": "pin", "block": busy, "front": front}])
    fourth = plan_night(mill, 3, third).prepared
    assert by_field(fourth, "block") == blocks
    cut_t = sum(sum(night.days(n, 1).values()) for n, night in enumerate((first, second, third)))
    assert fourth.fields["assumed_t"].sum() == pytest.approx(cut_t, abs=0.5)


def test_a_fire_with_no_time_keeps_its_deadline_and_its_front_from_night_to_night(mill, first):
    add_input(mill, "orders", [{"kind": "queimada", "field": "C8", "Prazo (h)": 120}])
    second = plan_night(mill, 1, first)
    third = plan_night(mill, 2, second)
    part = by_field(second.prepared, "block")["C8"]
    for night in (second, third):
        [result] = night.prepared.order_results
        assert (result.status, result.order.deadline_time) == (
            "met",
            datetime.combine(day(6), datetime.min.time()),
        )
    fronts = [{x.front for x in night.lots if x.block == part} for night in (second, third)]
    assert fronts[0] == fronts[1] and len(fronts[0]) == 1
    assert third.days(2, 7) == pytest.approx(second.days(2, 7), abs=0.1)


def test_an_order_for_a_farm_acts_on_its_fields_alone(tmp_path):
    project = write_small_mill(tmp_path)
    add_input(project, "orders", [{"kind": "forbid", "farm": "b"}, {"kind": "first", "farm": "Q"}])
    one_block = {"blocks.target_t": 100_000, "blocks.max_span_km": 50, "moves.max_drive_km": 50}
    plan = plan_tables(project, as_of=day(0), overrides=one_block)
    assert sorted(plan.blocks.select("block", "fields").rows()) == [("B0001", 16), ("B0001.a", 8)]
    assert set(plan.field_order["farm"]) == {"A", "C"}
    assert plan.order_results.select("status", "reason").rows() == [
        ("met", None),
        ("unmet", "there is no such farm or zone"),
    ]


def test_an_order_for_a_zone_reaches_across_farms_unless_it_names_one(tmp_path):
    fields = [
        row | {"zone": "North" if row["field"][1] in "12" else "South"} for row in field_rows()
    ]
    project = write_small_mill(tmp_path, fields)
    orders = [{"kind": "forbid", "zone": "north"}, {"kind": "forbid", "zone": "South", "farm": "C"}]
    add_input(project, "orders", orders)
    plan = plan_tables(project, as_of=day(0))
    assert set(plan.field_order["field"]) == {f"{farm}{n}" for farm in "AB" for n in range(3, 9)}
    assert plan.order_results["status"].to_list() == ["met", "met"]


def test_a_part_obeys_its_block_but_for_dates_of_its_own(fire):
    orders = [
        {"kind": "pin", "block": "A", "start": "2025-07-08"},
        {"kind": "forbid", "block": "A", "front": "F1"},
        {"kind": "burnt", "field": "a1"},
    ]
    add_input(fire, "orders", orders)
    add_input(fire, "distances", [{"origin": "A", "destination": "mill", "km": 33}])
    prepared = prepare(fire, as_of=JULY_1)
    assert not told(prepared, "order not met")
    opens = {block.id: min(block.preference) for block in prepared.instance.blocks}
    assert (opens["A"], opens["A.a"]) == ("2025-07-08", "2025-07-01")
    assert [front.first_block for front in prepared.instance.fronts] == [None, None, "A.a"]
    assert by_field(prepared, "haul_km")["a1"] == 33


def test_one_front_takes_a_fire_across_two_blocks(fire):
    with (fire / "fields.csv").open("a") as file:
        file.write("x2,X,4,300,mid,-21.052,-50.0\n")
    orders = [{"kind": "burnt", "field": name, "deadline_h": 20} for name in ("a1", "x2")]
    add_input(fire, "orders", orders)
    plan = plan_tables(fire, as_of=JULY_1, overrides={"moves.min_stay_h": 24})
    burnt = plan.field_order.filter(pl.col("field").is_in(["a1", "x2"]))
    assert set(burnt["front"]) == {"F1"}
    assert plan.order_results["status"].to_list() == ["met", "met"]


def test_a_fire_with_an_impossible_deadline_gets_the_usual_one(fire):
    add_input(fire, "orders", [{"kind": "burnt", "field": "a1", "deadline_h": -5}])
    prepared = prepare(fire, as_of=JULY_1)
    assert [order.deadline_time for order in prepared.orders] == [MIDNIGHT + timedelta(hours=48)]
    assert [finding.row for finding in told(prepared, "deadline")] == [2]


def test_a_front_with_no_known_place_is_taken_to_be_where_the_last_plan_had_it(mill, first):
    lots = (Lot("F1", str(day(0)), 1, "B0001", 500), Lot("F2", str(day(0)), 1, "B0011", 500))
    assert by_field(first.prepared, "block")["C8"] in ("B0011", "B0012")
    add_input(mill, "orders", [{"kind": "first", "field": "C8"}])
    last = PreviousPlan(first.prepared.instance, lots, first.prepared.memory)
    fronts = prepare(mill, as_of=day(0), previous=last).instance.fronts
    assert [front.id for front in fronts if front.first_block] == ["F2"]


def test_the_sentences_of_orders_are_true_of_all_their_land(mill):
    fires = [{"kind": "burnt", "farm": "C", "field": field} for field in ("C1", "C2")]
    add_input(mill, "orders", [*fires, {"kind": "pin", "farm": "A", "field": "", "end": day(3)}])
    plan = plan_tables(mill, {"blocks.target_t": 4000}, as_of=day(0))
    for fire in plan.order_results.filter(kind="burnt").to_dicts():
        block_t = plan.schedule.filter(block=fire["block"])["tonnes"].sum()
        assert block_t == pytest.approx(2000, abs=1)
        assert f"cuts {block_t:,.0f} t in its block, {fire['block']}," in fire["outcome"]
    late = plan.order_targets.filter(kind="pin", status="unmet").sort("end_time")
    assert late["reason"].n_unique() > 1
    assert plan.order_results.filter(kind="pin")["reason"].item() == late["reason"][-1]
    (warning,) = (one for one in told(plan.prepared, "order not met") if one.row == 4)
    assert warning.message.endswith(late["reason"][-1])
