from dataclasses import replace
from datetime import date

import pytest
from nights import block_of, by_field, day, faults, told
from small_mill import END, START, add_input, add_settings, write_csv, write_small_mill

from canefront.pipeline.prepare import open_run, prepare, run_stages
from canefront.settings.load import load_settings

pytestmark = pytest.mark.slow


def cut(number, field, tonnes, front="F1", **more):
    return {"date": day(number), "front": front, "field": field, "tonnes": tonnes, **more}


def test_cut_cane_is_not_planned_again_and_a_finished_field_is_closed(tmp_path):
    rows = [
        cut(0, "A1", 1700, finished="sim"),
        cut(1, "B1", 300),
        cut(1, "A2", 2100, finished="sim"),
        cut(1, "C1", 500, "F2"),
        cut(9, "C2", 500, "F2"),
        cut(-400, "OLD", 500, "F9"),
    ]
    add_input(write_small_mill(tmp_path), "actuals", rows)
    prepared = prepare(tmp_path, as_of=day(2))
    left = {
        field: tonnes for field, tonnes in by_field(prepared, "tonnes").items() if tonnes != 2000
    }
    assert left == {"A1": 0, "A2": 0, "B1": 1700, "C1": 1500}
    assert sum(block.tonnes for block in prepared.instance.blocks) == 48_000 - 4800
    starts = [front.start for front in prepared.instance.fronts]
    assert starts == [block_of(prepared, field).id for field in ("B1", "C1")]
    assert told(prepared, "early actuals")
    assert "The latest is actuals.csv:" in told(prepared, "later actuals")[0].message
    assert not told(prepared, "stale actuals")


def test_late_corrected_and_resent_files_give_the_right_totals(tmp_path):
    add_settings(write_small_mill(tmp_path), '[inputs.actuals]\nfile = "actuals"')
    folder = tmp_path / "actuals"
    folder.mkdir()
    assert prepare(tmp_path).as_of == START
    first = [cut(0, "A1", 400), cut(0, "B1", 450, "F2"), cut(0, "C1", 80, "F2")]
    write_csv(folder / "night 9.csv", first)
    write_csv(folder / "night 9 (1).csv", first)
    late_and_corrected = [
        cut(1, "A1", 410),
        cut(0, "A2", 30),
        cut(0, "B1", 405, "F2"),
        cut(0, "C1", 0, "F2"),
    ]
    write_csv(folder / "night 10.csv", late_and_corrected)
    prepared = prepare(tmp_path, as_of=day(5))
    assert {f: t for f, t in by_field(prepared, "cut_t").items() if t} == {
        "A1": 810,
        "A2": 30,
        "B1": 405,
    }
    assert ("actuals", "used", 5, None, 1245, None, None) in prepared.reconciliation.rows()
    [stale] = told(prepared, "stale actuals")
    assert stale.severity == "warning"
    assert "3 days" in stale.message


def test_repeated_rows_in_one_file_replace_with_a_warning_or_add_by_a_setting(tmp_path):
    add_input(write_small_mill(tmp_path), "actuals", [cut(0, "A1", 60), cut(0, "A1", 64)])
    prepared = prepare(tmp_path, as_of=day(1))
    assert by_field(prepared, "cut_t")["A1"] == 64
    assert "repeated_actuals" in told(prepared, "repeated actuals")[0].remedy
    adding = {"replanning.repeated_actuals": "add"}
    assert by_field(prepare(tmp_path, as_of=day(1), overrides=adding), "cut_t")["A1"] == 124


@pytest.mark.parametrize(
    ("next_file", "totals"),
    [
        ([cut(2, "A1", 100)], {"A1": 800, "A2": 50}),
        ([cut(0, "A3", 10), cut(2, "A1", 100)], {"A1": 800, "A2": 50, "A3": 10}),
        ([cut(0, "A1", 400), cut(1, "A1", 300), cut(1, "A3", 50)], {"A1": 700, "A3": 50}),
    ],
    ids=["only the new day", "the new day and a late row", "the season again, corrected"],
)
def test_a_file_that_is_overwritten_each_night(tmp_path, next_file, totals):
    rows = [cut(0, "A1", 400), cut(1, "A1", 300), cut(1, "A2", 50)]
    add_input(write_small_mill(tmp_path), "actuals", rows)
    with open_run(tmp_path, load_settings(tmp_path), day(2)) as context:
        run_stages(context)
        context.warehouse.save(tmp_path / "warehouse.duckdb")
    add_input(tmp_path, "actuals", next_file)
    found = by_field(prepare(tmp_path, as_of=day(3)), "cut_t")
    assert {field: tonnes for field, tonnes in found.items() if tonnes} == totals


def test_with_no_date_a_plan_starts_today_only_if_there_are_actuals(tmp_path):
    write_small_mill(tmp_path)
    settings = load_settings(tmp_path, {"inputs.actuals.file": "actuals.csv"})

    def first_day(today, rows):
        write_csv(tmp_path / "actuals.csv", rows)
        with open_run(tmp_path, settings) as context:
            return run_stages(replace(context, today=today)).as_of

    assert first_day(date(2030, 1, 1), [cut(-400, "A1", 1)]) == START
    assert first_day(day(20), [cut(19, "A1", 1)]) == day(20)
    # One load weighed after midnight, and then an evening run with the whole day.
    assert first_day(day(20), [cut(19, "A1", 900), cut(20, "A1", 32)]) == day(20)
    assert first_day(day(20), [cut(19, "A1", 900), cut(20, "A1", 800)]) == day(21)


def test_a_date_after_the_season_is_refused(tmp_path):
    [fault] = faults(write_small_mill(tmp_path), as_of=day(60))
    assert f"ended on {END}" in fault.message
