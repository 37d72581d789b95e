"""How the adjustments of several sources combine, and how an order keeps its identity."""

from datetime import datetime, time
from itertools import permutations

import pytest
from instances import two_blocks
from nights import block_of, day, plan_night
from small_mill import add_input, write_small_mill

from canefront.adjustments import Adjustment, Source, combine
from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import PreviousPlan

ORDER, AGE, FIRE = Source("order", "pin-1"), Source("over age"), Source("fire", "burnt-1")
QUICK = {"solver.iterations": 2_000}


def test_a_dated_order_adds_to_the_prices_of_ripeness(tmp_path):
    project = write_small_mill(tmp_path, extra_toml="[windows]\nmax_age_months = 10\n")
    add_input(project, "orders", [{"kind": "forbid", "field": "A1", "end": day(0)}])
    aged = block_of(prepare(project, as_of=day(0)), "A1")
    add_input(project, "orders", [{"kind": "pin", "field": "A1", "start": day(2)}])
    prepared = prepare(project, as_of=day(0))
    pinned, on_time, late = block_of(prepared, "A1"), str(day(2)), str(day(3))
    assert pinned.surcharge_per_t.get(on_time) == aged.surcharge_per_t[on_time] > 0
    assert pinned.surcharge_per_t[late] == pytest.approx(aged.surcharge_per_t[late] + 50)
    assert pinned.standover_surcharge_per_t == pytest.approx(aged.standover_surcharge_per_t + 600)
    sources = {a.source for a in prepared.adjustments if a.block == pinned.id}
    assert sources == {AGE, Source("order", prepared.orders[0].id, "orders.csv", 2)}


def test_adjustments_combine_alike_in_any_order():
    asked = [
        Adjustment(source=AGE, block="A", price_per_t={"P1": 1, "P2": 2}, standover_per_t=2),
        Adjustment(source=ORDER, block="A", window=("P1",), price_per_t={"P2": 10}, max_fronts=1),
        Adjustment(source=ORDER, block="A", rank=1, window=("P1", "P2"), price_per_t={"P2": 30}),
        Adjustment(source=ORDER, block="A", closed=("P1",), standover_per_t=100),
        Adjustment(source=FIRE, block="A", rank=2, max_fronts=3),
    ]
    bare = two_blocks()
    first, *others = (combine(bare, turn) for turn in permutations(asked))
    assert all(other == first for other in others)
    block = first.blocks[0]
    assert (list(block.preference), block.surcharge_per_t) == (["P2"], {"P2": 32})
    assert (block.standover_surcharge_per_t, block.max_fronts) == (102, 3)
    assert first.blocks[1] == bare.blocks[1]


def test_bans_on_a_front_add_up_until_the_block_leaves_its_sector():
    bans = [Adjustment(source=ORDER, block="A", barred={"F": (name,)}) for name in ("P1", "P2")]
    bare = two_blocks({"blocks.0.preference": {"P1": 1, "P2": 1}})
    assert combine(bare, bans[:1]).fronts[0].barred == {"A": ["P1"]}
    front = combine(bare, bans).fronts[0]
    assert (front.barred, front.blocks) == ({}, ["B"])


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ([{"block": "Z"}], "pin-1.*'Z'"),
        ([{"block": "A", "closed": ("P9",)}], "'P9'"),
        ([{"block": "A", "barred": {"G": ("P1",)}}], "'G'"),
        ([{"block": "A", "standover_per_t": -1}], "standover_surcharge_per_t"),
        ([{"block": name, "first_for": ("F",)} for name in "AB"], "sent first"),
    ],
)
def test_adjustments_that_make_no_valid_instance_are_refused(wrong, said):
    with pytest.raises(ValueError, match=said):
        combine(two_blocks(), [Adjustment(source=ORDER, **asked) for asked in wrong])


def test_an_order_keeps_its_id_when_rows_move_and_has_a_result_for_each_block(tmp_path):
    project = write_small_mill(tmp_path)
    ban, pin = {"kind": "forbid", "farm": "B"}, {"kind": "pin", "field": "A1", "front": "F2"}
    add_input(project, "orders", [ban, pin])
    before = prepare(project, as_of=day(0)).orders
    add_input(project, "orders", [pin, {"kind": "first", "farm": "C"}, ban, ban])
    prepared = plan_night(project, 0, overrides=QUICK).prepared
    ids = [order.id for order in prepared.orders]
    assert (ids[2], ids[0]) == (before[0].id, before[1].id) and len(set(ids)) == 4
    fields = [field for target in prepared.orders[2].targets for field in target.fields]
    assert sorted(fields) == [f"B{n}" for n in range(1, 9)]
    first = prepared.order_results[1]
    assert [target.block for target in first.targets] == first.order.blocks
    assert len(first.targets) > 1 and first.tonnes == pytest.approx(16_000, abs=1)


def test_a_fire_keeps_the_deadline_that_an_earlier_release_remembered(tmp_path):
    project = write_small_mill(tmp_path)
    add_input(project, "orders", [{"kind": "burnt", "field": "C8", "deadline_h": 120}])
    first = plan_night(project, 0, overrides=QUICK)
    key = f"burnt|{block_of(first.prepared, 'C8').id}|None|None|None|120.0"
    assert first.prepared.memory.orders == [key]
    released = first.prepared.memory.model_copy(update={"noticed": {key: day(0)}})
    last = PreviousPlan(first.prepared.instance, first.lots, released)
    [fire] = prepare(project, as_of=day(1), previous=last).orders
    assert fire.deadline_time == datetime.combine(day(5), time())
