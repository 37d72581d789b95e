"""The small mill's files are read once, and each test then changes the estate in memory."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx
from small_mill import LAT, LON, MILL_TOML, field_rows, write_csv, write_small_mill
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.errors import InputError
from canefront.messages import translate
from canefront.ploughing.estate import describe_fields, read_estate
from canefront.ploughing.plantings import ALL_YEAR, EIGHTEEN_MONTH, TWELVE_MONTH
from canefront.ploughing.programme import set_up
from canefront.ploughing.study import NEXT_FIELDS, study_replanting
from canefront.report.replanting import replanting_folds
from canefront.report.words import Words
from canefront.settings.load import load_settings
from canefront.settings.report import ReportSettings

APRIL_TO_NOVEMBER = {"season.start": date(2026, 4, 1), "season.end": date(2026, 11, 30)}
ANY_SUPPLY = {"demand.min_t_per_day": 0, "demand.max_t_per_day": 1e6}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Each farm has four fields at one cut and four at another. Farm C is a supplier's."""
    rows, cuts = field_rows(), (1, 7, 3, 6, 2, 7)
    for n, row in enumerate(rows):
        cut = cuts[n // 4]
        row |= {"cut_number": cut, "tonnes": round(25 * 120 * 0.85 ** (cut - 1))}
        row |= {"contract": "supplier" if row["farm"] == "C" else "own"}
        row |= {"cycle": "early", "variety": "RB966928"} if cut == 1 else {}
    folder = write_small_mill(tmp_path_factory.mktemp("mill"), rows)
    toml = folder / "mill.toml"
    toml.write_text(toml.read_text().replace('[inputs.yields]\nfile = "yields.csv"', ""))
    return folder


@pytest.fixture(scope="module")
def changed(project):
    """The estate with other settings, and with other values in some columns of its fields."""
    settings = load_settings(project, APRIL_TO_NOVEMBER | ANY_SUPPLY)
    estate = read_estate(project, settings, date(2026, 6, 1))

    def change(overrides=(), **columns):
        settings = load_settings(project, APRIL_TO_NOVEMBER | ANY_SUPPLY | dict(overrides))
        fields, notes = describe_fields(estate.fields.with_columns(**columns), settings)
        days = estate.days.with_columns(
            min_t=settings.demand.min_t_per_day[6], max_t=settings.demand.max_t_per_day[6]
        )
        return replace(estate, settings=settings, fields=fields, days=days, notes=notes)

    return change


def study(estate):
    return study_replanting(estate, 30)


def first_fields(done):
    return set(done.replanting.filter(season=2027)["field"])


def told(done):
    return {line.id.removeprefix("replanting.") for line in (*done.findings, *done.assumptions)}


def of(*fields):
    return pl.col("field").is_in(fields)


def test_the_oldest_of_the_mills_own_land_goes_first_within_the_limit(changed):
    done = study(changed({"replanting.max_ha_per_year": 100}))
    assert first_fields(done) == {"A5", "A6", "A7", "A8"}
    assert set(done.replanting["farm"]) == {"A", "B"}
    assert done.replanting["field"].is_unique().all()
    assert done.replanting["last_cut_number"].min() >= 3
    by_season = dict(done.replanting.group_by("season").agg(pl.sum("area_ha")).iter_rows())
    assert done.supply["season"].to_list() == [2027, 2028, 2029, 2030, 2031]
    assert done.supply["replanted_ha"].to_list() == [by_season.get(s, 0) for s in range(2027, 2032)]
    assert max(by_season.values()) == 100
    assert done.supply["gain"][0] > 0 and done.supply["gap"][0] < 0.01


def test_18_month_cane_misses_a_season_and_takes_seed_from_it(changed):
    done = study(changed({"replanting.max_ha_per_year": 100, "replanting.twelve_month_share": 0}))
    first, now = done.supply.row(0, named=True), done.replanting.filter(season=2027)
    lost_t = (now["ratoon_tch"] * now["area_ha"]).sum() + 12 * 100
    assert first["no_replanting_t"] - first["supply_t"] == approx(lost_t, abs=10)
    assert set(now["planting"]) == {"18-month"}
    assert set(now["planting_date"]) == {date(2027, 2, 10)}
    assert now["seed_t"].sum() == first["seed_t"] == 1200


def test_12_month_cane_needs_land_that_is_cut_in_time(changed):
    quick = {"replanting.max_ha_per_year": 100, "replanting.twelve_month_share": 1}
    assert set(study(changed(quick)).replanting["planting"]) == {"12-month"}
    late = changed(quick, cut_on=date(2026, 11, 1))
    assert set(study(late).replanting["planting"]) == {"18-month"}


@pytest.mark.parametrize("planting", [EIGHTEEN_MONTH, TWELVE_MONTH, ALL_YEAR])
def test_an_options_value_is_the_best_sum_of_its_discounted_cash(changed, planting):
    """One field's cash is written out for 300 years, for every length of the rotations."""
    ploughing = set_up(changed())
    futures, estate = ploughing.futures, ploughing.estate
    field = ploughing.fields.with_row_index().filter(field="A5").row(0, named=True)
    assert ploughing.groups["area_ha"][field["group"]] == 25
    per_t = 1.1 * estate.sugar_kg_per_t - 30 - 0.35 * field["haul_km"]
    planting_cost = 12_000 + 12 * (futures.margin_per_t + 30)
    tch = {kind: futures.new_tch(kind)[field["index"]] for kind in (planting, EIGHTEEN_MONTH)}

    def cash(first_cuts, later_cuts):
        ratoon = ploughing.forecast.standing_tch[field["index"], 7]
        total, year, kind, cuts = (ratoon * per_t - 3000) / 1.08, 2, planting, first_cuts
        while year < 300:
            total -= planting_cost / 1.08 ** (year - 0.5)
            year += kind.delay
            for cut in range(cuts):
                total += (tch[kind][cut] * per_t - 3000 * (cut > 0)) / 1.08**year
                year += 1
            kind, cuts = EIGHTEEN_MONTH, later_cuts
        return 25 * total

    fewest = 5 if planting is EIGHTEEN_MONTH else 6
    best = max(cash(first, later) for first in range(fewest, 13) for later in range(3, 13))
    assert futures.replanted(1, planting).value[field["group"]] == approx(best)


def test_the_mills_minimum_holds_replanting_back(changed):
    free = {"replanting.max_ha_per_year": 400, "replanting.twelve_month_share": 0}
    loose = study(changed(free)).supply
    least_t = loose["no_replanting_t"][0] - 3000
    assert loose["supply_t"][0] < least_t - 2000
    needs = {"demand.min_t_per_day": least_t / 244, "costs.lost_crush_per_t": 1000}
    tight = study(changed(free | needs, cycle=pl.lit(None, pl.String))).supply
    assert tight["min_t"][0] == approx(least_t)
    assert (tight["supply_t"] >= 0.99 * least_t).all()


def test_a_cycle_changes_only_to_feed_an_end_of_the_season(changed):
    land = {"replanting.max_ha_per_year": 100}
    assert set(study(changed(land)).replanting.filter(farm="B")["cycle"]) == {"mid"}
    done = study(changed(land | {"demand.min_t_per_day": 100}))
    last = done.supply.row(-1, named=True)
    assert (last["early_min_t"], last["late_min_t"]) == (6100, 6100)
    assert min(last["early_t"], last["late_t"]) >= 6100
    assert "range.late_short" in told(done)
    assert set(done.replanting.filter(cycle="mid")["variety"]) <= {"CTC4"}


def test_a_small_mill_of_equal_fields_gets_a_proven_choice(changed):
    alike = changed(
        {"replanting.max_ha_per_year": 120, "demand.min_t_per_day": 200}, contract=pl.lit("own")
    )
    assert study_replanting(alike, 10).supply["gap"][0] <= 0.005


def test_marked_fields_go_first_and_wait_if_they_do_not_fit(changed):
    done = study(changed({"replanting.max_ha_per_year": 50}, marked=of("A1", "A2", "A3")))
    assert first_fields(done) == {"A1", "A2"}
    assert done.replanting.filter(field="A3")["season"].item() == 2028
    assert {"marked", "marked_waits"} <= told(done)


def test_a_block_is_replanted_whole_unless_its_cuts_differ(changed):
    estate = changed({"replanting.max_ha_per_year": 120}, own_block=pl.col("farm"))
    assert set_up(estate).groups.filter("decided").height > 2
    estate = changed(
        {"replanting.max_ha_per_year": 120}, own_block=pl.format("{}{}", "farm", "cut")
    )
    assert set(study(estate).replanting.group_by("season", "group").len()["len"]) == {4}


def test_a_mill_that_cuts_by_age_loses_a_third_of_a_crop(changed):
    done = study(changed({"windows.method": "age", "replanting.max_ha_per_year": 100}))
    first, now = done.supply.row(0, named=True), done.replanting.filter(season=2027)
    change_t = ((2 / 3 * now["new_tch"] - now["ratoon_tch"] - 12) * now["area_ha"]).sum()
    assert first["supply_t"] - first["no_replanting_t"] == approx(change_t, abs=10)
    assert set(now["planting_date"]) == {date(2026, 10, 29)}
    assert first["early_t"] is None


def test_each_field_is_brought_to_its_cut_of_next_season(changed):
    estate = changed(
        land_use=pl.when(of("A5", "A6")).then(pl.lit("replanting")).otherwise("land_use"),
        area_ha=pl.when(of("A6")).then(0).otherwise("area_ha"),
        growing_since=pl.when(of("A7")).then(date(2026, 5, 1)).otherwise("growing_since"),
        cut=pl.when(of("A1")).then(0).when(~of("B1")).then("cut"),
        left_out=pl.when(of("A1", "A2")).then(pl.lit("estimated at no cane")),
    )
    cuts = dict(estate.fields.select("field", "next_cut").iter_rows())
    assert [cuts.get(field) for field in ("A5", "A6", "A7", "A8", "B1")] == [1, None, 7, 8, 7]
    assert [cuts.get(field) for field in ("A1", "A2", "A3")] == [1, None, 2]
    assert {"new_cane_without_area", "cut_assumed"} <= told(study(estate))


def test_no_land_to_plant_is_an_answer_and_no_land_to_decide_on_is_an_error(changed):
    done = study(changed({"replanting.max_ha_per_year": 0}))
    assert done.replanting.is_empty() and "nothing_now" in told(done)
    assert np.array_equal(done.supply["supply_t"], done.supply["no_replanting_t"])
    with pytest.raises(InputError, match=r"replanting\.contracts"):
        study(changed(contract=pl.lit("supplier")))


def test_only_the_defaults_that_were_used_are_named(changed):
    done = study(changed({"replanting.cost_per_ha": 8e6, "report.per_real": 750}))
    said = translate(done.assumptions[-1], "es")
    assert "ratoon_cost_per_ha = 2250000" in said and "max_ha_per_year = 80" in said
    assert "replanting.cost_per_ha" not in said


def test_the_report_draws_the_chosen_land_and_the_three_policies_in_its_own_language(changed):
    done = study(changed({"replanting.max_ha_per_year": 100}))
    tables = {name: getattr(done, name) for name in ("replanting", "supply", "ratoons")}
    words = Words(ReportSettings(language="pt-BR"))
    land, supply, seed, basis = replanting_folds(tables, words)
    assert "reforme 100 ha em 4 talhões" in land.headline
    dots = {trace.get("name"): trace for trace in land.figure["data"]}
    assert [label[:2] for label in dots["reformar para 2027"]["text"]] == ["A5", "A6", "A7", "A8"]
    assert len(dots["área de fornecedores"]["x"]) == 8
    policies = done.supply.select("supply_t", "most_cuts_t", "no_replanting_t")
    assert [trace["y"] for trace in supply.figure["data"]] == [c.to_list() for c in policies]
    assert seed.grid.rows[0][:2] == ["CTC4", "1.200"]
    assert "valores padrão" in basis.note
    of_another_run = {"ratoons": done.ratoons.with_columns(run_id=pl.lit("earlier"))}
    assert replanting_folds(tables | of_another_run, words) == []


@pytest.mark.parametrize("given", [{"area_ha": 20}, {"tonnes": 1600, "tch": 80}])
def test_a_bare_list_of_fields_is_enough(tmp_path, given):
    mill = MILL_TOML[: MILL_TOML.index("[inputs")] + '[inputs.fields]\nfile = "fields.csv"'
    (tmp_path / "mill.toml").write_text(mill)
    rows = [{"field": f"F{n}", "lat": LAT + n / 300, "lon": LON} | given for n in range(5)]
    write_csv(tmp_path / "fields.csv", rows)
    done = study(read_estate(tmp_path, load_settings(tmp_path, {"yields.default_tch": 80})))
    # They are taken to be at cut 3, and the default curve goes from 0.92 there to 0.88.
    assert done.supply["no_replanting_t"][0] == approx(5 * 1600 * 0.88 / 0.92, abs=1)


def test_the_command_works_on_a_mill_that_has_set_nothing(project, prefect_server):
    done = CliRunner().invoke(build(), ["replant", str(project)], catch_exceptions=False)
    assert "gap is" in done.stdout and "replanting.cost_per_ha = 12000" in done.stdout
    folder = project / "published" / "studies"
    now = pl.read_parquet(folder / "replanting.parquet").filter(season=2027)
    listed = pl.read_csv(folder / NEXT_FIELDS, try_parse_dates=True)
    assert now.height
    assert listed.rows() == now.select("field", "planting_date", "variety", "seed_t").rows()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert f"takes {now['seed_t'].sum():,.0f} t of seed cane" in page
    assert not (project / "warehouse.duckdb").exists()
