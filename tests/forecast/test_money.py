from datetime import date

import polars as pl
import pytest
from pydantic import ValidationError

from canefront.forecast.additive import constant
from canefront.forecast.money import Valuation
from canefront.forecast.sugar import SugarForecast
from canefront.settings.sugar import Sugar


def flat(**settings):
    return Valuation(SugarForecast(basis="mean", effects=[constant(140)]), Sugar(**settings))


def cane(*months, **columns):
    row = {"farm": "A", "variety": "CTC4", "cycle": "mid", "haul_km": 20.0, "ripe_from": None}
    row |= {"growing_since": date(2026, 7, 16)} | columns
    rows = [row | {"date": date(2027, month, 16)} for month in months]
    return pl.DataFrame(rows, schema_overrides={"growing_since": pl.Date, "ripe_from": pl.Date})


def test_a_tonne_is_worth_its_sugar_less_its_haulage():
    assert flat().value_per_t(cane(7)) == pytest.approx([140 * 1.1 - 20 * 0.35], abs=0.01)


def test_waiting_pays_only_while_this_crop_outgrows_the_next_ratoon():
    may, july, september = flat().value_per_t(cane(5, 7, 9))
    # Growth falls by 0.005 a month, so two months either way lose 0.005 x 2² / 2 of a crop.
    assert (may / july, september / july) == pytest.approx((0.99, 0.99), abs=0.001)
    even = flat(growth_per_month={12: 0.035}).value_per_t(cane(5, 7, 9))
    assert even == pytest.approx([july] * 3, abs=0.01)


def test_cane_of_unknown_age_is_neither_hurried_nor_held():
    assert flat().value_per_t(cane(4, 11, growing_since=None)) == pytest.approx([147, 147])


def test_a_ripener_adds_most_at_the_start_of_the_season():
    assert flat().sugar_kg_per_t(cane(4, 5, 8, ripe_from=date(2027, 5, 1))) == pytest.approx(
        [140, 146, 140]
    )


def test_the_mills_own_curves_win_in_the_months_that_they_give():
    valuation = flat(curves={"ctc 4": {5: 120}, "mid": {5: 100, 7: 110}})
    assert valuation.sugar_kg_per_t(cane(5, 7, 8)) == pytest.approx([120, 110, 140])
    assert valuation.sugar_kg_per_t(cane(5, variety="RB1")) == pytest.approx([100])


def test_a_curve_in_percent_is_refused():
    with pytest.raises(ValidationError, match="greater than or equal to 30"):
        Sugar(curves={"mid": {5: 12.1}})
