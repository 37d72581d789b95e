"""The planner's own rows: read from a file, obeyed or refused, priced, and kept on later nights."""

import shutil
from datetime import datetime, time

import openpyxl
import polars as pl
import pytest
from night_runs import cut, live, night, send
from nights import day
from pytest import approx
from small_mill import add_input, add_settings, field_rows, write_csv, write_small_mill
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.entries import Change, read_entries
from canefront.errors import InputError
from canefront.own_schedule.compare import judge_schedule
from canefront.own_schedule.rows import draft_from_file, draft_withdrawal
from canefront.own_schedule.trial import try_draft
from canefront.pipeline.night import Host
from canefront.pipeline.prepare import prepare
from canefront.pipeline.preview import publish_preview
from canefront.runs import current_run
from canefront.settings.sources import TableSource

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Each farm is a block. F1 is at A and F2 at B, and the window of C opens on day 28."""
    fields = [row | {"block": row["farm"]} for row in field_rows()]
    folder = write_small_mill(tmp_path_factory.mktemp("own"), fields)
    add_settings(folder, '[inputs.actuals]\nfile = "actuals"')
    (folder / "actuals").mkdir()
    send(folder, [cut(0, "A1", 450), cut(0, "B1", 450, "F2")])
    add_input(folder, "windows", [{"block": "C", "start": day(28), "end": day(55), "score": 10}])
    add_input(folder, "outages", [{"front": "F2", "start": day(12)}])
    add_input(
        folder, "orders", [{"kind": "forbid", "block": "A", "start": day(20), "end": day(20)}]
    )
    night(folder, 1)
    return folder


@pytest.fixture
def mill(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "mill", symlinks=True)


def plain(mill, *rows):
    write_csv(mill.parent / "own.csv", rows)
    return draft_from_file(mill, TableSource(file=str(mill.parent / "own.csv")))


def edited(mill, edit):
    book = openpyxl.load_workbook(mill / "published" / "current" / "schedule.xlsx")
    edit(book.active)
    book.save(mill.parent / "own.xlsx")
    return draft_from_file(mill, TableSource(file=str(mill.parent / "own.xlsx")))


def swap(sheet):
    for front, when, *_ in sheet.iter_rows(min_row=2):
        if when.value.date() in (day(2), day(3)):
            front.value = {"F1": "F2", "F2": "F1"}[front.value]


def tried(mill, draft):
    return try_draft(mill, draft, None, Host())


def go_live(mill, draft, key="a"):
    trial = tried(mill, draft)
    assert publish_preview(mill, trial.preview, who="Ana", key=key, note="null", host=Host())
    return trial


def work(orders, front, *days):
    own = orders.filter(pl.col("date").is_in([day(n) for n in days]), front=front)
    return dict(own.group_by("block").agg(pl.sum("tonnes")).iter_rows())


def test_an_unedited_sheet_has_no_rows_of_the_planners(mill):
    sheet = mill / "published" / "current" / "schedule.xlsx"
    result = CliRunner().invoke(build(), ["publish", str(mill), str(sheet)])
    assert result.exit_code == 0
    assert "No row differs" in result.output


def test_a_deleted_row_keeps_its_front_out_of_the_block_that_day(mill):
    trial = tried(mill, edited(mill, lambda sheet: sheet.delete_rows(3)))
    assert [change.cells["tonnes"] for change in trial.draft.changes] == ["0"]
    assert "A" not in work(trial.preview.outputs.tables["cutting_orders"], "F1", 2)


def test_a_swap_goes_live_outlasts_rain_and_is_withdrawn(mill):
    before, first_run = live(mill, "cutting_orders"), live(mill, "summary")
    draft = edited(mill, swap)
    assert len(draft.changes) == 4
    trial = go_live(mill, draft)
    orders = live(mill, "cutting_orders")
    assert work(orders, "F1", 2, 3) == approx(work(before, "F2", 2, 3), rel=0.05)
    assert work(orders, "F2", 2, 3) == approx(work(before, "F1", 2, 3), rel=0.05)
    assert work(orders, "F1", 1).keys() == work(orders, "F1", 5, 6).keys() == {"A"}
    assert trial.price.live["moves"] == first_run["moves"].item()
    assert trial.price.new["moves"] == live(mill, "summary")["moves"].item()
    assert trial.price.new["cost"] > trial.price.live["cost"]
    assert trial.price.fronts == ("F1", "F2")
    sheet = TableSource(file=str(mill / "published" / "current" / "schedule.xlsx"))
    assert not judge_schedule(mill, sheet).breaches

    send(mill, [cut(1, "A1", 450), cut(1, "B1", 450, "F2")], "b.csv")
    add_input(mill, "stops", [{"kind": "rain", "start": day(2)}])
    night(mill, 3)
    assert work(live(mill, "cutting_orders"), "F1", 3).keys() == {"B"}
    assert work(live(mill, "cutting_orders"), "F1", 3, 4)["B"] > 0.9 * work(orders, "F1", 2, 3)["B"]

    go_live(mill, draft_withdrawal(mill), key="b")
    assert not read_entries(mill).standing
    assert live(mill, "order_results")["kind"].to_list() == ["forbid"]
    with pytest.raises(InputError, match="nothing was withdrawn"):
        draft_withdrawal(mill)


def test_a_row_against_a_window_and_the_minimum_lot_is_obeyed_with_a_warning(mill):
    row = {"front": "f1", "field": "C2", "start": day(3), "end": day(3), "tonnes": 120}
    trial = tried(mill, plain(mill, row))
    orders = trial.preview.outputs.tables["cutting_orders"]
    assert orders.filter(field="C2", front="F1", date=day(3))["tonnes"].sum() == approx(120, abs=1)
    [warning] = trial.warnings
    assert (warning.file, warning.row) == (str(mill.parent / "own.csv"), 2)
    assert "outside its window" in warning.message
    assert "under its minimum of 200 t" in warning.message


def test_each_row_that_breaks_physics_is_named_with_a_remedy_and_nothing_is_stored(mill):
    rows = {
        "F1 has no more hours": {"block": "B", "start": day(2), "end": day(2), "tonnes": 990},
        "only 2,000 t standing": {"field": "C1", "start": day(30), "tonnes": 5000},
        "F2 cannot work": {"front": "F2", "block": "B", "start": day(12), "end": day(12)},
        "row 2 of orders.csv": {"block": "A", "start": day(20), "end": day(20)},
        "no front F9": {"front": "F9", "block": "A", "start": day(2)},
        "no such block": {"block": "Z", "start": day(40)},
        "F2 can cut nothing": {
            "front": "F2",
            "block": "A",
            "start": day(12),
            "end": day(12),
            "tonnes": 300,
        },
        "has passed": {"block": "A", "start": day(0), "end": day(0)},
    }
    write_csv(mill.parent / "own.csv", [{"front": "F1"} | row for row in rows.values()])
    run_id = current_run(mill).run_id
    result = CliRunner().invoke(build(), ["publish", str(mill), str(mill.parent / "own.csv")])
    faults = {fault.row: fault for fault in result.exception.findings}
    for number, words in enumerate(rows, 2):
        assert words in faults[number].message
        assert faults[number].remedy
    assert current_run(mill).run_id == run_id
    assert not read_entries(mill).batches


def test_a_dry_run_shows_the_price_and_changes_nothing(mill):
    plain(mill, {"front": "F1", "farm": "C", "start": day(2), "end": day(4)})
    run_id, file = current_run(mill).run_id, str(mill.parent / "own.csv")
    result = CliRunner().invoke(build(), ["publish", str(mill), file, "--dry-run"])
    assert "more than the live plan" in result.output
    assert current_run(mill).run_id == run_id
    assert not read_entries(mill).batches


def test_a_row_asks_only_for_what_is_left_and_a_fire_comes_first(mill):
    send(mill, [cut(1, "C1", 300)], "b.csv")
    row = {"kind": "cut", "front": "F1", "block": "C", "start": day(1)}
    fire = {"kind": "burnt", "front": "F1", "field": "A8", "burnt_at": f"{day(1)} 20:00"}
    draft = [Change.add("orders", cells) for cells in (row | {"tonnes": 1000}, fire)]
    [order] = [o for o in prepare(mill, as_of=day(2), draft=draft).orders if o.kind == "cut"]
    assert sum(lot.tonnes for lot in order.placing.lots) == approx(700)
    assert order.placing.lots[0].period > str(day(3))


def test_the_hours_since_the_live_plan_began_are_not_put_down_to_the_rows(mill):
    draft = plain(mill, {"front": "F1", "block": "A", "start": day(1), "end": day(2)})
    price = try_draft(mill, draft, datetime.combine(day(1), time(15)), Host()).price
    assert price.brought_up_to_date
    assert price.live["harvested_t"] < live(mill, "summary")["harvested_t"].item() - 400
    assert price.new["harvested_t"] == approx(price.live["harvested_t"], abs=100)


@pytest.mark.parametrize("ripe", ["A1", "A8"])
def test_a_row_for_a_farm_takes_its_ripe_cane_before_nearer_cane_that_is_not(tmp_path, ripe):
    fields = [row | {"block": row["field"]} for row in field_rows()]
    folder = write_small_mill(tmp_path, fields)
    late = [row["field"] for row in fields if row["farm"] == "A" and row["field"] != ripe]
    window = {"start": day(28), "end": day(55), "score": 10}
    add_input(folder, "windows", [{"block": block} | window for block in late])
    row = {"kind": "cut", "front": "F1", "farm": "A", "start": day(1), "tonnes": 400}
    add_input(folder, "orders", [row])
    [order] = prepare(folder, as_of=day(0)).orders
    assert {lot.block for lot in order.placing.lots} == {ripe}
