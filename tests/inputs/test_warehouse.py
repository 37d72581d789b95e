import json
import os

import duckdb
import pytest
from nights import faults
from small_mill import field_rows, write_small_mill

from canefront.inputs.ingest import ingest
from canefront.pipeline.prepare import open_run
from canefront.settings.load import load_settings
from canefront.sql import warehouse
from canefront.sql.warehouse import FILE, Warehouse, migrations


def load(folder, overrides=None):
    """Ingests and saves. Returns the inputs that were read, and the raw rows."""
    said = []
    with open_run(folder, load_settings(folder, overrides), say=said.append) as context:
        ingest(context)
        context.warehouse.save(folder / FILE)
        raw = context.warehouse.rows("FROM raw.records ORDER BY ALL")
    return [line.split(":")[0].strip() for line in said if "reading" in line], raw


def test_raw_rows_keep_their_place_and_only_changed_inputs_are_read_again(tmp_path):
    # Windows allows no question mark in a name.
    name = "d'Água; [1] x" if os.name == "nt" else "d'Água; [1] ?x"
    folder = write_small_mill(tmp_path / name)
    read, raw = load(folder)
    assert read == ["polygons", "fields", "yields"]
    assert raw[2][:3] == ("fields", "fields.csv", 4)
    assert "A3" in raw[2][3]
    assert json.loads(raw[2][3])
    assert load(folder) == ([], raw)

    write_small_mill(folder, [row | {"tonnes": 1900} for row in field_rows()])
    read, changed = load(folder)
    assert read == ["fields"]
    assert len(changed) == len(raw)
    assert load(folder, {"inputs.yields.decimal": "."})[0] == ["yields"]


@pytest.mark.parametrize("package", ["readers", "settings"])
def test_a_mended_reader_reads_unchanged_files_again(tmp_path, mend, package):
    read, _ = load(write_small_mill(tmp_path / "mill"))
    assert load(tmp_path / "mill")[0] == []
    mend(package)
    assert load(tmp_path / "mill")[0] == read


def test_an_older_warehouse_is_migrated_and_keeps_its_rows(tmp_path, monkeypatch):
    _, raw = load(write_small_mill(tmp_path))
    later = [*migrations(), "ALTER TABLE raw.records ADD COLUMN note VARCHAR"]
    monkeypatch.setattr(warehouse, "migrations", lambda: later)
    with Warehouse(tmp_path / FILE) as copy:
        assert copy.value("SELECT max(version) FROM schema_version") == len(later)
        assert copy.rows("FROM raw.records ORDER BY ALL") == [(*row, None) for row in raw]


@pytest.mark.parametrize("damage", ["newer", "not a database", "cut short"])
def test_a_warehouse_that_cannot_be_used_is_refused_and_left_alone(tmp_path, damage):
    load(write_small_mill(tmp_path))
    path = tmp_path / FILE
    if damage == "newer":
        with duckdb.connect(path) as db:
            db.execute("INSERT INTO schema_version VALUES (999)")
    else:
        path.write_bytes(path.read_bytes()[:20_000] if damage == "cut short" else b"hello" * 9000)
    before = path.read_bytes()
    [fault] = faults(tmp_path)
    assert fault.file == FILE
    assert ("Upgrade" in fault.remedy) == (damage == "newer")
    assert path.read_bytes() == before
