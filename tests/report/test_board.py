from datetime import date, timedelta

import polars as pl
import pytest

from canefront.report.board import front_board, moves_of
from canefront.report.breaks import NEXT_DOOR_KM, Stop
from canefront.report.pace import why_slow
from canefront.report.run import block_farms, coming_days, crew_orders
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

WORDS = Words(ReportSettings())
DAY = date(2026, 6, 16)


@pytest.fixture
def tables(mid_season):
    """Each field is on a farm of its own, which has the field's name."""
    return mid_season.outputs.tables | {"fields": mid_season.fields.with_columns(farm_name="field")}


def test_an_idle_front_goes_first_to_its_first_block(season):
    tables = season.outputs.tables
    first = tables["day_plan"].filter(front="F1").row(0, named=True)
    start, move, *_ = moves_of(tables, "F1")
    assert (start.block, start.start_time, start.km) == (first["block"], first["start_time"], None)
    moves = tables["moves"].filter(pl.col("field_km") > 0.1, front="F1", kind="move")
    assert move.block == moves["to_block"][0]


def test_each_day_has_its_own_next_move_to_the_farm_where_the_front_arrives(tables):
    seen = set()
    for row in front_board(tables, coming_days(tables, 7), WORDS):
        # The board leaves out a move across a headland.
        moves = tables["moves"].filter(
            pl.col("field_km") >= NEXT_DOOR_KM, front=row.front, kind="move"
        )
        for day in row.days:
            later = moves.filter((pl.col("start_time") - timedelta(hours=6)).dt.date() > day.date)
            move = day.next_move
            assert (move.start_time, move.farm) == later["start_time", "to_field"].row(0)
            seen.add(move)
    assert len(seen) > 2


def test_a_block_is_not_named_by_a_farm_that_is_cut(tables):
    cut = tables["fields"].filter(status="cut").row(0, named=True)
    standing = tables["fields"].filter(pl.col("tonnes") > 0, block=cut["block"])["field"]
    assert set(block_farms(tables)[cut["block"]].split(", ")) == set(standing)
    wet = tables["wet_weather"].with_columns(wet_block=pl.lit(cut["block"]))
    named = set(crew_orders(tables | {"wet_weather": wet})["wet_farm"].drop_nulls())
    assert named and named <= set(standing)


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"calendar": {"demand_max_t": 1.0}}, "The mill is full on this day."),
        ({"balance": {"truck_use": 1.0}}, "All the trucks are in use."),
        ({"calendar": {"demand_min_t": 1.0}}, "The mill gets its minimum without"),
        ({"balance": {"lost_crush_t": 0.0}}, "The mill gets its minimum for the period"),
        ({}, "No cause of this light day stands out."),
    ],
)
def test_an_idle_front_says_why(tables, changed, said):
    idle = pl.when(front="F1", date=DAY).then(0.0).otherwise("tonnes")
    tables |= {name: tables[name].clear() for name in ("moves", "limits")}
    tables["dispatch"] = tables["dispatch"].with_columns(tonnes=idle)
    tables["balance"] = tables["balance"].with_columns(truck_use=0.5, lost_crush_t=100.0)
    for name, columns in changed.items():
        tables[name] = tables[name].with_columns(**columns)
    assert why_slow(tables, "F1", DAY, WORDS).startswith(said)
    assert why_slow(tables, "F2", DAY, WORDS) == ""


def test_a_front_that_an_order_leaves_idle_names_the_order(tables):
    idle = pl.when(front="F1", date=DAY).then(0.0).otherwise("tonnes")
    order = {"kind": "keep", "status": "met", "front": "F1", "reason": "idle", "outcome": "Kept."}
    tables["order_results"] = pl.DataFrame([order], schema=tables["order_results"].schema)
    tables["dispatch"] = tables["dispatch"].with_columns(tonnes=idle)
    tables["moves"] = tables["moves"].clear()
    assert why_slow(tables, "F1", DAY, WORDS) == "Kept."


def test_a_stop_stands_after_the_work_that_comes_before_it(tables):
    _, second = front_board(tables, [date(2026, 6, 15)], WORDS)
    first, *later = second.days[0].steps
    (outage,) = [step for step in later if isinstance(step, Stop)]
    assert outage.with_hours().endswith("09:30–16:45")
    assert not isinstance(first, Stop)
