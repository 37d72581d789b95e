"""Each layout of rain that mills download or type, with the days that it must give."""

from datetime import date, datetime, timedelta

import pytest
from small_mill import write_small_mill

from canefront.readers.context import Context
from canefront.readers.guessing.sources import guess_inputs
from canefront.readers.guessing.trial import settled_columns, try_inputs
from canefront.readers.rain.days import day_totals
from canefront.readers.rain.read import read_rain
from canefront.settings.sources import TableSource

SAO_PAULO = Context(mill=(-21.2, -48.3), time_zone="America/Sao_Paulo")
SHOWER = {datetime(2026, 6, 14, hour): 10 for hour in (6, 7, 8, 9)}
WET = {12: 0, 13: 0, 14: 40}


def moments(count=72, minutes=60, first=datetime(2026, 6, 12)):
    return [first + timedelta(minutes=minutes * n) for n in range(count)]


def logged(times, mm=SHOWER, header="Data hora;Chuva (mm)", form="%d/%m/%Y %H:%M"):
    return "\n".join([header, *(f"{time:{form}};{mm.get(time, 0)}" for time in times)]) + "\n"


@pytest.fixture
def read(tmp_path):
    def reading(*texts, **settings):
        for number, text in enumerate(texts, 1):
            (tmp_path / f"{number}.csv").write_text(text, encoding="utf-8")
        loaded = read_rain(tmp_path, TableSource(file="*.csv", **settings), SAO_PAULO)
        assert loaded.raw.height == loaded.clean.n_unique(["file", "row"]) + loaded.left_out.height
        return loaded

    return reading


def days(loaded, **only):
    totals = day_totals(loaded.clean)
    rows = (totals.filter(**only) if only else totals).select("day", "mm").rows()
    return {day.day: mm for day, mm in rows}


def said(loaded):
    return {finding.check: str(finding) for finding in loaded.findings}


def places(loaded):
    return loaded.clean.select("gauge", "lat", "lon").unique().sort("gauge").rows()


@pytest.mark.parametrize("form", ["%d/%m/%Y;%H:%M", "%d/%m/%Y;%H", "%Y-%m-%d;%H%M"])
def test_hours_in_their_own_column_are_added(read, form):
    loaded = read(logged(moments(), header="Data;Hora;Chuva (mm)", form=form))
    assert (days(loaded), said(loaded)) == (WET, {})


@pytest.mark.parametrize("second_starts", [56, 50])
def test_a_day_in_two_files_is_added_once(read, second_starts):
    loaded = read(logged(moments()[:56]), logged(moments()[second_starts:]))
    assert (days(loaded), said(loaded)) == (WET, {})


def test_a_day_with_blank_or_skipped_readings_is_missing(read):
    assert days(read(logged(moments(), dict.fromkeys(moments()[49:], "")))) == {12: 0, 13: 0}
    loaded = read(logged(moments()[:60] + moments()[61:]))
    assert days(loaded) == {12: 0, 13: 0} and "40.0 mm" in said(loaded)["rain_gaps"]
    assert days(read(logged(moments()[1:-1]))) == {13: 0}


def test_a_days_total_in_another_file_fills_its_gap(read):
    assert days(read(logged(moments()[:60]), "Data;Chuva\n14/06/2026;41\n")) == WET | {14: 41}


def test_the_reading_at_24_00_ends_its_day(read):
    rows = [f"14/06/2026;{m // 60:02}:{m % 60:02};{m // 1440 * 5}" for m in range(15, 1441, 15)]
    assert days(read("\n".join(["Data;Hora;Chuva", *rows]))) == {14: 5}


def test_a_time_that_cannot_be_read_is_named(read):
    [error] = read("Data;Hora;Chuva\n13/06/2026;07:00;1\n14/06/2026;cedo;2\n").errors
    assert error.row == 3 and "cedo" in error.message


def test_a_gauge_that_is_read_once_or_twice_a_day(read):
    text = "Data;Hora;Chuva\n13/06/2026;07:00;1\n14/06/2026;07:10;2\n15/06/2026;06:55;0\n"
    assert days(read(text)) == {13: 1, 14: 2, 15: 0}
    rows = [f"{day}/06/2026;{hour}:00;{hour}" for day in (13, 14) for hour in (7, 17)]
    assert days(read("\n".join(["Data;Hora;Chuva", *rows]))) == {13: 24, 14: 24}


def test_a_days_running_total_gives_its_rises(read):
    total = {time: min(8, 2 * (time.hour - 5)) for time in moments()[54:]}
    loaded = read(logged(moments(96), total))
    assert days(loaded) == {12: 0, 13: 0, 14: 8, 15: 0} and "running_total" in said(loaded)


