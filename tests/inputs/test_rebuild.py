"""A rebuild reads few versions of a growing file, and holds what it would if it read them all."""

import tarfile
from datetime import date, timedelta
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from canefront.columns.actuals import ACTUALS
from canefront.inputs import growing, history
from canefront.inputs.archive import Archive, Delivery, described, hashes_of
from canefront.inputs.ingest import _store
from canefront.readers.context import Context
from canefront.readers.read import read_input
from canefront.readers.snapshot import Snapshot
from canefront.settings.sources import TableSource
from canefront.sql.warehouse import Warehouse

HEADER = "ticket;date;front;field;tonnes"
SOURCE = TableSource(file="actuals")


def load(number, tonnes="50,5", field="A1", when=None):
    when = when or f"{date(2026, 6, 1) + timedelta(number // 10)} 08:{number % 60:02}"
    return f"{number};{when};F1;{field};{tonnes}"


def night(number):
    return [load(10 * number + n) for n in range(1, 9)]


def grown(*nights, header=HEADER, encoding="utf-8"):
    """The file's content after each night's lines have been added to it."""
    lines = [header]
    return ["\r\n".join([*(lines := lines + added), ""]).encode(encoding) for added in nights]


def with_turn(before, turn, **options):
    """The lines of `before` come on the second night, and those of `turn` on the fourth."""
    return grown(night(0), before, night(2), turn, night(4), **options)


def archive_now(folder, source=SOURCE):
    with Snapshot(folder) as snapshot:
        Archive(folder).receive(snapshot, {"actuals": source}, {"actuals": snapshot.take(source)})


def receive(folder, versions, name="a.csv"):
    (folder / "actuals").mkdir(exist_ok=True)
    for data in versions:
        (folder / "actuals" / name).write_bytes(data)
        archive_now(folder)


def rebuild(folder, source=SOURCE):
    """The history, the number of readings with tonight's, and the findings."""
    readings = []

    def read(copies, source):
        readings.append(read_input(copies, source, ACTUALS, Context(mill=(-21.2, -48.3))))
        return readings[-1]

    with Snapshot(folder) as snapshot, Warehouse() as warehouse:
        context = SimpleNamespace(project_dir=folder, warehouse=warehouse)
        copies = snapshot.take(source)
        _store(context, "actuals", read(copies, source), "", {})
        tonight = Delivery(source=described(source), files=hashes_of(copies, folder))
        findings = list(history.recall_actuals(context, tonight, read, ""))
        return warehouse.frame("FROM history.received"), len(readings), findings


def checked_rebuild(folder, source=SOURCE):
    """Rebuilds, and compares the history with the one that reading every version gives."""
    rows, readings, _ = rebuild(folder, source)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(growing, "_growth", lambda _, versions: growing.Growth(versions[:1]))
        assert_frame_equal(rows, rebuild(folder, source)[0])
    return rows, readings


def test_a_season_of_tickets_is_read_tonight_and_as_it_began(tmp_path):
    nights = [night(n) for n in range(60)]
    nights[20] += [load(5, "-50,5"), load(6, "52,5")]
    receive(tmp_path, grown(*nights))
    rows, readings, _ = rebuild(tmp_path)
    assert (rows.height, rows["receipt"].n_unique(), readings) == (482, 1, 2)


def test_a_file_grows_beside_another_and_outside_the_project(tmp_path):
    source, mill = TableSource(file=(tmp_path / "actuals").as_posix()), tmp_path / "mill"
    (tmp_path / "actuals").mkdir()
    (tmp_path / "actuals" / "b.csv").write_bytes(grown(night(9))[0])
    mill.mkdir()
    for data in grown(*map(night, range(4))):
        (tmp_path / "actuals" / "a.csv").write_bytes(data.rstrip())
        archive_now(mill, source)
    rows, readings = checked_rebuild(mill, source)
    assert (rows.height, readings) == (40, 2)


