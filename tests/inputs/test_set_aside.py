import shutil

import pytest
from night_runs import be_strict, counted, cut, cut_t, days_cut, send, write_mill
from nights import day, told
from small_mill import add_input

from canefront.errors import InputError
from canefront.pipeline.prepare import prepare
from canefront.runs.faults import is_passing

BAD_ROWS = [
    cut(9, "Z9", 30),
    cut(9, "A3", 30, "F7"),
    cut(9, "A4", 1e12),
    cut(9, "A3", 500_000),
    cut(9, "A5", "plenty"),
]


def test_bad_rows_are_named_and_count_once_they_are_corrected(tmp_path):
    send(write_mill(tmp_path), BAD_ROWS, "b.csv")
    prepared = prepare(tmp_path, as_of=day(10))
    assert prepared.fields["cut_t"].sum() == 10_000
    named = sorted((f.file, f.row) for f in told(prepared, "set aside") if f.remedy)
    assert named == [("actuals/b.csv", row) for row in range(2, 7)]
    accounts = dict(
        prepared.reconciliation.filter(input="actuals").select("outcome", "rows").rows()
    )
    assert accounts.pop("read") == sum(accounts.values()) == 25
    counted(tmp_path, 10)
    send(tmp_path, [cut(9, "A4", 30)], "b.csv")
    assert cut_t(tmp_path, 10) == 10_030


def test_strict_refuses_one_bad_row(tmp_path):
    send(write_mill(tmp_path), BAD_ROWS[:1], "b.csv")
    be_strict(tmp_path)
    with pytest.raises(InputError, match=r"b\.csv, row 2: There is no field Z9"):
        counted(tmp_path, 10)


def test_too_many_bad_rows_stop_the_run_unless_the_share_allows_them(tmp_path):
    rows = [cut(n, "Z9", 30) for n in range(3)] + [cut(n, "A5", "some") for n in range(7)]
    send(write_mill(tmp_path), rows, "b.csv")
    with pytest.raises(InputError, match="10 of the 30 rows of actuals"):
        counted(tmp_path, 10)
    assert cut_t(tmp_path, 10, {"nightly.set_aside_share": 0.5}) == 10_000


def test_stray_and_empty_files_and_an_endless_stop_are_set_aside(tmp_path):
    write_mill(tmp_path)
    (tmp_path / "actuals" / "notes.txt").write_text("Ask Maria about the weighbridge\n")
    (tmp_path / "actuals" / "empty.csv").touch()
    (tmp_path / "actuals" / "broken.xlsx").write_bytes(b"PK\x03\x04 half")
    add_input(tmp_path, "stops", [{"start": day(10), "end": "2062-12-25", "kind": "rain"}])
    prepared = prepare(tmp_path, as_of=day(10))
    assert {finding.file for finding in told(prepared, "set aside")} == {
        *(f"actuals/{name}" for name in ("notes.txt", "empty.csv", "broken.xlsx")),
        "stops.csv",
    }
    assert prepared.fields["cut_t"].sum() == 10_000
    assert prepared.instance.periods[0].hours == 24


def test_a_share_that_is_away_is_tried_again_and_a_slip_in_a_name_is_not(tmp_path):
    send(write_mill(tmp_path), days_cut(0, 0))
    counted(tmp_path, 1)
    with pytest.raises(InputError) as slip:
        counted(tmp_path, 1, {"inputs.actuals.file": "actuls"})
    shutil.rmtree(tmp_path / "actuals")
    with pytest.raises(InputError, match="share") as away:
        counted(tmp_path, 1)
    assert (is_passing(slip.value), slip.value.exit_code) == (False, 2)
    assert (is_passing(away.value), away.value.exit_code) == (True, 1)
