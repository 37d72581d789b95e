"""No preference wins over an order, whatever the prices. A failure names a rule or an order."""

import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from nights import block_of, day, plan_night
from ordered_plan import QUICK, plan_tables
from small_mill import add_input, field_rows, write_small_mill

from canefront.orders import insisting
from canefront.orders.causes import root_of
from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.solving import solve_prepared

PRICES = {
    "costs.lost_crush_per_t": 144,
    "costs.standover_per_t": 30,
    "costs.move_per_machine_km": 10,
    "costs.per_move": 500,
    "costs.preference_point_per_t": 0.5,
    "replanning.fixed_change_per_t": 1000,
    "replanning.short_change_per_t": 10,
    "replanning.change_per_t": 2,
}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return plan_night(write_small_mill(tmp_path_factory.mktemp("first")), 0)


def possible_order(rng):
    """A front cuts a field of 2,000 t in about four days, so each of these can be met."""
    fields = rng.sample([row["field"] for row in field_rows()], 2)
    front, start = rng.choice(["F1", "F2"]), rng.randrange(1, 12)
    return rng.choice(
        [
            {"kind": "pin", "field": fields[0], "start": day(start)},
            {"kind": "pin", "field": fields[0], "front": front, "end": day(start + 6)},
            {"kind": "pin", "field": fields[0], "start": day(start), "end": day(start + 5)},
            {"kind": "first", "field": fields[0]},
            {"kind": "next", "front": front, "field": ", ".join(fields), "start": day(start)},
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_an_order_that_can_be_met_is_met_at_any_prices(tmp_path, first, seed):
    rng = random.Random(seed)
    scale = rng.choice([0.01, 1, 750])
    prices = {name: price * scale * rng.choice([1, 30, 1000]) for name, price in PRICES.items()}
    prices["replanning.order_delay_per_t_day"] = 0.001
    project, order = write_small_mill(tmp_path), possible_order(rng)
    add_input(project, "orders", [order])
    night = plan_night(project, 1, first, overrides=prices)
    [result] = night.prepared.order_results
    assert result.status == "met", (order, prices, result.reason)


def test_raised_prices_are_kept_so_that_the_next_night_needs_no_second_solve(tmp_path):
    small = {"tonnes": 100, "area_ha": 1.25}
    fields = [row | small if row["field"] == "C8" else row for row in field_rows()]
    project = write_small_mill(tmp_path, fields)
    add_input(project, "orders", [{"kind": "pin", "field": "C8", "start": day(9), "end": day(9)}])
    dear_moves = {"costs.per_move": 5_000_000}
    night = plan_night(project, 0, overrides=dear_moves)
    [result] = night.prepared.order_results
    assert (result.status, night.prepared.memory.insisted) == ("met", [result.order.id])
    after = plan_night(project, 1, night, overrides=dear_moves).prepared
    assert (after.order_results[0].status, after.memory.insisted) == ("met", [result.order.id])


def test_a_pin_is_met_in_pesos_with_its_own_price_still_in_reais(tmp_path):
    project = Path(shutil.copytree(Path(__file__).parent / "cases/pesos", tmp_path / "pesos"))
    overrides = QUICK | {"replanning.order_delay_per_t_day": 50}
    [result] = plan_night(project, 0, overrides=overrides).prepared.order_results
    assert (result.status, result.start_time.date()) == ("met", day(2))


def test_each_failure_names_its_rule_or_the_other_order(tmp_path):
    fields = [row | {"owner": "Silva" if row["field"] == "C8" else ""} for row in field_rows()]
    project = write_small_mill(tmp_path, fields)
    add_input(project, "quotas", [{"owner": "Silva", "max_t": 500}])
    orders = [
        {"kind": "pin", "field": "A1", "front": "F1", "start": day(0), "end": day(1)},
        {"kind": "pin", "field": "A5, A6, A7", "start": day(28), "end": day(32)},
        {"kind": "pin", "field": "B1", "front": "F2", "start": day(14), "end": day(18)},
        {"kind": "pin", "field": "C1", "front": "F2", "start": day(14), "end": day(18)},
        {"kind": "pin", "field": "C8", "start": day(42), "end": day(50)},
    ]
    add_input(project, "orders", orders)
    plan = plan_tables(project, as_of=day(0))
    unmet = plan.order_targets.filter(status="unmet")
    assert unmet.select("row", "blocked_by", "blocking_order_id").unique(
        maintain_order=True
    ).rows() == [
        (2, "front hours", None),
        (3, "maximum demand", None),
        (5, "order", plan.order_results["order_id"][2]),
        (6, "limit", None),
    ]


def test_a_fire_that_is_late_anyway_does_not_give_way_to_a_pin(tmp_path):
    project = write_small_mill(tmp_path)
    rain = {"start": day(1), "end": day(5)}
    add_input(project, "stops", [rain | {"kind": "rain"}])
    fire = {"kind": "burnt", "field": "B5", "burnt_at": f"{day(0)} 00:00", "deadline_h": 24}
    add_input(project, "orders", [rain | {"kind": "pin", "farm": "A"}, fire])
    night = plan_night(project, 0)
    burnt = block_of(night.prepared, "B5").id
    by_day_ten = sum(t for (_, _, block), t in night.days(0, 10).items() if block == burnt)
    assert by_day_ten == pytest.approx(2000, abs=1)


@pytest.mark.parametrize(("mill_t", "is_blamed"), [(900, True), (5000, False)])
def test_another_fronts_order_is_blamed_only_if_it_fills_the_mill(tmp_path, mill_t, is_blamed):
    write_small_mill(tmp_path, extra_toml='[[fronts]]\nid = "F3"\nmachines = 3\n')
    pin = {"kind": "pin", "end": day(6)}
    orders = [pin | {"field": "A1", "front": "F1"}, pin | {"field": "B1, B2", "front": "F3"}]
    add_input(tmp_path, "orders", orders)
    overrides = {"demand.max_t_per_day": mill_t, "fleet.trucks": 30}
    night = plan_tables(tmp_path, overrides, as_of=day(0)).night
    # Without the first order's cane, as a search that had too little time might leave the plan.
    lots = [lot for lot in night.lots if lot.front != "F1"]
    reason = settle_orders(night.prepared, lots).order_results[0].reason
    assert root_of(reason).id == ("orders.why.taken" if is_blamed else "orders.why.not_found")


@pytest.mark.parametrize(("fields", "rule"), [(["A1"], "quota"), (["A1", "B1"], None)])
def test_a_rule_that_the_second_solve_breaks_is_blamed_only_for_a_lone_order(
    tmp_path, monkeypatch, fields, rule
):
    write_small_mill(tmp_path)
    add_input(tmp_path, "orders", [{"kind": "pin", "field": f, "front": "F1"} for f in fields])
    prepared = prepare(tmp_path, overrides=QUICK, as_of=day(0))
    result = solve_prepared(prepared)
    monkeypatch.setattr(insisting, "_broken_further", lambda *_: iter(["quota"]))
    kept, _ = insisting.insist(prepared, replace(result, lots=()), lambda _: result)
    assert kept.memory.gave_way_to == rule
