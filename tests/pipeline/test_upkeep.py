"""Routine upkeep of the mill's files never stops the orders, and loses no cane."""

import shutil

import pytest
from night_cases import CASES, CUT_T, FIRST_DAY, PLANNED_T, SECOND_DAY, second_night
from night_runs import counted, edit_settings, live, write_mill
from nights import day, faults, plan_night, told
from small_mill import add_input

from canefront.pipeline.night import Request, run_night
from canefront.pipeline.prepare import prepare

pytestmark = pytest.mark.slow


def warnings(night, check):
    return [f for f in night.outputs.findings if (f.check, f.severity) == (check, "warning")]


def total(folder, table, column="tonnes"):
    return pytest.approx(live(folder, table)[column].sum(), abs=1)


def append(path, *lines):
    with path.open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


def test_an_ordinary_second_night_is_published(night_case):
    folder = night_case()
    assert second_night(folder).outcome == "published"
    assert (total(folder, "actuals"), total(folder, "schedule")) == (CUT_T, PLANNED_T)


def test_a_start_that_is_being_replanted_is_a_warning(night_case):
    folder = night_case("start-field-replanted")
    [warning] = warnings(second_night(folder), "settings")
    assert warning.field == "fronts.F1.start"
    assert live(folder, "fronts")["start_block"].null_count() == 0


def test_land_that_has_left_the_register_is_a_warning_but_a_new_slip_is_refused(night_case):
    folder = night_case()
    edit_settings(folder, 'start = "A1"', 'start = "A1"\nsector = ["farm:A", "B"]')
    second_night(folder)
    (folder / "stops.csv").write_text("start,kind,farm\n2026-12-26,rain,A\n")
    append(folder / "orders.csv", "forbid,,A,,,,,")
    register = (folder / "fields.csv").read_text().splitlines(keepends=True)
    (folder / "fields.csv").write_text("".join(row for row in register if row[0] != "A"))
    gone = told(prepare(folder, as_of=SECOND_DAY), "settings")
    assert {(f.severity, f.field) for f in gone} == {
        ("warning", "fronts.F1.sector"),
        ("warning", "fronts.F1.start"),
    }
    [slip] = faults(folder, as_of=SECOND_DAY, overrides={"fronts.F1.sector": ["A", "Q"]})
    assert slip.message == "There is no zone, farm or block Q"
    # A front whose whole sector has gone stands idle.
    idle = plan_night(folder, (SECOND_DAY - day(0)).days, overrides={"fronts.F1.sector": ["A"]})
    assert {lot.front for lot in idle.lots if lot.tonnes} == {"F2"}


def test_any_number_of_rows_may_name_a_retired_front(night_case):
    folder = night_case()
    edit_settings(folder, 'id = "F2"', 'id = "F3"')
    days = [f"2026-12-{n}" for n in range(20, 30)]
    append(folder / "stops.csv", *(f"{date},,rain,F2" for date in days))
    append(folder / "orders.csv", *(f"pin,B{n},,F2,{days[0]},{days[1]},," for n in range(1, 9)))
    found = warnings(second_night(folder), "retired front")
    assert [(f.file, f.row) for f in found] == [("stops.csv", 2), ("outages.csv", 2)]
    assert "(10 in all)" in found[0].message
    assert total(folder, "progress", "actual_t") == CUT_T


def test_an_unreadable_reading_of_rain_is_missing_and_named(night_case):
    [warning] = warnings(second_night(night_case("rain-cell")), "set aside")
    assert (warning.file, warning.row) == ("rain.csv", 802)
    assert "trace" in warning.message


@pytest.mark.parametrize("content", [b"", b"\r\n" * 9, b"date,mm\n", b"PK\x03\x04 half a workbook"])
def test_a_file_of_rain_with_no_readings_is_a_warning(night_case, content):
    folder = night_case()
    (folder / "rain.csv").write_bytes(content)
    findings = prepare(folder, as_of=SECOND_DAY).findings
    assert any(f.severity == "warning" and "rain" in f"{f.file} {f.field}" for f in findings)


@pytest.mark.parametrize(("broken", "stops"), [(10, False), (11, True)])
def test_rain_is_refused_only_if_most_of_it_cannot_be_read(tmp_path, broken, stops):
    rows = [{"date": day(-n), "mm": "broken" if n < broken else 0} for n in range(20)]
    add_input(write_mill(tmp_path), "rain", rows)
    if stops:
        assert "too many" in faults(tmp_path, as_of=day(10))[-1].message
    else:
        assert counted(tmp_path, 10)[1][0].check == "set aside"


def test_an_unreadable_past_yield_is_set_aside(tmp_path):
    write_mill(tmp_path)
    (tmp_path / "yields.csv").write_text("field,season,tch\nA1,2025,80\nA2,2025,lost cane\n")
    [warning] = counted(tmp_path, 10)[1]
    assert (warning.severity, warning.file, warning.row) == ("warning", "yields.csv", 3)


def test_a_corrected_file_wins_over_its_backup_and_both_are_named(night_case):
    folder = night_case("stale-copy")
    [warning] = warnings(second_night(folder), "stale copy")
    assert warning.file == "actuals/a.csv"
    assert warning.message.startswith("actuals/a_backup.csv holds")
    assert total(folder, "actuals") == CUT_T - 600


@pytest.mark.parametrize(("names", "warned"), [(("a", "a_joao"), 1), (("a-12-23", "a-12-24"), 0)])
def test_files_that_disagree_are_named_unless_their_names_date_them(night_case, names, warned):
    folder = night_case("stale-copy")
    for old, new in zip(("a", "a_backup"), names, strict=True):
        (folder / "actuals" / f"{old}.csv").rename(folder / "actuals" / f"{new}.csv")
    assert len(told(prepare(folder, as_of=SECOND_DAY), "stale copy")) == warned


def test_cane_of_fields_that_left_the_register_stays_in_every_total(night_case):
    ordinary, smaller = night_case(), night_case("cut-fields-leave-register")
    second_night(ordinary)
    second_night(smaller)
    assert total(smaller, "progress", "actual_t") == CUT_T
    for table, column in (
        ("progress", "actual_ha"),
        ("progress", "forecast_t"),
        ("owners", "delivered_t"),
        ("quota_results", "delivered_t"),
        ("cutting_rates", "actual_t"),
    ):
        assert live(ordinary, table)[column].sum() == total(smaller, table, column), table
    sugar_t = [live(folder, "progress")["forecast_sugar_t"].sum() for folder in (ordinary, smaller)]
    assert sugar_t[1] == pytest.approx(sugar_t[0], rel=0.01)


def test_a_field_that_is_partly_cut_by_hand_keeps_the_manual_part_of_its_estimate(tmp_path):
    folder = shutil.copytree(CASES.parent / "project_cases" / "manual-share", tmp_path / "mill")
    run_night(folder, Request(as_of=FIRST_DAY))
    order = live(folder, "field_order")
    assert total(folder, "field_order") == 38_000
    # A3 has 2,000 t, of which 30% is cut by hand, and a harvester has cut 1,000 t.
    assert order.filter(field="A3", front="M1")["tonnes"].sum() == pytest.approx(600)
