"""The journal keeps every batch once, whoever writes and however a writer ends."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import pytest

from canefront.entries import Change, read_entries, store
from canefront.errors import InputError

RAIN = Change.add("stops", {"kind": "rain", "start": date(2026, 6, 3), "front": None})


def test_an_entry_keeps_its_number_through_a_change_and_a_withdrawal_frees_none(tmp_path):
    store(tmp_path, [RAIN, RAIN], who="Ana", key="a")
    later = {"kind": "mill", "start": datetime(2026, 6, 3, 15, 30), "hours": 4.0}
    changes = [Change.replace("stops", 1, later), Change.withdraw("stops", 2)]
    store(tmp_path, changes, who="Rui", key="b")
    assert store(tmp_path, [RAIN], who="Ana", key="c").changes[0].number == 3
    entries = read_entries(tmp_path)
    assert [(entry.number, entry.who) for entry in entries.of("stops")] == [(1, "Rui"), (3, "Ana")]
    assert entries.standing[1].cells == {"kind": "mill", "start": "2026-06-03 15:30", "hours": "4"}


def test_writers_at_the_same_moment_lose_nothing_and_a_repeat_adds_nothing(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        keys = [str(n // 2) for n in range(12)]
        batches = list(pool.map(lambda key: store(tmp_path, [RAIN], who="Ana", key=key), keys))
    assert batches[::2] == batches[1::2]
    assert list(read_entries(tmp_path).standing) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Change.withdraw("stops", 7), "Entry 7 has been withdrawn"),
        (Change.add("fields", {"field": "A1"}), "cannot be entered"),
        (Change.add("stops", {"colour": "red"}), "no column colour"),
    ],
)
def test_a_batch_with_one_bad_change_stores_nothing(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        store(tmp_path, [RAIN, change], who="Ana", key="a")
    assert not read_entries(tmp_path).batches


def test_a_writer_that_dies_before_its_rename_leaves_no_trace_and_no_lock(tmp_path):
    script = (
        "import os, sys; from canefront.entries import Change, store;"
        "os.fsync = lambda _: os._exit(9);"
        "store(sys.argv[1], [Change.add('stops', {'kind': 'rain'})], who='Ana', key='a')"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], env=os.environ).returncode == 9
    assert not read_entries(tmp_path).batches
    assert store(tmp_path, [RAIN], who="Ana", key="a").changes[0].number == 1


def test_a_damaged_or_missing_file_is_named_and_its_numbers_are_not_given_again(tmp_path):
    for key in "abc":
        store(tmp_path, [RAIN], who="Ana", key=key)
    first, _, last = sorted((tmp_path / "archive/entries").iterdir())
    first.unlink()
    last.write_text("{")
    assert store(tmp_path, [RAIN], who="Ana", key="d").changes[0].number == 4
    entries = read_entries(tmp_path)
    assert list(entries.standing) == [2, 4]
    named = {finding.file for finding in entries.findings}
    assert named == {"archive/entries/000001-*.json", "archive/entries/000003-3.json"}
