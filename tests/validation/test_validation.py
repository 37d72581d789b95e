from nights import day, faults, told
from small_mill import add_input, add_settings, field_rows, write_small_mill
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.pipeline.prepare import prepare


def test_faults_of_all_files_are_reported_together(tmp_path):
    rows = field_rows()
    rows[2]["row_spacing_m"] = 150
    write_small_mill(tmp_path, rows)
    cut = {"date": day(0), "front": "F1", "field": "A1", "tonnes": 100}
    add_input(
        tmp_path, "actuals", [cut | {"front": "F7"}, cut | {"field": "Z1"}, cut | {"tonnes": -5}]
    )
    add_input(tmp_path, "stops", [{"start": day(3), "end": day(1), "kind": "rain", "hours": 30}])
    add_input(tmp_path, "outages", [{"start": day(3), "harvesters": 1}])
    add_input(tmp_path, "orders", [{"kind": "pin", "field": "A1"}, {"kind": "first"}])
    add_input(tmp_path, "windows", [{"variety": "CTC4", "month": 13, "score": 1}])
    add_input(tmp_path, "estimates", [{"field": "A1", "tonnes": "plenty"}])
    found = faults(tmp_path, as_of=day(1), overrides={"nightly.strict": True})
    assert all(fault.remedy for fault in found)
    assert sorted((fault.file, fault.row) for fault in found) == [
        *(("actuals.csv", row) for row in (2, 3, 4)),
        ("estimates.csv", 2),
        ("fields.csv", 4),
        ("orders.csv", 2),
        ("orders.csv", 3),
        ("outages.csv", 2),
        ("stops.csv", 2),
        ("stops.csv", 2),
        ("windows.csv", 2),
    ]


def test_a_missing_field_table_is_one_fault_and_not_one_for_each_actual(tmp_path):
    write_small_mill(tmp_path)
    add_input(tmp_path, "actuals", [{"date": day(0), "front": "F1", "field": "A1", "tonnes": 9}])
    (tmp_path / "fields.csv").unlink()
    assert [fault.file for fault in faults(tmp_path)] == ["fields.csv"]


def test_unknown_sectors_and_starts(tmp_path):
    fronts = [{"id": "F1", "sector": ["A", "Q"]}, {"id": "F2", "start": "Z9"}]
    found = faults(write_small_mill(tmp_path), overrides={"fronts": fronts})
    assert [fault.field for fault in found] == ["fronts.F1.sector", "fronts.F2.start"]


def test_a_season_with_no_cane_says_why(tmp_path):
    winter = {"season": {"start": "2026-12-01", "end": "2026-12-31"}}
    [fault] = faults(write_small_mill(tmp_path), overrides=winter)
    assert "24 left out, its cutting window is outside this season" in fault.message


def test_a_demand_beyond_the_cane_and_the_fleet_is_a_warning(tmp_path):
    prepared = prepare(
        write_small_mill(tmp_path),
        overrides={"demand": {"min_t_per_day": 9000, "max_t_per_day": None}},
    )
    for subject in ("cane", "harvesters", "trucks"):
        [warning] = told(prepared, f"{subject} for the demand")
        assert "504,000 t" in warning.message


def test_validate_prints_the_accounts_and_changes_nothing(tmp_path):
    rows = field_rows()
    rows[0]["land_use"] = "seed"
    before = sorted(write_small_mill(tmp_path, rows).iterdir())
    result = CliRunner().invoke(build(), ["validate", str(tmp_path)])
    lines = [" ".join(line.split()) for line in result.output.splitlines()]
    assert result.exit_code == 0
    first = next(n for n, line in enumerate(lines) if line.startswith("fields: read"))
    assert lines[first : first + 3] == [
        "fields: read 24 600.0 48,000",
        "used 23 575.0 46,000",
        "left out: seed cane 1 25.0 2,000",
    ]
    assert "Fields left out, seed cane: A1 (fields.csv:2)" in lines
    assert sorted(tmp_path.iterdir()) == before


def test_validate_fails_on_an_error(tmp_path):
    add_input(write_small_mill(tmp_path), "stops", [{"start": day(1), "kind": "rain", "hours": 99}])
    add_settings(tmp_path, "[nightly]\nstrict = true")
    result = CliRunner().invoke(build(), ["validate", str(tmp_path)])
    assert result.exception.exit_code == 2
    assert "Error: stops.csv, row 2: The stop has 99 hours" in result.output


def test_a_long_list_of_fields_left_out_ends_with_a_count(tmp_path):
    rows = field_rows()
    seed = [rows[0] | {"field": f"S{n:03d}", "land_use": "seed"} for n in range(230)]
    mill = write_small_mill(tmp_path, rows)
    add_input(mill, "fields", rows + seed)
    said = CliRunner().invoke(build(), ["validate", str(mill)]).output
    assert ("S199" in said, "S200" in said, "And 30 more." in said) == (True, False, True)
