"""A project carries on elsewhere from just what the manual says to back up."""

import shutil

import pytest
from night_cases import CASES, CUT_T, SECOND_DAY, second_night
from night_runs import live

from canefront.errors import InputError
from canefront.pipeline.night import Host, Request, run_night
from canefront.runs import current_run
from canefront.runs.switch import remove


def restore(project, elsewhere, current="link"):
    shutil.copytree(project / "archive", elsewhere / "archive")
    shutil.copytree(project / "published", elsewhere / "published", symlinks=current != "folder")
    shutil.copy(project / "mill.toml", elsewhere)
    if current == "dropped":
        remove(elsewhere / "published" / "current")
    shutil.rmtree(project)
    return elsewhere


@pytest.mark.parametrize("current", ["link", "folder", "dropped"])
def test_a_restored_project_carries_on_from_its_last_plan(night_case, tmp_path, current):
    project = night_case()
    run_id = current_run(project).run_id
    folder = restore(project, tmp_path / "elsewhere", current)
    # The weighbridge's export has already made its folder again, with the new day alone.
    shutil.copytree(CASES / "ordinary" / "actuals", folder / "actuals")
    warned = []
    night = run_night(folder, Request(as_of=SECOND_DAY), Host(warn=warned.append))
    assert night.outputs.summary["previous_run_id"] == run_id
    assert live(folder, "actuals")["tonnes"].sum() == pytest.approx(CUT_T, abs=1)
    assert (folder / "fields.csv").read_bytes() == (CASES / "base" / "fields.csv").read_bytes()
    assert "restored without the files of fields" in warned[0]


def test_a_file_that_is_missing_from_a_working_project_is_not_put_back(night_case):
    folder = night_case()
    (folder / "fields.csv").unlink()
    with pytest.raises(InputError, match=r"fields\.csv"):
        second_night(folder)
    assert not (folder / "fields.csv").exists()
