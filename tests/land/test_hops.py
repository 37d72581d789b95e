"""Hops between a block's fields count in its hours and its cost."""

import pytest
from nights import block_of
from small_mill import START, field_rows, write_small_mill

from canefront.pipeline.prepare import prepare


def test_a_hop_by_lowboy_slows_its_block_and_has_a_cost(tmp_path):
    rows = [row | {"block": row["farm"]} for row in field_rows()]
    # A8 is moved 5 km from A7, its nearest neighbour. Each field has a radius of 0.282 km.
    rows[7] |= {"x_km": rows[6]["x_km"] + 5}
    prepared = prepare(write_small_mill(tmp_path, rows), as_of=START)
    scattered, compact = block_of(prepared, "A1"), block_of(prepared, "B1")
    assert compact.hop_cost_per_t == 0

    km = scattered.hop_cost_per_t * 16_000 / 10
    assert 1.3 * (4.45 - 0.564) * 0.99 < km < 1.3 * (5.1 - 0.564)
    slow_h, quick_h = (16_000 / b.modes["mechanical"].harvest_tph for b in (scattered, compact))
    trip_h = (km / 40 + 1) / 0.85 / prepared.settings.fleet.lowboys
    assert slow_h - quick_h == pytest.approx(trip_h * 15 / 24, rel=0.01)


def test_a_move_to_the_block_next_door_takes_the_time_of_a_drive(tmp_path):
    rows = [row | {"block": row["farm"] + str(n % 8 // 4)} for n, row in enumerate(field_rows())]
    instance = prepare(write_small_mill(tmp_path, rows), as_of=START).instance
    turn = {block.id: n for n, block in enumerate(instance.blocks)}
    front_h = [hours / instance.fleet.lowboys for hours in instance.moves.hours[turn["A0"]]]
    assert front_h[turn["A0"]] == 0
    assert front_h[turn["A1"]] == pytest.approx(5 / 60, abs=1e-4)
    km = instance.moves.km[turn["A0"]][turn["B0"]]
    assert km == pytest.approx(1.3 * (11**2 + 2**2) ** 0.5, rel=0.01)
    assert front_h[turn["B0"]] == pytest.approx((km / 40 + 1) / 0.85 / 2, abs=1e-3)
