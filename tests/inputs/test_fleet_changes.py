"""Harvesters that are lent, fronts that join and leave, and trucks that are hired or returned."""

import tomllib
from types import SimpleNamespace

import openpyxl
import polars as pl
import pytest
from night_runs import cut, days_cut, live, night, send, write_mill
from nights import day, told
from small_mill import MILL_TOML, add_input

from canefront.columns.fleet_changes import FLEET_CHANGES
from canefront.columns.frames import schema
from canefront.inputs.fleet_changes import season_fleet
from canefront.pipeline.prepare import prepare
from canefront.settings.project import Settings

SETTINGS = Settings.model_validate(tomllib.loads(MILL_TOML.replace("machines = 1", "machines = 3")))


def change(kind, first, last=None, **more):
    return {"kind": kind, "start": day(first), "end": None if last is None else day(last), **more}


def fleet_of(*rows):
    placed = [row | {"file": "fleet.csv", "row": n} for n, row in enumerate(rows, 2)]
    columns = {**schema(FLEET_CHANGES), "file": pl.String, "row": pl.Int64}
    return season_fleet(SETTINGS, pl.DataFrame(placed, columns))


def first_days(*rows):
    """Each front's machines and the trucks on the first six days, with a digit for each day."""
    fleet = fleet_of(*rows)
    assert fleet.faults == []
    counts = fleet.roster.machines | {"trucks": fleet.roster.trucks}
    return " ".join("".join(str(int(n)) for n in by_day[:6]) for by_day in counts.values())


LOAN = change("lend", 1, 3, front="F1", to_front="f2", harvesters=2)
HIRED = change("join", 2, 3, front="F9", harvesters=4, trucks=2)


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        ([LOAN], "311133 355533 333333"),
        ([LOAN, LOAN], "311133 355533 333333"),
        ([HIRED], "333333 333333 004400 335533"),
        ([change("leave", 4, front="F2")], "333333 333300 333333"),
        ([change("join", 2, 4, front="F2")], "333333 003330 333333"),
        ([change("leave", 1, front="F2"), change("join", 4, front="F2")], "333333 300033 333333"),
        ([change("hire", 1, trucks=4), change("return", 3, trucks=5)], "333333 333333 377222"),
        ([change("hire", 0, 1, front="F1", harvesters=1)], "443333 333333 333333"),
        # The loan stands before the row that brings its borrower, and ends when that front goes.
        ([LOAN | {"to_front": "F9", "end": None}, HIRED], "331133 333333 006600 335533"),
        ([HIRED | {"end": None}, change("leave", 5, front="F9")], "333333 333333 004440 335553"),
        ([change("join", -300, -200, front="F9", harvesters=4)], "333333 333333 333333"),
    ],
)
def test_each_change_holds_on_its_days_and_then_lapses(rows, counts):
    assert first_days(*rows) == counts


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            LOAN | {"start": day(5), "end": None, "harvesters": 4},
            "harvesters of F1, which has 3 on",
        ),
        (
            change("return", 3, front="F1", harvesters=2),
            "Takes 2 of the harvesters of F1, which has 1",
        ),
        (LOAN | {"to_front": "F7"}, "There is no front F7; the fronts are F1, F2, F9"),
        (LOAN | {"to_front": "F1"}, "A loan needs the front that lends"),
        (LOAN | {"harvesters": None}, "A loan needs the front that lends"),
        (change("hire", 1, front="F8", harvesters=5), "There is no front F8"),
        (change("hire", 9, front="F9", harvesters=1), "F9 is not at the mill on any day"),
        (change("hire", 1, harvesters=5), "needs a number of trucks, or a front"),
        (change("return", 1, trucks=4), "Returns 4 of the trucks, and the mill has 3 on"),
        (change("join", 1, front="F8"), "The new front F8 has no harvesters"),
        (change("join", 1, front="F1", harvesters=1), "F1 is already in mill.toml"),
        (change("leave", 1, front="F1", harvesters=1), "takes one whole front away"),
    ],
)
def test_a_row_that_cannot_hold_is_named_and_changes_nothing(row, words):
    fleet = fleet_of(LOAN, HIRED, row)
    [fault] = fleet.faults
    assert (fault.severity, fault.file, fault.row) == ("error", "fleet.csv", 4)
    assert words in fault.message
    assert fault.message.remedy
    assert fleet.changes == fleet_of(LOAN, HIRED).changes


