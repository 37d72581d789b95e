"""A mill in mid-season, and second nights on which one thing has changed.

Each folder of pipeline/night_cases holds the files that differ. `base` is the first night, and
`ordinary` is the news that every second night brings: a day's actuals and a reading of rain.
"""

import shutil
from datetime import date
from pathlib import Path

import pytest
from night_runs import set_clock
from small_mill import START

from canefront.pipeline.night import Request, run_night

CASES = Path(__file__).parent / "pipeline" / "night_cases"
FIRST_DAY, SECOND_DAY = date(2026, 12, 24), date(2026, 12, 25)
# What an ordinary second night has cut, and plans.
CUT_T, PLANNED_T = 105_812, 134_188


def second_night(folder, **request):
    return run_night(folder, Request(as_of=SECOND_DAY, **request))


@pytest.fixture(scope="session")
def first_night_published(tmp_path_factory):
    """Shared by all tests, so change only the copy that `night_case` gives."""
    folder = shutil.copytree(CASES / "base", tmp_path_factory.mktemp("first-night") / "mill")
    with pytest.MonkeyPatch.context() as patch:
        set_clock(patch, (FIRST_DAY - START).days)
        run_night(folder, Request(as_of=FIRST_DAY))
    return folder


@pytest.fixture
def night_case(first_night_published, tmp_path, monkeypatch):
    """`night_case("rain-cell")` gives a project that is ready for `second_night`."""
    set_clock(monkeypatch, (SECOND_DAY - START).days)

    def lay_over(case="ordinary"):
        folder = shutil.copytree(first_night_published, tmp_path / case, symlinks=True)
        for files in ("ordinary", case):
            shutil.copytree(CASES / files, folder, dirs_exist_ok=True, copy_function=shutil.copy)
        return folder

    return lay_over
