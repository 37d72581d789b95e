"""The director's questions, asked of a small mill with too few harvesters and a live plan."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from types import SimpleNamespace

import pytest
from night_runs import edit_settings, live, write_mill
from nights import day
from small_mill import END

from canefront.errors import InputError
from canefront.pipeline.night import Request, run_night
from canefront.runs.runs import current_run
from canefront.settings.planning import Solver
from canefront.settings.studies import StudySettings
from canefront.studies import whatif
from canefront.studies.cases import derive_case
from canefront.studies.fleets import Fleets
from canefront.studies.jobs import Extras, Job, Outcome, run
from canefront.studies.outlook import live_outlook
from canefront.studies.scenarios import derive_scenario

MOMENT = datetime.combine(day(10), time(12))
HIRED = {"kind": "join", "front": "F3", "harvesters": 1}
SCENARIOS = {
    "base": {},
    "third-front": {"fleet_changes": [HIRED | {"end": day(39)}]},
    "longer": {"season": {"end": END + timedelta(28)}, "studies": {"mill_per_day": 1000}},
}
HARVESTER_PER_H, TRUCK_PER_H = 90.49, 61.46
# The season ends on 26 July. Neither the demand nor the windows know of August.
TOML = """
[windows.calendar]
early_mid = {}
early_late = {}
mid_early = {}
mid_mid = { 6 = 5, 7 = 5 }
mid_late = {}
late_early = {}
late_mid = {}
late_late = {}
unplanted = {}
"""


@pytest.fixture(scope="module")
def mill(tmp_path_factory):
    folder = write_mill(tmp_path_factory.mktemp("director"), TOML)
    edit_settings(folder, "machines = 1", "machines = 1\nhours_per_day = 7")
    edit_settings(folder, "min_t_per_day = 850", "min_t_per_day = { 6 = 600, 7 = 600 }")
    run_night(folder, Request(as_of=MOMENT))
    jobs = whatif.scenario_jobs(folder, SCENARIOS, None, 1)
    study = whatif.compare(jobs, SCENARIOS, lambda jobs: [*map(run, jobs)])
    rows = {row["scenario"]: row for row in study.rows}
    return SimpleNamespace(folder=folder, jobs=jobs, study=study, rows=rows)


def test_every_case_starts_from_the_live_plan_at_its_moment(mill):
    live_run = current_run(mill.folder)
    for job in mill.jobs:
        assert job.instance.periods[0].start == MOMENT
        assert sum(lot.tonnes for lot in job.start) >= live_run.summary["harvested_t"] - 1
    live_cost = live_run.summary["objective"] - live_run.summary["costs"].get("evenness", 0)
    assert mill.rows["base"]["total_cost"] <= 1.01 * live_cost
    assert live_run.run_id in mill.study.advice[-1]


def test_no_solve_of_a_study_stops_by_the_clock(mill):
    stop = Job.of("base", mill.jobs[0].instance, Solver(), 3).stop
    assert (stop.seconds, stop.iterations) == (None, 150_000)


def test_a_hired_front_cuts_more_and_is_paid_for_its_own_days(mill):
    row = mill.rows["third-front"]
    assert row["harvested_t"] > mill.rows["base"]["harvested_t"] + 5000
    assert row["fleet_cost"] == pytest.approx(29.5 * 24 * HARVESTER_PER_H)
    assert (row["days_cost"], row["within_noise"]) == (0, False)
    assert row["net_gain"] == pytest.approx(-row["difference"] - row["fleet_cost"])


def test_the_fleet_study_leaves_a_hired_front_as_it_is(mill):
    job = mill.jobs[1]
    fleets = Fleets(job.instance, job.model, StudySettings(), job.part_time_fronts)
    larger = fleets.equipped(fleets.step(fleets.current, 3, 0))
    assert [front.machines for front in larger.fronts] == [3, 2, 1]


def test_a_longer_season_cuts_the_standover_and_owes_no_crush_once_that_is_cut(mill):
    base, row = mill.rows["base"], mill.rows["longer"]
    assert base["standover_t"] > 8000
    assert row["standover_t"] < 500
    assert row["lost_crush_t"] <= base["lost_crush_t"] + 1
    day_cost = 24 * (2 * HARVESTER_PER_H + 3 * TRUCK_PER_H) + 1000
    assert (row["fleet_cost"], row["days_cost"]) == (0, pytest.approx(28 * day_cost))


def test_a_change_of_the_fleet_that_cannot_hold_stops_the_study(mill):
    rows = [HIRED, {"kind": "return", "front": "F1", "harvesters": 2}]
    with pytest.raises(InputError, match=r"fleet_changes\[2\].*Takes 2 of the harvesters of F1"):
        derive_scenario(mill.folder, derive_case(mill.folder), {"fleet_changes": rows}, None)


@pytest.mark.parametrize(
    ("costs", "fleet_cost", "gain", "said"),
    [
        ((700, 760, 640), 100, 200, "other costs 300 less than base, against a noise of 120. "),
        ((700, 760, 640), 250, 50, "On balance, other is worth nothing"),
        ((900, 1050, 930), 0, 0, "other changes nothing in the plan"),
        ((900, 1050, 930), 400, -400, "On balance, other loses 400."),
    ],
)
def test_an_effect_within_the_noise_is_called_nothing(mill, costs, fleet_cost, gain, said):
    figures = dict.fromkeys(("harvested_t", "lost_crush_t", "standover_t", "machine_km"), 0)
    outcomes = [Outcome((), cost, 0, figures, {}) for cost in (1000, 1010, 990, *costs)]
    jobs = [mill.jobs[0], replace(mill.jobs[0], label="other", extras=Extras(fleet_cost))]
    study = whatif.compare(jobs, {"base": {}, "other": {}}, lambda _: outcomes)
    assert study.rows[1]["net_gain"] == pytest.approx(gain)
    assert said in " ".join(study.advice)


def test_the_outlook_is_what_is_cut_and_what_is_planned(mill):
    summary = current_run(mill.folder).summary
    outlook, sugar_t = summary["outlook"], summary["sugar_t"]
    assert outlook["cut_t"] == pytest.approx(10_000, abs=0.1)
    assert outlook["final_t"] == pytest.approx(10_000 + summary["harvested_t"], abs=0.1)
    assert outlook["final_t"] + outlook["standover_t"] == pytest.approx(48_000, abs=1)
    assert 900 < outlook["sugar_t"] - sugar_t < 1700
    assert outlook["finish_date"] == str(END)
    assert live(mill.folder, "summary")["finish_date"].item() == END
    assert f"crushes {outlook['final_t']:,.0f} t of cane" in next(live_outlook(mill.folder))


def test_an_outlook_needs_a_live_plan(tmp_path):
    with pytest.raises(InputError, match="canefront plan"):
        list(live_outlook(tmp_path))
