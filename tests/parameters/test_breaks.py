"""A mill with too many dates for its size splits its weeks only at the nearest."""

import polars as pl
import pytest
from nights import block_of, day
from ordered_plan import plan_tables
from small_mill import add_input, field_rows, write_small_mill

from canefront.parameters import breaks
from canefront.pipeline.prepare import prepare

ORDERS = [
    {"kind": "forbid", "field": "A1", "start": day(0), "end": day(16)},
    {"kind": "forbid", "field": "B1", "start": day(0), "end": day(37)},
    {"kind": "pin", "field": "C1", "start": day(33)},
    {"kind": "keep", "front": "F1", "farm": "B", "start": day(52), "end": day(55)},
]


@pytest.fixture
def mill(tmp_path):
    write_small_mill(tmp_path, [row | {"owner": row["farm"]} for row in field_rows()])
    add_input(tmp_path, "orders", ORDERS)
    return tmp_path


def allow(monkeypatch, dates):
    monkeypatch.setattr(breaks, "FAR_DATES_TIMES_FIELDS", dates * len(field_rows()))


def far_splits(prepared):
    """The days after the first fortnight on which a period starts and a week does not."""
    starts = [(period.days[0] - day(0)).days for period in prepared.instance.periods]
    return [n for n in starts if n > 14 and n % 7]


def test_a_small_mill_splits_at_every_date(mill):
    assert far_splits(prepare(mill, as_of=day(0))) == [17, 33, 34, 38, 52]


def test_quotas_split_before_orders_do_and_then_the_nearest_dates(mill, monkeypatch):
    allow(monkeypatch, 2)
    add_input(mill, "quotas", [{"owner": "A", "start": day(0), "end": day(45), "max_t": 12_000}])
    assert far_splits(prepare(mill, as_of=day(0))) == [17, 46, 52]


def test_far_dates_hold_to_the_week_and_a_forbid_closes_all_of_its_weeks(mill, monkeypatch):
    allow(monkeypatch, 0)
    plan = plan_tables(mill, as_of=day(0))
    assert far_splits(plan.prepared) == [52]
    periods = {period.id: period for period in plan.prepared.instance.periods}
    opens = min(periods[name].days[0] for name in block_of(plan.prepared, "B1").preference)
    assert opens == day(42)
    pin = plan.order_results.filter(kind="pin").row(0, named=True)
    assert day(28) <= pin["start_time"].date() <= day(34)
    misses = pin["start_time"].date() != day(33)
    assert (pin["status"] == "unmet") == ("far off" in (pin["reason"] or "")) == misses
    assert "warning" not in plan.validation.filter(check="order not met")["severity"]


def test_a_far_pin_takes_the_whole_weeks_between_its_dates(mill, monkeypatch):
    allow(monkeypatch, 0)
    add_input(mill, "orders", [{"kind": "pin", "field": "C1", "start": day(30), "end": day(44)}])
    prepared = prepare(mill, as_of=day(0))
    block = block_of(prepared, "C1")
    free = block.preference.keys() - block.surcharge_per_t.keys()
    assert [p.days for p in prepared.instance.periods if p.id in free] == [(day(35), day(41))]
    assert min(p.days[0] for p in prepared.instance.periods if p.id in block.preference) == day(35)


@pytest.mark.parametrize(("until", "reason"), [(30, "orders.far_off"), (33, "orders.conflict")])
def test_a_forbid_that_only_shares_a_week_with_a_pin_is_no_conflict(
    mill, monkeypatch, until, reason
):
    allow(monkeypatch, 0)
    forbid = {"kind": "forbid", "field": "C1", "start": day(0), "end": day(until)}
    add_input(mill, "orders", [forbid, forbid | {"kind": "pin", "start": day(31), "end": day(33)}])
    assert prepare(mill, as_of=day(0)).orders[1].targets[0].reason.id == reason


def test_a_pin_is_met_on_its_very_day_once_that_is_near(mill, monkeypatch):
    allow(monkeypatch, 0)
    plan = plan_tables(mill, {"replanning.daily_days": 0}, as_of=day(21))
    pin = plan.order_results.filter(kind="pin")
    assert pin.select("status", "reason", pl.col("start_time").dt.date()).row(0) == (
        "met",
        None,
        day(33),
    )
