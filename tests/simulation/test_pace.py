"""A played season keeps to the pace of its plan."""

from dataclasses import replace
from datetime import timedelta

import pytest
from rainy_mill import rainy_mill, solved
from small_mill import add_input, field_rows

from canefront.messages import translate
from canefront.models.checker import Tally
from canefront.settings.studies import StudySettings
from canefront.simulation.play import play
from canefront.studies.cases import derive_case
from canefront.studies.simulate import play_start

CALM = StudySettings(yield_error=0, breakdown_chance=0, truck_outage_chance=0)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """It never rains, a quota holds back half of farm C, and the mill could take far more."""
    rows = [row | {"owner": "Silva" if row["farm"] == "C" else ""} for row in field_rows()]
    project = rainy_mill(tmp_path_factory.mktemp("pace"), lambda _: 0, rows)
    add_input(project, "quotas", [{"owner": "Silva", "max_t": 8000}])
    demand = {"demand.min_t_per_day": 700, "demand.max_t_per_day": 3000}
    case = derive_case(project, overrides=demand, simulate=True)
    lots = solved(case.prepared).lots
    return replace(case.job("pace"), start=lots, seasons=replace(case.seasons, hazards=CALM))


def played(job, **changes):
    seasons = replace(job.seasons, **changes)
    return play(job.instance, job.start, job.model, seasons, range(1), paced=True)[0]


def test_with_the_rain_that_the_plan_expects_the_season_ends_as_planned(job):
    study = play_start(job, lambda plays: [one() for one in plays])
    season, tally = study.rows[0], Tally(job.instance, job.start, job.model)
    last = max(tally.periods[lot.period].days[1] for lot in job.start if lot.tonnes)
    assert season["crush_t"] == pytest.approx(sum(lot.tonnes for lot in job.start), rel=0.005)
    assert season["standover_t"] == pytest.approx(8000, rel=0.02)
    assert season["lost_crush_t"] == pytest.approx(sum(tally.lost_crush_t().values()), abs=200)
    assert abs(season["finish_date"] - last) <= timedelta(2)
    said = " ".join(translate(line, "en") for line in study.advice)
    assert "from the lowest to the highest of only 6 past years" in said


def test_the_fronts_catch_up_after_rain(job):
    workable = job.seasons.workable.copy()
    workable[10:14] = 0
    dry, wet = played(job), played(job, workable=workable)
    assert wet.lost_crush_t == pytest.approx(dry.lost_crush_t + 4 * 700, abs=200)
    assert wet.crush_t == pytest.approx(dry.crush_t, rel=0.005)
    assert abs(wet.finish_date - dry.finish_date) <= timedelta(1)
