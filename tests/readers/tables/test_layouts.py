import json
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from exports import finding, from_text, table, values

from canefront.columns.actuals import ACTUALS


@pytest.mark.parametrize(
    "headers",
    [
        "Data;Talhão;Peso (kg);;\n;;Bruto;Tara;Líquido",
        "Data;Talhão;Peso;Peso;Peso\nData;Talhão;Bruto;Tara;Líquido\n;;kg;kg;kg",
        "Origem;;Pesagem (kg);;\nData;Talhão;Bruto;Tara;Líquido",
    ],
)
def test_two_row_headers(tmp_path, headers):
    loaded = from_text(tmp_path, f"{headers}\n13/06/2026;1;70000;25000;45000\n", ACTUALS)
    assert values(loaded, "tonnes") == [45]


def test_a_group_with_no_known_column_is_not_read_as_its_first(tmp_path):
    text = "Data;Talhão;Peso;;\n;;Cheio;Vazio;Cana\n13/06/2026;1;70;25;45\n"
    assert "Peso Cana" in finding(from_text(tmp_path, text, ACTUALS), "missing_column").remedy
    assert values(from_text(tmp_path, text, ACTUALS, columns={"tonnes": "Cana"}), "tonnes") == [45]


def test_a_name_under_two_groups_takes_its_group(tmp_path):
    text = "Talhão;Real;;Estimado;\n;TCH;ATR;TCH;ATR\n1;95;130;80;135\n"
    assert values(from_text(tmp_path, text), "tch") == [80]


def test_fill_down_passes_subtotals_and_takes_a_name_on_its_own_row(tmp_path):
    text = "farm;field;area\nSanta Rita do Sul;;\n;1;10\n;2;10\nTotal;;20\nBeta;1;5\n;2;5\n"
    loaded = from_text(tmp_path, text, fill_down=["farm"])
    assert values(loaded, "farm") == ["Santa Rita do Sul"] * 2 + ["Beta"] * 2
    assert not loaded.findings


@pytest.mark.parametrize(
    ("where", "fields"),
    [
        ({"Empresa": "usina são joão"}, ["1", "2"]),
        ({"zone": [7, 8], "EMPRESA": {"not": "Outra"}}, ["1"]),
    ],
)
def test_where_chooses_rows_before_their_cells_are_judged(tmp_path, where, fields):
    text = "EMPRESA;zona;field;area\nUSINA SAO JOAO;07;1;10\n;9;2;10\nOutra;7;1;junk\n"
    loaded = from_text(tmp_path, text, where=where, fill_down="EMPRESA")
    assert values(loaded, "field") == fields
    assert loaded.left_out.height == 3 - len(fields)


def test_where_is_data_and_may_not_choose_nothing(tmp_path):
    text = "EMPRESA;field\nA;1\n"
    assert finding(from_text(tmp_path, text, where={"EMPRESA": "A' OR 1=1 --"}), "no_rows")
    assert (
        "EMPRESA"
        in finding(from_text(tmp_path, text, where={"EMPRSA": "A"}), "missing_column").remedy
    )


def test_attributes_have_their_numbers_normalised(tmp_path):
    text = "field;Declive;Ambiente\n1;12,5%;B\n2;1.000,5;\n"
    loaded = from_text(tmp_path, text, attributes={"slope": "declive", "soil": "Ambiente"})
    assert list(map(json.loads, values(loaded, "attributes"))) == [
        {"slope": 12.5, "soil": "B"},
        {"slope": 1000.5, "soil": None},
    ]


HTML = """<html><body><table><tr><td><h1>Cadastro</h1><table>
<tr><th rowspan=2>Fazenda<th rowspan=2>Talh&atilde;o<th colspan=2>&Aacute;rea
<tr><th>Reforma<th>Plantada
<tr><td rowspan=2>Alfa<td>1<td>0<td>20,5&nbsp;
<tr><td>2<td>0<td x:num="24.5">25</table></table></body></html>"""
XML = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="a"><Table>
<Row><Cell><Data>farm</Data></Cell><Cell><Data>field</Data></Cell><Cell><Data>area</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data>Alfa</Data></Cell><Cell><Data>1</Data></Cell>
<Cell><Data ss:Type="Number">20.500</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data>2</Data></Cell><Cell><Data ss:Type="Number">24.5</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize(
    "text", [HTML, XML, f"MIME-Version: 1.0\nContent-Type: text/html\n\n{HTML}"]
)
def test_markup_saved_as_a_spreadsheet(tmp_path, text):
    assert values(from_text(tmp_path, text), "farm", "area_ha") == [("Alfa", 20.5), ("Alfa", 24.5)]


def test_html_that_is_cut_short_is_refused(tmp_path):
    assert finding(from_text(tmp_path, HTML[:-50]), "unreadable_file")


def test_a_cell_may_hold_a_whole_outline(tmp_path):
    text = f'field,wkt,area\n1,"{"-48.1 -21.2, " * 20_000}",10\n'
    assert values(from_text(tmp_path, text), "area_ha") == [10]


def workbook(folder, write):
    with xlsxwriter.Workbook(folder / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["field", "tonnes", "phone"], ["1"], ["2"]]):
            sheet.write_row(number, 0, row)
        write(book, sheet)
    return table(folder, "t.xlsx")


@pytest.mark.parametrize(
    ("saved", "rows"), [((800, 0), []), ((0, 0), [2, 3]), ((800, ""), [3])], ids=str
)
def test_formulas_need_a_calculated_value(tmp_path, saved, rows):
    def write(_, sheet):
        for number, value in enumerate(saved, 1):
            sheet.write_formula(number, 1, "=10*80", None, value)

    assert [(f.check, f.row) for f in workbook(tmp_path, write).errors] == [
        ("uncalculated", row) for row in rows
    ]


def test_a_huge_number_formatted_as_a_time(tmp_path):
    def write(book, sheet):
        sheet.write_column(1, 1, [800, 900])
        sheet.write(1, 2, 5511999990000, book.add_format({"num_format": "[h]:mm"}))

    assert values(workbook(tmp_path, write), "tonnes") == [800, 900]


def test_an_error_in_an_xls_or_an_ods_is_no_blank(tmp_path):
    assert finding(table(Path(__file__).parent, "error_cell.xls"), "spreadsheet_error").row == 3

    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(text, more='office:value-type="string"'):
        return f"<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("table", "office", "text")
    )
    broken = cell(
        "#DIV/0!", 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
    )
    body = row(cell("field"), cell("tonnes")) + row(cell("1"), broken)
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table {spaces} table:name="a">{body}</table:table>'
        )
    assert "#DIV/0!" in finding(table(tmp_path, "t.ods"), "spreadsheet_error").message
