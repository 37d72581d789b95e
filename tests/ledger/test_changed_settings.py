"""Which differences between two runs' settings count as changes."""

from small_mill import write_small_mill

from canefront.ledger.changed_settings import changed_settings, stored_values, values_of
from canefront.settings.load import load_settings


def changes(stored, tonight):
    found = changed_settings(stored_values(stored, tonight), values_of(tonight))
    return [changed.name for changed in found]


def test_a_key_that_the_last_version_lacked_is_a_change_only_if_it_is_set(tmp_path):
    write_small_mill(tmp_path)
    stored = load_settings(tmp_path).model_dump(mode="json")
    del stored["rain"], stored["windows"]["min_age_months"]
    assert changes(stored, load_settings(tmp_path)) == []
    tonight = load_settings(tmp_path, {"windows.min_age_months": 11})
    assert changes(stored, tonight) == ["windows.min_age_months"]


def test_added_and_removed_keys_are_changes_and_a_new_file_name_is_none(tmp_path):
    write_small_mill(tmp_path)
    tonight = load_settings(tmp_path, {"windows.cycles": {"CTC4": "late"}})
    stored = tonight.model_dump(mode="json")
    stored["windows"]["cycles"] = {"CTC9": "early"}
    stored["inputs"]["fields"]["file"] = "old.csv"
    del stored["fronts"][1]
    assert changes(stored, tonight) == ["fronts.F2", "windows.cycles.CTC9", "windows.cycles.CTC4"]
