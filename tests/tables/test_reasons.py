"""A night's reasons name the rain, stop, outage or order, and taking that away helps."""

from types import SimpleNamespace
from typing import get_args, get_type_hints

import polars as pl
import pytest
from nights import day, plan_night
from rainy_mill import rainy_mill
from small_mill import add_input, field_rows, write_small_mill

from canefront.adjustments import Source
from canefront.messages import from_json, translate
from canefront.messages.catalogue import wording
from canefront.models.checker import check
from canefront.models.plan import Result
from canefront.tables import reasons
from canefront.tables.outputs import build_outputs


def tables_of(night):
    verdict = check(night.prepared.instance, night.lots)
    result = Result(night.lots, "feasible", verdict.objective, 0, "search", 1, 1)
    return SimpleNamespace(**build_outputs(night.prepared, result, verdict, "run").tables)


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """A calm night, and the same night with 45 mm of rain on the crews' fixed days."""
    rows = [row | {"ground": "ordinary"} for row in field_rows()]
    folder = rainy_mill(tmp_path_factory.mktemp("storm"), lambda _: 0, rows)
    overrides = {"demand.min_t_per_day": 760}
    calm = plan_night(folder, 0, overrides=overrides)
    rainy_mill(folder, lambda _: 0, rows, {day(0): 45})
    add_input(folder, "stops", [{"start": day(4), "kind": "rain"}])
    outage = {"start": day(5), "front": "F1", "trucks": None}
    add_input(folder, "outages", [outage, {"start": day(6), "front": None, "trucks": 3}])
    ban = {"kind": "forbid", "field": "C1", "front": None, "start": None}
    add_input(
        folder, "orders", [ban, {"kind": "cut", "field": "B1", "front": "F2", "start": day(8)}]
    )
    add_input(
        folder, "fleet_changes", [{"kind": "leave", "front": "F2", "start": day(3), "end": day(3)}]
    )
    night = plan_night(folder, 0, calm, overrides=overrides)
    return SimpleNamespace(calm=calm, night=night, tables=tables_of(night))


def test_a_fleet_change_that_began_before_tonight_leaves_the_reasons_whole(tmp_path):
    folder = write_small_mill(tmp_path)
    away = {"kind": "leave", "front": "F2", "start": day(0), "end": day(3)}
    add_input(folder, "fleet_changes", [away])
    tables = tables_of(plan_night(folder, 2, overrides={"solver.iterations": 2_000}))
    assert tables.validation.filter(check="no reasons").is_empty()
    assert tables.visits["why"].null_count() == 0


@pytest.mark.parametrize(
    ("number", "cause", "file", "reason"),
    [
        (0, "rain", None, "the ground is too wet after 45 mm of rain on 1 June"),
        (1, "rain", None, "the ground is too wet after 45 mm of rain on 1 June"),
        (3, "fleet change", "fleet_changes.csv", "F2 is away from 2026-06-04 to 2026-06-04"),
        (4, "rain", "stops.csv", "rain stops work on 5 June"),
        (5, "outage", "outages.csv", "F1 is out of service on 6 June"),
        (6, "outage", "outages.csv", "3 trucks are out of service on 7 June"),
    ],
)
def test_lost_crush_is_put_down_to_the_news_without_which_none_is_lost(
    storm, number, cause, file, reason
):
    assert storm.night.prepared.instance.periods[0].change_per_t
    rows = storm.tables.limits.filter(kind="lost crush", period=str(day(number)))
    assert rows.select("cause", "file", "reason").rows() == [(cause, file, reason)]
    assert sum(storm.calm.days(number, 1).values()) >= 759.9


def test_a_forbidden_block_stands_over_because_of_its_order(storm):
    blocks = storm.tables.fields.filter(field="C1")["block"].unique().to_list()
    rows = storm.tables.limits.filter(pl.col("block").is_in(blocks))
    assert rows.select("cause", "file", "row").rows() == [("order", "orders.csv", 2)] * len(blocks)
    assert storm.tables.blocks.filter(block=blocks[0])["why"].item() == (
        "It is left standing: the order to forbid C1 must be obeyed."
    )


def test_a_visit_that_the_planner_wrote_is_put_down_to_their_row(storm):
    block = storm.tables.fields.filter(field="B1")["block"].item()
    whys = storm.tables.visits.filter(front="F2", block=block)["why"].to_list()
    assert "It has this date because the row that sends F2 to B1 must be obeyed." in whys


def test_each_reason_is_a_message_and_each_visit_has_one(storm):
    said = translate(from_json(storm.tables.limits["reason_json"][0]), "pt-BR")
    assert said == "o solo fica molhado demais após 45 mm de chuva em 1 de junho"
    visits, lots = storm.tables.visits, storm.tables.schedule.filter(pl.col("tonnes") > 0)
    assert set(visits["front", "visit", "block"].rows()) == set(
        lots["front", "visit", "block"].rows()
    )
    assert [from_json(why) for why in visits["why_json"]] == visits["why"].to_list()


def test_a_fault_in_the_reasons_does_not_fail_the_plan(storm, monkeypatch):
    monkeypatch.setattr(reasons, "list_setbacks", lambda plan: 1 / 0)
    tables = tables_of(storm.night)
    assert tables.limits["amount"].equals(storm.tables.limits["amount"])
    assert tables.limits["reason"].count() == tables.visits["why"].count() == 0
    assert tables.validation.filter(check="no reasons").height == 1


def test_every_source_of_an_adjustment_has_words():
    # A commitment names no block, and one of the planner's own rows is worded as its order.
    kinds = set(get_args(get_type_hints(Source)["kind"])) - {"commitment", "own row"}
    assert [k for k in kinds if not wording(f"tables.cause.{k.replace(' ', '_')}", "en")] == []