@pytest.fixture(scope="module")
def mill(tmp_path_factory):
    """Two nights of a mill that is short of harvesters, with the changes new on the second."""
    folder = write_mill(tmp_path_factory.mktemp("fleet"))
    text = (folder / "mill.toml").read_text().replace("= 850", "= 1100").replace("= 1000", "= 1500")
    (folder / "mill.toml").write_text(
        text.replace("machines = 1", "machines = 1\nhours_per_day = 7")
    )
    night(folder, 10)
    before_t = live(folder, "balance")["crush_t"].sum()
    rows = [
        change("lend", 11, 12, front="F1", to_front="F2", harvesters=1),
        change("join", 13, 30, front="F9", harvesters=1, trucks=1),
        change("return", 14, 14, front="F2", harvesters=2),
        change("join", 20, 15, front="F8", harvesters=1),
    ]
    add_input(folder, "fleet_changes", rows)
    assert night(folder, 10).outcome == "published"
    return SimpleNamespace(folder=folder, before_t=before_t)


def test_the_days_follow_the_fleet(mill):
    dispatch = live(mill.folder, "dispatch")
    tonnes = {(f, d): t for f, d, t in dispatch["front", "date", "tonnes"].iter_rows()}
    assert tonnes["F1", day(11)] == tonnes["F1", day(12)] == 0
    assert tonnes["F2", day(12)] > 1.6 * tonnes["F2", day(10)] > 0
    worked = dispatch.filter(pl.col("tonnes") > 0, front="F9")["date"]
    assert worked.min() == day(13)
    assert day(28) <= worked.max() <= day(30)
    trucks = dict(live(mill.folder, "calendar")["date", "trucks"].iter_rows())
    assert [trucks[day(n)] for n in (12, 13, 30, 31)] == [3, 4, 4, 3]
    assert live(mill.folder, "fronts")["front", "hours_per_day"].rows()[2:] == [("F9", 7)]


def test_a_sheet_has_only_the_days_on_which_its_front_is_there(mill):
    [file] = (mill.folder / "published" / "current").glob("*orders*.xlsx")
    book = openpyxl.load_workbook(file)
    days = {
        front: {cell.value.date() for cell in book[front]["A"] if cell.is_date}
        for front in ("F1", "F9")
    }
    assert days["F1"] == {day(n) for n in (10, 13, 14, 15, 16)}
    assert days["F9"] == {day(n) for n in (13, 14, 15, 16)}
    assert sum(row.count("Has 2 machines today") for row in book["F2"].values) == 2


def test_the_ledger_gives_the_gain_to_the_hired_front(mill):
    planned = live(mill.folder, "ledger").filter(figure="planned")
    gain_t = live(mill.folder, "balance")["crush_t"].sum() - mill.before_t
    [hired] = planned.filter(kind="fleet change", row=3).to_dicts()
    assert "F9 joins from" in hired["cause"]
    assert gain_t > 3000
    assert hired["tonnes"] == pytest.approx(gain_t, rel=0.2)


def test_a_front_that_has_left_may_still_be_named(mill):
    send(mill.folder, [*days_cut(0, 9), cut(29, "C1", 400, "F9")])
    add_input(mill.folder, "outages", [{"front": "F9", "start": day(20), "end": day(40)}])
    prepared = prepare(mill.folder, as_of=day(31))
    assert prepared.fields.filter(field="C1")["cut_t"].item() == 400
    assert set(prepared.instance.fronts[2].availability.values()) == {0}
    assert {(f.file, f.row) for f in told(prepared, "set aside")} == {
        ("fleet_changes.csv", 4),
        ("fleet_changes.csv", 5),
    }
