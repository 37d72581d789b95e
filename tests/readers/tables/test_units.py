import pytest
from exports import finding, from_text, layer, polygons, square, values

from canefront.columns.actuals import ACTUALS
from canefront.columns.field_inputs import YIELDS
from canefront.readers.tables.amounts import area_unit_findings
from canefront.settings.sources import TableSource


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Peso líquido (kg)\n{}45300", {}),
        ("PESO_LIQUIDO_KG\n{}45.300,00", {}),
        ("PESOLIQUIDOQUILOS\n{}45300", {}),
        ("Kg\n{}45300", {}),
        ("Carga em kg\n{}45300", {"columns": {"tonnes": "Carga em kg"}}),
        ("Peso\n;;kg\n{}45300", {}),
        ("Peso\n{}45300 kg", {}),
        ("Peso;UM\n{}45300;KG", {}),
        ("Peso\n{}45300", {"units": {"tonnes": "kg"}}),
        ("Peso (t)\n{}45300", {"units": {"Peso (t)": "KG"}}),
        ("Peso (t)\n{}45,3", {}),
    ],
)
def test_weights(tmp_path, text, settings):
    loaded = from_text(tmp_path, "Data;Talhão;" + text.format("13/06/2026;1;"), ACTUALS, **settings)
    assert values(loaded, "tonnes") == [45.3]


@pytest.mark.parametrize(
    ("headers", "units", "expected"),
    [
        ("Acres;Yield (t/ac)", {}, (4.047, 98.842)),
        ("Área (alq);TCH", {"area_ha": "alqueire paulista"}, (24.2, 40)),
        ("Área alqueires mineiros;Produção (t/ha)", {}, (48.4, 40)),
        ("Area (plazas);TCH", {"tch": "t/plaza"}, (6.4, 62.5)),
    ],
)
def test_areas_and_yields(tmp_path, headers, units, expected):
    loaded = from_text(tmp_path, f"field;{headers}\n1;10;40\n", units=units)
    assert values(loaded, "area_ha", "tch")[0] == pytest.approx(expected, abs=1e-3)


def test_a_unit_that_is_not_settled_reads_nothing(tmp_path):
    loaded = from_text(tmp_path, "field;Área (alqueires)\n1;10\n")
    assert "alqueire paulista" in finding(loaded, "unknown_unit").remedy
    assert loaded.clean.is_empty()
    loaded = from_text(tmp_path, "field;area\n1;10\n", units={"area_ha": "kg"})
    assert "acre" in finding(loaded, "unknown_unit").remedy


def test_a_whole_column_in_kg_is_refused_but_one_row_is_not(tmp_path):
    text = "date,field,tonnes\n2026-06-13,1,{}\n2026-06-13,2,200000\n"
    loaded = from_text(tmp_path, text.format(250500), ACTUALS)
    assert "kg" in finding(loaded, "wrong_unit").message
    assert loaded.clean.is_empty()
    assert values(from_text(tmp_path, text.format(250), ACTUALS), "tonnes") == [250, 200000]
    loaded = from_text(tmp_path, "field,area,tonnes\n1,10,800000\n2,10,900000\n")
    assert 'units.tonnes = "kg"' in finding(loaded, "wrong_unit").remedy


@pytest.mark.parametrize(
    ("area", "unit"), [(61.8, "acre"), (10.3, "alqueire paulista"), (5.1, "alqueire mineiro")]
)
def test_areas_at_a_constant_ratio_to_the_polygons(tmp_path, area, unit):
    shapes = [square(x, 0) for x in range(3)]
    layer(shapes, TALHAO=list("abc"), AREA=[area] * 3).to_file(tmp_path / "f.geojson")
    loaded = polygons(tmp_path, "f.geojson")
    assert f'"{unit}"' in finding(loaded, "wrong_unit").remedy
    assert area_unit_findings(loaded.clean, TableSource(file="-", units={"area_ha": "ha"})) == []
    loaded = polygons(tmp_path, "f.geojson", units={"area_ha": unit})
    assert values(loaded, "area_ha") == pytest.approx([25] * 3, rel=0.02)


@pytest.mark.parametrize(("header", "cell"), [("ATR", "125,5"), ("Rendimiento", "12,55")])
def test_sugar_is_in_kg_a_tonne_and_zero_is_unknown(tmp_path, header, cell):
    loaded = from_text(tmp_path, f"field;tch;{header}\n1;80;{cell}\n2;80;0\n", YIELDS)
    assert values(loaded, "sugar_kg_per_t") == [125.5, None]


def test_a_yield_with_no_unit_beside_acres_is_doubted(tmp_path):
    loaded = from_text(tmp_path, "field,AREAAC,Yield\n1,10,35\n")
    assert 'units.tch = "t/acre"' in finding(loaded, "unknown_unit", "warning").remedy
