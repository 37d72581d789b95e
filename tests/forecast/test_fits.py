from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import sparse

from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.additive import ridge
from canefront.forecast.held_out import Error, Trial, fit_beats_mean, pooled
from canefront.forecast.sugar import forecast_sugar
from canefront.forecast.yields import forecast_yields
from canefront.settings.sugar import Sugar
from canefront.settings.yields import Yields

SEASON = date(2027, 4, 5), date(2027, 11, 28)


def sugar_from(harvests, **settings):
    return forecast_sugar(harvests, Sugar(**settings), 2027, 5)


def mid_cane(*months):
    days = [date(2027, month, 15) for month in months]
    return pl.DataFrame({"date": days}).with_columns(
        age_months=12, cycle=pl.lit("mid"), variety=pl.lit("CTC4"), farm=pl.lit("new")
    )


def shuffled(harvests, column):
    return harvests.with_columns(pl.col(column).shuffle(seed=1))


def test_the_fit_finds_the_hidden_curves(crop, harvests):
    days = pl.DataFrame({"date": [date(2027, month, 15) for month in range(4, 12)]})
    cane = (
        crop.fields.select("farm", "variety", "cycle", "farm_kg_per_t")
        .unique()
        .join(days, how="cross")
        .join(pl.DataFrame({"age_months": [10.5, 12, 13.5]}), how="cross")
    )
    truth = cane.select(true_sugar_kg_per_t()).to_series().to_numpy()
    cane = cane.with_columns(
        pl.col("cycle").replace(["PRECOCE", "MÉDIA", "TARDIA"], ["early", "mid", "late"])
    )
    fitted, defaults = sugar_from(harvests), sugar_from(harvests, method="defaults")
    assert (fitted.basis, defaults.basis) == ("fit", "defaults")
    misses = [np.std(forecast.kg_per_t(cane) - truth) for forecast in (fitted, defaults)]
    assert misses[0] < 2.5
    assert misses[0] < 0.6 * misses[1]
    assert [trial.held_out for trial in fitted.trials] == ["2024", "2025", "2026"]


def test_sugar_with_no_signal_is_forecast_by_its_mean(harvests):
    forecast = sugar_from(shuffled(harvests, "sugar_kg_per_t"))
    assert forecast.basis == "mean"
    mean = harvests["sugar_kg_per_t"].mean()
    assert forecast.kg_per_t(mid_cane(4, 9)) == pytest.approx([mean, mean], abs=0.5)


def test_months_with_no_records_keep_the_shape_of_the_defaults(harvests):
    early = harvests.filter(pl.col("date").dt.month() <= 6)
    forecast, defaults = sugar_from(early), sugar_from(early.clear())
    assert (forecast.basis, forecast.months) == ("fit", [4, 5, 6])
    later = mid_cane(8, 9, 10, 11)
    assert np.diff(forecast.kg_per_t(later)) == pytest.approx(np.diff(defaults.kg_per_t(later)))


def test_a_first_week_of_actuals_does_not_flatten_the_curves(harvests):
    week = shuffled(harvests.filter(pl.col("date").dt.month() == 4), "sugar_kg_per_t")
    forecast = sugar_from(week.with_columns(season=2027, date=date(2027, 4, 8)))
    april, september = forecast.kg_per_t(mid_cane(4, 9))
    assert september - april > 40
    assert [trial.held_out for trial in forecast.trials] == ["farms"]


def test_a_sweet_season_lifts_the_rest_of_its_forecast(harvests):
    so_far = harvests.filter(pl.col("date").dt.month() <= 5, season=2026)

    def september(extra):
        now = so_far.with_columns(pl.col("sugar_kg_per_t") + extra, season=pl.lit(2027, pl.Int32))
        return sugar_from(pl.concat([harvests, now])).kg_per_t(mid_cane(9))[0]

    assert 7 < september(10) - september(0) < 10


def test_one_lucky_season_does_not_carry_a_fit():
    def trials(*fit_errors):
        errors = [
            {"fit": Error(overall=e, in_season=e), "mean": Error(overall=6, in_season=6)}
            for e in fit_errors
        ]
        return [Trial(held_out="", records=100, errors=both) for both in errors]

    assert fit_beats_mean(trials(5.8, 6.1, 5))
    assert not fit_beats_mean(trials(6.2, 6.1, 5))
    assert not fit_beats_mean(trials(5.9, 5.9, 8))


def forecast_tch(crop, harvests):
    fields = crop.fields.with_columns(
        field=pl.format("{}-{}", "farm", "field"), growing_since=pl.coalesce("last_cut", "planted")
    )
    forecast = forecast_yields(harvests, Yields())
    return forecast, fields.join(forecast.of_fields(fields, *SEASON), "field", suffix="_fitted")


def test_fitted_yields_beat_the_mean_and_are_near_the_truth(crop, harvests):
    forecast, fields = forecast_tch(crop, harvests)
    fit, mean = (pooled(forecast.trials, method).in_season for method in ("fit", "mean"))
    assert fit < 0.85 * mean
    ratio = fields["tch_fitted"] * fields["area_ha"] / fields["true_t"]
    assert ratio.mean() == pytest.approx(1, abs=0.05)
    assert ratio.std() < 0.05


def test_a_yield_fit_that_does_not_beat_the_mean_is_not_used(crop, harvests):
    forecast, fields = forecast_tch(crop, shuffled(harvests, "tch"))
    assert forecast.trials
    assert fields.is_empty()


def test_one_good_harvest_moves_a_field_a_little_and_a_slip_not_at_all(crop, harvests):
    chosen = (pl.col("field") == harvests["field"][-1]) & (pl.col("season") == 2026)

    def after(extra):
        changed = harvests.with_columns(pl.col("tch") + chosen * extra)
        return forecast_tch(crop, changed)[1].filter(field=harvests["field"][-1])["tch_fitted"][0]

    assert 1 < after(30) - after(0) < 10
    assert after(700) == pytest.approx(after(0), abs=3)


def test_records_of_nothing_but_field_and_yield_can_be_fitted(harvests):
    blanks = ("farm", "variety", "cycle", "cut", "season", "date", "age_months", "area_ha")
    bare = harvests.with_columns(pl.lit(None, harvests.schema[name]).alias(name) for name in blanks)
    assert [trial.held_out for trial in forecast_yields(bare, Yields()).trials] == ["fields"]
    assert sugar_from(bare).basis == "defaults"
    assert forecast_yields(bare.clear(), Yields()).trials == []


@pytest.mark.parametrize(("rows", "columns"), [(40, 6), (6, 40)])
def test_the_ridge_fit_solves_its_normal_equations(rows, columns):
    random = np.random.default_rng(1)
    design = random.random((rows, columns)) * (random.random((rows, columns)) < 0.4)
    target, weights = random.normal(130, 10, rows), random.uniform(0.2, 3, rows)
    whole = np.column_stack([np.ones(rows), design])
    penalty = np.diag([0] + [1] * columns)
    exact = np.linalg.solve(whole.T * weights @ whole + penalty, whole.T * weights @ target)
    intercept, coefficients = ridge(sparse.csr_array(design), target, weights)
    assert [intercept, *coefficients] == pytest.approx(exact, abs=1e-3)
