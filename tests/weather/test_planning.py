"""From [inputs.rain] to the instance and the plan, on the small mill."""

from datetime import date, timedelta

import pytest
from rainy_mill import ground_of, rainy_mill, solved
from small_mill import LAT, LON, START, add_input, add_settings, field_rows, write_small_mill

from canefront.models.checker import check
from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import PreviousPlan
from canefront.tables.outputs import build_outputs

pytestmark = pytest.mark.slow

NO_RESERVE = {"rain.reserve_days": 0}


def wet_july(day):
    return 14 if day.month > 6 and day.day % 4 == 0 else 0


def by_ground(prepared):
    grounds = ground_of(prepared)
    return {grounds[block.id]: block for block in prepared.instance.blocks}


def checks(prepared):
    return {finding.check for finding in prepared.findings}


@pytest.fixture(scope="module")
def wet(tmp_path_factory):
    project = rainy_mill(tmp_path_factory.mktemp("wet"), wet_july)
    prepared = prepare(project, overrides=NO_RESERVE)
    return project, prepared, solved(prepared)


def test_each_ground_gets_its_expected_share_in_place_of_the_usable_share(wet):
    project, prepared, _ = wet
    blocks = by_ground(prepared)
    # Each shower takes 14/30 of a day from firm ground, 14/15 from ordinary and 2 days from soft.
    for ground, days in (("firm", 14 / 30), ("ordinary", 14 / 15), ("soft", 2)):
        assert blocks[ground].workable["W08"] == pytest.approx(1 - days * 7 / 31, abs=0.02)
        assert str(START) not in blocks[ground].workable
    halved = prepare(project, overrides=NO_RESERVE | {"season.usable_share": 0.5})
    assert halved.instance == prepared.instance
    week, need = prepared.instance.periods[-1], prepared.instance.demand[-1]
    share = blocks["ordinary"].workable["W08"]
    assert (week.hours, week.trucks) == pytest.approx((168, 3 * share), rel=0.01)
    assert need.min_t == pytest.approx(7 * 850 * share, rel=0.01)


def test_soft_ground_is_cut_in_the_dry_month(wet):
    _, prepared, result = wet
    grounds = ground_of(prepared)
    soft = [lot for lot in result.lots if grounds[lot.block] == "soft"]
    assert sum(lot.tonnes for lot in soft if lot.period <= "W04") > 0.95 * 16_000


def test_each_front_is_told_of_firm_cane_that_is_open_and_standing(wet):
    _, prepared, result = wet
    tables = build_outputs(prepared, result, check(prepared.instance, result.lots), "run").tables
    grounds = dict(tables["blocks"].select("block", "ground").iter_rows())
    first = tables["wet_weather"].filter(period="W02")
    assert set(first["front"]) == {lot.front for lot in result.lots if lot.period == "W02"}
    assert {grounds[block] for block in first["wet_block"]} == {"firm"}
    moving = first.filter(first["block"] != first["wet_block"])
    assert moving["km"].min() > 10 and moving["standing_t"].min() >= 200
    assert tables["drying"]["mm_per_day"].to_list() == [30, 15, 7]


def test_firm_cane_is_held_until_the_end_of_the_wet_spell(wet):
    prepared = prepare(wet[0], overrides={"rain.reserve_days": 5})
    reserve = set(prepared.derived["derived.reserve"]["block"])
    assert {ground_of(prepared)[block] for block in reserve} == {"firm"}
    cut = {lot.period for lot in solved(prepared).lots if lot.block in reserve and lot.tonnes > 1}
    assert cut and cut <= {"W07", "W08"}


def test_turned_off_it_plans_as_with_no_rain(wet):
    off = prepare(wet[0], overrides={"rain.in_plan": False})
    assert off.instance == prepare(wet[0], overrides={"inputs": {"rain": None}}).instance
    assert not any(block.workable or block.rain_per_t for block in off.instance.blocks)


def test_risk_columns_give_the_ground_and_are_not_scored_again(tmp_path):
    risks = {"A": {"sandy_soil": True}, "B": {"fire_risk": True}, "C": {"clay_road": True}}
    rows = [row | risks[row["farm"]] for row in field_rows()]
    blocks = by_ground(prepare(rainy_mill(tmp_path, wet_july, rows)))
    # Mid cane scores 4 in June and 5 in July. Fire adds 1 in June, and clay would add 1 and 2.
    scores = {name: (b.preference["W02"], b.preference["W08"]) for name, b in blocks.items()}
    assert scores == {"firm": (4, 5), "ordinary": (5, 5), "soft": (4, 5)}


