import polars as pl
import pytest
from exports import MILL, finding, from_text, values

from canefront.columns.field_inputs import FIELDS, YIELDS
from canefront.columns.inputs import INPUTS
from canefront.readers.guessing.headers import SECOND_CHOICE, spellings
from canefront.readers.ids import match_fields, match_ids, with_field_id
from canefront.readers.layers.positions import place_fields


def column(folder, header, cells, declared=FIELDS, **settings):
    rows = "".join(f"{n};{cell};80\n" for n, cell in enumerate(cells))
    return from_text(folder, f"field;{header};tch\n{rows}", declared, **settings)


@pytest.mark.parametrize("declared", [each.table for each in INPUTS], ids=lambda t: t.name)
def test_no_header_means_two_columns(declared):
    firsts = [each for each in declared.columns if each.name not in SECOND_CHOICE]
    words = [word for each in firsts for word in spellings(each)]
    assert [word for word in words if words.count(word) > 1] == []


@pytest.mark.parametrize(
    "headers",
    [
        "FAZENDA;TALHAO;AREA_TOTAL;TCH_EST;VARIEDADE;ESTÁGIO",
        "cod_fazenda;cod_talhao;areaproducao;tch_estimado;variedade;corte",
        "CODFAZ;TAL;AREA_BD;TCH;VAR;Nº CORTE",
        "Hacienda;Suerte;Área neta (ha);TCH PPTO;Variedad;Número de corte",
        "Estate;Field;Ha;Yield (t/ha);Variety;Cut",
    ],
)
def test_common_headers(tmp_path, headers):
    loaded = from_text(tmp_path, f"{headers}\n1;2;3;80;X;4")
    names = ("farm", "field", "area_ha", "tch", "variety", "cut_number")
    assert values(loaded, *names) == [("1", "2", 3, 80, "X", 4)]


@pytest.mark.parametrize(
    ("name", "meanings"),
    [
        ("cycle", {"PRECOCE": "early", "MÉDIA": "mid", "Media": "mid", "A DEFINIR": None}),
        ("cycle", {"TARDIA": "late", "temprana": "early", "late": "late"}),
        ("variety", {"CTC4": "CTC4", "ctc 4": "CTC4", "Sem Variedade": None}),
        ("cut_number", {"2": 2, "00": 0, "3ºC": 3, "6ºCB": 6, "4°": 4, "2.0": 2, "5o corte": 5}),
        ("cut_number", {"18M": 1, "CANA DE ANO": 1, "REF": None, "2R": 3, "plantilla": 1}),
        ("land_use", {"MOAGEM": "mill", "MUDA": "seed", "REFORMA": "replanting", "ARROZ": "other"}),
        ("fire_risk", {"Sim": True, "NÃO": False, "x": True, "0": False, "": None}),
        ("vinasse_share", {"0,25": 0.25, "50%": 0.5, "sim": 1, "1": 1}),
        ("vinasse_share", {"1": 0.01, "50": 0.5}),
    ],
)
def test_common_values(tmp_path, name, meanings):
    assert values(column(tmp_path, name, meanings), name) == list(meanings.values())


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2021", "2024"], [2021, 2024]),
        (["2021", "2122", "2223"], [2020, 2021, 2022]),
        (["2024/25", "23/24", "2022-2023"], [2024, 2023, 2022]),
    ],
)
def test_seasons(tmp_path, cells, expected):
    assert values(column(tmp_path, "SAFRA", cells, YIELDS), "season") == expected


def test_an_unknown_word_asks_for_its_meaning_and_a_given_meaning_wins(tmp_path):
    cells = ["BISADA", "Muda", "?x"]
    assert "values.land_use" in finding(column(tmp_path, "uso", cells), "unknown_value").remedy
    given = {"land_use": {"bisada": "mill", "MUDA": "mill", "?x": ""}}
    loaded = column(tmp_path, "uso", cells, values=given)
    assert values(loaded, "land_use") == ["mill", "mill", None]


def test_replanting_written_as_a_cut_and_part_seed_cane(tmp_path):
    loaded = from_text(tmp_path, "talhao;corte;uso\n1;REF;\n2;3;MOAGEM/MUDA\n3;3;")
    assert values(loaded, "land_use") == ["replanting", "mill", None]
    assert finding(loaded, "mixed_land_use", "warning").row == 3


def test_implausible_amounts(tmp_path):
    loaded = from_text(tmp_path, "field,area,tch\n1,10,700\n2,5000,80\n3,9,80\n4,8,0\n5,8,90")
    assert finding(loaded, "implausible_yield", "warning").row == 2
    assert finding(loaded, "implausible_area", "warning").row == 3
    assert values(loaded, "tch")[3] is None
    beside_tonnes = from_text(tmp_path, "field,area,tonnes,tch\n1,10,800,700")
    assert "700" in finding(beside_tonnes, "implausible_yield", "warning").message
    square_metres = from_text(tmp_path, "field,area\n1,120000\n2,95000\n3,40000")
    assert "columns.area_ha" in finding(square_metres, "implausible_area").remedy
    assert finding(from_text(tmp_path, "field,tonnes\n1,-5"), "negative").row == 2


