from datetime import date

import pytest
from exports import finding, from_text, values

from canefront.readers.context import Context

SEASON = Context(season_start=date(2026, 4, 1))


def register(folder, header, cells, **settings):
    rows = "".join(f"{number};10;{cell}\n" for number, cell in enumerate(cells))
    return from_text(folder, f"field;area;{header}\n{rows}", context=SEASON, **settings)


@pytest.mark.parametrize(
    ("header", "cells", "hint"),
    [
        ("TP_CANA", ["MOAGEM", "MUDA"], "columns.land_use"),
        ("manejo", ["PRECOCE", "TARDIA", "MÉDIA"], "columns.cycle"),
        ("DT_X", ["14/06/2025", "20/09/2025"], "columns.last_cut_date"),
        ("Estimativa safra 26", ["800", "900"], "columns.tonnes"),
        ("LIBERADO", ["S", "N"], "`where`"),
        ("producao_realizada", ["0", "900"], "[inputs.actuals]"),
    ],
)
def test_a_column_that_looks_as_if_it_matters(tmp_path, header, cells, hint):
    assert hint in finding(register(tmp_path, header, cells), "unread_column", "warning").remedy
    assert not register(tmp_path, header, cells, ignore=[header]).findings


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Textura", ["MEDIA", "ARGILOSA"]),
        ("DT_CONTRATO", ["14/06/2015", "20/09/2019"]),
        ("Exportado em", ["14/03/2026", "14/03/2026"]),
        ("areamuda", ["0,00", "23,62"]),
    ],
)
def test_other_columns_are_only_listed(tmp_path, header, cells):
    loaded = register(tmp_path, header, cells)
    assert not loaded.findings
    assert loaded.columns.row(-1) == ("t.csv", header, None, None)


def test_owners_and_a_farms_name_beside_its_code(tmp_path):
    text = "cod_fazenda;fazenda;talhao;fornecedor;tipo_fazenda;terreno\n"
    text += "7;Boa Vista;1;Ana;PRÓPRIA;mole\n"
    loaded = from_text(tmp_path, text)
    read = values(loaded, "farm", "farm_name", "owner", "contract", "ground")
    assert (read, loaded.findings) == ([("7", "Boa Vista", "Ana", "own", "soft")], ())


def test_a_guessed_optional_column_never_stops_a_plan(tmp_path):
    assert values(register(tmp_path, "Contrato", ["2024/17"]), "field", "contract") == [("0", None)]
    named = register(tmp_path, "Contrato", ["2024/17"], columns={"contract": "Contrato"})
    assert finding(named, "unknown_value")


def test_a_zero_that_a_polygons_area_would_fill_in(tmp_path):
    text = "field;area;tonnes;tch\n1;0;0;80\n"
    assert not from_text(tmp_path, text).findings
    assert finding(
        from_text(tmp_path, text, context=Context(has_polygons=True)), "zero_estimate", "warning"
    )