def test_a_seasons_running_total_is_not_implausible(read):
    total = [950, 950, 962, 962, 962, 962, 970, 970, 970, 970]
    text = "Data;Acumulado\n" + "".join(f"{13 + n}/06/2026;{mm}\n" for n, mm in enumerate(total))
    loaded = read(text, columns={"running_total_mm": "Acumulado"})
    assert days(loaded) == dict.fromkeys(range(14, 23), 0) | {15: 12, 19: 8}
    assert not said(loaded)


def test_steady_rain_is_no_running_total(read):
    loaded = read(logged(moments(), dict.fromkeys(moments()[26:40], 2)))
    assert (days(loaded), said(loaded)) == ({12: 0, 13: 28, 14: 0}, {})


@pytest.mark.parametrize(
    "header",
    [
        '"Data";"Hora (UTC)";"Chuva (mm)"',
        "Data Medicao;Hora Medicao;PRECIPITACAO TOTAL, HORARIO(mm)",
    ],
)
def test_inmets_tables_are_in_utc(read, header):
    mm = {datetime(2026, 6, 14, 3): 7, datetime(2026, 6, 14, 4): 2}
    assert days(read(logged(moments(96), mm, header, "%d/%m/%Y;%H%M"))) == {12: 0, 13: 7, 14: 2}


BDMEP = """Nome: {0}
Codigo Estacao: {1}
Latitude: {2}
Longitude: -37.0
Periodicidade da Medicao: Diaria

Data Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);
2026-06-13;null;
2026-06-14;40;
"""


def test_stations_in_headings_keep_their_names_and_positions(read):
    loaded = read(BDMEP.format("LONGE", "Z002", -10.5), BDMEP.format("PERTO", "Z003", -11))
    assert places(loaded) == [("LONGE (Z002)", -10.5, -37), ("PERTO (Z003)", -11, -37)]
    assert (days(loaded, gauge="LONGE (Z002)"), said(loaded)) == ({14: 40}, {})


def hidroweb(*rows):
    names = ";".join(f"Chuva{day:02}{end}" for end in ("", "Status") for day in range(1, 32))
    lines = [
        f"9999001;{level};01/{month}/2026;99,0;" + ";".join(mm.get(d, "0,0") for d in range(1, 63))
        for level, month, mm in rows
    ]
    return "\n".join([f"EstacaoCodigo;NivelConsistencia;Data;Total;{names}", *lines]) + "\n"


def test_a_row_for_each_month_takes_the_checked_row_and_only_real_days(read):
    loaded = read(
        hidroweb((2, "06", {14: "40,0", 15: "", 31: "9,0"}), (1, "06", {14: "4,0", 15: ""}))
    )
    assert days(loaded) == {day: 40 * (day == 14) for day in range(1, 31) if day != 15}
    assert (places(loaded), said(loaded)) == ([("9999001", None, None)], {})


def cemaden():
    showers = moments(6, 10, datetime(2026, 6, 14, 2, 10))
    times = sorted({*moments(96), *showers})
    rows = [
        f"X;{code};SP;Centro;{lat};-48,1;{time}.0;{'1,2' if time in showers[:5] else '0,0'}"
        for code, lat, own in (("1A", "-21,1", times), ("2A", "-21,3", times[:30] + times[33:]))
        for time in own
    ]
    header = "municipio;codEstacao;uf;nomeEstacao;latitude;longitude;datahora;valorMedida"
    return "\n".join([header, *rows]) + "\n"


def test_cemadens_gauges_report_at_uneven_times_in_utc(read):
    loaded = read(cemaden())
    assert places(loaded) == [("Centro (1A)", -21.1, -48.1), ("Centro (2A)", -21.3, -48.1)]
    assert days(loaded, gauge="Centro (1A)") == {12: 0, 13: 6, 14: 0}
    assert days(loaded, gauge="Centro (2A)") == {12: 0, 14: 0}


BOM = """Product code,Bureau of Meteorology station number,Year,Month,Day,\
Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality
IDCJAC0009,032001,1890,01,01,3.0,1,Y
IDCJAC0009,032001,1970,01,01,5.2,1,Y
IDCJAC0009,032001,1970,01,02,,,
IDCJAC0009,032001,1970,01,03,30.0,2,Y
IDCJAC0009,032001,1970,01,04,0.0,,Y
"""


def test_the_bureaus_dates_are_in_three_columns(read):
    loaded = read(BOM)
    assert day_totals(loaded.clean).select("gauge", "day", "mm").rows() == [
        ("032001", date(1970, 1, 1), 5.2),
        ("032001", date(1970, 1, 4), 0),
    ]
    assert said(loaded).keys() == {"old_rain", "rain_of_several_days"}


def test_days_before_1950_are_left_out_with_a_note(read):
    loaded = read("Data;Chuva (mm)\n30/12/1949;4\n31/12/1949;0\n13/06/2026;0\n14/06/2026;8\n")
    assert days(loaded) == {13: 0, 14: 8}
    assert [(f.severity, f.check) for f in loaded.findings] == [("info", "old_rain")]