@pytest.mark.parametrize("now", [load(20, field="B1") + "\r\n", ""], ids=["moved", "dropped"])
def test_a_correction_costs_two_readings_and_keeps_its_receipt(tmp_path, now):
    versions = grown(*(night(n) + [load(20, field="C1")] * (n == 2) for n in range(8)))
    was = (load(20, field="C1") + "\r\n").encode()
    receive(tmp_path, versions[:4] + [data.replace(was, now.encode()) for data in versions[4:]])
    rows, readings = checked_rebuild(tmp_path)
    gone = rows.drop_nulls("corrected_in").select("ticket", "receipt", "corrected_in")
    assert (gone.rows(), readings) == ([("20", *Archive(tmp_path).moments()[3:5])], 4)


def test_a_rolling_window_keeps_every_load(tmp_path):
    receive(tmp_path, [grown(night(n) + night(n + 1) + [""] * n)[0] for n in range(4)])
    rows, readings, _ = rebuild(tmp_path)
    assert (rows.height, readings) == (40, 4)


def test_each_version_of_a_workbook_is_read(tmp_path):
    for data in with_turn(night(1), night(3))[:3] + grown(night(0) + night(2)):
        pl.read_csv(data, separator=";").write_excel(book := BytesIO())
        receive(tmp_path, [book.getvalue()], "a.xlsx")
    rows, readings, _ = rebuild(tmp_path)
    assert (rows.height, readings) == (24, 4)


def whole_tonnes(versions):
    return [data.replace(b"50,5", b"50") for data in versions]


TURNS = {
    "order of dates": with_turn([load(11, when="06/02/2026")], [load(31, when="06/13/2026")]),
    "decimal mark": whole_tonnes(
        grown(night(0), [load(11, "1.250"), load(12, "1.5")], night(2), [load(31, "2,5")], night(4))
    ),
    "ids with decimals": with_turn([load(11, field="7.0")], [load(31, field="7.1")]),
    "part of a load reversed": with_turn(night(1), [load(11, "-20,5")]),
    "a day's total reversed": with_turn([";2026-06-02;F1;B1;70"], [";2026-06-02;F1;B1;-70"]),
    "code page": with_turn(
        [load(11, field="Jos\x82")],
        [load(31, field="S\xe3o"), load(32, field="F\xe9")],
        encoding="latin-1",
    ),
    "numbers start afresh": with_turn(
        [load(1, when="2026-06-02 09:00")],
        [load(n, when="2026-06-04 09:00") for n in range(2, 9)],
    ),
    "sugar in percent": grown(
        *(
            [load(n) + f";{sugar}" for n in loads]
            for loads, sugar in (([1], ""), ([2], 140), ([3], 141), ([4, 5, 6], 14), ([7], 14))
        ),
        header=f"{HEADER};sugar",
    ),
}


@pytest.mark.parametrize("turn", TURNS)
def test_a_line_that_changes_how_earlier_lines_are_read_leaves_both_readings(tmp_path, turn):
    receive(tmp_path, TURNS[turn])
    rows, _ = checked_rebuild(tmp_path)
    assert rows["receipt"].n_unique() > 1


def test_a_lost_version_is_named_and_costs_no_rows(tmp_path):
    receive(tmp_path, grown(*map(night, range(7))))
    archive = Archive(tmp_path)
    [digest] = archive.receipt(archive.moments()[3]).inputs["actuals"].files.values()
    archive.path_of(digest).unlink()
    rows, _, [warning] = rebuild(tmp_path)
    assert (rows.height, tmp_path / warning.file) == (56, archive.path_of(digest))


def test_a_file_grows_on_from_the_archive_of_a_release(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released" / "2dc7d6e.tar.xz") as files:
        files.extractall(tmp_path, filter="tar")
    mill = tmp_path / "mill"
    delivery = next(Archive(mill).newest_first()).inputs["actuals"]
    source, [file] = TableSource(**delivery.source), delivery.files
    archive_now(mill, source)
    before, readings = checked_rebuild(mill, source)
    for number in range(5, 9):
        last = (mill / file).read_text().splitlines()[-1]
        with (mill / file).open("a") as stream:
            stream.write(last.replace(last[:10], f"2026-06-0{number}") + "\n")
        archive_now(mill, source)
    rows, more = checked_rebuild(mill, source)
    assert (rows.height, more) == (before.height + 4, readings + 1)
