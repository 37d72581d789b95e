"""Defences that follow from the declarations, and so hold for any input."""

import pytest
from exports import MILL, finding, values

from canefront.columns.inputs import INPUTS
from canefront.columns.ranges import range_of
from canefront.readers.context import Context
from canefront.readers.read import read_input
from canefront.settings.sources import TableSource

TABLES = {declared.name: declared.table for declared in INPUTS}


def read(folder, name, *texts, files=("a.csv", "b.csv"), **settings):
    for file, text in zip(files, texts, strict=False):
        (folder / file).write_text(text, encoding="utf-8")
    source = TableSource(file="*.csv", **settings)
    return read_input(folder, source, TABLES[name], Context(mill=MILL))


def history(header, cells):
    return f"field;tch;{header}\n" + "".join(f"{n};80;{cell}\n" for n, cell in enumerate(cells))


def test_every_quantity_of_every_input_has_a_range():
    unjudged = [
        (table.name, column.name)
        for table in TABLES.values()
        for column in table.columns
        if column.kind in ("number", "integer") and column.unit != "degrees"
        if table.name != "rain" and not range_of(table, column)
    ]
    assert unjudged == []


@pytest.mark.parametrize(
    ("header", "cells", "name", "hint"),
    [
        ("TRS", [220, 205, 231], "sugar_kg_per_t", '"lb/ton"'),
        ("ATR", [146_458, 99_000, 210_000], "sugar_kg_per_t", "columns.sugar_kg_per_t"),
        ("Idade", [365, 380, 350], "age_months", '"days"'),
    ],
)
def test_a_column_with_an_implausible_median_is_not_used(tmp_path, header, cells, name, hint):
    loaded = read(tmp_path, "yields", history(header, cells))
    assert hint in finding(loaded, "implausible_column", "warning").remedy
    assert values(loaded, name) == [None] * 3


def test_one_implausible_value_is_a_blank(tmp_path):
    loaded = read(tmp_path, "yields", history("ATR", [130, 1400, 135, 14]))
    assert values(loaded, "sugar_kg_per_t") == [130, None, 135, None]
    assert finding(loaded, "implausible_value", "warning").row == 3


def test_pounds_a_ton_are_converted(tmp_path):
    loaded = read(tmp_path, "yields", history("TRS (lb/ton)", [220, 200]))
    assert values(loaded, "sugar_kg_per_t") == [110, 100]


@pytest.mark.parametrize(
    ("header", "units", "outcome"),
    [
        ("Cana (mil t)", "", 2000),
        ("Cana (estimada)", "", 2),
        ("Cana (t/ha)", "", "error"),
        ("CANA_KG_HA", "", "error"),
        ("Cana (@)", "", "error"),
        ("Cana em quintales", "", "error"),
        ("Cana (kg x 1000)", "", "error"),
        ("Cana", ";(sacas)\n", "error"),
        ("Cana", ";ha\n", "error"),
        ("Cana (maund)", "", "warning"),
    ],
)
def test_a_mapped_columns_unit_is_converted_or_refused(tmp_path, header, units, outcome):
    loaded = read(
        tmp_path, "estimates", f"field;{header}\n{units}1;2\n", columns={"tonnes": header}
    )
    if isinstance(outcome, str):
        assert "units.tonnes" in finding(loaded, "unknown_unit", outcome).remedy
    else:
        assert (values(loaded, "tonnes"), loaded.findings) == ([outcome], ())


@pytest.mark.parametrize(
    ("name", "text", "header"),
    [
        ("actuals", "Data;Talhão;Peso;Viagem\n14/06/2026;1;45;1\n14/06/2026;01;45;2\n", "Viagem"),
        (
            "outages",
            "Data;Frente;Colhedoras;Frota\n14/06/2026;1;1;C7\n14/06/2026;1;1;C9\n",
            "Frota",
        ),
        ("estimates", "Talhão;Toneladas;Cenário\n1;900;alto\n1;700;baixo\n", "Cenário"),
        ("fields", "Talhão;Area;Safra\n1;10;2025\n1;10;2026\n", "Safra"),
    ],
)
def test_an_unread_column_that_tells_rows_apart_is_named(tmp_path, name, text, header):
    assert header in finding(read(tmp_path, name, text), "unread_column", "warning").message
    assert "unread_column" not in {
        f.check for f in read(tmp_path, name, text, ignore=header).findings
    }


def test_an_unread_hour_of_loads_comes_with_the_setting_that_reads_it(tmp_path):
    text = "Data;Hr;Talhão;Peso\n14/06/2026;08:10;1;45\n14/06/2026;09:10;1;45\n"
    found = finding(read(tmp_path, "actuals", text), "unread_column", "warning")
    assert '`columns.time = "Hr"`' in found.remedy
    loads = read(tmp_path, "actuals", text, columns={"time": "Hr"}).clean
    assert loads["load_id"].n_unique() == 2


def test_two_files_that_disagree_are_both_named(tmp_path):
    texts = ("from;to;km\n1;mill;12\n", "from;to;km\n1;mill;21\n")
    found = finding(read(tmp_path, "distances", *texts), "files_disagree", "warning")
    assert (found.file, "a.csv" in found.message) == ("b.csv", True)
    assert not read(tmp_path, "distances", texts[0], texts[0]).findings


@pytest.mark.parametrize(
    ("name", "text", "hint"),
    [
        ("stops", "Data;Tipo;Previsão fim\n14/06/2026;chuva;16/06/2026\n", "columns.end"),
        ("sprayings", "Talhão;Data;X\n1;14/06/2026;Maturador\n", "columns.operation"),
        ("sprayings", "Talhão;Data;Status OS\n1;14/06/2026;feita\n2;14/06/2026;não\n", "where"),
    ],
)
def test_an_unread_column_that_changes_a_rows_meaning_is_named(tmp_path, name, text, hint):
    assert hint in finding(read(tmp_path, name, text), "unread_column", "warning").remedy


def test_past_yields_with_a_column_for_each_season(tmp_path):
    loaded = read(tmp_path, "yields", "Field,TCH_2024,TCH_2025,pH_2025\n7,81.5,74,6.1\n")
    assert values(loaded, "field", "season", "tch") == [("7", 2024, 81.5), ("7", 2025, 74)]
