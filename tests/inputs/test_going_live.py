"""The register as the opening balance, with daily files that have headers of their own."""

import pytest
from night_runs import set_clock
from nights import by_field, day, told
from small_mill import add_settings, field_rows, write_csv, write_fields, write_small_mill

from canefront.inputs.receive import receive
from canefront.pipeline.prepare import prepare
from canefront.readers.snapshot import Snapshot

ACTUALS = """[inputs.actuals]
file = ["fields.csv", "daily"]
columns = { date = "closed_on", tonnes = "cut_t", finished = "closed" }"""


@pytest.fixture
def mill(tmp_path):
    add_settings(write_small_mill(tmp_path), ACTUALS)
    (tmp_path / "daily").mkdir()
    return tmp_path


def register(folder, closed=None, **cut_t):
    """`closed` has the day of the season on which each closed field was closed."""
    closed = {name: day(number) for name, number in (closed or {}).items()}
    rows = [
        row | {"closed_on": closed.get(name), "cut_t": cut_t.get(name, 0), "closed": name in closed}
        for row in field_rows()
        for name in [row["field"]]
    ]
    write_fields(folder, rows)


def daily(folder, number, finished=(), **tonnes):
    rows = [
        {"Data": day(number), "Frente": "F1", "Talhão": name, "Peso (kg)": 1000 * cut_t}
        | {"Encerrado": "S" if name in finished else "N"}
        for name, cut_t in tonnes.items()
    ]
    write_csv(folder / "daily" / f"{day(number)}.csv", rows)


def cut_by(folder, number):
    prepared = prepare(folder, as_of=day(number))
    assert not told(prepared, "reconciliation")
    return {name: cut_t for name, cut_t in by_field(prepared, "cut_t").items() if cut_t}, prepared


def test_daily_rows_add_to_the_registers_totals(mill):
    register(mill, {"A1": 4}, A1=1900, B1=700)
    daily(mill, 8, ["B1"], B1=1200, C1=450)
    cut_t, prepared = cut_by(mill, 9)
    assert cut_t == {"A1": 1900, "B1": 1900, "C1": 450}
    left_t = by_field(prepared, "tonnes")
    assert (left_t["A1"], left_t["B1"], left_t["C1"]) == (0, 0, 1550)
    assert not told(prepared, "opening balance")


def test_a_later_register_that_includes_daily_rows_counts_them_once(mill, monkeypatch):
    set_clock(monkeypatch, 8)
    register(mill, B1=700, B2=300)
    with Snapshot(mill) as snapshot:
        receive(snapshot, {}, print)
    daily(mill, 8, B1=500, C1=450)
    daily(mill, 9, B1=200, B2=100)
    # The weighbridge's final weight of C1 is a little under the daily row's.
    register(mill, B1=1200, B2=300, C1=447)
    set_clock(monkeypatch, 10)
    cut_t, prepared = cut_by(mill, 10)
    assert cut_t == {"B1": 1400, "B2": 400, "C1": 450}
    counted_once = ("actuals", "also in the daily rows", 0, None, 947, None, None)
    assert counted_once in prepared.reconciliation.rows()


@pytest.mark.parametrize("closed", [{}, {"C1": 8}])
def test_a_first_register_shows_by_its_dates_or_totals_which_days_it_includes(mill, closed):
    register(mill, closed, B1=1200, C1=450)
    daily(mill, 8, B1=500, C1=450)
    daily(mill, 9, B1=200)
    assert cut_by(mill, 10)[0] == {"B1": 1400, "C1": 450}


def test_a_total_that_may_include_the_daily_rows_is_a_warning(mill):
    register(mill, B1=700)
    daily(mill, 8, B1=500)
    cut_t, prepared = cut_by(mill, 9)
    assert cut_t == {"B1": 1200}
    assert "500 t" in told(prepared, "opening balance")[0].message


def test_a_total_that_includes_some_daily_rows_and_may_include_more_is_a_warning(mill):
    register(mill, {"C1": 8}, B1=1400, C1=450)
    daily(mill, 8, B1=500, C1=450)
    daily(mill, 9, B1=200)
    assert "200 t" in told(cut_by(mill, 10)[1], "opening balance")[0].message


def test_a_date_of_cutting_with_the_whole_area_harvested_closes_a_field(tmp_path):
    cut = {"A1": (25, 1500, day(4)), "A2": (10, 700, day(5))}
    rows = [
        row | dict(zip(("A_COLHIDA", "TC_REAL", "DT_CORTE"), cells, strict=True))
        for row in field_rows()
        for cells in [cut.get(row["field"], (0, 0, None))]
    ]
    said = str(told(prepare(write_small_mill(tmp_path, rows), as_of=day(9)), "unread_column"))
    assert all(header in said for header in ("A_COLHIDA", "TC_REAL", "DT_CORTE"))
    add_settings(tmp_path, '[inputs.actuals]\nfile = "fields.csv"\ncolumns.tonnes = "TC_REAL"')
    prepared = prepare(tmp_path, as_of=day(9))
    assert {f: t for f, t in by_field(prepared, "tonnes").items() if t < 2000} == {
        "A1": 0,
        "A2": 1300,
    }
    assert not told(prepared, "unread_column")


def test_a_field_with_no_position_borrows_its_farms(tmp_path):
    rows = field_rows()
    rows[0] |= {"x_km": None}
    prepared = prepare(write_small_mill(tmp_path, rows))
    assert by_field(prepared, "left_out")["A1"] is None
    assert by_field(prepared, "x_km")["A1"] == pytest.approx(4.1, abs=0.05)
    [finding] = told(prepared, "borrowed_position")
    assert (finding.row, "A1" in finding.message) == (2, True)


def test_the_later_of_two_registers_counts_whatever_their_names(mill):
    register(mill, {"A1": 4, "C1": 8}, A1=1900, B1=1200, C1=450)
    (mill / "fields.csv").rename(mill / "daily" / "export.csv")
    register(mill, {"A1": 4}, A1=1900, B1=700)
    daily(mill, 8, B1=500, C1=450)
    cut_t, prepared = cut_by(mill, 9)
    assert cut_t == {"A1": 1900, "B1": 1200, "C1": 450}
    assert "The tonnes of daily/export.csv count" in told(prepared, "stale copy")[0].message
