from datetime import date

import pytest
from instances import two_blocks

from canefront.models.problem import build
from canefront.replanning.retiming import Pace, retime
from canefront.replanning.visits import Visit

WEEKS = {
    "periods.0.start": "2027-04-05T00:00",
    "periods.0.end": "2027-04-12T00:00",
    "periods.1.start": "2027-04-12T00:00",
    "periods.1.end": "2027-04-19T00:00",
}


def visits_in_turn(arrival, spare_t):
    """The front has time in the first week, when its next block, A, is closed and B is open."""
    instance = two_blocks(WEEKS | {"blocks.0.preference": {"P2": 3}, "fronts.0.min_lot_t": 1000})
    route = [Visit("A", 2000, arrival), Visit("B", 2000, date(2027, 4, 16))]
    paces = {"P1": Pace({"F": spare_t}, 0, None), "P2": Pace({"F": 4000}, 0, None)}
    lots = retime(build(instance, "balanced"), {"F": route}, paces, [], remnant_t=20)
    assert sum(lot.tonnes for lot in lots) == pytest.approx(4000)
    return [(lot.period, lot.block) for lot in lots]


def test_a_front_that_is_a_little_early_waits_for_its_next_block_to_open():
    assert visits_in_turn(date(2027, 4, 12), 500) == [("P2", "A"), ("P2", "B")]


@pytest.mark.parametrize(("day", "spare_t"), [(11, 500), (12, 1000)])
def test_a_front_passes_over_a_closed_block_that_is_due_or_for_a_whole_lot(day, spare_t):
    assert visits_in_turn(date(2027, 4, day), spare_t) == [("P1", "B"), ("P2", "A"), ("P2", "B")]


def test_a_front_waits_on_shut_ground_and_is_slowed_by_wet_ground():
    def first_week_t(share):
        wet = {"blocks.0.workable": {"P1": share}, "blocks.0.tonnes": 1e6, "fleet.trucks": 1000}
        paces = {name: Pace({"F": 1e6}, 0, None) for name in ("P1", "P2")}
        route = [Visit("A", 1e6, date(2027, 4, 5)), Visit("B", 2000, date(2027, 4, 16))]
        problem = build(two_blocks(WEEKS | wet | {"demand": []}), "balanced")
        lots = retime(problem, {"F": route}, paces, [], remnant_t=20)
        return sum(lot.tonnes for lot in lots if lot.period == "P1")

    assert first_week_t(0) == 0
    assert first_week_t(0.5) == pytest.approx(first_week_t(1) / 2) != 0
