"""Rain as mills, INMET and NASA POWER give it, and the record that is made of it."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from canefront.demo.rain import make_rain
from canefront.readers.rain.days import day_totals
from canefront.readers.rain.read import read_rain
from canefront.settings.sources import TableSource
from canefront.weather.fit import fit_rate
from canefront.weather.ground import Store
from canefront.weather.record import Record

INMET = """REGIAO:;SE
ESTACAO:;SÃO JOÃO
CODIGO (WMO):;A001
LATITUDE:;-21,5
LONGITUDE:;-48,25
Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);VENTO, VELOCIDADE HORARIA (m/s);
"""
POWER = """-BEGIN HEADER-
Location: Latitude  -22.5   Longitude -47.25
Parameter(s):
PRECTOTCORR     MERRA-2 Precipitation Corrected ({unit}/day)
-END HEADER-
"""


def read(folder, text, name="rain.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    loaded = read_rain(folder, TableSource(file=name))
    assert loaded.raw.height == loaded.clean.n_unique(["file", "row"]) + loaded.left_out.height
    return loaded


def by_day(loaded):
    return {day.day: mm for day, mm in day_totals(loaded.clean).select("day", "mm").iter_rows()}


def inmet(readings, otherwise="0"):
    hours = [datetime(2022, 5, 1) + timedelta(hours=n) for n in range(5 * 24)]
    cells = (f"{h:%Y/%m/%d;%H%M} UTC;{readings.get((h.day, h.hour), otherwise)};,2;" for h in hours)
    return INMET + "\n".join(cells) + "\n"


@pytest.mark.parametrize("delimiter", ";\t")
def test_inmet_hours_add_up_to_local_days_and_a_blank_hour_loses_its_day(tmp_path, delimiter):
    # The hour that ends at 03:00 UTC is the last of the day before in São Paulo.
    text = inmet({(2, 3): "10,2", (2, 4): ",4", (3, 12): "", (4, 12): "-9999"})
    loaded = read(tmp_path, text.replace(";", delimiter), encoding="latin-1")
    assert by_day(loaded) == {1: 10.2, 2: 0.4}
    assert loaded.clean.select("gauge", "lat", "lon").row(0) == ("INMET A001", -21.5, -48.25)
    assert not loaded.findings


def test_a_station_with_no_readings_gives_no_dry_days(tmp_path):
    loaded = read(tmp_path, inmet({}, otherwise=""), encoding="latin-1")
    assert loaded.clean.is_empty()
    assert [finding.check for finding in loaded.findings] == ["no_readings"]


@pytest.mark.parametrize(
    ("unit", "table", "mm"),
    [
        ("mm", "YEAR,DOY,T2M,PRECTOTCORR\n2020,60,23.4,1.125\n2020,61,20,-999\n", 1.125),
        ("in", "YEAR,MO,DY,PRECTOTCORR\n2020,2,29,0.5\n2020,3,1,-999.0\n", 12.7),
    ],
)
def test_power_is_read_in_its_own_unit_and_without_its_missing_days(tmp_path, unit, table, mm):
    loaded = read(tmp_path, POWER.format(unit=unit) + table)
    assert loaded.clean.select("date", "mm", "lon").rows() == [(datetime(2020, 2, 29), mm, -47.25)]
    assert not loaded.findings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (POWER.format(unit="mm") + "YEAR,DOY,T2M\n2020,60,23\n", "no column of precipitation"),
        (POWER.format(unit="mm") + "YEAR,DOY,HR,PRECTOTCORR\n2020,1,0,1\n2020,1,1,1\n", "a day"),
        (INMET.replace("-21,5", ""), "no latitude"),
        ("date,water\n2020-01-01,3\n", "columns.mm"),
    ],
)
def test_a_file_that_cannot_give_daily_rain_says_why(tmp_path, text, said):
    loaded = read(tmp_path, text)
    assert loaded.clean.is_empty() and said in str(loaded.findings[0])


def test_a_mills_own_table_keeps_zeros_and_drops_blanks_and_codes(tmp_path):
    text = "Data;Chuva (mm)\n13/05/2026;12,5\n14/05/2026;0\n15/05/2026;\n16/05/2026;9999\n"
    loaded = read(tmp_path, text)
    assert by_day(loaded) == {13: 12.5, 14: 0}
    assert [(finding.check, finding.row) for finding in loaded.findings] == [
        ("implausible_rain", 5)
    ]
    assert not loaded.clean["forecast"].any()
    assert read(tmp_path, text, "previsão.csv").clean["forecast"].all()


def record(*rows):
    names = ["gauge", "x_km", "day", "mm", "forecast"]
    return Record.of(pl.DataFrame(rows, names, orient="row").with_columns(y_km=0.0))


def test_a_gap_takes_the_nearest_reading_before_any_estimate():
    one, two, three = (date(2026, 5, n) for n in (1, 2, 3))
    made = record(
        ("a", 0.0, one, 1.0, False),
        ("b", 9.0, two, 2.0, False),
        ("c", 30.0, two, 3.0, False),
        *(("model", 1.0, day, 4.0, True) for day in (one, two, three)),
    )
    assert made.mm[:, 0].tolist() == [1, 2, 4]
    assert made.nearest(np.array([[1.0, 0], [25, 0]])).tolist() == [0, 2]


def test_a_year_with_few_readings_is_not_played_and_a_short_gap_is_not_dry():
    days = [date(year, 5, n) for year in (2023, 2024, 2025) for n in range(1, 11)]
    kept = [d for d in days if d.day != 4 and (d.year != 2024 or d.day < 4) and d != days[6]]
    made = record(*(("a", 0.0, day, float(day.year - 2020), False) for day in kept))
    assert made.years_back(date(2026, 5, 1), 10) == [3, 1]
    past = made.past(date(2026, 5, 1), 10, [3, 1])[:, :, 0]
    assert past[:, 0].tolist() == [3, 3, 3, 3, 3, 3, 5, 3, 3, 3]
    assert (past[:, 1] == 5).all()


def test_the_store_takes_no_drizzle_overflows_and_dries_at_each_grounds_rate():
    firm, ordinary, soft = Store().workable(np.array([2.9, 100, 0, 0, 0, 0, 0, 0])).T
    assert firm == pytest.approx([1, 0, 2 / 3, 1, 1, 1, 1, 1])
    assert ordinary == pytest.approx([1, 0, 0, 1 / 3, 1, 1, 1, 1])
    assert soft == pytest.approx([1, 0, 0, 0, 0, 0, 2 / 7, 1])


def test_the_demos_rain_loses_about_as_many_days_as_campinas():
    rain = make_rain(date(1980, 1, 1), date(2023, 12, 31), seed=0)
    season = rain["date"].dt.month().is_between(4, 11).to_numpy()
    lost = (1 - Store().workable(rain["mm"].to_numpy()))[season].sum(axis=0) / 44
    assert lost == pytest.approx([17, 33, 66], rel=0.1)


def test_a_fit_finds_the_rate_behind_noisy_stops_and_needs_enough_of_them():
    mm = make_rain(date(2023, 1, 1), date(2024, 12, 31), seed=1)["mm"].to_numpy()
    lost = 1 - Store(drying_mm=(22,)).workable(mm)[:, 0]
    noisy = np.clip(lost * np.random.default_rng(0).normal(1, 0.15, len(lost)), 0, 1)
    fit = fit_rate(Store(), 15, np.where(np.arange(len(mm)) % 50, mm, np.nan), noisy)
    assert fit.better and fit.rate_mm == pytest.approx(22, rel=0.1)
    assert fit_rate(Store(), 15, mm[:8], noisy[:8]) is None
