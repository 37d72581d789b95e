"""Nothing that was received is lost, and nothing counts twice."""

import shutil
import subprocess
import sys
from datetime import date

import duckdb
import pytest
from night_runs import counted, cut, cut_t, days_cut, edit_settings, night, send, write_mill
from nights import by_field, day, told
from small_mill import add_input, field_rows, write_csv

from canefront.errors import InputError
from canefront.inputs.archive import Archive
from canefront.pipeline.prepare import prepare
from canefront.readers.snapshot import sha256_of
from canefront.runs.faults import is_passing
from canefront.sql import warehouse
from canefront.sql.warehouse import FILE, Warehouse

pytestmark = pytest.mark.slow

HOLD = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); input()"


@pytest.fixture
def mill(tmp_path):
    assert cut_t(write_mill(tmp_path), 10) == 10_000
    return tmp_path


def test_the_actuals_of_a_night_that_failed_still_count(mill):
    good = (mill / "mill.toml").read_bytes()
    send(mill, [*days_cut(10, 10), cut(10, "Z9", 30)])
    (mill / "mill.toml").write_text("[mill")
    with pytest.raises(InputError, match="TOML"):
        night(mill, 11)
    (mill / "mill.toml").write_bytes(good)
    send(mill, days_cut(11, 11))
    prepared = prepare(mill, as_of=day(12))
    assert prepared.fields["cut_t"].sum() == 12_000
    [waiting] = told(prepared, "set aside")
    assert "30 t for field Z9" in waiting.message


def damage(path, how):
    data = path.read_bytes()
    path.unlink()
    if how != "deleted":
        flipped = bytes(byte ^ (n > 12_288 and n % 997 == 0) for n, byte in enumerate(data))
        path.write_bytes(data[:20_000] if how == "cut short" else flipped)


def test_a_warehouse_that_is_lost_is_built_again_with_the_same_tonnes(mill):
    send(mill, [*days_cut(10, 10), cut(9, "A3", 450)])
    before = counted(mill, 11)[0]
    assert sum(before.values()) == 10_950
    for how in ("deleted", "cut short", "bits flipped"):
        damage(mill / FILE, how)
        assert counted(mill, 11)[0] == before


def test_a_locked_warehouse_is_not_called_damaged_and_does_not_stop_the_night(mill):
    send(mill, days_cut(10, 10))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, mill / FILE], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(PermissionError) as raised:
            Warehouse(mill / FILE)
        tonnes = night(mill, 11).outputs.tables["actuals"]["tonnes"].sum()
        holder.communicate(b"\n")
    assert is_passing(raised.value)
    assert tonnes == 11_000


def test_actuals_that_only_an_older_warehouse_holds_move_to_the_archive(tmp_path):
    send(write_mill(tmp_path), days_cut(1, 1))
    with duckdb.connect(tmp_path / FILE) as old:
        old.execute(warehouse.migrations()[0])
        old.execute("CREATE TABLE schema_version AS SELECT 1 AS version")
        for row in (cut(0, "A1", 700), cut(0, "GONE", 200, "F9"), cut(1, "A1", 1)):
            old.execute(
                "INSERT INTO history.actuals VALUES (?, ?, ?, ?, false, 'a', 2)", [*row.values()]
            )
    expected = {"A1": 1200, "B1": 500, "GONE": 200}
    assert counted(tmp_path, 2)[0] == expected
    (tmp_path / FILE).unlink()
    assert counted(tmp_path, 2)[0] == expected


def test_each_content_is_kept_once_and_as_it_came(mill):
    archive = Archive(mill)
    kept = sorted(archive.root.rglob("*"))
    counted(mill, 11)
    assert sorted(archive.root.rglob("*")) == kept
    for file in ("mill.toml", "fields.geojson", "actuals/a.csv"):
        assert archive.content(sha256_of(mill / file)) == (mill / file).read_bytes()


def test_a_damaged_archive_is_named(mill):
    path = Archive(mill).path_of(sha256_of(mill / "actuals" / "a.csv"))
    send(mill, days_cut(10, 10))
    path.write_bytes(path.read_bytes()[:40])
    (mill / FILE).unlink()
    [warning] = counted(mill, 11)[1]
    assert (warning.severity, mill / warning.file) == ("warning", path)