def test_a_trace_is_no_rain(read):
    loaded = read("Date,Rain (mm)\n2026-06-12,T\n2026-06-13,tr\n2026-06-14,8\n")
    assert (days(loaded), said(loaded)) == ({12: 0, 13: 0, 14: 8}, {})


SHEET = (
    "Chuvas de junho\nData;Sede;Norte (in);Média;Obs\n13/06/2026;0;0;0;\n14/06/2026;12,5;1;19;ok\n"
)


def test_a_column_for_each_gauge(read):
    loaded = read(SHEET + "15/06/2026;quebrado;0;0;\n")
    assert days(loaded, gauge="Sede") == {13: 0, 14: 12.5}
    assert days(loaded, gauge="Norte") == {13: 0, 14: 25.4, 15: 0}
    assert len(places(loaded)) == 2 and "quebrado" in said(loaded)["not_a_number"]
    assert len(places(read(SHEET, columns={"mm": ["Sede", "Média", "Norte (in)"]}))) == 3


def test_gauges_with_no_readings_or_with_exponents_are_still_gauges(read):
    loaded = read("Data;Alto Alegre;Humaitá\n13/06/2026;0e+00;\n14/06/2026;1.25e+01;\n")
    assert days(loaded, gauge="Alto Alegre") == {13: 0, 14: 12.5}


def test_other_weather_is_not_taken_for_gauges(read):
    loaded = read("Data;A;B\n13/06/2026;21;80\n14/06/2026;22;75\n")
    assert loaded.clean.is_empty() and "columns.mm" in said(loaded)["no_readings"]


def test_rows_of_one_day_name_the_column_that_tells_them_apart(read):
    text = "Data;Temp;Local;Chuva\n13/06/2026;20;A;1\n13/06/2026;21;B;2\n"
    text += "14/06/2026;22;A;3\n14/06/2026;23;B;0\n"
    assert "column Local" in said(read(text))["rain read twice"]
    assert not said(read(text, columns={"gauge": "Local"}))


@pytest.mark.parametrize(
    "first", ["Data;Chuva\n14/06/2026;40\n", logged(moments())], ids=["day", "hours"]
)
def test_files_that_disagree_are_both_named(read, first):
    loaded = read(first, "Data;Chuva\n14/06/2026;4\n")
    assert days(loaded)[14] == 4
    assert all(name in said(loaded)["rain read twice"] for name in ("1.csv", "2.csv"))


@pytest.mark.parametrize("header", ["Rain (in)", "Rain_inches", "Daily rainfall (inches)"])
def test_inches_are_converted(read, header):
    assert days(read(f"Date,{header}\n2026-06-14,0.5\n")) == {14: 12.7}


def test_a_unit_that_is_not_known_is_refused(read):
    loaded = read("Date,Rain (points)\n2026-06-14,50\n")
    assert loaded.clean.is_empty() and "points" in said(loaded)["unknown_unit"]


@pytest.mark.parametrize(("mm", "odd"), [(0.6, True), (15, False), (150, True)])
def test_a_gauges_year_has_a_range_on_both_sides(read, mm, odd):
    year = moments(365, 1440, datetime(2025, 1, 1))
    loaded = read(logged(year, dict.fromkeys(year[::4], mm)))
    assert ("implausible_year" in said(loaded)) == odd


def test_an_implausible_hour_and_monthly_totals_are_missing(read):
    loaded = read(logged(moments(), {moments()[5]: 400, moments()[30]: -3}))
    assert days(loaded) == {14: 0} and "implausible_rain" in said(loaded)
    loaded = read("Ano;Mês;Chuva\n2026;Jan;250\n2026;Fev;190\n2026;Mar;120\n")
    assert not days(loaded) and "560.0 mm" in said(loaded)["rain_of_several_days"]


def test_init_takes_every_layout_as_rain_and_past_harvests_as_yields(tmp_path):
    write_small_mill(tmp_path)
    texts = [BDMEP.format("LONGE", "Z002", -10.5), hidroweb((1, "06", {})), cemaden(), BOM, SHEET]
    history = "Fazenda;Talhão;variedad;edad;sacarosa;mes;periodo;TCH\n" + "".join(
        f"Alfa;{n};CTC4;12,{n};13,1;6;202506;8{n}\n" for n in range(1, 7)
    )
    for number, text in enumerate([history, *texts]):
        (tmp_path / f"{number}.csv").write_text(text, encoding="utf-8")
    paths = [tmp_path / "fields.csv", *(tmp_path / f"{number}.csv" for number in range(6))]
    guesses, unused = guess_inputs(tmp_path, paths)
    try_inputs(tmp_path, guesses)
    assert (guesses.keys(), unused) == ({"fields", "rain", "yields"}, [])
    assert guesses["yields"].settings["file"] == "0.csv"
    rain = guesses["rain"]
    assert rain.settings["file"] == [f"{number}.csv" for number in range(1, 6)]
    assert (rain.findings, settled_columns(rain)) == ([], {})
