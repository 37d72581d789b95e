"""The season played day by day, and the studies that are judged by it."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from rainy_mill import FIRST_YEAR, rainy_mill, solved
from small_mill import END, write_small_mill

from canefront.errors import InputError
from canefront.models.plan import Lot
from canefront.settings.studies import StudySettings
from canefront.simulation.play import play
from canefront.studies import whatif
from canefront.studies.cases import derive_case
from canefront.studies.fleet import size_fleet
from canefront.studies.jobs import run

CALM = StudySettings(yield_error=0, breakdown_chance=0, truck_outage_chance=0)


def storms(day):
    """2020 is dry, 2021 has one storm in June, and 2022 is washed out for five weeks."""
    return 40 * (day == date(2021, 6, 3) or date(2022, 6, 10) <= day < date(2022, 7, 15))


def here(jobs):
    return [*map(run, jobs)]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return derive_case(rainy_mill(tmp_path_factory.mktemp("storms"), storms), simulate=True)


@pytest.fixture(scope="module")
def played(case):
    planned = solved(case.prepared).lots

    def seasons(lots=planned, **changes):
        world = replace(case.seasons, **{"hazards": CALM} | changes)
        return play(case.prepared.instance, lots, "balanced", world, range(3))

    return seasons


def test_a_dry_year_loses_nothing_and_ends_when_the_mill_has_taken_all_the_cane(played):
    dry = played()[0]
    assert (dry.year, dry.rain_mm, dry.standover_t, dry.on_time) == (FIRST_YEAR, 0, 0, True)
    assert dry.crush_t == pytest.approx(48_000)
    # 48 days at the mill's 1,000 t, and a little for moves.
    assert date(2026, 7, 18) <= dry.finish_date <= date(2026, 7, 20)
    assert dry.lost_crush_t < 200


def test_a_washed_out_year_ends_late_and_no_cane_goes_missing(played):
    wet = played()[2]
    assert wet.lost_crush_t >= 35 * 850 and wet.crush_t <= 21 * 1000
    assert wet.crush_t + wet.standover_t == pytest.approx(wet.cane_t)
    assert wet.finish_date > END and not wet.on_time
    assert wet.total_cost > 144 * wet.lost_crush_t + 30 * wet.standover_t


def test_a_stuck_front_saves_crush_by_moving(case, played):
    soft = case.prepared.blocks.filter(ground="soft").select("block", "tonnes").rows()
    lots = tuple(Lot(f"F{1 + n % 2}", "W02", n, *block) for n, block in enumerate(soft))
    staying, moving = played(lots, divert=False)[1], played(lots, divert=True)[1]
    # 40 mm shuts soft ground for five days, and firm ground for one and a third.
    assert staying.lost_crush_t >= 5 * 850
    assert 850 <= moving.lost_crush_t < 2 * 850
    assert moving.machine_km > staying.machine_km


def test_yield_errors_have_the_stated_spread_and_are_shared_within_a_farm(case):
    farms = [f"farm {n // 10}" for n in range(20_000)]
    fields = pl.DataFrame({"farm": farms, "block": "b", "tonnes": 1.0})
    seasons = replace(case.seasons, fields=fields)
    errors = seasons.year(0, 2).field_t
    assert (errors.mean(), errors.std()) == pytest.approx((1, 0.17), abs=0.01)
    assert np.corrcoef(errors[::10], errors[1::10])[0, 1] == pytest.approx(0.5, abs=0.06)
    assert (seasons.year(0, 5).field_t == errors).all()
    assert (seasons.year(1, 2).field_t != errors).all()


def test_breakdowns_cost_crush(played):
    broken = played(hazards=CALM.model_copy(update={"breakdown_chance": 0.3}))[0]
    assert broken.lost_crush_t > played()[0].lost_crush_t + 5000


def test_scenarios_and_fleets_are_judged_by_the_mean_season(case):
    job = replace(case.job("base"), stop=replace(case.job("").stop, iterations=2000))
    staying = replace(job, label="staying", seasons=replace(case.seasons, divert=False))
    base, other = whatif.compare([job, staying], {"base": {}, "staying": {}}, here).rows
    assert base["seasons"] == 6 and base["lost_crush_t"] > 35 * 850 / 6
    assert other["difference"] > 0
    rows = size_fleet(job, StudySettings(), here).rows
    assert min(row["lost_crush_t"] for row in rows) > 35 * 850 / 6
    choice = next(row for row in rows if row["recommended"])
    assert choice["total_cost"] <= min(row["total_cost"] for row in rows) + choice["noise"] + 0.01


def test_with_no_past_rain_there_is_nothing_to_play(tmp_path):
    with pytest.raises(InputError, match=r"\[inputs.rain\]"):
        derive_case(write_small_mill(tmp_path), simulate=True)
