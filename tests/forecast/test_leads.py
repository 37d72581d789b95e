"""What samples and loads say of each field's ripeness, on plain frames."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment

from canefront.demo.samples import THIS_SEASON, take_samples
from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.leads import FADING_DAYS, find_leads, lead_on_day
from canefront.forecast.records import age_on

DAY = date(2027, 5, 3)
FIELDS = pl.DataFrame(
    {"field": f"{farm}{n}", "farm": farm, "block": farm, "variety": "CTC4"}
    | {"growing_since": date(2026, 9 if n == 9 else 5, 10)}
    for farm in "ABCD"
    for n in range(10)
)


def read(departures, source="samples", days_ago=0):
    day = DAY - timedelta(days_ago)
    return [
        {"field": field, "source": source, "date": day, "departure": float(departure)}
        for field, departure in departures.items()
    ]


def leads_of(rows):
    leads = find_leads(pl.DataFrame(rows), FIELDS).by_field.with_columns(date=DAY)
    return dict(zip(leads["field"], lead_on_day(leads), strict=True))


RIPE_AND_GREEN = {"A1": 10, "A2": 8, "B1": -10, "B2": -8}


@pytest.mark.parametrize("source", ["samples", "loads"])
def test_a_reading_tells_of_its_field_and_less_of_similar_ones(source):
    leads = leads_of(read(RIPE_AND_GREEN, source))
    assert 10 > leads["A1"] > leads["A3"] > 0 > leads["B3"] > leads["B1"] > -10
    # Neither another farm nor cane of another age is like them.
    assert not {"C1", "A9"} & leads.keys()


def test_a_lead_fades():
    fresh, old = (leads_of(read(RIPE_AND_GREEN, days_ago=days)) for days in (0, FADING_DAYS))
    assert old["A1"] == pytest.approx(fresh["A1"] / np.e)


def test_samples_count_only_against_one_another_until_the_offset_is_known():
    loads = read({"C1": 2, "D1": -2}, "loads")
    higher = {field: departure + 12 for field, departure in RIPE_AND_GREEN.items()}
    assert leads_of(read(higher) + loads) == pytest.approx(leads_of(read(RIPE_AND_GREEN) + loads))
    assert leads_of(read({"A1": 25}))["A1"] == 0


def test_the_offset_is_learnt_from_fields_that_have_both():
    true = {f"{farm}{n}": lead for farm, lead in (("A", 4), ("B", -4)) for n in range(4)}
    samples = read({field: lead + 9 for field, lead in true.items()}, days_ago=20)
    rows = samples + read(true, "loads", days_ago=10)
    assert find_leads(pl.DataFrame(rows), FIELDS).offset_kg_per_t == 9
    assert find_leads(pl.DataFrame(rows[:-1]), FIELDS).offset_kg_per_t is None
    # A sample of 4 above the curve is one of green cane, since samples read 9 too high.
    assert leads_of(rows + read({"C1": 4}))["C1"] < -1


def test_a_slip_of_the_keyboard_counts_as_no_more_than_a_very_ripe_field():
    assert max(map(abs, leads_of(read(RIPE_AND_GREEN | {"C1": 90})).values())) < 25


def true_kg_per_t(crop, samples):
    """Gives each sampled block one of evenly spaced days, for the most sugar by the forecast.

    The forecast knows the true curves but not who is ahead, so only the samples can add anything.
    """
    cane = crop.fields.filter(use="MOAGEM").with_columns(
        field=pl.format("{}-{}", "farm", "field"), growing_since=pl.coalesce("last_cut", "planted")
    )
    aged = {"age_months": age_on(pl.col("date"))}
    readings = (
        samples.select("date", "sugar_kg_per_t", field=pl.format("{}-{}", "farm", "field"))
        .join(cane, "field")
        .with_columns(**aged, source=pl.lit("samples"))
        .with_columns(departure=pl.col("sugar_kg_per_t") - true_sugar_kg_per_t())
    )
    cane = cane.filter(pl.col("block").is_in(readings["block"].implode()))
    leads = find_leads(readings["field", "source", "date", "departure"], cane)
    count = cane["block"].n_unique()
    days = pl.DataFrame({"date": [DAY + timedelta(180 * n // count) for n in range(count)]})
    rows = cane.join(leads.by_field, "field", "left").join(days.with_row_index(), how="cross")
    rows = rows.with_columns(**aged).with_columns(true=THIS_SEASON, curve=true_sugar_kg_per_t())
    rows = rows.with_columns(sampled=pl.col("curve") + lead_on_day(rows))
    means = rows.group_by("block", "index").agg(pl.mean("true", "curve", "sampled"))
    table = {
        name: means.sort("block", "index")[name].to_numpy().reshape(count, count)
        for name in ("true", "curve", "sampled")
    }
    without, with_samples = (
        table["true"][linear_sum_assignment(table[by], maximize=True)].mean()
        for by in ("curve", "sampled")
    )
    return with_samples - without, leads.trust["samples"]


def test_true_sugar_rises_with_the_demos_samples(crop):
    gain_kg_per_t, trust = true_kg_per_t(crop, take_samples(crop.fields, DAY, seed=0))
    assert gain_kg_per_t > 0.3
    assert trust > 0.5


def test_true_sugar_does_not_fall_when_samples_are_pure_noise(crop):
    samples = take_samples(crop.fields, DAY, seed=0)
    cane = crop.fields.with_columns(growing_since=pl.coalesce("last_cut", "planted"))
    curve = samples.join(cane, ["farm", "field"], maintain_order="left")
    curve = curve.with_columns(age_months=age_on(pl.col("date"))).select(true_sugar_kg_per_t())
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(9, 8, samples.height)
        gain, trust = true_kg_per_t(crop, samples.with_columns(sugar_kg_per_t=curve[:, 0] + noise))
        assert (gain, trust) == (pytest.approx(0), 0)
