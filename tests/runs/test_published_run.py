import os
import string
from pathlib import Path

import polars as pl
import pytest

from canefront.replanning.previous import Memory
from canefront.runs import DamagedRunError, PublishedRun
from canefront.runs.budget import read_budgets
from canefront.runs.faults import is_passing

READERS = {
    "summary.json": lambda run: run.as_of,
    "schedule.parquet": lambda run: run.table("schedule"),
    "instance.json": lambda run: run.instance(),
    "memory.json": lambda run: run.memory(Memory),
}


@pytest.mark.parametrize("content", [None, b"", b"half a fi", b"\xff\x00", b"[1]", b"{}"])
@pytest.mark.parametrize("file", READERS)
def test_a_missing_or_damaged_file_raises_one_error_that_names_it(tmp_path, file, content):
    if content is not None:
        (tmp_path / file).write_bytes(content)
    with pytest.raises(DamagedRunError, match=f"^{file}: "):
        READERS[file](PublishedRun(tmp_path))


def test_a_table_that_lacks_a_needed_column_is_damaged(tmp_path):
    pl.DataFrame({"front": ["F1"], "tonnes": [5]}).write_parquet(tmp_path / "schedule.parquet")
    run = PublishedRun(tmp_path)
    assert run.table("schedule", "tonnes").rows() == [(5,)]
    with pytest.raises(DamagedRunError, match="block"):
        run.table("schedule", "block")


@pytest.mark.skipif(os.name != "nt", reason="only Windows loses a drive along with its share")
@pytest.mark.parametrize("read", [*READERS.values(), lambda run: read_budgets(run.folder)])
def test_a_drive_that_is_away_is_worth_another_try_and_is_no_damage(read):
    drives = (Path(f"{letter}:/") for letter in reversed(string.ascii_uppercase))
    away = next(drive for drive in drives if not drive.exists())
    with pytest.raises(OSError) as raised:
        read(PublishedRun(away / "mill"))
    assert is_passing(raised.value)
