"""A night plans from the very bytes that it archived, whatever is written meanwhile."""

import shutil
from pathlib import Path

import pytest
from night_runs import counted, cut, days_cut, edit_settings, live, send, write_mill
from nights import day
from small_mill import write_csv

from canefront.inputs.archive import Archive
from canefront.pipeline.night import Host, Request, run_night
from canefront.pipeline.prepare import prepare
from canefront.readers.snapshot import Snapshot, files_to_read
from canefront.settings.sources import PolygonSource, TableSource


def test_exports_written_during_a_night_wait_for_the_next(tmp_path):
    write_mill(tmp_path)
    settings = (tmp_path / "mill.toml").read_bytes()
    sent = (tmp_path / "actuals" / "a.csv").read_bytes()

    def export(text):
        if text.startswith("polygons"):
            send(tmp_path, days_cut(0, 9)[:-1])
            send(tmp_path, [cut(9, "C1", 77)], "late.csv")
            edit_settings(tmp_path, "[mill]", "[mill]\n# Edited.")
            (tmp_path / "fields.csv").unlink()

    hashes = run_night(tmp_path, Request(as_of=day(10)), Host(say=export)).outputs.summary[
        "input_hashes"
    ]
    assert (tmp_path / "actuals" / "late.csv").exists()
    assert live(tmp_path, "actuals")["tonnes"].sum() == 10_000
    archived = {file: Archive(tmp_path).content(digest) for file, digest in hashes.items()}
    assert None not in archived.values()
    assert (archived["mill.toml"], archived["actuals/a.csv"]) == (settings, sent)


def test_sidecars_and_geodatabases_are_copied_with_their_names(tmp_path):
    files = {"a.shp", "a.DBF", "a.prj", "b.gdb/a00000001.gdbtable", "c.gpkg", "c.gpkg-wal"}
    (tmp_path / "gis" / "b.gdb").mkdir(parents=True)
    for file in files:
        (tmp_path / "gis" / file).write_text(file)
    source = PolygonSource(file="gis")
    with Snapshot(tmp_path) as snapshot:
        snapshot.take(source)
        shutil.rmtree(tmp_path / "gis")
        found = dict(files_to_read(snapshot.take(source), source))
        copied = {
            part.relative_to(path.parent): part.read_text()
            for path in found.values()
            for part in path.parent.rglob("*")
            if part.is_file()
        }
    assert list(found) == ["gis/a.shp", "gis/b.gdb", "gis/c.gpkg"]
    # Paths compare as their system does, which on Windows is without regard to case.
    assert copied == {Path(file): file for file in files}
    assert not any(path.exists() for path in found.values())


def test_a_file_that_was_missing_is_looked_for_again(tmp_path):
    source = TableSource(file="late.csv")
    with Snapshot(tmp_path) as snapshot:
        assert not snapshot.take(source).is_whole
        (tmp_path / "late.csv").write_text("date,mm\n")
        assert list(snapshot.take(source).files) == [tmp_path / "late.csv"]


@pytest.mark.parametrize("absolute", [True, False])
def test_files_outside_the_project_are_set_aside_by_the_names_in_mill_toml(tmp_path, absolute):
    mill, share = write_mill(tmp_path / "mill"), tmp_path / "share"
    share.mkdir()
    written = share.as_posix() if absolute else "../share"
    setting = {"inputs.actuals.file": f"{written}/*.csv"}
    write_csv(share / "a.csv", days_cut(0, 9))
    counted(mill, 10, setting)
    (share / "a.csv").write_bytes((share / "a.csv").read_bytes().rstrip()[:-1])
    totals, [warning] = counted(mill, 10, setting)
    assert sum(totals.values()) == 10_000
    assert (warning.file, "cut off" in warning.message) == (f"{written}/a.csv", True)


def test_a_damaged_file_of_the_archive_is_mended_while_its_original_is_there(tmp_path):
    counted(write_mill(tmp_path), 10)
    archive = Archive(tmp_path)
    [digest] = next(archive.newest_first()).inputs["actuals"].files.values()
    archive.path_of(digest).write_bytes(b"damaged")
    prepare(tmp_path, as_of=day(10))
    assert archive.content(digest) is None
    counted(tmp_path, 10)
    assert archive.content(digest) == (tmp_path / "actuals" / "a.csv").read_bytes()
