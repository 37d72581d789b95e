from dataclasses import replace
from datetime import date

import pytest
from exports import finding, from_text, table, values

from canefront.columns.actuals import ACTUALS
from canefront.readers.context import Context
from canefront.readers.ordering import in_order

SAO_PAULO = Context(time_zone="America/Sao_Paulo")


def tickets(folder, headers, *files, context=SAO_PAULO, name="{}.csv"):
    for number, rows in enumerate(files, 1):
        (folder / name.format(number)).write_text("\n".join([headers, *rows, ""]), "utf-8")
    return table(folder, "*.csv", ACTUALS, context)


def cut_t(loaded):
    """The latest row of each load counts."""
    return sum(dict(values(loaded, "load_id", "tonnes")).values())


NUMBERED = "Ticket;Data;Talhão;Peso"
A, B = "13/06/2026 08:10;1", "13/06/2026 09:30;1"


@pytest.mark.parametrize(
    ("files", "tonnes"),
    [
        pytest.param([[f"1;{A};45", f"2;{A};45"]], 90, id="two in a minute"),
        pytest.param([[f"1;{A};45"], [f"001;{A};45", f"2;{B};50"]], 95, id="exports overlap"),
        pytest.param([[f"1;{A};45"], [f"1;{B};47"]], 47, id="weighed again"),
        pytest.param([[f"1;{A};45"], ["1;13/06/2026 08:10;2;45"]], 45, id="field corrected"),
        pytest.param([[f"1;{A};20", "1;13/06/2026 08:10;2;25"]], 45, id="two fields a load"),
        pytest.param(
            [[f"1;{A};4", f"2;{A};5"], [f"1;{B};6", f"2;{B};7"]], 22, id="numbers restart"
        ),
        pytest.param([[f"1;{A};45", f"2;{A};50"], [f"1;{B};45-"]], 50, id="reversed later"),
        pytest.param([[f"1;{A};45"], [f"1;{A};-45"], [f"1;{A};50"]], 50, id="issued again"),
        pytest.param([[f"1;{A};45", f"1;{A};(45)", f"1;{A};45"]] * 2, 45, id="issued alike"),
    ],
)
def test_numbered_tickets(tmp_path, files, tonnes):
    assert cut_t(tickets(tmp_path, NUMBERED, *files)) == tonnes


def test_loads_are_told_apart_by_time_or_shift(tmp_path):
    headers = "Data;Hora;Talhão;Peso"
    early, late = "13/06/2026;08:10;1;45", "13/06/2026;9h30;1;50"
    assert cut_t(tickets(tmp_path, headers, [early], [early, late])) == 95
    loaded = tickets(tmp_path, headers, [early, early], [])
    assert (cut_t(loaded), finding(loaded, "repeated_load", "warning").row) == (90, 3)
    (tmp_path / "shifts").mkdir()
    files = (["13/06/2026;1;300"], ["13/06/2026;1;400"])
    assert (
        cut_t(tickets(tmp_path / "shifts", "Data;Talhão;Peso", *files, name="turno {}.csv")) == 700
    )


def test_loads_that_nothing_tells_apart_are_not_replaced_in_silence(tmp_path):
    files = [[f"13/06/2026;1;{t}", f"13/06/2026;2;{t}"] for t in (60, 70)]
    adding = Context(adds_repeated_actuals=True)
    loaded = tickets(tmp_path, "Data;Talhão;Peso", *files, context=adding)
    assert "replace 120 t" in finding(loaded, "repeated_load", "warning").message


def test_cancelled_and_reversed_by_status(tmp_path):
    rows = [f"1;{A};45;OK", f"2;{A};50;CANCELADO", f"3;{B};60;OK", f"4;{B};60;Estorno"]
    assert cut_t(tickets(tmp_path, f"{NUMBERED};Situação", rows)) == 45


@pytest.mark.parametrize(
    ("header", "cell", "settings", "day"),
    [
        ("Data", "2026-06-14T01:30:00Z", {}, 13),
        ("Data", "2026-06-14 01:30:00+00", {}, 13),
        ("Data", "2026-06-14T01:30:00-03:00", {}, 14),
        ("Data", "14/06/2026 01:30", {}, 14),
        ("Data", "14/06/2026 01:30", {"time_zone": "UTC"}, 13),
        ("Data hora (UTC)", "14/06/2026 01:30", {}, 13),
        ("Data", "2026-06-14T00:00:00.000Z", {}, 14),
    ],
)
def test_a_load_falls_on_the_mills_day(tmp_path, header, cell, settings, day):
    text = f"{header};Talhão;Peso\n{cell};1;45\n"
    loaded = from_text(tmp_path, text, ACTUALS, context=SAO_PAULO, **settings)
    assert values(loaded, "date") == [date(2026, 6, day)]


def test_a_load_before_the_mills_day_starts_belongs_to_the_day_before(tmp_path):
    text = "Data;Talhão;Peso\n14/06/2026 05:59;1;45\n14/06/2026 06:00;1;45\n14/06/2026;2;300\n"
    loaded = from_text(tmp_path, text, ACTUALS, context=replace(SAO_PAULO, day_starts_h=6))
    assert [day.day for day in values(loaded, "date")] == [13, 14, 14]


def test_a_registers_estimate_is_not_taken_for_what_is_cut(tmp_path):
    context = Context(actuals_in_register=True)
    loaded = from_text(tmp_path, "Talhão;Toneladas\n1;800\n", ACTUALS, context=context)
    assert finding(loaded, "ambiguous_column")
    assert loaded.clean.is_empty()


@pytest.mark.parametrize(
    "names",
    [
        ["a 14-06-2026.csv", "a 01-07-2026.csv", "a 02-01-2027.csv"],
        ["14.06.26.csv", "1.7.26.csv"],
        ["p_14062026.csv", "p_01072026.csv"],
        ["06-14-2026.csv", "07-01-2026.csv", "01-02-2027.csv"],
        ["2026-06-14.csv", "2026-07-01 (1).csv"],
        ["30mai2026.csv", "14jun2026.csv", "01ago2026.csv"],
        ["junho/30.csv", "julho/1.csv"],
        ["30-06.csv", "01-07.csv"],
        ["a.csv", "a (1).csv", "dia 9.csv", "dia 10.csv"],
    ],
)
def test_files_are_ordered_by_the_dates_in_their_names(names):
    assert in_order(reversed(names)) == names


def test_totals_stamped_with_a_time_are_not_added_in_silence(tmp_path):
    loaded = tickets(tmp_path, "Data;Talhão;Peso", [f"{A};900"], [f"{B};950"])
    assert finding(loaded, "repeated_load", "warning").file == "2.csv"
