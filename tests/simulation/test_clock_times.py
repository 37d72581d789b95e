"""A played day has the same open hours as the day plan, and its hops take time."""

from dataclasses import replace
from datetime import datetime, time
from itertools import pairwise

import numpy as np
import pytest
from nights import day
from pytest import approx
from rainy_mill import rainy_mill
from small_mill import add_input, field_rows

from canefront.days.scene import Scene
from canefront.models.plan import Lot
from canefront.settings.studies import StudySettings
from canefront.simulation.mill import Mill
from canefront.simulation.world import World
from canefront.studies.cases import derive_case

CALM = StudySettings(yield_error=0, breakdown_chance=0, truck_outage_chance=0)
# By day, the hours that the news below leaves to F1 in block A.
OPEN_H = [9, 24, 20, 16, 16, 18, 21, 24, 24, 18]
FIRE_DAY = 7


def hours(number, start, end):
    return {"start": f"{day(number)} {start:02}:00", "end": f"{day(number)} {end:02}:00"}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Each farm is a block, and A8 lies a lowboy's trip from the rest of A. It never rains."""
    rows = [
        row | {"block": row["farm"]} | ({"x_km": 10} if row["field"] == "A8" else {})
        for row in field_rows()
    ]
    folder = rainy_mill(tmp_path_factory.mktemp("clock"), lambda _: 0, rows)
    stops = [
        {"kind": "mill"} | hours(2, 0, 4),
        {"kind": "mill"} | hours(3, 2, 6),
        {"kind": "rain"} | hours(3, 14, 18),
        {"kind": "mill"} | hours(4, 8, 14),
        {"kind": "rain", "farm": "A"} | hours(4, 10, 16),
        {"kind": "rain"} | hours(5, 8, 12),
    ]
    add_input(folder, "stops", stops)
    outages = [hours(5, 10, 14), hours(FIRE_DAY + 2, 6, 12)]
    outages = [{"front": "F1"} | row for row in outages] + [{"trucks": 3} | hours(6, 1, 4)]
    add_input(folder, "outages", outages)
    fire = {"kind": "burnt", "field": "C8", "burnt_at": f"{day(FIRE_DAY)} 15:00"}
    add_input(folder, "orders", [fire])
    moment = datetime.combine(day(0), time(15))
    return derive_case(folder, moment, {"demand.max_t_per_day": 5000}, simulate=True)


def world_of(case, *blocks, **changes):
    """F1 cuts these blocks in turn, and F2 has no machines at work."""
    seasons = replace(case.seasons, hazards=CALM, divert=False, **changes)
    instance = case.prepared.instance
    world = World(Mill(instance, seasons, "balanced"), 0)
    world.year.harvesters_out[:, 1] = 1
    world.follow([Lot("F1", "", n, *block) for n, block in enumerate(blocks)], instance)
    return world


def net_tph(case, block):
    """What F1 cuts in an hour of the clock."""
    instance = case.prepared.instance
    [rates] = (b.modes["mechanical"] for b in instance.blocks if b.id == block)
    return rates.harvest_tph * instance.fronts[0].hours_per_day / 24 * case.seasons.usable_share


def test_each_closed_hour_is_lost_once_as_in_the_day_plan(case):
    world = world_of(case, ("A", 16_000))
    assert [world.work().crush_t / net_tph(case, "A") for _ in OPEN_H] == approx(OPEN_H)
    clock = Scene(case.prepared).hours
    ticks = np.array(clock.strength("F1", "A")[: 288 * len(OPEN_H)])
    assert ticks.reshape(-1, 288).sum(axis=1) / 12 == approx(OPEN_H)


def test_wet_ground_takes_the_first_hours_even_if_a_stop_takes_them_too(case):
    world = world_of(case, ("A", 16_000), workable=np.full_like(case.seasons.workable, 0.75))
    open_h = [world.work().crush_t / net_tph(case, "A") for _ in range(4)]
    assert open_h == approx([9, 18, 18, 14])


def test_the_mill_misses_no_crush_in_hours_that_are_past_or_in_its_own_stops(case):
    running_h = case.seasons.min_t[:4] / (850 * case.seasons.usable_share) * 24
    assert running_h == approx([9, 24, 20, 20])


def test_burnt_cane_is_cut_from_the_hour_of_the_fire(case):
    burnt = case.prepared.fields.filter(field="C8")["block"].item()
    world = world_of(case, (burnt, 2000))
    world.today = FIRE_DAY
    assert world.work().cut_t == {
        (0, world.mill.pile[burnt, "mechanical"]): approx(9 * net_tph(case, burnt))
    }


def test_a_blocks_hops_take_the_hours_and_money_of_its_tour(case):
    scene = Scene(case.prepared)
    fields = scene.tour_of("A")
    hops = [scene.hop("F1", *pair) for pair in pairwise(fields)]
    assert sum(hop.by_lowboy for hop in hops) == 1
    world = world_of(case, ("A", 16_000))
    world.today = 1
    played = world.work()
    share = played.crush_t / 16_000
    cutting_tph = case.prepared.blocks.filter(block="A")["harvest_tph"].item()
    cutting_h = played.crush_t / cutting_tph * 24 / case.prepared.instance.fronts[0].hours_per_day
    hop_h = share * sum(hop.hours for hop in hops)
    assert 24 * case.seasons.usable_share - cutting_h == approx(hop_h, rel=0.01)
    costs = case.prepared.instance.costs
    cost = costs.move_per_machine_km * sum(hop.km for hop in hops) + costs.per_move
    assert played.hop_cost == approx(share * cost, rel=0.02)
