from pathlib import Path

import pytest
from small_mill import MILL_TOML

from canefront.errors import InputError
from canefront.settings.load import load_settings
from canefront.settings.project import Settings
from canefront.settings.reference import markdown, walk

ROOT = Path(__file__).parents[2]


def load(folder, text=MILL_TOML, overrides=None, encoding="utf-8"):
    (folder / "mill.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return load_settings(folder, overrides)


def refusals(folder, text=MILL_TOML, overrides=None):
    with pytest.raises(InputError) as raised:
        load(folder, text, overrides)
    return [str(finding) for finding in raised.value.findings]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_saved_by_notepad(tmp_path, encoding):
    text = MILL_TOML.replace("Small mill", "São João")
    assert load(tmp_path, text, encoding=encoding).mill.name == "São João"


def test_invisible_differences_are_ignored(tmp_path):
    text = MILL_TOML.replace("Small", "Sa\u0303o").replace(" = ", "\xa0= ").replace("\n", "\r")
    assert load(tmp_path, text).mill.name == "São mill"


def test_every_fault_is_named_at_once_with_the_nearest_setting(tmp_path):
    text = MILL_TOML.replace("trucks = 3", "truks = 3").replace("[costs]", "[cost]")
    text = text.replace("machines = 1", "machines = 0", 1).replace("threads = 1", "lowboys = 1")
    assert sorted(
        fault.split(". Correct")[0].split(". Add")[0] for fault in refusals(tmp_path, text)
    ) == [
        "mill.toml, cost: Is not a setting. Did you mean costs?",
        "mill.toml, fleet.trucks: Is missing",
        "mill.toml, fleet.truks: Is not a setting. Did you mean fleet.trucks?",
        "mill.toml, fronts[1].machines: Should be greater than 0 (it is 0)",
        "mill.toml, solver.lowboys: Is not a setting. Did you mean fleet.lowboys?",
    ]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"season.end": "2020-01-01"}, "on or after `start`"),
        ({"season.start": 2026}, "season.start"),
        ({"season.usable_share": 85}, "from 0 to 1"),
        ({"season.usable_share": {"6": 0.8}}, "nothing for month 7"),
        ({"demand.max_t_per_day": 10}, "under min_t_per_day"),
        ({"mill.time_zone": "Brasil"}, "time zone"),
        ({"fronts": [{"id": "a"}, {"id": "A"}]}, "repeated"),
        ({"fronts.F9.machines": 2}, "one of F1, F2"),
        ({"costs.standover_per_t": float("nan")}, "finite"),
        ({"fleet.trucks": 10**30}, "less than or equal to 10000"),
        ({"fleet.trucks": True}, "integer"),
        ({"moves.detour": "fit"}, '"fitted"'),
    ],
)
def test_impossible_values(tmp_path, overrides, words):
    [fault] = refusals(tmp_path, overrides=overrides)
    assert words in fault


def test_broken_toml_names_the_line(tmp_path):
    [fault] = refusals(tmp_path, "[mill]\nlatitude = -21,2\n")
    assert fault.startswith("mill.toml, row 2: Is not valid TOML")


def test_overrides_change_only_what_they_name(tmp_path):
    changes = {
        "fronts.F2.machines": 4,
        "fleet": {"lowboys": 3},
        "windows.calendar.mid_mid": {"6": 1},
    }
    settings = load(tmp_path, overrides=changes)
    assert [front.machines for front in settings.fronts] == [1, 4]
    assert (settings.fleet.trucks, settings.fleet.lowboys) == (3, 3)
    assert settings.windows.calendar.mid_mid == {6: 1}
    assert settings.windows.calendar.late_late == {9: 3, 10: 5, 11: 5}


def test_every_setting_is_described():
    assert [entry.key for entry in walk(Settings) if not entry.description] == []


def test_the_settings_page_is_current():
    assert (ROOT / "docs" / "settings.md").read_text(encoding="utf-8") == markdown(Settings)


def test_the_settings_page_describes_every_setting():
    page = markdown(Settings)
    assert [entry.key for entry in walk(Settings) if entry.description not in page] == []


def test_the_example_loads():
    assert load_settings(ROOT / "examples" / "riopaila").windows.method == "age"
