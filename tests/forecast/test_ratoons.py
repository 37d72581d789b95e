import numpy as np
import polars as pl
from pytest import approx

from canefront.forecast.ratoons import DEFAULT_CURVE, forecast_ratoons

SEASON = 2027
NUMBERS = dict.fromkeys(("age_months", "estimate_tch", "tch"), pl.Float64)


def frame(rows):
    blanks = {"variety": "CTC4", "area_ha": 10.0, "date": None} | dict.fromkeys(NUMBERS)
    return pl.DataFrame([blanks | row for row in rows], schema_overrides=NUMBERS)


def mill(tch):
    """Eighty fields on four farms, through eight seasons of six-cut rotations with some noise."""
    rng, harvests, fields = np.random.default_rng(0), [], []
    for n in range(80):
        field = {"field": f"F{n:02}", "farm": "ABCD"[n % 4]}
        for season in range(SEASON - 8, SEASON):
            cut = 1 + (season + n // 4) % 6
            crop = tch(n, cut, season) * rng.normal(1, 0.03)
            harvests.append(field | {"season": season, "cut": cut, "tch": crop})
        fields.append(field | {"cut": cut, "next_cut": cut + 1})
    return frame(harvests), frame(fields)


def test_the_mills_own_decline_is_found_through_the_weather_of_each_season():
    harvests, fields = mill(lambda n, cut, season: 110 * 0.88 ** (cut - 1) * (1 + season % 3 / 10))
    forecast = forecast_ratoons(harvests, fields, SEASON, 6)
    assert forecast.basis == "history"
    assert forecast.curve[:6] == approx(0.88 ** np.arange(6), abs=0.02)
    assert forecast.replanted_tch[:, 0].mean() == approx(121, rel=0.03)


def test_one_season_of_harvests_shows_a_steep_decline_too():
    harvests, fields = mill(lambda n, cut, _: 110 * 0.85 ** (cut - 1))
    forecast = forecast_ratoons(harvests.filter(season=SEASON - 1), fields, SEASON, 5)
    assert abs(forecast.curve[4] - 0.85**4) < abs(forecast.curve[4] - DEFAULT_CURVE[4]) / 2


def test_a_field_with_no_record_declines_as_its_farm_does():
    harvests, fields = mill(lambda n, cut, _: 100 * (0.95 if n % 4 else 0.85) ** (cut - 1))
    harvests = harvests.filter(~pl.col("field").is_in(["F00", "F01"]))
    steep, gentle = forecast_ratoons(harvests, fields, SEASON, 5).standing_tch[:2]
    assert steep[5] / steep[0] < 0.8 * gentle[5] / gentle[0]


def test_replanting_cures_a_poor_stand_more_than_a_poor_soil():
    def tch(n, cut, season):
        poor = n == 20 or (n == 21 and season >= SEASON - 4)
        return 100 * 0.93 ** (cut - 1) * (0.6 if poor else 1)

    harvests, fields = mill(tch)
    assert fields["cut"][21] == 4
    forecast = forecast_ratoons(harvests, fields, SEASON, 5)
    soil, stand, sound = forecast.replanted_tch[[20, 21, 22], 0]
    assert soil < stand < sound
    assert forecast.standing_tch[21, 0] < 0.95 * stand


def estimated(tch):
    cuts = [1 + n % 5 for n in range(200)]
    fields = frame(
        {
            "field": f"F{n}",
            "farm": "A",
            "cut": cut,
            "next_cut": cut + 1,
            "estimate_tch": tch(n, cut),
        }
        for n, cut in enumerate(cuts)
    )
    return forecast_ratoons(fields.clear().with_columns(season=0), fields, SEASON, 5)


def test_estimates_steepen_the_default_curve_but_never_flatten_it():
    assert estimated(lambda n, cut: 80).curve == approx(DEFAULT_CURVE)
    steep = estimated(lambda n, cut: 110 * 0.85 ** (cut - 1))
    assert steep.basis == "estimates"
    # The fit is shrunk towards the default, but goes most of the way to the estimates.
    share = (DEFAULT_CURVE - steep.curve)[1:5] / (DEFAULT_CURVE[1:5] - 0.85 ** np.arange(1, 5))
    assert ((share > 0.8) & (share < 1.1)).all()


def test_a_low_estimate_lowers_the_ratoon_more_than_the_new_crop():
    forecast = estimated(lambda n, cut: 100 * 0.9 ** (cut - 1) * (0.6 if n == 2 else 1))
    ratoon, new = (tch[2, 3] / tch[7, 3] for tch in (forecast.standing_tch, forecast.replanted_tch))
    assert ratoon < 0.8 < new < 1


def test_there_is_no_forecast_from_nothing():
    assert estimated(lambda n, cut: None) is None
