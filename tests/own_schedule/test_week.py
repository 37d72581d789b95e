"""A planner's week: five wishes, each one row or command, obeyed until they lapse by themselves."""

import openpyxl
import polars as pl
import pytest
from night_runs import edit_settings, live, night, send
from nights import day
from small_mill import add_input, field_rows, write_small_mill
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.runs import current_run

ZONES = {"A": "1", "B": "2", "C": "3"}


def cuts(mill, first, last, **where):
    plan = live(mill, "day_plan").filter(pl.col("date").is_between(day(first), day(last)))
    return plan.with_columns(farm=pl.col("field").str.head(1)).filter(pl.col("tonnes") > 1, **where)


def farms(mill, front, first, last):
    return set(cuts(mill, first, last, front=front)["farm"])


def machines(mill, number):
    return dict(live(mill, "dispatch").filter(date=day(number))["front", "machines"].iter_rows())


def statuses(mill):
    return set(live(mill, "order_results")["kind", "status"].iter_rows())


def work_until(mill, number):
    """The crews cut what the live plan says and report it, and that day's night runs."""
    done = cuts(mill, 0, number - 1).group_by("date", "front", "field").agg(pl.sum("tonnes"))
    send(mill, done.sort("date", "front", "field").to_dicts(), f"{number}.csv")
    assert night(mill, number).outcome == "published"


@pytest.mark.slow
def test_each_wish_is_obeyed_on_the_following_nights_and_lapses(tmp_path, prefect_server):
    fields = [
        row | {"zone": ZONES[row["farm"]], "owner": "Silva" if row["field"] == "C8" else "Mill"}
        for row in field_rows()
    ]
    mill = write_small_mill(tmp_path / "mill", fields, '[inputs.actuals]\nfile = "actuals"')
    edit_settings(mill, "iterations = 50_000", "iterations = 10_000")
    edit_settings(mill, 'id = "F1"\nmachines = 1', 'id = "F1"\nmachines = 2\nstart = "A1"')
    edit_settings(mill, 'id = "F2"\nmachines = 1', 'id = "F2"\nmachines = 2\nstart = "B1"')
    (mill / "actuals").mkdir()
    night(mill, 0)
    assert (farms(mill, "F1", 1, 2), farms(mill, "F2", 1, 2)) == ({"A"}, {"B"})

    # The fronts are swapped by hand for two days.
    book = openpyxl.load_workbook(mill / "published" / "current" / "schedule.xlsx")
    for front, when, *_ in book.active.iter_rows(min_row=2):
        if when.value.date() in (day(1), day(2)):
            front.value = {"F1": "F2", "F2": "F1"}[front.value]
    book.save(tmp_path / "mine.xlsx")
    result = CliRunner().invoke(build(), ["publish", str(mill), str(tmp_path / "mine.xlsx")])
    assert result.exit_code == 0, result.output
    assert "is now the live plan" in result.output

    kept = {"kind": "keep", "front": "F2", "zone": "3", "start": day(3), "end": day(8)}
    promised = {"kind": "pin", "owner": "Silva", "end": day(12)}
    add_input(mill, "orders", [kept, promised])
    lent = {"kind": "lend", "front": "F1", "to_front": "F2", "harvesters": 1}
    hired = {"kind": "join", "front": "F3", "harvesters": 1}
    lent |= {"start": day(3), "end": day(5)}
    hired |= {"start": day(4), "end": day(33)}
    add_input(mill, "fleet_changes", [lent, hired])

    for number in (1, 2):
        work_until(mill, number)
        assert (farms(mill, "F1", number, 2), farms(mill, "F2", number, 2)) == ({"B"}, {"A"})
        assert farms(mill, "F2", 3, 8) == {"C"}
        assert cuts(mill, 0, 12, field="C8")["tonnes"].sum() == pytest.approx(2000, abs=1)
        assert "unmet" not in {status for _, status in statuses(mill)}

    work_until(mill, 4)
    assert statuses(mill) >= {("cut", "past"), ("keep", "met")}
    assert ("cut", "met") not in statuses(mill)
    assert farms(mill, "F2", 4, 8) == {"C"}
    assert [machines(mill, number)["F2"] for number in (4, 5, 6)] == [3, 3, 2]
    assert [machines(mill, number)["F1"] for number in (4, 5, 6)] == [1, 1, 2]
    assert farms(mill, "F3", 4, 33)
    assert not farms(mill, "F3", 34, 55)

    work_until(mill, 13)
    assert {status for _, status in statuses(mill)} == {"past"}
    assert live(mill, "fields").filter(field="C8")["cut_t"].item() == pytest.approx(2000, abs=5)
    assert farms(mill, "F3", 13, 33)
    assert not farms(mill, "F3", 34, 55)
    fronts = current_run(mill).instance().fronts
    assert [(front.barred, front.blocks) for front in fronts] == [({}, None)] * 3