@pytest.mark.parametrize(
    ("holds", "again", "total"),
    [
        (None, [cut(0, "A1", 410)], 910),
        ("new days", [cut(0, "A1", 410)], 910),
        ("whole record", [cut(0, "A1", 410)], 410),
        ("whole record", None, 900),
    ],
    ids=["no setting", "new days", "whole record", "an empty file takes nothing back"],
)
def test_one_of_two_rows_is_corrected(tmp_path, holds, again, total):
    send(write_mill(tmp_path), [cut(0, "A1", 400), cut(0, "B1", 500, "F2")])
    setting = {"nightly.actuals": holds}
    counted(tmp_path, 1, setting)
    send(tmp_path, again) if again else (tmp_path / "actuals" / "a.csv").write_bytes(b"")
    assert cut_t(tmp_path, 1, setting) == total


def test_a_row_that_is_gone_from_its_day_and_a_day_with_no_news_are_named(mill):
    send(mill, [cut(9, "A3", 510), *days_cut(12, 12)])
    add_input(mill, "stops", [{"start": day(10), "kind": "rain"}])
    prepared = prepare(mill, as_of=day(13))
    [doubtful], [silent] = told(prepared, "doubtful actuals"), told(prepared, "silent days")
    assert doubtful.field == "field B3"
    assert silent.message == f"{day(11)} has no actuals and no stop"


@pytest.mark.parametrize(("deleted", "total"), [(8, 9500), (19, 10_000)], ids=["middle", "end"])
def test_with_no_setting_only_a_row_from_the_middle_of_the_season_is_deleted(mill, deleted, total):
    send(mill, [row for n, row in enumerate(days_cut(0, 9)) if n != deleted])
    assert cut_t(mill, 10) == total


def test_a_row_that_the_whole_record_lacks_is_named_as_withdrawn(mill):
    send(mill, days_cut(0, 9)[1:])
    prepared = prepare(mill, as_of=day(10), overrides={"nightly.actuals": "whole record"})
    assert prepared.fields["cut_t"].sum() == 9500
    assert told(prepared, "withdrawn actuals")[0].message.startswith("1 of the earlier")


def test_a_file_that_is_cut_off_in_a_row_changes_no_tonnes(mill):
    path = mill / "actuals" / "a.csv"
    path.write_bytes(path.read_bytes().rstrip()[:-1])
    totals, [warning] = counted(mill, 10)
    assert sum(totals.values()) == 10_000
    assert "cut off" in warning.message
    send(mill, days_cut(10, 10))
    (mill / FILE).unlink()
    assert cut_t(mill, 11) == 11_000


def test_a_retired_front_and_a_dropped_field_keep_their_history(mill):
    edit_settings(mill, 'id = "F2"', 'id = "F3"')
    rows = [row for row in field_rows() if row["field"] != "A1"]
    write_csv(mill / "fields.csv", [{k: v for k, v in r.items() if "_km" not in k} for r in rows])
    (mill / FILE).unlink()
    totals, findings = counted(mill, 10, {"nightly.strict": True})
    assert (sum(totals.values()), totals["A1"], findings) == (10_000, 2000, [])


def test_loads_add_up_over_a_file_that_each_shift_overwrites(tmp_path):
    def load(ticket, tonnes):
        return cut(0, "A1", tonnes, ticket=ticket)

    send(write_mill(tmp_path), [load(1, 60), load(2, 60)])
    counted(tmp_path, 1)
    send(tmp_path, [load(2, 62), load(3, 50), load(4, -60)])
    assert cut_t(tmp_path, 1) == 112


def test_a_new_season_takes_last_cuts_and_yields_from_the_actuals(mill):
    shutil.rmtree(mill / "actuals")
    (mill / "actuals").mkdir()
    (mill / "yields.csv").write_text("field,season,cut_number,tch\n")
    bare = [
        {k: v for k, v in row.items() if k not in ("tonnes", "x_km", "y_km")}
        for row in field_rows()
    ]
    write_csv(mill / "fields.csv", bare)
    prepared = prepare(mill, overrides={"season": {"start": "2027-06-01", "end": "2027-07-26"}})
    since, cuts = by_field(prepared, "growing_since"), by_field(prepared, "cut")
    # A3 was only half cut.
    assert (since["A1"], since["A2"], since["A3"]) == (day(3), day(7), date(2025, 7, 1))
    assert (cuts["A1"], cuts["A3"]) == (2, 3)
    assert by_field(prepared, "tonnes_source")["C1"].startswith("history")
    assert by_field(prepared, "estimate_t")["C1"] == 2000
    assert prepared.fields["cut_t"].sum() == 0
