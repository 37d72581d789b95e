"""Fixtures of the demo mill's crop and its past harvests."""

import polars as pl
import pytest

from canefront.demo.mill import make_crop

CYCLES = {"PRECOCE": "early", "MÉDIA": "mid", "TARDIA": "late"}


@pytest.fixture(scope="session")
def crop():
    return make_crop(1200, seed=3, year=2027)


@pytest.fixture(scope="session")
def harvests(crop):
    """The demo's history as the warehouse gives it."""
    fields = crop.fields.select(
        "farm",
        "field",
        "haul_km",
        pl.col("cycle").replace(CYCLES),
        x_km=pl.col("haul_km") * pl.col("bearing").cos() / 1.3,
        y_km=pl.col("haul_km") * pl.col("bearing").sin() / 1.3,
    )
    return crop.history.join(fields, ["farm", "field"], maintain_order="left").with_columns(
        field=pl.format("{}-{}", "farm", "field"), tch=pl.col("tonnes") / pl.col("area_ha")
    )