def test_a_stuck_front_goes_to_firm_cane_and_comes_back(tmp_path):
    storm, today = START + timedelta(1), START + timedelta(2)
    project = rainy_mill(tmp_path, wet_july)
    first = prepare(project, as_of=START)
    lots, grounds = solved(first).lots, ground_of(first)
    rainy_mill(tmp_path, wet_july, news={storm: 40} | {today + timedelta(n): 0 for n in range(9)})
    tonight = prepare(
        project, as_of=today, previous=PreviousPlan(first.instance, lots, first.memory)
    )
    soft = by_ground(tonight)["soft"]
    shares = [soft.workable.get(str(today + timedelta(n)), 1) for n in range(6)]
    assert shares == pytest.approx([0, 0, 0, 0, 2 / 7, 1], abs=0.001)

    def cut(plan, first_day, days):
        span = {str(today + timedelta(first_day + n)) for n in range(days)}
        return [
            (grounds[lot.block], lot.tonnes) for lot in plan if lot.period in span and lot.tonnes
        ]

    replanned = solved(tonight).lots
    assert {ground for ground, _ in cut(lots, 1, 3)} == {"soft"}
    assert "soft" not in dict(cut(replanned, 1, 3))
    assert sum(tonnes for _, tonnes in cut(replanned, 1, 3)) > 3 * 849
    assert "soft" in dict(cut(replanned, 5, 4))


def test_each_gauge_serves_its_nearest_fields_and_a_stop_is_not_counted_again(tmp_path):
    project = write_small_mill(tmp_path, extra_toml="[rain.gauges.Sul]\n")
    add_settings(project, f"latitude = {LAT - 0.1}\nlongitude = {LON}")
    north = {"gauge": "Norte", "lat": LAT + 0.03, "lon": LON}
    rows = [{"date": START, "mm": 0} | north, {"date": START, "mm": 12, "gauge": "SUL"}]
    rows.append({"date": START + timedelta(1), "mm": 0, "gauge": "sul."})
    add_input(project, "rain", rows)
    add_input(project, "stops", [{"start": START, "kind": "rain", "hours": 12}])
    prepared = prepare(project, as_of=START)
    left_h = {
        (block.y_km < -5, prepared.instance.periods[0].hours * block.workable.get(str(START), 1))
        for block in prepared.instance.blocks
    }
    # 12 mm take 12/15 of the day, so work starts at 19:12, or at the next five minutes.
    assert sorted(left_h) == [(False, 12), (True, pytest.approx(4.75, abs=1e-4))]
    assert {"rain history", "gauge position"} & checks(prepared) == {"rain history"}


def test_a_missing_reading_is_warned_of_and_stops_no_front(tmp_path):
    today = date(2026, 7, 20)
    dry = {today - timedelta(n): 0 for n in range(1, 9)}
    known = prepare(rainy_mill(tmp_path, wet_july, news=dry), as_of=today)
    blank = prepare(rainy_mill(tmp_path, wet_july, news=dict.fromkeys(dry)), as_of=today)
    assert checks(blank) - checks(known) == {"recent rain"}
    for prepared in (known, blank):
        assert not any(str(today) in block.workable for block in prepared.instance.blocks)


@pytest.mark.parametrize("place", [{"ground": "soft"}, {"farm": "C"}])
def test_one_stop_shuts_a_ground_or_a_farm_with_no_rain_input(tmp_path, place):
    rows = [row | {"clay_road": row["farm"] == "C"} for row in field_rows()]
    project = write_small_mill(tmp_path, rows)
    stop = {"start": START, "end": START + timedelta(2), "kind": "rain"}
    add_input(project, "stops", [stop | place])
    instance = prepare(project).instance
    assert instance.periods[0].hours == 24
    for block in instance.blocks:
        shut = {str(START + timedelta(n)): 0 for n in range(3)}
        assert block.workable == (shut if block.y_km < -5 else {})


def test_drying_rates_are_fitted_to_the_stops_unless_they_are_set(tmp_path):
    def showers(day):
        return (0, 4, 0, 0, 8, 0, 0, 0, 5, 0, 0)[day.toordinal() % 11]

    project = rainy_mill(tmp_path, showers)
    days = [date(2025, 4, 1) + timedelta(n) for n in range(200)]
    stops = [
        {"start": d, "kind": "rain", "hours": 24 * showers(d) / 10} for d in days if showers(d)
    ]
    add_input(project, "stops", stops)
    prepared = prepare(project, overrides={"rain.drying_mm_per_day.soft": 3})
    drying = prepared.derived["derived.drying"]
    rates = drying.select("mm_per_day", "source").rows()
    assert rates == [(20, "scaled"), (10, "fitted"), (3, "setting")]
    assert drying["fitted_error_h"][1] < 0.01 < drying["usual_error_h"][1]
    assert "drying rate" in checks(prepared)
