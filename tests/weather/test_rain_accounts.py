"""The rain that was read, as `validate`, the published tables and the ledger account for it."""

from datetime import timedelta

import polars as pl
import pytest
from night_runs import live, night, write_mill
from nights import day
from small_mill import LAT, LON, add_input

from canefront.errors import HeldError
from canefront.project.describe import describe
from canefront.project.validate import validate_project


def test_validate_shows_each_gauges_months_and_accounts_for_the_millimetres(tmp_path):
    rows = [
        {
            "date": f"{day(1) + timedelta(n // 24)} {n % 24:02}:00",
            "Sede": 2 * (n % 8 == 0),
            "Sul": 0,
        }
        for n in range(60)
    ]
    add_input(write_mill(tmp_path), "rain", rows)
    found = validate_project(tmp_path, day(4))
    assert found.rain.select("gauge", "mm", "whole").rows() == [
        ("Sede", 12, False),
        ("Sul", 0, False),
    ]
    lines = list(describe(found))
    at = next(n for n, line in enumerate(lines) if line.startswith("Rain at Sede"))
    assert "12*" in lines[at + 2]
    rain = found.reconciliation.filter(input="rain")
    assert rain.select("outcome", "rows", "mm").rows() == [
        ("read", 60, 16),
        ("used", 48, 12),
        ("in a day with gaps", 12, 4),
    ]
    assert not any(finding.check == "reconciliation" for finding in found.findings)
    assert any(f.check == "recent rain" and str(day(3)) in str(f) for f in found.findings)


def test_a_run_publishes_the_seasons_rain_and_the_next_notices_a_lost_gauge(tmp_path):
    rows = [
        {"date": day(n), "gauge": gauge, "mm": 2.5 * (n % 2), "lat": LAT, "lon": LON}
        for gauge in "AB"
        for n in range(-40, 2)
    ]
    add_input(write_mill(tmp_path), "rain", rows)
    night(tmp_path, 2)
    assert live(tmp_path, "rain").select("date", "gauge", "mm").rows() == [
        (day(n), gauge, 2.5 * n) for n in (0, 1) for gauge in "AB"
    ]
    pl.DataFrame(rows).filter(gauge="A").write_csv(tmp_path / "rain.csv")
    with pytest.raises(HeldError) as held:
        night(tmp_path, 2, dry_run=True)
    assert "A rain gauge of the last run is gone, with 42 days" in str(held.value)
