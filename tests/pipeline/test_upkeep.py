"""Routine upkeep of the mill's files never stops the orders, and loses no cane."""

import pytest
from night_cases import CUT_T, PLANNED_T, second_night
from night_runs import live


def test_an_ordinary_second_night_is_published(night_case):
    folder = night_case()
    assert second_night(folder).outcome == "published"
    assert live(folder, "actuals")["tonnes"].sum() == pytest.approx(CUT_T, abs=1)
    assert live(folder, "schedule")["tonnes"].sum() == pytest.approx(PLANNED_T, abs=1)