def test_history_keeps_only_usable_yields(tmp_path):
    text = "field,area,tonnes,tch\n1,10,800,\n1,10,800,\n2,1,700,700\n3,4,0,0\n"
    loaded = from_text(tmp_path, text, YIELDS)
    assert values(loaded, "tch") == [80]
    assert sorted(loaded.left_out["row"]) == [3, 4, 5]


def test_an_area_that_is_a_district_code(tmp_path):
    rows = [f"{n},{1 + n % 3},{n + 1.5}\n" for n in range(30)]
    with_hectares = from_text(tmp_path, "Field,Area,Ha\n" + "".join(rows))
    assert values(with_hectares, "area_ha")[:2] == [1.5, 2.5]
    without = from_text(tmp_path, "Field,Area,Size\n" + "".join(rows))
    assert "columns.area_ha" in finding(without, "ambiguous_column").remedy


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("A,1,007\nB,1,990A", ["007", "990A"]),
        ("A,1,1\nB,1,1", ["A-1", "B-1"]),
        ("A,1,1\nA,2,1", ["A-1-1", "A-2-1"]),
        ("1-2,,3\n1,,2-3\n4,,3", ["1-2/3", "1/2-3", "4/3"]),
    ],
)
def test_the_key_has_as_many_parts_as_it_needs(tmp_path, rows, ids):
    assert values(from_text(tmp_path, f"farm,zone,field\n{rows}"), "field_id") == ids


def test_a_farm_written_only_on_its_first_row(tmp_path):
    loaded = from_text(tmp_path, "farm,field\nA,1\n,2\nB,1")
    assert finding(loaded, "blank_cell", "warning").row == 3


def test_a_repeated_field_counts_once_or_is_refused(tmp_path):
    assert values(from_text(tmp_path, "field,area\n1,5\n1,5"), "area_ha") == [5]
    found = finding(from_text(tmp_path, "field,area\n1,5\n1,6"), "repeated_field")
    assert (found.row, "row 2" in found.message) == (3, True)


def names(*written):
    rows = [(None,) * (3 - len(parts)) + tuple(parts) for parts in (w.split("|") for w in written)]
    frame = pl.DataFrame(rows, dict.fromkeys(("zone", "farm", "field"), pl.String), orient="row")
    return frame.with_columns(file=pl.lit("t.csv")).with_row_index("row", 2)


@pytest.mark.parametrize(
    ("known", "asked", "expected"),
    [
        (["007", "8"], ["7", "7.0", "007", "08", "9"], ["007", "007", "007", "8", None]),
        (["7", "007"], ["7", "007"], ["7", "007"]),
        (["1.1", "1.10"], ["1.10", "1.1"], ["1.10", "1.1"]),
        (["A|1", "B|1"], ["b|01", "A-1", "C|1"], ["B-1", "A-1", None]),
        (["12-010", "13-010"], ["12|10", "13/10"], ["12-010", "13-010"]),
        (["A|1", "A|2"], ["A|1", "B|2"], ["1", None]),
        (["101|1", "102|2"], ["Santa Rita|1"], ["1"]),
        (["x|A|1", "y|A|1"], ["y|A|1"], ["A-y-1"]),
    ],
)
def test_ids_join_across_files(known, asked, expected):
    matched, findings = match_fields(names(*asked), with_field_id(names(*known)))
    assert (matched["field_id"].to_list(), findings) == (expected, [])


@pytest.mark.parametrize(
    ("known", "asked", "one_each"),
    [
        (["7", "007"], ["07"], False),
        (["A|1", "B|1"], ["1"], False),
        (["A|1", "B|01"], ["1"], False),
        (["101|1", "102|1"], ["Santa Rita|1"], False),
        (["1"], ["A|1", "B|1"], True),
    ],
)
def test_a_doubtful_id_joins_nothing(known, asked, one_each):
    matched, findings = match_fields(names(*asked), with_field_id(names(*known)), one_each=one_each)
    assert matched["field_id"].count() == 0
    assert (findings[0].check, findings[0].row) == ("ambiguous_id", 2)


def test_other_ids_join_the_same_way():
    assert match_ids(["f01", "2.0", "03"], ["F1", "2", "3", "003"]) == {"f01": "F1", "2.0": "2"}


def test_a_table_with_coordinates_stands_in_for_polygons(tmp_path):
    text = "field;area;coordenadas\n1;25;-21.1,-48.0\n2;5;-21,2 -47,9\n3;5;0\n4;5;-48.0, -21.1\n"
    placed = place_fields(from_text(tmp_path, text), *MILL)
    (x1, y1), (x2, _), unknown, swapped = values(placed, "x_km", "y_km")
    assert (x1, y1, x2) == pytest.approx((0, 11.07, 10.38), abs=0.01)
    assert unknown == swapped == (None, None)
    assert finding(placed, "swapped_axes", "warning").row == 5
    in_metres = from_text(tmp_path, "field,lat,lon\n1,7650000,810000")
    assert finding(place_fields(in_metres, *MILL), "far_from_mill")
